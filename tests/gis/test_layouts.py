"""One record of readings, laid out in the ways that people keep it."""

import datetime

import numpy as np
import openpyxl
import pandas
import pytest
from numpy.testing import assert_array_equal

import geokrig_gis as gk
from tests.sheets import bounds_of, lines_of, survey

PLACES, LEVELS = survey(6)
NAMES = [f"W{number}" for number in (1, 2, 3, 10, 11, 12)]
SITES = lines_of(well=NAMES, **PLACES)
MONTHS = pandas.date_range("2019-01-01", periods=24, freq="MS")
HOURS = pandas.date_range("2019-12-31 14:00", periods=24, freq="h")
DAYS = pandas.date_range("2019-12-20", periods=24)
READINGS = (LEVELS[:, None] + np.arange(24)).round(3)


def assert_is_the_record(samples, times):
    order = np.lexsort((samples.coordinates[:, 2], samples.coordinates[:, 0]))
    assert_array_equal(samples.values[order], READINGS[np.argsort(PLACES["x"])].ravel())
    assert_array_equal(samples.times[order], np.tile(times.values, 6))


def long(times, **formats):
    parts = {name: np.tile(times.strftime(it), 6) for name, it in formats.items()}
    return lines_of(**{it: np.repeat(PLACES[it], 24) for it in "xy"}, **parts, v=READINGS.ravel())


@pytest.mark.parametrize(
    ("times", "formats"),
    [
        (MONTHS, {"year": "%Y", "month": "%m"}),
        (MONTHS, {"Jahr": "%Y", "name": "%B"}),
        (DAYS, {"year": "%Y", "month": "%m", "day": "%d"}),
        (DAYS, {"year": "%Y", "doy": "%j"}),
        (DAYS, {"when": "%Y%j"}),
        (DAYS, {"when": "%m.%d.%Y"}),
        (HOURS, {"date": "%Y%m%d", "time": "%H%M"}),
        (HOURS, {"date": "%d/%m/%Y", "hour": "%H"}),
        (HOURS, {"YY": "%Y", "MM": "%m", "DD": "%d", "hh": "%H", "minute": "%M"}),
    ],
)
def test_times_in_parts(read, times, formats):
    assert_is_the_record(read(long(times, **formats), "v", time=list(formats)), times)


def test_milliseconds_since_1970(read):
    ticks = np.tile(DAYS.values.astype("datetime64[ms]").astype(np.int64), 6)
    lines = lines_of(**{it: np.repeat(PLACES[it], 24) for it in "xy"}, t=ticks, v=READINGS.ravel())
    assert_is_the_record(read(lines, "v", time="t"), DAYS)


@pytest.mark.parametrize(
    ("part", "cause"), [("year", "differ in 'month'"), ("month", "years are in 'year'")]
)
def test_half_a_date_stops(read, part, cause):
    with pytest.raises(gk.InputError, match=cause):
        read(long(MONTHS, year="%Y", month="%m"), "v", time=part)


@pytest.mark.parametrize("mark", "./-")
def test_the_order_that_is_given_holds_for_times_filters_and_groups(read, mark, tmp_path):
    lines, order = long(MONTHS, date=f"%m{mark}%d{mark}%Y"), {"date_order": "month_first"}
    assert_is_the_record(read(lines, "v", time="date", **order), MONTHS)
    assert_array_equal(
        read(lines, "v", where="date = '2019-03-01'", **order).values, READINGS[:, 2]
    )
    assert (
        list(gk.read_groups(tmp_path / "a.csv", "v", "date", crs=32632, **order))[1] == "2019-02-01"
    )


def test_a_column_for_each_month(read):
    months = dict(zip(MONTHS[:12].strftime("%b"), READINGS.reshape(12, 12).T, strict=True))
    places = {it: np.repeat(PLACES[it], 2) for it in "xy"}
    lines = lines_of(**places, year=np.resize([2019, 2020], 12), margin=3, **months)
    samples = read(lines, "rain", time="year")
    assert_is_the_record(samples, MONTHS)
    assert "none of its dates: margin." in samples.said


@pytest.mark.parametrize(
    ("first", "heading"),
    [("", "{}"), ("date", "PM10{}"), ("date", "{}_pm10"), ("date", "{} (ug/m3)")],
)
def test_a_column_for_each_site(read, first, heading):
    columns = {
        heading.format(name.replace("W2", "W-2")): it
        for name, it in zip(NAMES, READINGS, strict=True)
    }
    lines = lines_of(
        **{first: DAYS.strftime("%Y-%m-%d")}, **columns, **{heading.format("W99"): 1.5}
    )
    samples = read(lines, "pm10", time="date", sites=SITES)
    assert_is_the_record(samples, DAYS)
    assert f"none of the `sites`: {heading.format('W99')}." in samples.warned


@pytest.mark.parametrize("flag", ["{}_flag", "Q"])
def test_a_column_for_each_date_with_remarks_and_flags(read, flag):
    dates = [f"zn_{it}" for it in DAYS.strftime("%Y-%m-%d")]
    headings = [f"{it},{flag.format(it)}" for it in dates[:22]] + [
        f"{dates[22]}*",
        f"{dates[23]} (again)",
    ]
    rows = [
        [f"{it},{'U' * (day == 1)}" if day < 22 else str(it) for day, it in enumerate(row)]
        for row in READINGS
    ]
    lines = [
        ",".join(["well", *headings]),
        *(",".join([name, *row]) for name, row in zip(NAMES, rows, strict=True)),
    ]
    samples = read(lines, "zn", time=dates[0], sites=SITES)
    assert bounds_of(samples) == [
        f"{'<' * (n % 24 == 1)}{it:g}" for n, it in enumerate(READINGS.flat)
    ]


def test_a_site_on_its_first_row_only(read):
    rows = [line.split(",") for line in long(DAYS, date="%Y-%m-%d")[1:]]
    firsts = [[NAMES[n // 24], *row[:2]] if n % 24 == 0 else [""] * 3 for n, row in enumerate(rows)]
    lines = [
        "well,x,y,date,v",
        *(",".join([*a, *b[2:]]) for a, b in zip(firsts, rows, strict=True)),
    ]
    assert_is_the_record(read(lines, "v", time="date"), DAYS)
    assert len(read(lines, "v", time="date", where="well = 'W2'")) == 24
    unplaced = [
        "well,date,v",
        *(",".join([a[0], *b[2:]]) for a, b in zip(firsts, rows, strict=True)),
    ]
    assert_is_the_record(read(unplaced, "v", time="date", sites=SITES), DAYS)


def test_lost_positions_are_not_filled_in(read):
    places, values = survey()
    for lost, names in (
        (np.arange(40) % 7 == 3, {}),
        (np.arange(40) % 2 == 1, {"well": range(40)}),
    ):
        lines = lines_of(**names, **{it: np.where(lost, "", places[it]) for it in "xy"}, v=values)
        assert_array_equal(read(lines, "v").values, values[~lost])


def test_merged_cells_and_clocks_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["x", "y", "date", "clock", "v"])
    for x, y, row in zip(*PLACES.values(), READINGS, strict=True):
        for time, value in zip(HOURS, row, strict=True):
            book.active.append([x, y, time.date(), datetime.time(time.hour), value])
        last = book.active.max_row
        for letter, first in (("A", 23), ("B", 23), ("C", 13)):
            book.active.merge_cells(f"{letter}{last - first}:{letter}{last}")
    book.save(tmp_path / "a.xlsx")
    assert_is_the_record(
        gk.read_points(tmp_path / "a.xlsx", "v", time=("date", "clock"), crs=32632), HOURS
    )


@pytest.mark.parametrize(
    ("stored", "code", "shown"),
    [
        (10.04, '"<"0.0', "<10.04"),
        (10, "\\<\\ General", "<10"),
        (10, '0.0 "U"', "<10"),
        (500, '">"#,##0', ">500"),
        (-0.5, '0.0;"<"0.0', "<0.5"),
        (0.7, '0.0;"<"0.0', "0.7"),
        (0.2, '[<0.5]"<0.5";0.0', "<0.5"),
        (0.7, '[<0.5]"<0.5";0.0', "0.7"),
        (-3, '0.0;"minus "0.0', "-3"),
        (7, '0.0 "approx."', "7"),
    ],
)
def test_a_number_format_that_marks_a_limit(stored, code, shown, tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y", "v"], [500, 500, stored], [900, 700, 2]):
        book.active.append(row)
    book.active["C2"].number_format = code
    book.save(tmp_path / "a.xlsx")
    assert bounds_of(gk.read_points(tmp_path / "a.xlsx", "v", crs="local")) == [shown, "2"]


def test_casts_by_pressure_with_a_row_of_units(read):
    rows = [
        f"{55 + n / 10},{3 + n / 7},{down},{14 - down / 50}"
        for n in range(4)
        for down in (3, 50, 400)
    ]
    lines = ["LATITUDE,LONGITUDE,CTDPRS,CTDTMP", ",,DBAR,ITS-90", *rows, "END_DATA"]
    samples = read(lines, "CTDTMP", z="CTDPRS", crs=None)
    assert (len(samples), str(samples.vertical), samples.warned) == (
        12,
        "depth in m, positive downward",
        "",
    )


def test_a_date_with_nothing_but_words_is_not_passed_over(read):
    lines = lines_of(well=NAMES, **{"2024-01-01": LEVELS, "2024-02-01": LEVELS, "2024-03-01": "ND"})
    with pytest.raises(gk.InputError, match="detection limit that it does not state"):
        read(lines, "zn", time="date", sites=SITES)
