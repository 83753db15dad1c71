"""Which page of the manual an algorithm's help button opens. The zip carries them as HTML."""

from __future__ import annotations

from pathlib import Path

from geokrig_gis.steps.framework.declaration import Declaration, Group

_OF_GROUP = {
    Group.AUTOMATIC: "automatic",
    Group.EXPLORE: "variograms",
    Group.VARIOGRAM: "variograms",
    Group.INTERPOLATE: "methods",
    Group.MULTIVARIATE: "jura",
    Group.QUANTIFY: "quantities",
    Group.DIVIDE: "zones",
    Group.CHECK: "checking",
    Group.PLAN: "planning",
}


def page_named(name: str) -> Path:
    """The page made from docs/NAME.md."""
    return Path(__file__).resolve().with_name("manual") / f"{name}.html"


def page_of(step: Declaration) -> Path:
    """The page that describes a step."""
    return page_named(_OF_GROUP[step.group])
