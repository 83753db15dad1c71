"""Which CRS the samples are in, and which they are mapped in. Degrees are never distances."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.runtime.notices import Code
from ...core.space.crs import WGS84_TEXT, Crs
from ...core.space.distances import lengths
from ...core.space.grid import Bounds, filling
from ...core.space.sphere.degrees import MOST_LONGITUDE, RADIUS, middle_of, unit_vectors
from ..host import Reader

WGS84 = "EPSG:4326"
_WIDEST_FOR_UTM = 4.5  # degrees from the zone's meridian: a scale error of 0.3% at most
_TOLERATED_SCALE_ERROR = 0.015
_ROUND_TRIP = 100.0  # metres
_WIDEST_ZONE, _WIDEST_FOR_A_PLANE = 1_000_000, 3_000_000  # metres


def is_local(definition: Any) -> bool:
    """Whether the user has said that the coordinates are a site's own grid."""
    return isinstance(definition, str) and definition.strip().lower() == "local"


def within_degrees(coordinates: Array, most_longitude: float = 360) -> bool:
    """Whether the numbers could be longitudes and latitudes."""
    return bool((np.abs(coordinates) <= (most_longitude, 90)).all())


def _looks_like_degrees(coordinates: Array) -> bool:
    """A site's own grid starts near zero or has round numbers; degrees have neither."""
    if not within_degrees(coordinates) or (coordinates == np.round(coordinates)).all():
        return False
    low, high = coordinates.min(axis=0), coordinates.max(axis=0)
    return bool(np.maximum(low, -high).max() > 0.75 * np.hypot(*(high - low)))


def source_crs(
    reader: Reader,
    placed: Array,
    stored: Crs | None,
    declared: Any,
    named_degrees: bool,
    *,
    sphere: bool = False,
) -> Crs | None:
    """The CRS that the coordinates are really in, or None for a local grid."""
    most = MOST_LONGITUDE if sphere else 360
    if is_local(declared):
        return None
    crs = stored
    if declared is not None:
        crs = reader.describe_crs(declared)
        if stored is not None and not stored.same_as(crs):
            notices.warn(
                f"The layer says it is in {stored}, but was read as {crs} as asked. To reproject "
                "it instead, use `target_crs`."
            )
    elif stored is None and (named_degrees or sphere) and within_degrees(placed, most):
        notices.warn(f"Took the longitudes and latitudes to be WGS 84 ({WGS84}); `crs` sets this.")
        crs = reader.describe_crs(WGS84)
    elif stored is None and sphere:
        return None
    elif stored is None and not _looks_like_degrees(placed):
        doubt = " If they are degrees, the map is wrong." if within_degrees(placed) else ""
        notices.warn(
            f"The points have no CRS, so their coordinates are used as they are and the outputs "
            f"have none.{doubt} Give it with `crs`."
        )
        return None
    if crs is None or (not crs.is_geographic and declared is None and _looks_like_degrees(placed)):
        claim = "has no CRS" if crs is None else f"says it is in {crs}"
        raise InputError(
            f"The layer {claim}, but its coordinates look like degrees ({placed[0, 0]:.6g}, "
            f"{placed[0, 1]:.6g}). Set `crs` to {WGS84} if they are, or to {crs or 'local'} if "
            "they really are lengths."
        )
    if not crs.is_geographic and named_degrees and within_degrees(placed):
        raise InputError(
            f"The coordinates are degrees, but `crs` is {crs}. Set `crs` to {WGS84}, and "
            f"`target_crs` to {crs} to map in that."
        )
    if crs.is_geographic and not within_degrees(placed, most):
        x, y = placed[np.argmax((np.abs(placed) > (most, 90)).any(axis=1))]
        swapped = within_degrees(placed[:, ::-1], most)
        remedy = (
            "x and y seem to be swapped"
            if swapped
            else "correct it, or if the longitudes run on round the globe, set `sphere`"
            if within_degrees(placed, MOST_LONGITUDE)
            else "correct it, or give the true CRS with `crs`"
        )
        raise InputError(f"{crs} is in degrees, but ({x:.8g}, {y:.8g}) cannot be: {remedy}.")
    return crs


def project(
    reader: Reader, coordinates: Array, source: Crs | None, wanted: Any
) -> tuple[Array, Crs | None]:
    """The coordinates in the CRS to map in, and that CRS."""
    if source is None:
        if wanted is not None:
            raise InputError("Points without a CRS cannot be moved to `target_crs`. Set `crs` too.")
        return coordinates, None
    target = source
    if wanted is not None:
        target = reader.describe_crs(wanted)
        if target.is_geographic:
            raise InputError(
                f"`target_crs` must be projected, since degrees are not distances, and {target} is "
                "not. Leave it out to have one chosen, or set `sphere`."
            )
    elif source.is_geographic:
        target = local_crs(reader, coordinates, source)
        label = target.identifier or f"a projection centred on them ({target.name})"
        notices.warn(
            f"The points are in degrees, so they were projected to {label}. Distances, cell sizes "
            "and outputs are in metres there; `target_crs` chooses another."
        )
    result = moved(reader, coordinates, source, target)
    if np.isnan(result).sum() > np.isnan(coordinates).sum():
        raise InputError(
            f"Some points cannot be projected from {source} to {target}. Check `crs` and "
            "`target_crs`."
        )
    if target.metres_per_unit != 1:
        notices.note(
            f"Distances, ranges and cell sizes are in {target.unit}, the unit of {target}."
        )
    _warn_of_scale(reader, result, target)
    return result, target


def moved(reader: Reader, coordinates: Array, source: Crs | None, target: Crs | None) -> Array:
    """The coordinates in `target`. They stay as they are if either CRS is unknown."""
    if source is None or target is None or source.same_as(target):
        return coordinates
    result = np.full(coordinates.shape, np.nan)
    placed = np.isfinite(coordinates).all(axis=1)
    if placed.any():
        result[placed] = reader.transform(coordinates[placed], source, target)
    return result


def cell_places(reader: Reader, cells: Array, grid_crs: Crs | None, crs: Crs | None) -> Array:
    """As `moved`, but NaN too for cells that lie off the edge of a map of the world."""
    places = moved(reader, cells, grid_crs, crs)
    if places is cells or crs is None or not crs.is_geographic:
        return places
    if grid_crs is not None and not grid_crs.is_geographic:  # where PROJ may wrap them round
        misses = lengths(moved(reader, places, crs, grid_crs) - cells)
        places[~(misses * grid_crs.metres_per_unit < _ROUND_TRIP)] = np.nan
    return places


def scales_at(reader: Reader, places: Array, crs: Crs) -> Array:
    """``(places, 2)``: the least and the most by which a projection lengthens a short distance."""
    probes = (places + np.eye(3, 2, -1)[:, None] * (100 / crs.metres_per_unit)).reshape(-1, 2)
    try:
        degrees = moved(reader, probes, crs, reader.describe_crs(WGS84))
    except InputError:  # an engineering CRS is not tied to the Earth
        degrees = np.full(probes.shape, np.nan)
    start, *ends = np.split(unit_vectors(degrees), 3)
    steps = np.stack([end - start for end in ends], axis=-1)
    known, true = np.isfinite(steps).all(axis=(1, 2)), np.zeros((len(places), 2))
    true[known] = np.linalg.svd(steps[known], compute_uv=False) * RADIUS
    return np.divide(100, true, out=np.full(true.shape, np.nan), where=true > 0)


def is_true_to_scale(reader: Reader, bounds: Bounds, crs: Crs | None) -> bool:
    """Whether one scale bar holds all over a box, as it does on a site's own grid."""
    if crs is None or crs.is_geographic:
        return crs is None
    errors = scales_at(reader, filling(bounds, 5), crs) - 1
    return bool(np.isnan(errors).all() or (np.abs(errors) <= _TOLERATED_SCALE_ERROR).all())


def local_crs(reader: Reader, places: Array, crs: Crs) -> Crs:
    """A projection that keeps distances among some places."""
    degrees = moved(reader, places, crs, reader.describe_crs(WGS84))
    return reader.describe_crs(_local_definition(degrees))


def _local_definition(degrees: Array) -> str:
    """The UTM zone if the points fit one, else an equidistant projection centred on them."""
    degrees = degrees[np.isfinite(degrees).all(axis=1)]
    longitude, latitude = middle_of(degrees)[0].tolist()
    zone = int((longitude + 180) // 6) % 60 + 1
    offsets = (degrees[:, 0] - (6 * zone - 183) + 180) % 360 - 180
    if np.abs(offsets).max() <= _WIDEST_FOR_UTM and -80 <= latitude <= 84:
        return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"
    centre = f"{abs(latitude):.2f}{'NS'[latitude < 0]} {abs(longitude):.2f}{'EW'[longitude < 0]}"
    return (
        f'PROJCS["WGS 84 / Azimuthal Equidistant at {centre}",{WGS84_TEXT},'
        f'PROJECTION["Azimuthal_Equidistant"],PARAMETER["latitude_of_center",{latitude:.2f}],'
        f'PARAMETER["longitude_of_center",{longitude:.2f}],PARAMETER["false_easting",0],'
        'PARAMETER["false_northing",0],UNIT["metre",1]]'
    )


def _warn_of_scale(reader: Reader, coordinates: Array, crs: Crs) -> None:
    """Measure how far map distances are from true ones at the outermost points."""
    placed = coordinates[np.isfinite(coordinates).all(axis=1)]
    reach = np.einsum("ij,ij->i", placed, placed)
    outermost = placed[np.r_[placed.argmin(axis=0), placed.argmax(axis=0), reach.argmax()]]
    errors = scales_at(reader, outermost, crs) - 1
    if np.isnan(errors).all():
        return
    worst, is_web_mercator = (
        errors.flat[np.nanargmax(np.abs(errors))],
        crs.identifier == "EPSG:3857",
    )
    if abs(worst) <= _TOLERATED_SCALE_ERROR and not is_web_mercator:
        return
    ends = unit_vectors(moved(reader, outermost, crs, reader.describe_crs(WGS84)))
    span = math.acos(np.clip(np.nanmin(ends @ ends.T), -1, 1)) * RADIUS
    sphere = "`sphere` to krige on the globe itself"
    if span > _WIDEST_FOR_A_PLANE:
        remedy = (
            f"The points span about {round(span / 1000, -2):,.0f} km, and no flat map of so much "
            f"of the globe keeps distances. Set {sphere}."
        )
    elif span > _WIDEST_ZONE:
        remedy = f"Set `target_crs` to a CRS that is made for this region, or {sphere}."
    else:
        remedy = f"Set `target_crs` to a local CRS, such as a UTM zone, or {sphere}."
    notices.warn(
        f"The scale of {'Web Mercator' if is_web_mercator else crs} makes distances here up to "
        f"{abs(worst):.0%} too {'long' if worst > 0 else 'short'}, and ranges and cell sizes with "
        f"them. {remedy}"
    )


def without_strays(coordinates: Array, ids: Array) -> Array:
    """The coordinates, with NaN for those at (0, 0) far from the rest. Warns of other strays."""
    at_zero = (coordinates == 0).all(axis=1)
    rows = np.flatnonzero(np.isfinite(coordinates).all(axis=1) & ~at_zero)
    if len(rows) < 4:
        return coordinates
    others = coordinates[rows]
    centre = np.median(others, axis=0)
    distances = np.hypot(*(others - centre).T)
    usual = np.quantile(distances, 0.9)
    if at_zero.any() and np.hypot(*centre) > 8 * usual:
        notices.warn(
            f"Dropped {notices.counted(int(at_zero.sum()), 'point')} at (0, 0), far from the "
            "others: that is how a missing position is often stored.",
            Code.ROWS_LOST,
        )
        coordinates = np.where(at_zero[:, None], np.nan, coordinates)
    far = rows[distances > 50 * usual]
    if usual > 0 and len(far) and not (within_degrees(others) and np.ptp(others[:, 0]) > 300):
        notices.warn(
            f"Very far from the others: {notices.counted(len(far), 'point')}, such as id "
            f"{ids[far[0]]}. Check the coordinates, as they stretch the map and the variogram."
        )
    return coordinates
