"""The help is in sections, and loses no option by it."""

import re

import pytest

from geokrig_gis.steps import all_steps


def sections(text):
    """The flags under each heading."""
    parts = re.split(r"(?m)^([A-Z][a-zA-Z ]+):\n", text)[1:]
    flags = (re.findall(r"(?m)^  (?:-\w, )?(--[a-z-]+)", body) for body in parts[1::2])
    return dict(zip(parts[::2], flags, strict=True))


def test_the_few_common_options_come_first(geokrig):
    found = sections(geokrig("auto --help").out)
    assert list(found) == [
        *("Common options", "Samples", "Model", "Place", "Search", "Outputs", "Running")
    ]
    assert found["Common options"] == [
        "--covariates",
        "--cell-size",
        "--mask",
        "--clip",
        "--extent",
        "--output",
    ]
    assert "--duplicates" in found["Samples"]
    assert "--max-points" in found["Search"]


@pytest.mark.parametrize("step", all_steps().values(), ids=all_steps())
def test_every_option_is_listed_once(step, geokrig):
    found = sections(geokrig([step.name, "--help"]).out)
    assert "--json" in found.pop("Running")
    flags = [item.flag for item in step.parameters if item.name not in step.positional]
    assert sorted(flag for listed in found.values() for flag in listed) == sorted(flags)
