"""The options of the methods that need no variogram, and the methods that they make."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.runtime.choices import KERNELS
from ...core.runtime.errors import InputError
from ...core.runtime.limits import MAX_TREND_ORDER
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from .drift import Inputs
from .kriging import read_model
from .search import read_search
from .transform import read_transform

if TYPE_CHECKING:
    from ...core.methods.method import Method

POWER = (
    Parameter(
        "power",
        Kind.NUMBER,
        Section.MODEL,
        "Power",
        "Weights fall with distance to this power. Higher follows the nearest sample more closely.",
        2.0,
        minimum=0,
        maximum=20,
    ),
    Parameter(
        "choose_power",
        Kind.FLAG,
        Section.MODEL,
        "Choose the power by cross-validation",
        "Use the power that predicts the samples best, in place of `power`.",
    ),
    Parameter(
        "choose_radius",
        Kind.FLAG,
        Section.SEARCH,
        "Choose the radius by cross-validation",
        "The same for the search radius.",
        advanced=True,
    ),
)
ORDER = Parameter(
    "order",
    Kind.INTEGER,
    Section.MODEL,
    "Polynomial order",
    "1 is a sloping plane, 2 a bowl or ridge, and higher orders bend more.",
    1,
    minimum=0,
    maximum=MAX_TREND_ORDER,
)
SPLINE = (
    Parameter(
        "kernel",
        Kind.CHOICE,
        Section.MODEL,
        "Spline kernel",
        "The kind of spline. The thin plate bends least.",
        "thin_plate_spline",
        choices=KERNELS,
    ),
    Parameter(
        "smoothing",
        Kind.NUMBER,
        Section.MODEL,
        "Smoothing",
        "0 passes through the samples, 1 is moderate and 100 is nearly a plane.",
        0.0,
        minimum=0,
    ),
    Parameter(
        "length",
        Kind.DISTANCE,
        Section.MODEL,
        "Kernel width",
        "Left empty, the median spacing of the samples.",
        advanced=True,
        minimum=0,
    ),
)


def inverse_distance(run: Run, inputs: Inputs) -> Method:
    """IDW."""
    from ...core.methods.deterministic.inverse_distance import IDW

    if run["choose_power"] and run.asked("power") not in (None, POWER[0].default):
        raise InputError("Give `power` or `choose_power`, not both.")
    return IDW(
        "auto" if run["choose_power"] else run["power"],
        read_search(run),
        run["choose_radius"],
        **inputs.routing,
    )


def nearest(run: Run, inputs: Inputs) -> Method:
    """Nearest neighbour."""
    from ...core.methods.deterministic.nearest import NearestNeighbour

    return NearestNeighbour(read_search(run), **inputs.routing)


def triangulation(run: Run, inputs: Inputs) -> Method:
    """A TIN."""
    from ...core.methods.deterministic.triangulation import TIN

    return TIN()


def spline(run: Run, inputs: Inputs) -> Method:
    """A radial-basis spline."""
    from ...core.methods.deterministic.spline import Spline

    return Spline(
        run["kernel"],
        smoothing=run["smoothing"],
        length=run["length"],
        max_points=run["max_points"],
    )


def local_polynomial(run: Run, inputs: Inputs) -> Method:
    """Local polynomial regression."""
    from ...core.methods.deterministic.local_polynomial import LocalPolynomial

    return LocalPolynomial(run["order"], read_search(run))


def trend_surface(run: Run, inputs: Inputs) -> Method:
    """A trend surface; by GLS if there is a model or one is to be chosen."""
    from ...core.methods.trend.surface import TrendSurface

    model = read_model(run) or ("auto" if run.get("gls") else None)
    return TrendSurface(
        run.asked("order"),
        model=model,
        drop=run.get("drop", ()),
        transform=read_transform(run),
        **inputs.names,
    )
