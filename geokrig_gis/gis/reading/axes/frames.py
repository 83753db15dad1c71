"""The CRS that samples are worked in, which is true to scale, and that of their map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.space.crs import Crs
from ....core.space.grid import Bounds, checked_bounds
from ....core.space.sphere.degrees import eastward_of
from ....core.space.surface import FLAT_MAP
from ...host import Reader
from ..options import FOR_A_MODEL
from ..projection import TOLERATED_SCALE_ERROR, WGS84, local_crs, moved, scales_at

# A polar projection passes this a little beyond the equator, and has no end at the other pole.
_MOST_STRETCH = 2.2
_MOST_PROBES = 20_000
# Errors of scale: the most in lengths if areas are true, and the most that a flat map may have.
_IF_AREAS_HOLD, _MOST_ERROR = 0.05, 0.1


class Frame(NamedTuple):
    """On the sphere, the `crs` is in degrees. `map` is the default one, if that is in another."""

    coordinates: Array
    crs: Crs | None
    map: tuple[Bounds, Crs] | None = None


def settle_frame(
    reader: Reader,
    coordinates: Array,
    source: Crs | None,
    wanted: Any,
    sphere: bool | str | None = False,
) -> Frame:
    """For a map in the `wanted` CRS. With `sphere` None, that is used if no projection fits."""
    if source is None:
        if sphere or wanted is not None:
            asked = "`sphere`" if sphere else "`target_crs`"
            raise InputError(
                f"{asked} needs to know where on the Earth the points are. Give `crs`."
            )
        return Frame(coordinates, None)
    shown = None if wanted is None else reader.describe_crs(wanted)
    is_settled = isinstance(wanted, Crs)  # it is that of other samples
    if (sphere and sphere != FOR_A_MODEL) or (
        sphere is None and is_settled and wanted.is_geographic
    ):
        return _on_the_sphere(reader, coordinates, source, shown)
    if shown is not None and shown.is_geographic:
        raise InputError(
            f"`target_crs` must be projected, since degrees are not distances, and {shown} is "
            "not. Leave it out to have one chosen, or set `sphere`."
        )
    shown = shown or (None if source.is_geographic else source)
    errors = {} if shown is None else {shown: _scale_error(reader, coordinates, source, shown)}
    if shown is None or (errors[shown] > TOLERATED_SCALE_ERROR and not is_settled):
        local = local_crs(reader, coordinates, source)
        errors[local] = _scale_error(reader, coordinates, source, local)
    crs, error = min(errors.items(), key=lambda item: item[1])
    if error <= TOLERATED_SCALE_ERROR and sphere:
        notices.note("The model was fitted on the sphere, so the samples are read so too.")
        return _on_the_sphere(reader, coordinates, source, None if wanted is None else shown)
    if error > TOLERATED_SCALE_ERROR and sphere is not False and not is_settled:
        notices.note("No projection keeps distances over so much of the globe, so none was used.")
        return _on_the_sphere(
            reader,
            coordinates,
            source,
            shown or (crs if error < _MOST_ERROR else None),
            is_asked=False,
        )
    if error > _MOST_ERROR and wanted is None:
        raise InputError(
            f"No flat map keeps distances over so much of the globe: the best errs by {error:.0%}, "
            "and this work cannot be done on the `sphere`. Keep one region with `where`, or "
            "accept that error by naming a `target_crs`."
        )
    if error > TOLERATED_SCALE_ERROR:
        notices.warn(
            f"The survey is too wide for a flat map: its distances err by up to {error:.0%}."
        )
    return _on_a_plane(reader, coordinates, source, crs, shown, max(errors.values()))


def _on_a_plane(
    reader: Reader, coordinates: Array, source: Crs, crs: Crs, shown: Crs | None, error: float
) -> Frame:
    """`error` is that of the `shown` CRS."""
    name, frame = (
        crs.identifier or f"a projection centred on them ({crs.name})",
        Frame(_whole(reader, coordinates, source, crs), crs),
    )
    if shown is None:
        notices.note(
            f"The points are in degrees, so they were projected to {name}. Distances, cell sizes "
            "and outputs are in metres there; `target_crs` chooses another."
        )
    elif crs is not shown:
        notices.note(
            f"Lengths in {shown} are up to {error:.0%} out here, so the points were moved to "
            f"{name}. Distances, ranges and areas are true, in metres. The map, its cell size and "
            f"any coordinates that you give are in {shown}."
        )
        places = _whole(reader, coordinates, source, shown)
        bounds = FLAT_MAP.bounds(places[np.isfinite(places).all(axis=1)])
        scales = scales_at(reader, np.reshape(bounds, (2, 2)).mean(axis=0, keepdims=True), shown)
        crs = replace(
            crs, stands_for=shown, map_scale=float(np.nan_to_num(scales.prod() ** -0.5, nan=1))
        )
        return frame._replace(crs=crs, map=(bounds, shown))
    elif crs.metres_per_unit != 1:
        notices.note(f"Distances, ranges and cell sizes are in {crs.unit}, the unit of {crs}.")
    return frame


def _whole(reader: Reader, coordinates: Array, source: Crs, target: Crs) -> Array:
    result = moved(reader, coordinates, source, target)
    if (
        result is not coordinates
        and np.isnan(result).any(axis=1).sum() > np.isnan(coordinates).any(axis=1).sum()
    ):
        raise InputError(
            f"Some points cannot be moved from {source} to {target}. Check `crs` and `target_crs`."
        )
    return result


def _scale_error(reader: Reader, coordinates: Array, source: Crs, crs: Crs) -> float:
    """The largest by which its distances differ from true ones, at the outermost points."""
    placed = coordinates[np.isfinite(coordinates[:, 0] + coordinates[:, 1])]
    some = np.r_[
        placed.argmin(axis=0), placed.argmax(axis=0), 0 : len(placed) : 1 + len(placed) // 2_000
    ]
    places = moved(reader, placed[some], source, crs)
    if not len(places := places[np.isfinite(places).all(axis=1)]):
        return 0.0  # which is refused as they are moved
    reach = np.einsum("ij,ij->i", places, places)
    scales = scales_at(
        reader, places[np.r_[places.argmin(axis=0), places.argmax(axis=0), reach.argmax()]], crs
    )
    of_lengths, of_areas = (
        np.nan_to_num(np.abs(it - 1)).max() for it in (scales, scales.prod(axis=1))
    )
    return float(
        min(of_lengths, of_areas)
        if of_lengths < _IF_AREAS_HOLD and of_areas < TOLERATED_SCALE_ERROR
        else of_lengths
    )


def _on_the_sphere(
    reader: Reader, coordinates: Array, source: Crs, shown: Crs | None, *, is_asked: bool = True
) -> Frame:
    crs = shown if shown is not None and shown.is_geographic else reader.describe_crs(WGS84)
    if source.is_geographic:
        coordinates = np.column_stack([eastward_of(coordinates[:, 0], -180.0), coordinates[:, 1]])
    degrees, is_projected = (
        _whole(reader, coordinates, source, crs),
        shown is not None and shown is not crs,
    )
    notices.note(
        "Distances and ranges are in metres along the globe. The map and its cell size are in "
        + (f"{shown}." if is_projected else "degrees; `target_crs` sets this.")
    )
    if shown is None or not is_projected:
        return Frame(degrees, crs)
    placed = degrees[np.isfinite(degrees).all(axis=1)]
    box = box_in(reader, placed, crs, shown, "samples")
    return Frame(
        degrees,
        crs if is_asked or shown is not source else replace(crs, stands_for=source),
        (box, shown),
    )


def box_in(reader: Reader, degrees: Array, source: Crs, target: Crs, what: str) -> Bounds:
    """The box round some places in a projection, less those that it cannot fairly show."""
    places = moved(reader, degrees, source, target)
    places = places[np.isfinite(places).all(axis=1)]
    if len(places) > _MOST_PROBES:
        places = places[np.lexsort(places.T)]
        ends = np.r_[places.argmin(axis=0), places.argmax(axis=0)]
        places = np.vstack([places[:: 1 + len(places) // _MOST_PROBES], places[ends]])
    is_stretched = np.sqrt(scales_at(reader, places, target).prod(axis=1)) > _MOST_STRETCH
    if is_stretched.all():
        raise InputError(f"{target} cannot show the {what}. Choose another `target_crs`.")
    if is_stretched.any():
        notices.note(
            f"The map leaves out the part of the {what} where {target} stretches the globe to over "
            "twice its size; `extent` sets this."
        )
    kept = places[~is_stretched]
    return checked_bounds([*kept.min(axis=0), *kept.max(axis=0)])
