"""Every public name says what it takes and gives, in words, in types and in an example."""

import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
from numpydoc.validate import validate

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests.surveys import ROOT

pytestmark = pytest.mark.warned(
    [
        Code.MISCALIBRATED,
        Code.OFF_THE_DOTS,
        "A step down counts",
        "A variogram from",
        "far outside the range",
        "outside the triang",
    ]
)

# Types that users are given and never make, so that their constructors are private.
RESULTS = {
    *("Method", "Fitted", "FittedKriging", "FittedRegressionKriging", "FittedClasses"),
    *("FittedCoKriging", "FittedFactorKriging", "FittedTrend", "Prediction", "Weights"),
    *("Regression", "Table", "Validation", "Validations", "ClassValidation", "SampleVariogram"),
    *("VariogramInTime", "VariogramCloud", "VariogramMap", "CrossVariograms", "VariogramFit"),
    *("VariogramCheck", "ModelRanking", "ModelIntervals", "Interval", "Anisotropy"),
    *("Exploration", "Declustering", "Factors", "MapCheck"),
}
# The summary, the order of the sections, each parameter, what is returned, and an example.
CHECKS = {"GL06", "GL07", "GL08", "SS01", "SS03", "SS06", "RT01", "RT03", "EX01"}
OF_PARAMETERS = {"PR01", "PR02", "PR07", "PR09", "PR10"}


@pytest.mark.parametrize("name", gk.__all__)
def test_the_docstring_is_whole(name):
    checks = CHECKS if name in RESULTS else CHECKS | OF_PARAMETERS
    errors = validate(f"geokrig_gis.{name}")["errors"]
    assert [message for code, message in errors if code in checks] == []


def signatures(name):
    thing = getattr(gk, name)
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    if name not in RESULTS:
        yield name, inspect.signature(thing)
    for member in ("fit", "predict", "weights", "to_frame", "take", "parse", "load", "covering"):
        if inspect.isroutine(method := getattr(thing, member, None)):
            yield f"{name}.{member}", inspect.signature(method)


def test_no_argument_or_result_is_of_any_type():
    found = dict(pair for name in gk.__all__ for pair in signatures(name))
    assert len(found) > 100
    assert [
        name for name, signature in found.items() if re.search(r"\bAny\b", str(signature))
    ] == []


@pytest.mark.slow
def test_every_example_runs(workspace):
    names = [item.name for item in pkgutil.walk_packages(gk.__path__, "geokrig_gis.")]
    flags = doctest.ELLIPSIS
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"gk": gk}, optionflags=flags)
        for name in names
        if not name.endswith("__main__")
    ]
    assert sum(result.attempted for result in results) > 2 * len(gk.__all__)
    assert not any(result.failed for result in results)


@pytest.mark.slow
def test_mypy_follows_a_user_s_script(tmp_path):
    """Its strict mode fails on a wrong `assert_type`, and on an `ignore` that is not needed."""
    pytest.importorskip("mypy")
    options = "--strict", "--follow-imports=silent", "--ignore-missing-imports"
    script = Path(__file__).with_name("users_script.py")
    command = [sys.executable, "-m", "mypy", "--config-file=", *options, script]
    done = subprocess.run(
        [*command, f"--cache-dir={tmp_path}"], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
