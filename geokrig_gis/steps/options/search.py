"""The options of the search neighbourhood."""

from __future__ import annotations

from ...core.solving.searching.search import ALL_POINTS_UP_TO, DEFAULT_NEIGHBOURS, Search
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run

MAX_POINTS = Parameter(
    "max_points",
    Kind.INTEGER,
    Section.SEARCH,
    "Most points per estimate",
    "Use only the nearest this many. Left empty, kriging uses all the samples; other methods do "
    f"up to {ALL_POINTS_UP_TO:,}, and beyond that the nearest {DEFAULT_NEIGHBOURS}.",
    advanced=True,
    minimum=1,
)
ELLIPSE = (
    Parameter(
        "radius",
        Kind.DISTANCE,
        Section.SEARCH,
        "Search radius",
        "Use only points within this distance; for an ellipse, along its long axis.",
        advanced=True,
        minimum=0,
    ),
    Parameter(
        "search_azimuth",
        Kind.NUMBER,
        Section.SEARCH,
        "Search ellipse azimuth",
        "The direction of the ellipse's long axis, in degrees clockwise from north.",
        advanced=True,
        keyword="azimuth",
    ),
    Parameter(
        "search_ratio",
        Kind.NUMBER,
        Section.SEARCH,
        "Search ellipse ratio",
        "The ellipse's width over its length. Nearest is then measured in the ellipse.",
        advanced=True,
        minimum=0,
        maximum=1,
        keyword="ratio",
    ),
    Parameter(
        "search_vertical_ratio",
        Kind.NUMBER,
        Section.DEPTH,
        "Search ellipsoid height ratio",
        "With depth, the ellipsoid's height over its length, such as 0.01. Left empty, 1.",
        advanced=True,
        minimum=0,
        keyword="vertical_ratio",
    ),
    Parameter(
        "search_dip",
        Kind.NUMBER,
        Section.DEPTH,
        "Search ellipsoid dip",
        "With depth, the degrees by which its long axis rises toward its azimuth.",
        advanced=True,
        minimum=-90,
        maximum=90,
        keyword="dip",
    ),
)
SEARCH = (
    MAX_POINTS,
    Parameter(
        "min_points",
        Kind.INTEGER,
        Section.SEARCH,
        "Fewest points per estimate",
        "A place with fewer in reach gets no estimate.",
        advanced=True,
        minimum=0,
    ),
    *ELLIPSE,
    Parameter(
        "sectors",
        Kind.INTEGER,
        Section.SEARCH,
        "Search sectors",
        "Take the points evenly from this many sectors, usually 4 or 8. With no "
        f"`max_points`, about {DEFAULT_NEIGHBOURS} in all.",
        advanced=True,
        minimum=1,
    ),
    Parameter(
        "max_per_sector",
        Kind.INTEGER,
        Section.SEARCH,
        "Most points per sector",
        "Left empty, an equal share of `max_points`.",
        advanced=True,
        minimum=1,
    ),
)


def read_search(run: Run) -> Search | None:
    """The search, or None if no option of it was given."""
    given = {item.keyword or item.name: run.get(item.name) for item in SEARCH}
    given = {name: value for name, value in given.items() if value is not None}
    return Search(**given) if given else None
