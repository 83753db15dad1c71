"""The CF conventions of a NetCDF file, where GDAL gives them as tags and does not decode them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.space.calendar import as_days

_DAYS = {
    "d": 1.0,
    "h": 1 / 24,
    "mi": 1 / 1_440,
    "s": 1 / 86_400,
    "mil": 1e-3 / 86_400,
    "n": 1e-9 / 86_400,
}
_SINCE = re.compile(
    r"\s*(d|h|mil|mi|s|n|mo|y)[a-z]*\s+since\s+(\d+)(?:-(\d+))?(?:-(\d+))?"
    r"(?:[t ]+(\d+)(?::(\d+))?(?::([\d.]+))?)?\s*(?:z|utc|gmt)?(?:([-+]\d\d?):?(\d\d)?)?\s*"
)
_COMMON_YEAR = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
# The calendars of climate models, whose years are all alike.
_MONTHS = {
    **dict.fromkeys(("noleap", "365_day"), _COMMON_YEAR),
    **dict.fromkeys(("all_leap", "366_day"), (31, 29, *_COMMON_YEAR[2:])),
    "360_day": [30] * 12,
}


def main_variable(source: str, subdatasets: Sequence[str]) -> str:
    """Which of a file's rasters to read: the only one, or the map if the file is one of ours."""
    found = [name for name in subdatasets if re.search(r"(?:^|:)(?:prediction|simulation)$", name)]
    rasters = [
        name for name in subdatasets if not re.search(r"(?:bnds|bounds)$", name)
    ] or subdatasets
    if not found and len(rasters) > 1:
        raise InputError(f"{source} holds several rasters. Name one, as in {rasters[0]}")
    return [*found, *rasters][0]


def is_east(units: object) -> bool:
    """Whether an axis in these units is one of longitudes."""
    return bool(re.fullmatch(r"degrees?_?e(?:ast)?", str(units).lower()))


def implied_crs(tags: Mapping[str, str], geotransform: Sequence[float]) -> str:
    """Longitudes and latitudes need no grid mapping. Projected cells may list theirs too."""
    is_named = any(key.endswith("#units") and is_east(text) for key, text in tags.items())
    return "EPSG:4326" if is_named and abs(geotransform[3]) < 100 and geotransform[1] < 45 else ""


def stamps_in(tags: Mapping[str, str], variable: Callable[[str], Array]) -> Array | None:
    """A row for each step of any time axis: its time, or its bounds from their `variable`."""
    for name in re.findall(r"[^{},]+", tags.get("NETCDF_DIM_EXTRA", "")):
        if " since " in (units := tags.get(f"{name}#units", "")):
            values = np.array(tags[f"NETCDF_DIM_{name}_VALUES"].strip("{}").split(","), float)[
                :, None
            ]
            if bounds := tags.get(f"{name}#bounds"):
                with suppress(InputError):  # they are often cut from a file that still names them
                    ends = np.sort(variable(bounds), axis=0)  # GDAL may turn them upside down
                    values = ends if ends.shape == (len(values), 2) else values
            return days_of(values, units, tags.get(f"{name}#calendar", ""))
    return None


def _month_start(months: Array | int) -> Array:
    """Of so many months after the start of year 0."""
    return as_days((np.asarray(months, dtype=np.int64) - 12 * 1970).astype("datetime64[M]"))


def days_of(values: Array, units: str, calendar: str) -> Array:
    """As the engine holds times. A model's date becomes the real one of that name."""
    if not (found := _SINCE.fullmatch(units.lower())):
        raise InputError(f"A raster's times are in '{units[:60]}'. Give them as days since a date.")
    unit, calendar = found[1], calendar.lower()
    year, month, day = (int(it or 1) for it in found.groups()[1:4])
    hour, minute, second, ahead, more = (float(it or 0) for it in found.groups()[4:])
    start = day - 1 + (hour - ahead + (minute - math.copysign(more, ahead) + second / 60) / 60) / 24
    if unit in ("mo", "y"):
        months, share = np.divmod(12 * year + month - 1 + values * (12 if unit == "y" else 1), 1)
        return _month_start(months) + start + share * 30
    days = start + values * _DAYS[unit]
    if calendar not in _MONTHS:
        is_julian = calendar == "julian" or (calendar != "proleptic_gregorian" and year < 1583)
        century = (year - (month < 3)) // 100
        return _month_start(12 * year + month - 1) + days + is_julian * (century - century // 4 - 2)
    lengths = np.array(_MONTHS[calendar])
    starts = np.cumsum(lengths) - lengths
    years, into = np.divmod(starts[month - 1] + days, lengths.sum())
    own = np.searchsorted(starts, into, "right") - 1
    first, following = (_month_start(12 * (year + years) + own + later) for later in (0, 1))
    stretch = (following - first) / lengths[own]  # so that 30 February has a place
    return first + (into - starts[own]) * (
        stretch if calendar == "360_day" else stretch.clip(max=1)
    )
