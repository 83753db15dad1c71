"""The first figure of a report is the error of the map that was made."""

import re

import numpy as np
import pytest

from tests.calibration import truths
from tests.calibration.test_known_failures import drawn
from tests.cli.test_real_surveys import page, read, saved

GRID = "--extent 0 0 1000 1000 -o z.tif --cell-size"


def stated(words):
    return float(re.search(rf"{words} ([\d.,]*\d)", page("z_report.html"))[1].replace(",", ""))


def errors(values, side=1):
    """Of the map against the truth's means over so many cells each way."""
    count = truths.SIDE // side
    return read("z.tif")[0][::-1] - values.reshape(count, side, count, side).mean((1, 3))


@pytest.mark.parametrize("option", ["--outliers damp", "--measurement-error 1", "--cell-means"])
@pytest.mark.slow
def test_it_is_the_error_of_what_was_mapped(geokrig, option):
    _, values, samples = drawn(truths.gaussian, 30, 250)
    readings, side = samples.values.copy(), 20 if "cell" in option else 1
    if "damp" in option:
        readings[:3] += 100
    elif "error" in option:
        readings += np.random.RandomState(0).standard_normal(250)
    step, source = (
        "krige --report z_report.html" if side > 1 else "auto",
        saved(samples.coordinates, readings),
    )
    geokrig(f"{step} {source} {option} {GRID} {side * truths.CELL}")
    true = np.sqrt(np.mean(errors(values, side) ** 2))
    assert stated("is off by about") == pytest.approx(true, rel=0.25)


@pytest.mark.slow
def test_for_a_plume_it_is_the_median_and_a_factor(geokrig):
    _, values, samples = drawn(truths.plume, 31, 200)
    geokrig(f"auto {saved(samples.coordinates, samples.values)} {GRID} 5")
    misses = errors(values).ravel()
    assert stated("off by less than") == pytest.approx(np.median(np.abs(misses)), rel=0.4)
    factor = np.exp(np.median(np.abs(np.log1p(misses / values))))
    assert stated("a factor of") == pytest.approx(factor, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("mask", ["", "--mask sample_gis/meuse_area.gpkg"])
def test_a_first_map_of_meuse_has_no_warning(geokrig, mask):
    told = geokrig(f"auto sample_gis/meuse.gpkg zinc {mask} --cell-size 40 -o z.tif")
    assert "Warning" not in told.err
    if not mask:
        assert stated("Beyond the samples the map is about") > 1.25
