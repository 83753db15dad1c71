"""The surface of the ground, above which there is nothing to map or count."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.data.samples import Samples
from ....core.runtime import notices
from ....core.runtime.errors import InputError
from ...host import Reader, require_flat
from ..covariates import Covariate
from ..grids.nodata import open_values

_MOST_TRIED = 5_000
_MARGIN, _STRAY = 0.1, 0.05  # of the samples' span of elevations, and of their number


def read_ground_surface(reader: Reader, source: Any, samples: Samples) -> Covariate | None:
    """The raster of elevations, in the unit of the samples' z, if a source is given."""
    if source is None:
        return None
    if (vertical := samples.vertical) is None or vertical.downward:
        raise InputError(
            "`ground` needs samples whose `z` is an elevation. Depths are already measured "
            "from the ground, so for those leave it out."
        )
    require_flat(raster := open_values(reader, source), "`ground`")
    surface = Covariate(reader, raster, samples.crs)
    sites = samples.coordinates[samples.some_rows(_MOST_TRIED)]
    rises = sites[:, 2] - surface.at(sites)
    if np.isnan(rises).all():
        raise InputError("The `ground` raster has no value at any sample. Check it and its CRS.")
    if (share := np.mean(rises > _MARGIN * np.ptp(sites[:, 2]))) > _STRAY:
        notices.warn(
            f"{share:.0%} of the samples are well above the `ground`, by up to "
            f"{vertical.amount(round(np.nanmax(rises), 1))}. Unless that ground has been dug "
            "away, check that both have one datum and unit."
        )
    return surface


def warn_if_in_the_air(samples: Samples, top: float) -> None:
    """With no ground, warn if a volume that reaches this elevation passes the tops of holes."""
    if (vertical := samples.vertical) is None or vertical.downward or samples.holes is None:
        return
    z, hole = samples.coordinates[:, 2], np.unique(samples.holes, return_inverse=True)[1]
    tops = np.full(hole.max() + 1, -np.inf)
    np.maximum.at(tops, hole, z)
    steps = len(z) / len(tops) - 1  # a hole's first sample is a part of one below its top
    if steps > 1 and np.mean((top - tops).clip(0)) > max(_MARGIN, 1 / steps) * np.ptp(z):
        notices.warn(
            f"The volume reaches {vertical.amount(round(top, 1))} everywhere, but half the holes "
            f"start below {vertical.amount(round(np.median(tops), 1))}. Any air above them is "
            "counted as ground. Give the surface as `ground`, or lower `intervals`."
        )
