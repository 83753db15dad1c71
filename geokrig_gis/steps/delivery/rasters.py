"""Writing a run's rasters, and the pictures and contours made from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ...core.runtime.choices import NETCDF
from ...core.runtime.errors import InputError
from ...gis.writing.styles import require_contourable
from ..framework.run import Run

if TYPE_CHECKING:
    from ...core.data.samples import Samples
    from ...core.data.scales.classes import Classes
    from ...core.runtime.arrays import Array
    from ...core.space.grid import Grid
    from ...gis.writing.colour_scale import ColourScale
    from ...gis.writing.preview import Preview
    from ...gis.writing.tiles import Tile


class Destination(NamedTuple):
    """Where one layer goes. `labels` name its bands if it has several."""

    parameter: str
    title: str
    part: str = ""
    labels: Sequence[float] | None = None
    scaled_as: str = ""  # the name of a colour scale that it shares with other layers
    classes: Classes | None = None  # if it holds their codes
    kind: str = ""  # what ends its name, if it goes beside the parameter's own file
    unit: str | None = None  # if the run's wording does not give it


def save_rasters(
    run: Run,
    grid: Grid,
    destinations: Mapping[str, Destination],
    tiles: Iterable[Tile],
    tags: Callable[[], Mapping[str, str]],
) -> int:
    """Stream the layers whose outputs are wanted. Returns how many cells have a value."""
    from ...gis.writing.preview import ColourSampler
    from ...gis.writing.qgis_styles import write_style
    from ...gis.writing.rasters import RasterFile, write_rasters
    from ...gis.writing.tiles import Tally

    files, styled, shared = [], [], dict[tuple[Path, str], Path]()
    for layer, destination in destinations.items():
        parameter, title, part, labels, scaled_as, classes, kind, unit = destination
        if not run.wants(parameter):
            continue
        is_netcdf, key = run[parameter].suffix.lower() == NETCDF, (run[parameter], part)
        if is_netcdf and run.get("cloud_optimised"):
            raise InputError("`cloud_optimised` is a kind of GeoTIFF. Leave it out for NetCDF.")
        if not (is_netcdf and key in shared):
            shared[key] = run.stage(parameter, title, part=part, kind="" if is_netcdf else kind)
        unit = run.wording.unit_of(title) if unit is None else unit
        files.append(RasterFile(layer, shared[key], run.titled(title), labels, unit, classes))
        if not is_netcdf:
            styled.append((files[-1], run.outcome.files[-1].path, scaled_as or title))
    tally, sampler = Tally(grid), ColourSampler(grid, run.host)
    write_rasters(
        run.host,
        grid,
        files,
        tally.watch(sampler.watch(tiles)),
        tags,
        cloud_optimised=run.get("cloud_optimised", False),
    )
    for layer, destination in destinations.items():
        name = run.scale_name(destination.scaled_as or destination.title)
        run.colour_samples.setdefault(name, []).append(sampler.sample(layer))

    def colour() -> None:
        for file, path, title in styled:
            if scale := scale_of(run, title, file.classes):
                write_style(file.path, path, scale, file.unit, file.levels(grid))

    run.when_scales_are_known(colour)
    return tally.estimated


def scale_of(run: Run, title: str, classes: Classes | None = None) -> ColourScale | None:
    """The colours of a layer that this run made, over all its groups."""
    import numpy as np

    from ...gis.writing.colour_scale import ColourScale

    name = run.scale_name(title)
    if name in run.colour_samples:
        values = np.concatenate(run.colour_samples[name])
    elif variances := run.colour_samples.get(name.removesuffix("standard error") + "variance"):
        values = np.sqrt(np.concatenate(variances))
    else:
        return None
    return ColourScale.of_layer(title, values, classes, is_filled=run.get("filled_classes", False))


def save_drawings(
    run: Run,
    preview: Preview,
    values: Array,
    title: str,
    samples: Samples | None,
    part: str = "",
    picture: str = "picture",
    classes: Classes | None = None,
) -> None:
    """Write one layer of a preview as a picture and as contours, if those are wanted."""
    if run.wants(picture):
        wording = run.wording

        def draw(plots: Any) -> Any:
            return plots.draw_map(
                preview, values, title, wording, scale_of(run, title, classes), samples
            )

        run.when_scales_are_known(lambda: run.save_figure(picture, title, draw, part=part))
    if run.wants("contours"):
        require_contourable(title, has_classes=classes is not None)
        from ...plots.contours import contour_layer

        # An interval that suits the predictions need not suit their errors.
        interval = None if part.endswith("standard_error") else run["contour_interval"]
        run.save_layer(
            "contours",
            f"{title} contours",
            contour_layer(values, preview, interval),
            part=part,
        )
