"""The options of automatic kriging."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.runtime.choices import OUTLIER_RULES
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from .drift import Inputs
from .kriging import read_measurement_error
from .search import read_search
from .spaces.time import read_drift_in_time
from .transform import read_transform

if TYPE_CHECKING:
    from ...core.methods.automatic.kriging import AutoKriging

OUTLIERS = Parameter(
    "outliers",
    Kind.CHOICE,
    Section.MODEL,
    "Outliers",
    "What to do with spikes, which are samples far out of line with their neighbours. Damp pulls "
    "them in toward those. A hot spot that its neighbours bear out is left alone.",
    "keep",
    advanced=True,
    choices=OUTLIER_RULES,
)
EVEN_SPREAD = Parameter(
    "even_spread",
    Kind.FLAG,
    Section.MODEL,
    "One spread for the whole map",
    "Otherwise variances are raised where the ground is rough and lowered where it is calm, if "
    "the samples show that.",
    advanced=True,
)
ANY_SIGN = Parameter(
    "any_sign",
    Kind.FLAG,
    Section.OUTPUTS,
    "Let the map pass zero",
    "Otherwise, if no sample is negative, or none positive, the map stays on that side.",
    advanced=True,
)


def automatic_kriging(run: Run, inputs: Inputs) -> AutoKriging:
    """Kriging that chooses whatever was not given."""
    from ...core.methods.automatic.kriging import AutoKriging

    # A bound that the user gives on the side of zero takes the place of the automatic one.
    own_bound = run.get("minimum" if (inputs.samples.matrix > 0).any() else "maximum")
    return AutoKriging(
        read_transform(run) or "auto",
        run.get("trend", "auto"),
        read_search(run),
        **inputs.names,
        **inputs.routing,
        **read_drift_in_time(run),
        latitude_trend=run.get("latitude_trend"),
        outliers=run.get("outliers", "keep"),
        even_spread=bool(run.get("even_spread")),
        measurement_error=read_measurement_error(run),
        edge_value=run.get("edge_value"),
        any_sign=bool(run.get("any_sign")) or own_bound is not None,
    )
