"""What each kind of work takes. Every refusal of a feature, and the manual's table, follow it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from enum import Enum
from typing import Any

from .errors import InputError


class Feature(Enum):
    """Each has its heading in the manual, what is said of work that lacks it, and a remedy."""

    DEPTH = (
        "Depth",
        "works in the plane only, and these samples have a depth",
        "Leave out `z` and keep one layer with `where`",
    )
    BARRIERS = (
        "Barriers",
        "is not supported with `within` or `barriers`",
        "Give the outline as a `mask`",
    )
    BLOCKS = (
        "Blocks",
        "is not supported with means over a `block` or over cells",
        "Map points, or give the areas as polygons in `over`",
    )
    CENSORING = (
        "Censored readings",
        "cannot take the censored transform, which is for plain kriging or simulation of one field",
        "Set `transform` to normal_score or sqrt",
    )
    ERRORS = (
        "Measurement errors",
        "is not supported with a `measurement_error`",
        "Leave that out",
    )

    def __init__(self, heading: str, refusal: str, remedy: str) -> None:
        self.heading, self.refusal, self.remedy = heading, refusal, remedy


DEPTH, BARRIERS, BLOCKS, CENSORING, ERRORS = Feature
NOT_WITH_BARRIERS = (DEPTH, BLOCKS)
_OF_SETTING = {
    "within": BARRIERS,
    "barriers": BARRIERS,
    "block": BLOCKS,
    "measurement_error": ERRORS,
}


def features_of(settings: Mapping[str, Any]) -> set[Feature]:
    """Those that a method's or a function's arguments ask for."""
    given = {name for name, value in settings.items() if value is not None and value is not False}
    asked = {feature for name, feature in _OF_SETTING.items() if name in given}
    return asked | {CENSORING} if asks_censoring(settings.get("transform")) else asked


def asks_censoring(transform: Any) -> bool:
    """Whether a `transform` setting asks for the values on a limit to be taken as bounds."""
    return str(transform).strip().lower() == "censored"


class Work(Enum):
    """A method or a study of the samples, with its name and the features that it takes."""

    KRIGING = "kriging", DEPTH, BARRIERS, BLOCKS, CENSORING, ERRORS
    AUTOMATIC = "automatic kriging", DEPTH, BARRIERS, CENSORING, ERRORS
    INDICATOR = "indicator kriging", DEPTH, BARRIERS, BLOCKS
    REGRESSION = "regression kriging", BLOCKS, ERRORS
    COKRIGING = "co-kriging", BLOCKS
    MAF = "MAF kriging", BLOCKS
    SIMULATION = "simulation", CENSORING
    IDW = "IDW", DEPTH, BARRIERS
    NEAREST = "nearest neighbour", DEPTH, BARRIERS
    TIN = ("TIN",)
    SPLINE = ("a spline",)
    LOCAL_POLYNOMIAL = ("a local polynomial",)
    TREND = ("a trend surface",)
    PLANNING = "planning", BARRIERS, CENSORING, ERRORS
    EXPLORING = "a first look at the samples", DEPTH
    VARIOGRAM = "a sample variogram", DEPTH, BARRIERS
    PAIRS = ("a variogram cloud or map",)
    ANISOTROPY = ("the test for anisotropy",)
    SEVERAL_FIELDS = ("a cross-variogram, MAF or PCA",)
    DECLUSTERING = ("declustering",)
    MAP_CHECK = ("the check of a map",)

    def __init__(self, title: str, *takes: Feature) -> None:
        self.title, self.heading, self.takes = title, title[0].upper() + title[1:], frozenset(takes)

    def require(self, asked: Collection[Feature], subject: str = "") -> None:
        """Refuse the first feature that it does not take. `subject` is another name for it."""
        subject = subject or self.heading
        for feature in Feature:
            if feature in asked and feature not in self.takes:
                others = [work.title for work in _ALTERNATIVES if feature in work.takes]
                raise InputError(
                    f"{subject} {feature.refusal}. {feature.remedy}, or use {' or '.join(others)}."
                )
        for other in NOT_WITH_BARRIERS:
            if BARRIERS in asked and other in asked:
                raise InputError(
                    f"With `within` or `barriers`, {self.title} {other.refusal}. {other.remedy}."
                )


_ALTERNATIVES = (Work.KRIGING, Work.IDW)
