"""What the editor maps: the samples, and the covariates, shore and mask that go with them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..core.data.routing import routed, routing_of
from ..core.data.samples import Samples
from ..core.methods.automatic.kriging import AutoKriging
from ..core.methods.kriging.fitted import FittedKriging, require_kriging
from ..core.runtime.errors import InputError
from ..core.space.polygons import Polygons
from ..gis.host import Reader
from ..gis.reading.covariates import Covariate, with_rasters
from ..gis.reading.grids.nodata import open_values
from ..gis.reading.obstacles import read_obstacles
from ..gis.reading.places import check_overlap, polygons_in


@dataclass(frozen=True, eq=False)
class Ground:
    """The `samples` have their covariates, and their space goes round any shore."""

    samples: Samples
    rasters: Mapping[str, Covariate] = field(default_factory=dict)
    mask: Polygons | None = None

    @classmethod
    def read(
        cls,
        reader: Reader,
        samples: Samples,
        covariates: Sequence[Any] = (),
        shore: Any = None,
        mask: Any = None,
    ) -> Ground:
        """From the host's sources. With no `mask`, the shore is one."""
        opened = [open_values(reader, source) for source in covariates]
        rasters = {raster.name: Covariate(reader, raster, samples.crs) for raster in opened}
        if len(rasters) < len(opened):
            raise InputError("Two of the `covariates` have the same file name. Rename one.")
        samples, area = with_rasters(samples, rasters), None
        if shore is not None:
            samples = routed(samples, None, read_obstacles(reader, shore, None, samples))
        if (source := shore if mask is None else mask) is not None:
            area = polygons_in(reader, reader.read_polygons(source), samples.crs)
            check_overlap("mask", area.bounds, samples)
        return cls(samples, rasters, area)

    def automatic(self, transform: str = "auto", trend: int | str = "auto") -> FittedKriging:
        """With every other choice made, and the covariates that help."""
        method = AutoKriging(
            transform, trend, covariates=[*self.rasters], **routing_of(self.samples)
        )
        return require_kriging(method.fit(self.samples), "The editor")
