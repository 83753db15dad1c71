"""Writing a run's rasters, and the pictures and contours made from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ...core.runtime import notices
from ...core.runtime.choices import NETCDF
from ...core.runtime.errors import InputError
from ...gis.writing.styles import require_contourable, style_of
from ..framework.run import Run

if TYPE_CHECKING:
    from ...core.data.samples import Samples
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


def save_rasters(
    run: Run,
    grid: Grid,
    destinations: Mapping[str, Destination],
    tiles: Iterable[Tile],
    tags: Callable[[], Mapping[str, str]],
) -> int:
    """Stream the layers whose outputs are wanted. Returns how many cells have a value."""
    import numpy as np

    from ...gis.writing.colour_scale import SAMPLED_CELLS
    from ...gis.writing.preview import Preview
    from ...gis.writing.rasters import RasterFile, write_rasters
    from ...gis.writing.tiles import Tally

    files, written, shared = [], {}, dict[tuple[Path, str], Path]()
    for layer, (parameter, title, part, labels) in destinations.items():
        if not run.wants(parameter):
            continue
        is_netcdf, key = run[parameter].suffix.lower() == NETCDF, (run[parameter], part)
        if is_netcdf and run.get("cloud_optimised"):
            raise InputError("`cloud_optimised` is a kind of GeoTIFF. Leave it out for NetCDF.")
        if not (is_netcdf and key in shared):
            shared[key] = run.stage(parameter, title, part=part)
            written[title] = file = run.outcome.files[-1]
            file.title = ": ".join(filter(None, [run.wording.title, file.title]))
            file.unit = run.wording.unit_of(title)
            if grid.levels and len(labels or [title]) == 1:
                file.heights = grid.levels.heights
        files.append(
            RasterFile(layer, shared[key], run.titled(title), labels, run.wording.unit_of(title))
        )
    tally, lattice = Tally(grid), Preview(grid, SAMPLED_CELLS)
    write_rasters(
        run.host,
        grid,
        files,
        tally.watch(lattice.watch(tiles)),
        tags,
        cloud_optimised=run.get("cloud_optimised", False),
    )
    for layer, destination in destinations.items():
        sample = np.r_[lattice.layers[layer].ravel(), tally.ranges[layer]]
        run.colour_samples.setdefault(run.scale_name(destination.title), []).append(sample)

    def colour() -> None:
        for title, file in written.items():
            file.scale = scale_of(run, title)

    run.when_scales_are_known(colour)
    return tally.estimated


def scale_of(run: Run, title: str) -> ColourScale | None:
    """The colours of a layer that this run made, over all its groups."""
    import numpy as np

    from ...gis.writing.colour_scale import ColourScale

    if (name := run.scale_name(title)) in run.colour_samples:
        return ColourScale.of(style_of(title), np.concatenate(run.colour_samples[name]))
    variances = run.colour_samples.get(name.removesuffix("standard error") + "variance")
    return ColourScale.of("variance", np.sqrt(np.concatenate(variances))) if variances else None


def save_drawings(
    run: Run,
    preview: Preview,
    values: Array,
    title: str,
    samples: Samples | None,
    part: str = "",
    picture: str = "picture",
) -> None:
    """Write one layer of a preview as a picture and as contours, if those are wanted."""
    if run.wants(picture):
        wording = run.wording

        def draw(plots: Any) -> Any:
            return plots.draw_map(preview, values, title, wording, scale_of(run, title), samples)

        run.when_scales_are_known(lambda: run.save_figure(picture, title, draw, part=part))
    if run.wants("contours"):
        require_contourable(title)
        from ...plots.contours import contour_layer

        if preview.step > 1:
            notices.note(
                "The map is large, so the contours follow one row and one column in "
                f"{preview.step}."
            )
        # An interval that suits the predictions need not suit their errors.
        interval = None if part.endswith("standard_error") else run["contour_interval"]
        run.save_layer(
            "contours",
            f"{title} contours",
            contour_layer(values, preview.grid, interval),
            part=part,
        )
