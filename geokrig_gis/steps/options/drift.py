"""The options for a trend and covariates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.files.destinations import with_part
from ...core.runtime.errors import InputError
from ...core.runtime.limits import MAX_TREND_ORDER
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from .model_files import fitted_under, stored_model
from .points import field_names, read_input, read_options

if TYPE_CHECKING:
    from ...core.data.samples import Samples
    from ...gis.reading.covariates import Covariate

TREND = Parameter(
    "trend",
    Kind.INTEGER,
    Section.MODEL,
    "Trend order",
    "Let the mean follow a polynomial: 1 is a sloping plane and 2 a curved surface.",
    advanced=True,
    minimum=0,
    maximum=MAX_TREND_ORDER,
)
COVARIATES = (
    Parameter(
        "covariates",
        Kind.RASTER,
        Section.MODEL,
        "Covariate rasters",
        "Rasters that the value depends on, such as elevation, in any CRS and resolution.",
        advanced=True,
        multiple=True,
    ),
    Parameter(
        "strata",
        Kind.RASTER,
        Section.MODEL,
        "Class rasters",
        "Rasters of class codes, such as soil type. Each class gets its own mean.",
        advanced=True,
        multiple=True,
        keyword="categorical",
    ),
    Parameter(
        "covariate_fields",
        Kind.FIELD,
        Section.MODEL,
        "Covariate fields",
        "Covariates measured at the samples. Elsewhere each is read from the raster at the same "
        "position in `covariates`, or from the target layer's field of that name.",
        advanced=True,
        multiple=True,
    ),
    Parameter(
        "strata_fields",
        Kind.FIELD,
        Section.MODEL,
        "Class fields",
        "The same for classes, paired with `strata`.",
        advanced=True,
        multiple=True,
    ),
)
DRIFT = (TREND, *COVARIATES)


@dataclass(frozen=True)
class Inputs:
    """The samples with their covariates, and the rasters that give those elsewhere."""

    samples: Samples
    rasters: dict[str, Covariate]
    covariates: list[str]
    categorical: list[str]
    routing: dict[str, Any]  # the keyword that gives a method any barriers

    @property
    def names(self) -> dict[str, Any]:
        """The keywords that name the covariates to a method or variogram."""
        return {"covariates": tuple(self.covariates), "categorical": tuple(self.categorical)}


def read_inputs(run: Run) -> Inputs:
    """Read the samples, and whatever covariates the step has options for."""
    return read_grouped_inputs(run)[""]


def read_grouped_inputs(run: Run) -> dict[str, Inputs]:
    """The same for each group of `by`. Without it there is one, which has no name."""
    from ...core.data.covariates import with_classes
    from ...core.runtime import notices
    from ...gis.reading.covariates import Covariate, with_rasters
    from ...gis.reading.grids.nodata import open_values
    from ...gis.reading.obstacles import read_obstacles
    from ...gis.reading.places import pooled
    from ...gis.reading.points import read_groups

    _read_as_fitted(run)
    numeric, classes = (list(run.get(name, ())) for name in ("covariate_fields", "strata_fields"))
    fields = [*numeric, *classes, *filter(None, [run.get("error_field")])]
    if run.get("groups") not in (None, run.get("batch")):
        fields.append(run["groups"])
    if run.get("by") is None:
        groups = {"": read_input(run, fields)}
    else:
        groups = read_groups(
            run.host, run["input"], field_names(run), read_options(run), fields, run["by"]
        )
        _check_file_names(list(groups))
    first, sources = next(iter(groups.values())), run.get("covariates", ())
    if run.get("error_field"):
        remedy = "The errors in `error_field` would stay in the old unit. Convert both in the file."
        notices.stop_at(notices.Code.CONVERTED, first.notices, remedy)
    if isinstance(sources, Mapping):  # a script names its own
        numeric, sources = list(sources), sources.values()
    rasters: dict[str, Covariate] = {}
    shapes, routing, coded = (run.get("within"), run.get("barriers")), {}, _named_as_classes(run)
    with notices.collect() as given:
        if run.front.method is None and any(source is not None for source in shapes):
            routing["barriers"] = read_obstacles(run.host, *shapes, pooled(list(groups.values())))
        for names, listed in ((numeric, sources), (classes, run.get("strata", ()))):
            for position, source in enumerate(listed):
                raster = open_values(run.host, source)
                if position == len(names):
                    taken = raster.name in (*numeric, *classes)
                    names.append(f"{raster.name} {len(rasters) + 1}" if taken else raster.name)
                is_coded = names is classes or names[position] in coded
                rasters[names[position]] = Covariate.for_samples(run.host, raster, first, is_coded)
    for label, samples in groups.items():
        groups[label] = with_rasters(with_classes(samples, classes), rasters)
        groups[label].notices += tuple(given)
    return {
        label: Inputs(samples, rasters, numeric, classes, routing)
        for label, samples in groups.items()
    }


def _named_as_classes(run: Run) -> set[str]:
    """The covariates that a script's method or any model takes as codes, which have no mean."""
    method = getattr(run.front.method, "method", run.front.method)
    inner = getattr(method, "kriging", None) or method
    owners = (inner, stored_model(run, getattr(inner, "model", None)))
    return {name for owner in owners for name in getattr(owner, "categorical", ())}


def _read_as_fitted(run: Run) -> None:
    """Fill in what a model file says of how the samples are to be read."""
    from ...core.runtime import notices

    fitted_for = fitted_under(run)
    error, has_own = fitted_for.defaults.get("measurement_error"), run.get("measurement_error")
    if isinstance(error, str) and has_own is None and run.get("error_field") is None:
        notices.note(f"The model needs the errors in '{error}'; `measurement_error` sets this.")
        run.values["error_field"] = error
        run.values["untransformed_error"] = fitted_for.defaults.get("untransformed_error")


def _check_file_names(labels: list[str]) -> None:
    first: dict[str, str] = {}
    for label in labels:
        name = with_part(Path("map.tif"), label).name.casefold()
        if first.setdefault(name, label) != label:
            raise InputError(
                f"The groups '{first[name]}' and '{label}' of `by` would share a file name. Spell "
                "them alike if they are one group, or else more differently."
            )
