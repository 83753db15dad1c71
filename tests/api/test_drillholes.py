"""Drill holes against closed forms and sums by hand, and what is made from them."""

import re

import geopandas
import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests import boreholes

pytestmark = pytest.mark.warned(
    [
        Code.LITTLE_EXPLAINED,
        Code.MISCALIBRATED,
        Code.NO_CRS,
        Code.ROWS_LOST,
        "degrees between two stations",
        "hole (B) with no survey to",
        "hole (D) with no collar",
        "long in all",
        "so it takes the ground to",
    ]
)

COLLARS = "BHID,XCOLLAR,YCOLLAR,ZCOLLAR\nA,1000,2000,100\nB,1100,2000,90\n"
ASSAYS = "BHID,FROM,TO,Au\nA,0,1,1\nA,1,4,3\nB,0,2,5\nB,2,4,7\n"


@pytest.fixture
def read(tmp_path):
    def from_text(collars=COLLARS, assays=ASSAYS, surveys=None, field="Au", **options):
        for name, text in {"collars": collars, "assays": assays, "surveys": surveys}.items():
            (tmp_path / f"{name}.csv").write_text(text or "")
        tables = tmp_path / "collars.csv", tmp_path / "assays.csv"
        surveys = surveys and tmp_path / "surveys.csv"
        return gk.read_drillholes(*tables, field, surveys=surveys, **options)

    return from_text


def told(samples):
    return " ".join(notice.text for notice in samples.notices)


@pytest.mark.parametrize("stations", [[0, 120], [0, 7, 50, 51, 120]])
def test_a_hole_on_a_tilted_circle_is_followed_exactly(stations):
    radius, first = 200, np.array([0.6, 0, -0.8])
    second = np.cross(first, [1, 2, 0.5]) / np.linalg.norm(np.cross(first, [1, 2, 0.5]))
    turned = np.array(stations)[:, None] / radius
    east, north, up = (first * np.cos(turned) + second * np.sin(turned)).T
    angles = {
        "azimuth": np.degrees(np.arctan2(east, north)) % 360,
        "dip": np.degrees(np.arcsin(up)),
    }
    surveys = pandas.DataFrame({"hole": "A", "depth": stations, **angles})
    assays = pandas.DataFrame({"hole": "A", "from": range(140), "to": range(1, 141), "Au": 1.0})
    collars = pandas.DataFrame({"hole": ["A"], "x": 1000.0, "y": 2000.0, "z": 300.0})
    samples = gk.read_drillholes(collars, assays, "Au", surveys=surveys)
    depths = np.arange(140)[:, None] + 0.5
    along = depths.clip(max=120) / radius
    arc = radius * (first * np.sin(along) + second * (1 - np.cos(along)))
    beyond = (depths - 120).clip(0) * (first * np.cos(along) + second * np.sin(along))
    assert_allclose(
        samples.coordinates, np.array([1000, 2000, 300]) + arc + beyond, atol=1e-9, rtol=0
    )


def test_composites_are_weighted_by_length(read):
    samples = read(composite=2)
    assert_array_equal(samples.values, [2, 3, 5, 7])
    assert_array_equal(samples.coordinates[:, 2], [99, 97, 89, 87])
    assert "every hole is vertical" in told(samples)
    assert_allclose(read(composite=3).values, [7 / 3, 17 / 3])
    assert "Dropped 2 composites" in told(read(composite=3))


def test_compositing_keeps_the_metal():
    random = np.random.RandomState(0)
    ends, grades = np.r_[0, np.sort(random.uniform(0, 60, 49)), 60], random.lognormal(size=50)
    assays = pandas.DataFrame({"hole": 7, "from": ends[:-1], "to": ends[1:], "Au": grades})
    collars = pandas.DataFrame({"hole": ["7"], "x": 1000.0, "y": 2000.0, "rl": 0.0})
    samples = gk.read_drillholes(
        collars, assays.sample(frac=1, random_state=0), "Au", composite=2.5
    )
    assert 2.5 * samples.values.sum() == pytest.approx(grades @ np.diff(ends))


def test_a_gap_is_unknown_and_named(read):
    samples = read(assays="hole,from,to,Au\nA,0,1,2\nA,1,2,\nA,2,3,4\nA,3,4,6\n", composite=4)
    assert samples.values[0] == 4
    assert samples.coordinates[0, 2] == pytest.approx(100 - (0.5 + 2.5 + 3.5) / 3)
    assert "1 gap, 1 long in all, in 1 hole (A)" in told(samples)
    assert "no assay for 1 hole (B)" in told(samples)


def test_non_detects_stay_bounds_only_where_all_of_a_composite_is_one(read):
    assays = "hole,from,to,Au\nA,0,1,<0.2\nA,1,2,<0.4\nA,2,3,<0.2\nA,3,4,1.1\nB,0,1,>10\nB,1,2,2\n"
    samples = read(assays=assays, composite=2)
    assert_array_equal(samples.limits.sides[:, 0], [-1, 0, 1])
    assert_allclose(samples.limits.applied(samples.matrix)[:, 0], [0.3, 0.6, 6])


def test_a_top_cut_says_what_it_removes(read):
    samples = read(composite=4, top_cut=6)
    assert_array_equal(samples.values, [2.5, 5.5])
    assert f"lowers 1 of 4 assays of 'Au'. It removes {2 / 34:.1%} of the metal" in told(samples)


def test_fields_may_be_sampled_at_different_intervals(read):
    assays = "hole,from,to,Au,Cu\nA,0,1,1,\nA,1,2,3,\nA,0,2,,9\nB,0,2,4,\nB,0,2,6,\n"
    samples = read(assays=assays, field=["Au", "Cu"], composite=2)
    assert_array_equal(samples.values, [[2, 9], [5, np.nan]])
    assert "listed again, in 1 hole (B)" in told(samples)


@pytest.mark.parametrize(
    ("dip", "sign"), [(-60, "auto"), (60, "auto"), (60, "positive"), (30, "from_vertical")]
)
def test_every_convention_of_dip_goes_down(read, dip, sign):
    samples = read(surveys=f"Hole ID;AT;BRG;DIP\n a ;0;90;{dip}\n", composite=4, dip_sign=sign)
    assert_allclose(samples.coordinates, [(1001, 2000, 100 - np.sqrt(3)), (1100, 2000, 88)])
    assert "1 hole (B) with no survey" in told(samples)


def test_collars_may_give_the_direction_and_lengths_may_be_in_feet(read):
    collars = "well,east,north,Hgt,azimuth,dip\nA,1000,2000,100,180,-30\n"
    assays = "well,from_ft,to_ft,Au\nA,0,20,1\n"
    samples = read(collars, assays, crs="EPSG:32631", columns={"elevation": "Hgt"})
    assert_allclose(samples.coordinates, [(1000, 2000 - 3.048 * np.sqrt(0.75), 100 - 1.524)])


def test_unmatched_holes_are_named(read):
    surveys = "hole,depth,azimuth,dip\nA,0,0,-90\nB,0,,-90\nD,0,0,-90\n"
    said = told(read(assays=ASSAYS + "C,0,1,1\n", surveys=surveys))
    assert "1 interval with no collar, in 1 hole (C)" in said
    assert "surveys have 1 hole (D) with no collar" in said


SURVEY = "hole,depth,azimuth,dip\n"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"assays": ASSAYS + "B,3,5,1\n"}, "overlap in 1 hole (B), first at 2 to 4 and 3 to 5"),
        ({"assays": ASSAYS + "A,6,5,1\n"}, "ends before it starts"),
        ({"assays": "hole,from,to,Au\nC,0,1,1\n"}, "No hole of the assays (C)"),
        ({"assays": "hole,von,bis,Au\nA,0,1,1\n"}, "no column for 'from'"),
        ({"collars": COLLARS + "A,1,2,3\n"}, "two positions for 1 hole (A)"),
        ({"collars": "hole,x,y\nA,1000,2000\n"}, "no elevation"),
        ({"surveys": SURVEY + "A,0,0,-60\nA,9,0,-61\nB,0,0,60\n"}, "1 hole (B) differ"),
        ({"surveys": SURVEY + "A,0,0,0\nB,0,0,2\n"}, "from_vertical"),
        ({"surveys": SURVEY + "A,0,0,-120\n"}, "beyond the vertical in 1 hole (A)"),
        ({"surveys": SURVEY + "A,0,,-60\n"}, "azimuth is missing"),
        ({"surveys": SURVEY + "A,5,0,-60\nA,5,9,-60\n"}, "two directions at one depth"),
        ({"composite": 100}, "No composite is half sampled"),
        ({"top_cut": [1, 2]}, "one `top_cut` for each field"),
        ({"hole": "BHID"}, "takes no `hole`"),
    ],
)
def test_refusals_name_the_holes(read, tables, message):
    with pytest.raises(gk.InputError, match=re.escape(message)):
        read(**tables)


def test_the_steps_points_read_back_as_the_same_samples(geokrig):
    tables = [
        f"sample_gis/synthetic_ore_{it}" for it in ("collars.gpkg", "assays.csv", "surveys.csv")
    ]
    geokrig("drillholes {} {} Au --surveys {} --composite 2 -o points.gpkg".format(*tables))
    direct = gk.read_drillholes(*tables[:2], "Au", surveys=tables[2], composite=2)
    again = gk.read_points("points.gpkg", "Au", z="z_m")
    assert geopandas.read_file("points.gpkg")["Au_flag"].notna().any()
    for name in ("coordinates", "values", "holes"):
        assert_array_equal(getattr(again, name), getattr(direct, name))
    assert not again.vertical.is_unit_guessed


def layered(seed, dip, toward):
    random = np.random.RandomState(seed)
    points = boreholes.holes(random, 25, -np.arange(2, 80, 4), 200)
    turn, down = np.radians([toward, dip])
    along = np.array([np.sin(turn) * np.cos(down), np.cos(turn) * np.cos(down), -np.sin(down)])
    strike = np.array([np.cos(turn), -np.sin(turn), 0])
    frame = np.column_stack([along, strike, np.cross(along, strike)])
    values = boreholes.field(random, (200, 200, 20))(points @ frame)
    return gk.Samples(points, values + 0.2 * random.standard_normal(len(points))), frame[:, 2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dip", "toward"),
    [(30, 250), *(pytest.param(*it, marks=pytest.mark.slow) for it in ((12, 40), (60, 135)))],
)
def test_the_dip_of_layers_is_found(dip, toward):
    samples, pole = layered(0, dip, toward)
    model = gk.OrdinaryKriging().fit(samples).model
    across = model.continuous[-1]
    turn, rise = np.radians([across.azimuth, across.dip])
    found = np.array([-np.sin(turn) * np.sin(rise), -np.cos(turn) * np.sin(rise), np.cos(rise)])
    assert np.degrees(np.arccos(abs(found @ pole))) < 3
    assert gk.Model.parse(str(model)).structures == model.structures


@pytest.mark.slow
def test_level_layers_get_no_dip():
    for seed in range(6):
        model = gk.OrdinaryKriging().fit(layered(seed, 0, 0)[0]).model
        assert not any(item.dip for item in model.structures)


def test_a_block_model_holds_the_map(tmp_path):
    points = boreholes.holes(np.random.RandomState(0), 6, np.arange(0.5, 6), 100)
    samples = gk.Samples(points * (1, 1, 100), points.sum(axis=1), z_direction="down", z_unit="cm")
    grid = gk.Grid((0, 0, 100, 60), 20, intervals="0:100,300:500")
    maps = gk.interpolate(samples, gk.OrdinaryKriging("1 exponential(90)"), grid, thresholds=[80])
    maps = maps.where(maps.x > 20)
    table = pandas.read_csv(gk.write_block_model(maps, tmp_path / "blocks.csv"))
    assert list(table) == [*"xyz", "dx", "dy", "dz", "prediction", "variance", "exceedance_80"]
    assert (table.dx * table.dy * table.dz).sum() == 80 * 60 * 300
    at = maps.sel({axis: table[axis].to_xarray() for axis in "xyz"})
    assert_allclose(table.prediction, at.prediction, rtol=1e-6)

    stored = gk.write_block_model(maps, tmp_path / "blocks.vtk").read_bytes()

    def array(heading, kind, count):
        return np.frombuffer(stored, kind, count, stored.index(heading) + len(heading))

    assert b"DIMENSIONS 6 4 4\n" in stored
    assert_array_equal(array(b"Z_COORDINATES 4 double\n", ">f8", 4), [-5, -3, -1, 0])
    cells = array(b"prediction 1 45 float\n", ">f4", 45).reshape(3, 3, 5)
    assert_allclose(cells[[2, 0], ::-1], maps.prediction, rtol=1e-6)
    assert_array_equal(array(b"unsigned_char\n", "u1", 45) == 32, np.isnan(cells).ravel())


def test_heights_and_lengths_keep_the_files_unit_under_another_crs(read):
    collars = "hole,x,y,elev\nA,1000000,200000,1000\nB,1000100,200000,900\n"
    samples = read(collars, composite=2, crs=2263, target_crs=32618)
    assert_allclose(samples.coordinates[:, 2], [999, 997, 899, 897])
    assert (samples.vertical.unit, samples.vertical.length) == ("ft", 0.3048)


def test_a_wells_inclination_is_from_the_vertical(read):
    """It builds at an even rate through a quarter circle, and then runs level."""
    stations = [f"A,{depth},{min(depth / 10, 90)},90" for depth in range(0, 3000, 100)]
    surveys, radius = "\n".join(["well,MD,INC,AZI", *stations]), 900 / (np.pi / 2)
    samples = read(assays="well,from,to,Au\nA,1999,2001,1\n", surveys=surveys)
    assert_allclose(samples.coordinates, [(1000 + radius + 1100, 2000, 100 - radius)], atol=1e-6)
    with pytest.raises(gk.InputError, match="`dip_sign`"):
        read(surveys=surveys.replace("MD,INC", "depth,dip"))


def test_uneven_intervals_are_composited_unasked(read):
    rows = [f"A,{top},{top + 3.75},1\nA,{top + 3.75},{top + 4},17" for top in range(0, 40, 4)]
    assays = "\n".join(["hole,from,to,Au", *rows])
    assert read(assays=assays).values.mean() == pytest.approx(2, rel=0.1)
    assert read(assays=assays, composite=0).values.mean() == 9


def test_a_code_for_no_assay_is_a_gap(read):
    assays = "hole,from,to,Au\nA,0,1,2\nA,1,2,-99\nA,2,3,4\nA,3,4,6\n"
    assert read(assays=assays, composite=4).values.tolist() == [4]


def test_units_of_assays_and_lengths_are_read_from_a_row_of_units(read):
    samples = read(assays="hole,from,to,Au\n,ft,ft,ppb\nA,0,20,500\n", unit="g/t")
    assert (samples.values[0], samples.coordinates[0, 2]) == (0.5, pytest.approx(100 - 3.048))


@pytest.mark.parametrize("role", ["elevation", "hole", "dip", "to"])
def test_a_mistyped_column_stops(read, role):
    with pytest.raises(gk.InputError, match="'nothing'"):
        read(columns={role: "nothing"})


ROCKS = "hole,from,to,Au,lith,rock_code\n" + "".join(
    f"{hole if top == 0 else ''},{top},{top + 1},{9 if top == 7 else 1},"
    f"{'vein,30' if top == 7 else 'shale,10'}\n"
    for hole in "AB"
    for top in range(12)
)


@pytest.mark.parametrize(
    ("field", "rock", "names"),
    [("Au", "lith", ["shale", "vein"]), (["Au", "rock_code"], "rock_code", [10, 30])],
)
def test_composites_stop_at_contacts_and_keep_their_rock(read, field, rock, names):
    samples = read(assays=ROCKS, field=field, composite=4)
    assert samples.values.tolist() == [1, 1, 9, 1] * 2
    assert_allclose(100 - samples.coordinates[:4, 2], [1.75, 5.25, 7.5, 10])
    assert list(map(str, samples.covariates[rock][1:3])) == list(map(str, names))


def test_rock_types_alone_are_classes(read):
    samples = read(assays=ROCKS, field="lith")
    assert (len(samples), samples.classes.names) == (24, ("shale", "vein"))
