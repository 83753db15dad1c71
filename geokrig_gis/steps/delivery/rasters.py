"""Writing a run's rasters, and the pictures and contours made from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...core.runtime import notices
from ...gis.writing.styles import style_of
from ..framework.run import Run

if TYPE_CHECKING:
    from ...core.data.samples import Samples
    from ...core.runtime.arrays import Array
    from ...core.space.grid import Grid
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
    from ...gis.writing.rasters import RasterFile, band_titles, write_rasters
    from ...gis.writing.tiles import Tally

    files, written = [], {}
    for layer, (parameter, title, part, labels) in destinations.items():
        if run.wants(parameter):
            path = run.stage(parameter, title, part=part, style=style_of(title))
            files.append(RasterFile(layer, path, band_titles(title, labels)))
            written[layer] = run.outcome.files[-1]
    tally = Tally(grid)
    write_rasters(
        run.host,
        grid,
        files,
        tally.watch(tiles),
        tags,
        cloud_optimised=run.get("cloud_optimised", False),
    )
    for layer, file in written.items():
        file.limits = tally.ranges[layer]
    return tally.estimated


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
        drawing = (values, preview.grid, title, style_of(title), samples)
        run.save_figure(picture, title, lambda plots: plots.draw_map(*drawing), part=part)
    if run.wants("contours"):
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
