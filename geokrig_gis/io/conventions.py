"""Reading xarray objects by the CF conventions, however they were opened."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyproj
import xarray

from ..core.runtime import notices
from ..core.runtime.errors import InputError
from ..core.space.crs import Crs
from ..gis.reading.grids.conventions import is_east
from .projections import stored_crs

# These describe how numbers are stored, so they are false once the numbers are unpacked.
PACKING = ("_FillValue", "missing_value", "nodata", "scale_factor", "add_offset", "_Unsigned")
PACKING_AND_LIMITS = (*PACKING, "valid_range", "valid_min", "valid_max")
_AXES = {
    "x": ("X", "projection_x_coordinate", "longitude", "lon", "easting"),
    "y": ("Y", "projection_y_coordinate", "latitude", "lat", "northing"),
}
_OF_UNITS = {"degree_east": "x", "degree_north": "y"}
_DEFINITIONS = ("crs_wkt", "spatial_ref", "grid_mapping_name")


def on_y_and_x(maps: Any) -> Any:
    """The same, with its two axes named so."""
    if isinstance(maps, xarray.Dataset | xarray.DataArray):
        for axis, names in _AXES.items():
            for name in [] if axis in maps.dims else list(maps.dims):
                attributes = maps[name].attrs
                words = {str(name).lower(), attributes.get("axis"), attributes.get("standard_name")}
                words.add(_OF_UNITS.get(str(attributes.get("units")).replace("s_", "_")))
                if words & {axis, *names} and axis not in maps.dims:
                    maps = maps.rename({name: axis})
        if {"x", "y"} <= set(maps.dims) & set(maps.coords):
            return maps
    raise InputError("A map must be an xarray Dataset or DataArray with coordinates along y and x.")


def unpacked(array: xarray.DataArray) -> xarray.DataArray:
    """True values, with NaN for a gap. What xarray has not applied is still in the attributes."""
    attributes, stored = array.attrs, array
    scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    fills = [np.ravel(attributes[key]) for key in PACKING[:3] if attributes.get(key) is not None]
    fills = [fill for fill in np.concatenate([*fills, []]) if fill == fill]
    if str(attributes.get("_Unsigned")).lower() == "true" and array.dtype.kind == "i":
        array = array.astype(f"u{array.dtype.itemsize}")
    # Limits are of stored numbers, so they no longer apply if xarray has scaled those.
    if not {"scale_factor", "add_offset"} & set(stored.encoding) - set(attributes):
        low, high = attributes.get("valid_range", map(attributes.get, ("valid_min", "valid_max")))
        array = array if low is None else array.where(array >= low)
        array = array if high is None else array.where(array <= high)
    if fills:
        array = array.where(
            ~stored.isin(np.array(fills, stored.dtype if stored.dtype.kind == "f" else float))
        )
    if scale != 1 or offset != 0:
        array = array.astype(float) * float(scale) + float(offset)
    array = array.copy(deep=False)
    array.attrs = {key: item for key, item in attributes.items() if key not in PACKING_AND_LIMITS}
    return array


def grid_mapping(maps: Any) -> Mapping[str, Any]:
    """The attributes of the variable that places a map, whatever it is called."""
    is_set = isinstance(maps, xarray.Dataset)
    variables = maps.variables if is_set else maps.coords
    pointers = (
        {**layer.encoding, **layer.attrs}.get("grid_mapping")
        for layer in (maps.data_vars.values() if is_set else [maps])
    )
    names = [str(name).partition(":")[0].strip() for name in pointers if name]
    names += [name for name in variables if set(_DEFINITIONS) & set(variables[name].attrs)]
    if (found := next((name for name in names if name in variables), None)) is not None:
        return variables[found].attrs
    if names and "crs" not in maps.attrs:
        notices.warn(
            f"The map's CRS is in the variable '{names[0]}', which it has lost. Pass the whole "
            'Dataset, or open it with decode_coords="all".'
        )
    return {}


def cf_parameters(crs: pyproj.CRS) -> dict[str, Any]:
    """Its grid mapping, or the nearest that CF has words for. ``crs_wkt`` has it whole."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        if "grid_mapping_name" not in (found := crs.to_cf()) and crs.is_projected:
            # The double stereographic of the Netherlands, and Web Mercator's sphere.
            near = re.sub(r"(?<==stere)a|\+nadgrids=@null|\+wktext", "", crs.to_proj4())
            found = pyproj.CRS(near).to_cf()
    if "azimuth_of_central_line" in found:  # under the name that IOOS's checker expects
        found["azimuth"] = found["azimuth_of_central_line"]
    return found if "grid_mapping_name" in found else {"long_name": crs.name}


def crs_of(maps: Any, placement: Mapping[str, Any]) -> Crs | None:
    """That of a map with this grid mapping."""
    definition = placement.get("crs_wkt") or placement.get("spatial_ref")
    if not definition and "grid_mapping_name" in placement:
        try:
            definition = pyproj.CRS.from_cf(dict(placement))
        except (pyproj.exceptions.CRSError, KeyError) as error:
            raise InputError(
                f"The map's grid mapping is no CRS ({error}). Set one with rioxarray."
            ) from None
    in_degrees = is_east(maps.x.attrs.get("units"))
    return stored_crs(definition or maps.attrs.get("crs") or ("EPSG:4326" if in_degrees else ""))
