"""The variogram cloud, and its pairs as lines."""

from __future__ import annotations

from ...core.runtime.errors import InputError
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.classes import CUTOFF, read_variable
from ..options.drift import DRIFT, read_inputs
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELD, INPUT, READING
from ..options.transform import TRANSFORM_PARAMETERS

_EXTREME = 20


def _run(run: Run) -> None:
    from ...core.variograms.empirical.cloud import variogram_cloud

    inputs = read_inputs(run)
    cloud = variogram_cloud(
        inputs.samples,
        cutoff=run["cutoff"],
        max_pairs=run["max_pairs"],
        **read_variable(run, inputs),
    )
    picked, extreme = cloud, run.get("extreme", _EXTREME)
    if run["lower"] is not None or run["upper"] is not None:
        edges = run.get("lower", 0.0), run.get("upper", float(cloud.distance.max()))
        picked, extreme = cloud.between(*edges), run["extreme"]
        if len(picked) == 0:
            raise InputError(
                "No pair is from `lower` to `upper` apart, within `cutoff`. Widen them."
            )
        run.save_figure(
            "histogram", "The pairs of the class", lambda plots: plots.plot_class(cloud, *edges)
        )
    elif run.wants("histogram"):
        raise InputError("`histogram` is of one class: give `lower` and `upper`.")
    picked = picked if extreme is None else picked.extreme(extreme)
    run.report(field=cloud.label, pairs=len(cloud), pairs_picked=len(picked))
    run.show_table("The most extreme pairs", picked.extreme(10).to_table())
    run.save_layer("output", "Pairs", picked.to_layer())
    run.save_table("table", "Variogram cloud", cloud.to_table())
    run.save_figure(
        "plot", f"Variogram cloud of {cloud.label}", lambda plots: plots.plot_cloud(cloud, picked)
    )


STEP = Step(
    "cloud",
    "Variogram cloud",
    Group.VARIOGRAM,
    "Every pair of samples, and the odd ones as lines on the map.",
    "Each dot is one pair of samples: half their squared difference against their distance. A "
    "high dot at a short distance is two neighbours that disagree, which may be an error or a "
    "boundary.\n\n"
    "The most extreme pairs, or all those of one distance class, come back as lines with both "
    "ids. If many lines meet at one sample, check that sample.",
    (
        INPUT,
        FIELD,
        *TRANSFORM_PARAMETERS,
        CUTOFF,
        Parameter(
            "extreme",
            Kind.INTEGER,
            Section.PAIRS,
            "Most extreme pairs to export",
            f"Left empty, {_EXTREME}, or the whole class if one is given.",
            minimum=1,
        ),
        Parameter(
            "lower",
            Kind.DISTANCE,
            Section.PAIRS,
            "Class from",
            "Pick pairs farther apart than this.",
            minimum=0,
        ),
        Parameter(
            "upper",
            Kind.DISTANCE,
            Section.PAIRS,
            "Class to",
            "Pick pairs up to this far apart.",
            minimum=0,
        ),
        Parameter(
            "max_pairs",
            Kind.INTEGER,
            Section.PAIRS,
            "Most pairs",
            "Past this many, the cloud is a seeded sample.",
            200_000,
            advanced=True,
            minimum=1,
        ),
        *DRIFT,
        *READING,
        Parameter(
            "output", Kind.LAYER_OUTPUT, Section.OUTPUTS, "Pairs", "The picked pairs, as lines."
        ),
        SUMMARY,
        Parameter(
            "table", Kind.TABLE_OUTPUT, Section.OUTPUTS, "Table", "Every pair of the cloud, as CSV."
        ),
        PLOT,
        Parameter(
            "histogram",
            Kind.PLOT_OUTPUT,
            Section.OUTPUTS,
            "Histogram of the class",
            "As PNG, SVG or PDF.",
        ),
    ),
    _run,
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "transform": "log",
        "upper": 200,
        "extreme": 10,
        "output": "pairs.gpkg",
        "plot": "cloud.png",
    },
    order=20,
    is_flat=True,
)
