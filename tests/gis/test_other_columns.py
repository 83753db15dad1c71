"""Marks, limits and units are known by their cells, and so are rows that must not merge."""

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.gis.reading.cells.units import unit_in_heading
from tests.sheets import bounds_of, lines_of, survey

pytestmark = pytest.mark.warned([Code.ROWS_LOST])

PLACES, TRUE = survey()
IS_LOW = TRUE < 3
ZINC = np.where(IS_LOW, 3, TRUE)
EXPECTED = [f"{'<' * int(low)}{value:g}" for low, value in zip(IS_LOW, ZINC, strict=True)]
OTHERS = {"ph": np.random.RandomState(1).uniform(5, 8, 40).round(2), "lead": (TRUE * 3.1).round(2)}


def shuffled(seed, **columns):
    names = np.random.RandomState(seed).permutation(list(columns))
    return lines_of(**{name: columns[name] for name in names})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("low", "plain"),
    [
        ("<", ""),
        ("U", ""),
        ("<", "="),
        ("ND", "D"),
        ("Not Detected at Reporting Limit", "Detected"),
    ],
)
def test_marks_find_their_field_under_any_heading_and_in_any_place(read, seed, low, plain):
    lines = shuffled(seed, **PLACES, zinc=ZINC, **OTHERS, teken=np.where(IS_LOW, low, plain))
    assert bounds_of(read(lines, "zinc")) == EXPECTED
    assert read(lines, "ph").limits is None
    assert read(lines, "lead").limits is None  # though it is low in the same rows


def test_marks_far_down_a_table_are_found(read):
    places, values = survey(900)
    marks = [""] * 890 + ["U"] * 10
    samples = read(
        lines_of(**places, zinc=np.r_[values[:890], [9] * 10], ph=values, k=marks), "zinc"
    )
    assert samples.limits.sides.sum() == -10


@pytest.mark.parametrize(
    "labels", [["U", "R"], ["ND"], ["ND", "SD", ""], ["good", "bad"], ["<30", ""], ["R", ""]]
)
def test_classes_that_look_like_marks_are_left_alone(read, labels):
    samples = read(lines_of(**PLACES, zinc=TRUE, land=np.resize(labels, 40)), "zinc")
    assert (samples.limits, len(samples)) == (None, 40)


@pytest.mark.parametrize(
    ("name", "low", "plain", "is_given"),
    [
        ("not_detected", "Y", "N", False),
        ("undetected", "TRUE", "FALSE", False),
        ("detected", "0", "1", False),
        ("gemeten", "no", "yes", True),
        ("gemeten", "no", "yes", False),
    ],
)
def test_yes_and_no_mean_what_the_results_show(read, name, low, plain, is_given):
    lines = lines_of(**PLACES, zinc=ZINC, **{name: np.where(IS_LOW, low, plain)})
    assert bounds_of(read(lines, "zinc", qualifier=name if is_given else None)) == EXPECTED


def test_yes_and_no_that_the_results_do_not_bear_out_stop(read):
    with pytest.raises(gk.InputError, match="name and the results disagree"):
        read(lines_of(**PLACES, zinc=ZINC, detected=np.where(IS_LOW, "Y", "N")), "zinc")
    lines = lines_of(**PLACES, zinc=TRUE, irrigated=np.resize(["Y", "N"], 40))
    assert read(lines, "zinc").limits is None
    with pytest.raises(gk.InputError, match="Neither its name nor the results"):
        read(lines, "zinc", qualifier="irrigated")


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("ZINC_FLAG_W", 2, 4),
        ("QC", 1, 4),
        ("verdict", "Final", "Rejected"),
        ("flag", "ok", "bad"),
        ("rejected", "N", "Y"),
        ("not_valid", "0", "1"),
        ("is_valid", "true", "false"),
    ],
)
def test_bad_values_are_dropped(read, name, good, bad):
    lines = lines_of(**PLACES, zinc=TRUE, **{name: [bad] * 3 + [good] * 37})
    assert_array_equal(read(lines, "zinc").values, TRUE[3:])


@pytest.mark.parametrize(
    ("name", "usual", "odd"),
    [
        ("water_quality", "good", "bad"),
        ("status", "good", "bad"),
        ("gps_qc", 2, 4),
        ("quality", 1, 4),
        ("remark", "", "ditch < 5 m away"),
    ],
)
def test_grades_of_other_things_and_remarks_drop_nothing(read, name, usual, odd):
    samples = read(lines_of(**PLACES, zinc=TRUE, **{name: [odd] * 3 + [usual] * 37}), "zinc")
    assert (len(samples), samples.limits) == (40, None)


def test_a_repeated_heading_of_flags_goes_with_the_number_before_it(read):
    flags = {"a": [4] + [1] * 39, "b": [1] * 38 + [4] * 2}
    lines = lines_of(**PLACES, lead=OTHERS["lead"], a=flags["a"], zinc=TRUE, b=flags["b"])
    lines[0] = "x,y,lead,QV:SEADATANET,zinc,QV:SEADATANET"
    assert_array_equal(read(lines, "zinc").values, TRUE[:38])
    assert_array_equal(read(lines, "lead").values, OTHERS["lead"][1:])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["dimension", "unit", "REPORT_RESULT_UNIT"])
def test_mixed_units_find_their_field(read, seed, name):
    is_small = np.arange(40) % 3 == 0
    units = {name: np.where(is_small, "ug/l", "mg/l")}
    lines = shuffled(seed, **PLACES, zinc=(TRUE * 1000**is_small).round(3), **OTHERS, **units)
    assert_allclose(read(lines, "zinc").values, TRUE)
    assert_array_equal(read(lines, "lead").values, OTHERS["lead"])


def test_a_limit_has_its_own_unit(read):
    columns = {"result": np.where(IS_LOW, "", TRUE), "result_unit": np.where(IS_LOW, "", "mg/l")}
    columns |= {"condition": np.where(IS_LOW, "Below Reporting Limit", ""), "detection_limit": 3000}
    samples = read(lines_of(**PLACES, **columns, detection_limit_unit="ug/l"), unit="mg/l")
    assert bounds_of(samples) == EXPECTED
    columns |= {"result_unit": "mg/l"}
    assert bounds_of(read(lines_of(**PLACES, **columns, detection_limit_unit="ug/l"))) == EXPECTED
    with pytest.raises(gk.InputError, match="'detection_limit' is in mg/kg"):
        read(lines_of(**PLACES, **columns, detection_limit_unit="mg/kg"))


@pytest.mark.parametrize(
    "heading", ["Au_ppb", "Au (µg/kg)", "Au [ng/g]", "au_ug_kg", "Au ugkg", "Au"]
)
def test_a_unit_in_a_heading_or_under_it_is_converted_or_refused(read, heading):
    lines = lines_of(**PLACES, Au=(TRUE * 1000).round())
    lines[:1] = [f"x,y,{heading}", *["m,m,(ppb)"] * (heading == "Au")]
    samples = read(lines, heading, unit="g/t")
    assert_allclose(samples.values, TRUE)
    assert samples.field_units == {heading: "g/t"}
    for wrong in ("mg/l", "carats"):
        with pytest.raises(gk.InputError, match=f"cannot be converted to {wrong}"):
            read(lines, heading, unit=wrong)
    with pytest.raises(gk.InputError, match="cannot be labelled g/t"):
        gk.interpolate(read(lines, heading), gk.IDW(), unit="g/t")


@pytest.mark.parametrize(
    "name", ["soc_0_30_cm", "wind_10m", "no3_in", "Ca_Mg", "plants_per_m", "Zn (total)"]
)
def test_a_heading_that_only_looks_like_a_unit(name):
    assert unit_in_heading(name) == ""


def test_a_unit_in_a_cell_outranks_the_heading(read):
    cells = ["<500 ug/l", "1.5 mg/L", "2", "0.003g/l"]
    lines = lines_of(x=PLACES["x"][:4], y=PLACES["y"][:4], zinc_mg_l=cells)
    assert bounds_of(read(lines, "zinc_mg_l", unit="mg/l")) == ["<0.5", "1.5", "2", "3"]


@pytest.mark.parametrize("code", [-9999, -999.25, -99, 9999, -3.4e38, np.float32(-999.9)])
def test_a_code_for_no_data_is_left_out(code):
    frame = pandas.DataFrame(
        {**PLACES, "head": np.r_[code, code, TRUE[2:]], "clay": np.r_[TRUE[1:], code]}
    )
    samples = gk.read_points(frame, "head", crs=32632, covariates=["clay"])
    assert_array_equal(samples.values, TRUE[2:])
    assert np.isnan(samples.covariates["clay"][-1])
    assert len(gk.read_points(frame, "head", crs=32632, plain_numbers=True)) == 40


@pytest.mark.parametrize(
    ("value", "others"),
    [(999, TRUE * 30), (999, TRUE * 15), (-99, TRUE * 10 - 120), (999, TRUE + 960)],
)
def test_such_a_number_among_its_like_is_a_value(value, others):
    frame = pandas.DataFrame({**PLACES, "head": np.r_[value, others[1:]]})
    assert gk.read_points(frame, "head", crs=32632).values[0] == value


def visits(name, labels, factors, jitter=0.0, noise=0.05, seed=0):
    random, count = np.random.RandomState(seed), 40 * len(labels)
    places = {
        axis: np.tile(it, len(labels)) + random.normal(0, jitter, count)
        for axis, it in PLACES.items()
    }
    values = np.concatenate([TRUE * factor for factor in factors]) * random.lognormal(
        0, noise, count
    )
    return pandas.DataFrame({**places, name: np.repeat(labels, 40), "zinc": values})


DATES = ["2019-04-01", "2021-04-01", "2023-04-01"]


@pytest.mark.parametrize("jitter", [0, 3])
@pytest.mark.parametrize(
    ("name", "labels", "offer"),
    [
        ("wann", DATES, "`time`"),
        ("wann", ["1 Apr 2019", "1 Apr 2021", "1 Apr 2023"], "`time`"),
        ("wann", ["2019-04-01 06:00", "2019-04-01 12:00", "2019-04-01 18:00"], "`time`"),
        ("depth_m", [0.1, 1, 3], "`z` set to depth_m"),
        ("stoff", ["a", "b", "c"], "`by` set to stoff"),
        ("round", [1, 2, 3], "`by` set to round"),
    ],
)
def test_rows_of_different_things_at_one_site_stop(name, labels, offer, jitter):
    frame = visits(name, labels, [1, 0.6, 0.3], jitter)
    with pytest.raises(gk.InputError, match=f"differ in '{name}'.*`where`.*{offer}"):
        gk.read_points(frame, "zinc", crs=32632)
    if ":" not in str(labels):
        assert [len(it) for it in gk.read_groups(frame, "zinc", name, crs=32632).values()] == [
            40
        ] * 3
    if name != "stoff":
        assert len(gk.read_points(frame, "zinc", crs=32632, duplicates="mean")) == (
            120 if jitter else 40
        )


def test_a_plume_that_moves_stops_though_its_mean_stays():
    frame = visits(
        "date", DATES, [np.exp(step * np.sin(PLACES["y"] / 100)) for step in (-0.4, 0, 0.4)]
    )
    with pytest.raises(gk.InputError, match="differ in 'date'"):
        gk.read_points(frame, "zinc", crs=32632)


@pytest.mark.parametrize("seed", range(10))
def test_plain_repeats_do_not_stop(seed):
    frame = visits("date", DATES, [1, 1, 1], noise=0.25, seed=seed)
    frame = frame.assign(
        jar=frame.date.factorize()[0], grade=np.where(frame.zinc > 5, "high", "low")
    )
    assert len(gk.read_points(frame, "zinc", crs=32632)) == 40


@pytest.mark.parametrize("seed", range(5))
def test_dates_and_depths_at_other_sites_do_not_stop(seed):
    places, values = survey(400, seed)
    years = np.resize([2013, 2015], 400)
    frame = pandas.DataFrame(
        {**places, "year": years, "depth": values * 9, "cod": values * (years - 2012)}
    )
    assert len(gk.read_points(frame, "cod", crs=32632)) == 400


def test_analytes_at_different_sites_stop_unless_both_were_named(read):
    lines = lines_of(**PLACES, analyte=np.resize(["nitrate", "NO3"], 40), result=TRUE)
    with pytest.raises(gk.InputError, match="differ in 'analyte'"):
        read(lines)
    assert len(read(lines, where="analyte in ('nitrate', 'no3')")) == 40


def test_known_errors_are_not_left_in_another_unit(geokrig, workspace):
    pandas.DataFrame({**PLACES, "Au_ppb": TRUE, "error": 0.5}).to_csv("a.csv")
    command = "krige a.csv Au_ppb --local-grid --error-field error --unit g/t -o a.tif"
    assert "would stay in the old unit" in geokrig(command, status=1).err
