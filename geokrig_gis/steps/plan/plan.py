"""The sites of a first survey."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...core.runtime.errors import InputError
from ...core.runtime.limits import MAX_FIRST_SITES
from ..delivery.sites import save_plan
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.kriging import MODEL, MODEL_FILE, read_model
from ..options.outputs import PLOT, SUMMARY
from ..options.planning import COUNT, CURVE, MIN_SPACING, PICTURE, SEED, SITES, TARGET_ERROR
from ..options.points import READING, declared_crs

if TYPE_CHECKING:
    from ...core.planning.first_survey import FirstSurvey

_READING = {parameter.name: replace(parameter, section=Section.PLACE) for parameter in READING}


def plan(run: Run) -> FirstSurvey:
    """Do the step."""
    from ...core.planning.first_survey import first_survey
    from ...gis.reading.planning import area_to_survey

    if (model := read_model(run)) is None and run.wants("plot"):
        raise InputError("`plot` shows the error against the spacing, which needs a `model`.")
    polygons = area_to_survey(run.host, run["area"], declared_crs(run), run["target_crs"])
    names = ("count", "close_share", "close_distance", "min_spacing", "target_error", "seed")
    found = first_survey(polygons, model=model, **{name: run[name] for name in names})
    run.save_figure("picture", "Sites", lambda plots: plots.draw_survey(polygons, found.layer))
    save_plan(run, "Planned sites", found.layer, found.figures, found.curve)
    if found.curve is not None:
        run.show_table("Square grids", found.curve)
    return found


STEP = Step(
    "plan",
    "A first survey",
    Group.PLAN,
    "Evenly spread sites for an area with no samples yet.",
    "This spreads sites evenly over an area of any shape, and puts a few close beside others. "
    "Without those pairs a variogram cannot tell noise from short-range change.\n\n"
    "If you have a variogram model, say from a like area, it also tabulates the error of the map "
    "against the spacing of a grid, so that you can see what a survey of each size would buy.",
    (
        Parameter(
            "area", Kind.POLYGONS, Section.PLACE, "Area", "The polygons to survey.", required=True
        ),
        replace(
            COUNT,
            help="How many sites in all, with the close ones.",
            default=100,
            maximum=MAX_FIRST_SITES,
        ),
        Parameter(
            "close_share",
            Kind.NUMBER,
            Section.PLAN,
            "Share of close sites",
            "The share of the sites that go beside another.",
            0.1,
            minimum=0,
            maximum=0.5,
        ),
        Parameter(
            "close_distance",
            Kind.DISTANCE,
            Section.PLAN,
            "Distance within a pair",
            "Left empty, a tenth of the spacing.",
            advanced=True,
            minimum=0,
        ),
        replace(
            MIN_SPACING,
            help="The least distance between sites, except within a close pair.",
            advanced=True,
        ),
        replace(
            MODEL,
            section=Section.PLAN,
            help="Text such as 0.1 nugget + 1 spherical(300), or the path of a model file.",
        ),
        replace(MODEL_FILE, section=Section.PLAN),
        replace(
            TARGET_ERROR,
            help="With a model, also say what grid would bring the error down to this.",
        ),
        SEED,
        replace(
            _READING["crs"],
            label="CRS of the area",
            help="Needed if the layer has none, or a wrong one.",
        ),
        _READING["local_grid"],
        _READING["target_crs"],
        *SITES,
        replace(CURVE, help="With a model, the error against the spacing of a grid."),
        PLOT,
        PICTURE,
        SUMMARY,
    ),
    plan,
    {
        "area": "sample_gis/meuse_area.gpkg",
        "count": 100,
        "model": "0.05 nugget + 0.59 spherical(900)",
        "output": "sites.gpkg",
    },
    order=10,
    positional=("area",),
)
