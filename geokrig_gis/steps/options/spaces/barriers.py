"""The options that make distances go round shores and faults."""

from __future__ import annotations

from ...framework.parameters import Kind, Parameter, Section

BARRIERS = (
    Parameter(
        "within",
        Kind.POLYGONS,
        Section.SHORES,
        "Stay within",
        "Polygons such as a lake, with islands as holes. Distances follow paths inside them, and "
        "they are also the mask.",
        advanced=True,
    ),
    Parameter(
        "barriers",
        Kind.LINES,
        Section.SHORES,
        "Barriers",
        "Lines or polygons, such as faults, that distances must go round.",
        advanced=True,
    ),
)
EDGE_VALUE = Parameter(
    "edge_value",
    Kind.NUMBER,
    Section.SHORES,
    "Value at the edge",
    "The known value all along the edge of `within`, such as a depth of 0 at the shore.",
    advanced=True,
)
