"""What the report and `fit` say of the model."""

import html
import re
from pathlib import Path

import pytest

MEUSE = "sample_gis/meuse.gpkg zinc --cell-size 200 -o zinc.tif --report report.html"


def section(heading):
    text = Path("report.html").read_text("utf-8").split(f"<h2>{heading}</h2>")[1].split("<h2>")[0]
    return html.unescape(re.sub(r"<[^>]+>", " ", text))


@pytest.mark.slow
def test_the_automatic_model_has_its_numbers_and_their_intervals(geokrig):
    geokrig(f"auto {MEUSE}")
    assert re.search(r"range\s+[\d,]+00 m\s+(at least|[\d,]+ to) [\d,]+ m", section("The model"))
    methods = section("Methods")
    assert re.search(r"nugget of 0\.0\d\d and an? \w+ structure \(partial sill 0\.\d\d;", methods)
    assert re.search(
        r"intervals .* nugget share \d+% to \d+%; range .*; direction \d+° to", methods
    )
    assert "was consistent with" in methods


@pytest.mark.slow
def test_a_given_model_is_not_said_to_be_fitted_and_is_warned_of_if_it_misses(geokrig):
    told = geokrig(f"krige {MEUSE} --transform log --model '0.6 nugget + 0.1 spherical(912)'")
    assert "a spherical structure (partial sill 0.1; practical range 912 m)" in section("Methods")
    assert "likelihood" not in section("Methods")
    assert "90% interval" not in section("The model")
    for text in (told.err, section("Warnings")):
        assert "leaves the model's band" in text


@pytest.mark.slow
def test_an_edited_model_is_not_given_the_automatic_one_s_intervals(geokrig):
    model = "0.05 nugget + 0.6 spherical(900) from 155 samples"
    geokrig(f"krige {MEUSE} --transform log --model '{model}'")
    assert "That model was given" in section("The model")
    assert "intervals" not in section("Methods")


@pytest.mark.parametrize(
    ("command", "authors"),
    [
        (
            f"krige {MEUSE} --transform boxcox --boxcox-power 0.3",
            "Box Diggle Matheron Patterson Webster Zhang",
        ),
        (f"indicator {MEUSE} --threshold 500", "Journel Patterson Zhang"),
        (f"cokrige {MEUSE.replace('zinc ', 'zinc lead ')}", "Goulard Webster"),
    ],
)
@pytest.mark.slow
def test_the_references_are_of_the_methods_that_were_used(geokrig, command, authors):
    geokrig(command)
    listed = Path("report.html").read_text("utf-8").split("References")[1].split("<h2>")[0]
    assert re.findall(r"<li>(\w+)", listed) == authors.split()
    assert len(re.findall(r"[a-z], (?:19|20)\d\d", section("Methods"))) == len(authors.split())


@pytest.mark.slow
def test_fit_by_likelihood_shows_the_intervals(geokrig):
    told = geokrig("fit sample_gis/meuse.gpkg zinc --transform log --likelihood -o model.json")
    assert re.search(r"nugget share +\d+% +\d+% to \d+%", told.out)
