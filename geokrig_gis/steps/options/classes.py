"""The options that group pairs of samples, and the variogram that they give."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from ...core.runtime.choices import ESTIMATORS, VIEWS, WEIGHTINGS
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from .drift import Inputs
from .model_files import fitted_under
from .spaces.depth import VERTICAL_CLASSES
from .transform import read_transform

if TYPE_CHECKING:
    from ...core.variograms.empirical.sample import SampleVariogram

CUTOFF = Parameter(
    "cutoff",
    Kind.DISTANCE,
    Section.PAIRS,
    "Longest distance",
    "Compare samples up to this far apart. Left empty, a third of the survey's diagonal.",
    minimum=0,
)
CLASSES = (
    CUTOFF,
    Parameter(
        "width",
        Kind.DISTANCE,
        Section.PAIRS,
        "Class width",
        "The width of each distance class. Left empty, there are 15 classes.",
        minimum=0,
    ),
    Parameter(
        "directions",
        Kind.NUMBER,
        Section.PAIRS,
        "Directions",
        "Azimuths to study apart, in degrees clockwise from north, such as 0,45,90,135.",
        multiple=True,
    ),
    Parameter(
        "classes",
        Kind.INTEGER,
        Section.PAIRS,
        "Number of classes",
        "How many distance classes, or lags.",
        advanced=True,
        minimum=1,
    ),
    Parameter(
        "edges",
        Kind.DISTANCE,
        Section.PAIRS,
        "Class edges",
        "The classes' own edges, such as 0,50,100,200.",
        advanced=True,
        multiple=True,
    ),
    Parameter(
        "lag",
        Kind.DISTANCE,
        Section.PAIRS,
        "Lag",
        "Centre the classes on the multiples of this distance.",
        advanced=True,
        minimum=0,
    ),
    Parameter(
        "lag_tolerance",
        Kind.DISTANCE,
        Section.PAIRS,
        "Lag tolerance",
        "How far a pair may be from a lag. Left empty, half the lag.",
        advanced=True,
        minimum=0,
    ),
    Parameter(
        "angle_tolerance",
        Kind.NUMBER,
        Section.PAIRS,
        "Angle tolerance",
        "Degrees either side of each direction. Left empty, 90 over their number.",
        advanced=True,
        minimum=0,
        maximum=90,
    ),
    Parameter(
        "bandwidth",
        Kind.DISTANCE,
        Section.PAIRS,
        "Bandwidth",
        "How far a pair may stray sideways from a direction's line.",
        advanced=True,
        minimum=0,
    ),
)
ESTIMATION = (
    Parameter(
        "estimator",
        Kind.CHOICE,
        Section.PAIRS,
        "Estimator",
        "matheron is the usual one; cressie resists outliers.",
        "matheron",
        advanced=True,
        choices=ESTIMATORS,
    ),
    Parameter(
        "max_pairs",
        Kind.INTEGER,
        Section.PAIRS,
        "Most pairs",
        "Past this many pairs, use a seeded sample that keeps the short distances. Left empty, "
        "400 million.",
        advanced=True,
        minimum=1000,
    ),
)
VIEW = Parameter(
    "view",
    Kind.CHOICE,
    Section.OUTPUTS,
    "Plot as",
    "The variogram, the covariogram or the correlogram.",
    "semivariance",
    advanced=True,
    choices=VIEWS,
)
WEIGHTING = Parameter(
    "weighting",
    Kind.CHOICE,
    Section.MODEL,
    "Weighting",
    "What each class counts for: its pairs over the distance squared, its pairs, its pairs over "
    "the model squared, or all the same.",
    "pairs_over_distance",
    advanced=True,
    choices=WEIGHTINGS,
)


def read_classes(run: Run) -> dict[str, Any]:
    """The keywords of a variogram's classes and transform."""
    given = {item.name: run[item.name] for item in CLASSES} | {"transform": read_transform(run)}
    return given | fitted_under(run).completing(given)


def read_variable(run: Run, inputs: Inputs) -> dict[str, Any]:
    """The keywords that say what is studied: the transform and the drift."""
    trends: dict[str, Any] = {
        name: run[name] for name in ("trend", "depth_trend", "latitude_trend") if name in run.values
    }
    given = {"transform": read_transform(run), **trends, **inputs.names, **inputs.routing}
    return given | fitted_under(run).completing(given)


def read_variogram(run: Run, inputs: Inputs) -> SampleVariogram:
    """The sample variogram that the options describe."""
    from ...core.space.grid import require_compact
    from ...core.variograms.empirical.sample import sample_variogram

    options = {item.name: run[item.name] for item in (*CLASSES, *ESTIMATION, *VERTICAL_CLASSES)}
    if not (run["cutoff"] or run["edges"]):
        require_compact(inputs.samples, "a `cutoff`")
    found = sample_variogram(inputs.samples, **read_variable(run, inputs), **options)
    return cast("SampleVariogram", found)
