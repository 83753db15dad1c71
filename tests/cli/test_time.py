"""Readings in time from the shell."""

import numpy as np
import pandas
import pytest
import rasterio
import xarray

from tests import networks

KRIGE = (
    f"krige rows.csv level --time date --crs EPSG:32632 --cell-size 100 --model '{networks.MODEL}'"
)


@pytest.fixture(autouse=True)
def rows(workspace):
    table = pandas.DataFrame(networks.table())
    table.to_csv("rows.csv", index=False)
    return table


@pytest.mark.slow
def test_bands_a_series_and_netcdf(geokrig):
    pandas.DataFrame({"well": ["A", "B"], "x": [250, 650], "y": [450, 350]}).to_csv(
        "at.csv", index=False
    )
    geokrig(f"{KRIGE} --times 2021-01-19/2021-01-22 -o map.tif")
    geokrig(f"{KRIGE} --times 2021-01-19/2021-01-22 --at at.csv -o at_.csv --output-series at.png")
    geokrig(f"{KRIGE} --periods week -o weeks.nc")
    series = pandas.read_csv("at_.csv")
    assert series.well.tolist() == ["A"] * 4 + ["B"] * 4 and series.time[3] == "2021-01-22"
    assert (series.low < series.prediction).all()
    with rasterio.open("map.tif") as raster:
        assert raster.descriptions[-1] == "level prediction, 2021-01-22"
    with xarray.open_dataset("weeks.nc") as weeks:
        assert str(weeks.time_bounds.values[1, 0])[:10] == "2021-01-04"


def test_a_change_brings_the_chance_of_a_rise(geokrig):
    geokrig(f"{KRIGE} --change 2021-01-05/2021-01-15 --unit m -o change.tif")
    with rasterio.open("change.tif") as change, rasterio.open("change_rise.tif") as rise:
        assert ((change.read() > 0) == (rise.read() > 0.5)).all()
        assert (change.units, rise.units) == (("m",), (None,))


def test_validate_answers_the_three_questions(geokrig):
    geokrig(
        f"validate rows.csv level --time date --model '{networks.MODEL}' --table t.csv -o r.csv"
    )
    assert pandas.read_csv("t.csv").question.tolist() == ["site", "gap", "next"]
    assert pandas.read_csv("r_next.csv").time.max() == "2021-01-20"


def test_the_variogram_step(geokrig):
    geokrig(
        f"variogram rows.csv level --time date --model '{networks.MODEL}' -o v.csv --plot v.png"
    )
    assert list(pandas.read_csv("v.csv"))[:4] == ["days", "distance", "semivariance", "pairs"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("idw rows.csv level --time date -o a.tif", "IDW works on one date only"),
        ("explore rows.csv level --time date", "works on one date only"),
        ("fit rows.csv level --time date -o a.json", "not fitted to the classes"),
        ("krige rows.csv level --duplicates mean --times 2021-01-01 -o a.tif", "give --time"),
        ("krige rows.csv level --time date --z day -o a.tif", "With --time"),
        (f"{KRIGE} --times 2012-01-01 -o a.tif", "far from the 1 date"),
        (f"{KRIGE} --periods month --cell-means -o a.tif", "is of points"),
    ],
)
def test_refusals(geokrig, command, words):
    assert words in geokrig(command, status=1).err


@pytest.mark.slow
def test_a_consultant_s_sheet_gives_maps_and_mass_in_one_command(geokrig, rows):
    values = np.exp(2 * (rows.level - 10))
    sheet = pandas.DataFrame({"WellName": rows.station, "Constituent": "Toluene"})
    sheet["SampleDate"] = 44197 + 60 * rows.day
    sheet["Result"] = np.where(values < 0.3, "ND<300", (1000 * values).round().astype(str))
    sheet = pandas.concat(
        [sheet.assign(Units="ug/l"), sheet.assign(Constituent="Iron", Units="mg/l")]
    )
    sheet.to_csv("data.csv", index=False)
    rows[["station", "x", "y"]].drop_duplicates().to_csv("wells.csv", index=False)
    command = (
        "quantities data.csv Result --sites wells.csv --where \"Constituent = 'Toluene'\" "
        "--time SampleDate --times 2021/2023/year --cutoffs 0 --thickness 5 --porosity 0.25 "
        "--cell-size 40 -o toluene.csv"
    )
    assert "A mass needs their unit" in geokrig(command, 1).err
    said = geokrig(f"{command} --local-grid")
    assert "total of" in said.err and " kg (" in said.err and "cut-off 0 is below" not in said.err
    table = pandas.read_csv("toluene.csv")
    with rasterio.open("toluene_map.tif") as raster:
        mapped = raster.read(masked=True).mean(axis=(1, 2)) * table.volume * 0.25 / 1e6
    assert table.time.tolist() == ["2021-01-01", "2022-01-01", "2023-01-01"]
    assert ((table.total_low < mapped) & (mapped < table.total_high)).all()
