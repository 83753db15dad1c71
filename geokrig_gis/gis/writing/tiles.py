"""Predicting a grid tile by tile, so that memory does not grow with the map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..._version import VERSION
from ...core.data.targets import Targets
from ...core.methods.method import Fitted, announce_events
from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.runtime.notices import Notice
from ...core.runtime.parallel import map_in_order, thread_count
from ...core.runtime.progress import advance
from ...core.space.clip import Clip
from ...core.space.grid import Grid, Window, lattice
from ...core.space.polygons import Polygons
from ..host import GEOTIFF_BLOCK, Reader
from ..reading.covariates import Covariate, sampled
from ..reading.projection import moved
from .wording import Wording


@dataclass(frozen=True, eq=False)
class Tile:
    """A window's layers, each ``(rows, columns)`` or ``(bands, rows, columns)``."""

    window: Window
    layers: Mapping[str, Array]
    events: Counter[Notice] = field(default_factory=Counter)
    inside: int = 0  # the cells within the mask


@dataclass(frozen=True, eq=False)
class MapJob:
    """All that is needed to compute any tile of one map. `mask` is in the grid's CRS."""

    fitted: Fitted
    grid: Grid
    reader: Reader
    mask: Polygons | None = None
    covariates: Mapping[str, Covariate] = field(default_factory=dict)
    clip: Clip | None = None

    def __post_init__(self) -> None:
        self.fitted.check_mappable()
        self.fitted.require_covariates(list(self.covariates))

    def tile(self, window: Window) -> Tile:
        """Compute one tile."""
        return self._compute(self._prepare(window))

    def tiles(self, threads: int | None = None, side: int | None = None) -> Iterator[Tile]:
        """Every tile in order, computed on threads."""
        if side is None:
            bands = max((len(labels) for _, labels in self.fitted.bands.values()), default=1)
            # Smaller tiles keep every thread busy on a small map, and many bands within memory.
            busy = self.grid.size >= 1.5 * thread_count(threads) * GEOTIFF_BLOCK**2
            side = GEOTIFF_BLOCK if busy and bands <= 20 else GEOTIFF_BLOCK // 2
        return map_in_order(self._compute, map(self._prepare, self.grid.whole.split(side)), threads)

    def _prepare(self, window: Window) -> tuple[Window, Array, Targets]:
        """The part that uses the host, and so stays on one thread."""
        x, y = self.grid.axes(window)
        cells = np.arange(len(x) * len(y))
        coordinates = lattice(x, y)
        if self.mask is not None:
            cells = np.flatnonzero(self.mask.cover(x, y))
            coordinates = coordinates.take(cells, axis=0)
        places = moved(self.reader, coordinates, self.grid.crs, self.fitted.samples.crs)
        cell_size = (self.grid.cell_width, self.grid.cell_height) if places is coordinates else None
        if cell_size is None:
            placed = np.isfinite(places).all(axis=1)
            cells, places = cells[placed], places[placed]
        needed = {name: self.covariates[name] for name in self.fitted.covariates}
        return window, cells, Targets(places, sampled(needed, places), cell_size)

    def _compute(self, prepared: tuple[Window, Array, Targets]) -> Tile:
        window, cells, targets = prepared
        inside, events = len(cells), Counter[Notice]()
        if self.clip is not None:
            kept = self.clip.contains(targets.coordinates)
            cells, targets = cells[kept], targets.take(kept)
            events[Notice(f"Left out {{places}} {self.clip}.")] = inside - len(cells)
        result = self.fitted.estimate(targets) if len(cells) else None
        layers = {}
        for name in self.fitted.layers:
            bands = (len(self.fitted.bands[name][1]),) if name in self.fitted.bands else ()
            layer = np.full((*bands, window.shape[0] * window.shape[1]), np.nan)
            if result is not None:
                layer[..., slice(None) if len(cells) == layer.shape[-1] else cells] = result.layers[
                    name
                ].T
            layers[name] = layer.reshape(*bands, *window.shape)
        return Tile(window, layers, events + result.events if result else events, inside)


class Tally:
    """Passes tiles through, showing progress, and then tells the user what happened in them."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.estimated = 0
        self.ranges: dict[str, tuple[float, float]] = {}

    def watch(self, tiles: Iterable[Tile]) -> Iterator[Tile]:
        """The same tiles."""
        events: Counter[Notice] = Counter()
        done = inside = 0
        for tile in tiles:
            events += tile.events
            inside += tile.inside
            done += tile.window.shape[0] * tile.window.shape[1]
            self._measure(tile)
            advance("Mapping", done / self._grid.size)
            yield tile
        if inside == 0:
            raise InputError(
                "No cell centre lies inside the mask. Use a smaller `cell_size`, or an `extent` "
                "that covers the mask."
            )
        if inside < done:
            notices.note(f"Left out {notices.counted(done - inside, 'cell')} outside the mask.")
        announce_events(events, "cell")
        if self.estimated == 0:
            notices.warn("No cell has an estimate. Check any `clip`, search limits and covariates.")

    def _measure(self, tile: Tile) -> None:
        first = next(iter(tile.layers.values()))
        self.estimated += int(np.isfinite(first if first.ndim == 2 else first[0]).sum())
        for name, values in tile.layers.items():
            low, high = self.ranges.get(name, (np.nan, np.nan))
            low, high = (
                np.fmin.reduce(values, None, initial=low),
                np.fmax.reduce(values, None, initial=high),
            )
            self.ranges[name] = (float(low), float(high))


def map_metadata(fitted: Fitted, given: Iterable[Notice]) -> dict[str, str]:
    """What a map records of how it was made."""
    samples = fitted.samples
    told = dict.fromkeys((*samples.notices, *given))
    # One to a line, and each warning is among the notes too.
    lines = [(notice.text.replace("`", ""), notice.warning) for notice in told]
    said = {
        "notes": "\n".join(text for text, _ in lines),
        "warnings": "\n".join(text for text, warning in lines if warning),
    }
    return {
        "field": fitted.field,
        **fitted.describe(),
        "samples": str(len(samples)),
        **{key: text for key, text in said.items() if text},
        "version": VERSION,
    }


def wording_for(fitted: Fitted, title: str | None, unit: str | None, group: str = "") -> Wording:
    """That of a map. Probabilities and transformed values are not in the field's unit."""
    described = fitted.describe()
    if unit and (described.get("back_transform") == "no" or "threshold" in described):
        notices.warn("`unit` was not used, as these results are not on the field's own scale.")
        unit = ""
    return Wording(title or "", unit or "", group)
