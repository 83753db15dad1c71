"""Maps in depth as block models: a CSV table for mining programs, or a VTK grid for ParaView."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ...core.data.tabular.table import inert
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError, LimitError
from ...core.runtime.limits import MAX_BLOCK_MODEL_VALUES
from ...core.runtime.progress import checkpoint
from ...core.space.grid import Grid
from .rasters import band_label
from .tiles import Tile

_HIDDEN, _ROWS_AT_ONCE = 32, 20_000  # VTK's mark for a cell that is not there


class BlockModel:
    """Gathers tiles. `layers` gives the labels of each layer's bands, or None if it has one."""

    def __init__(self, grid: Grid, layers: Mapping[str, Sequence[float] | None]) -> None:
        if not len(grid.levels.heights):
            raise InputError("A block model needs samples with a depth: give `z`.")
        if len(grid.levels) == 1 and not grid.levels.intervals:
            raise InputError(
                "One level gives blocks no thickness. Give more `levels`, or `intervals`."
            )
        self._grid, self._layers = grid, list(layers)
        self._names = [
            name
            for layer, labels in layers.items()
            for name in (
                [layer] if labels is None else [f"{layer}_{band_label(it)}" for it in labels]
            )
        ]
        if (count := len(self._names) * grid.size) > MAX_BLOCK_MODEL_VALUES:
            raise LimitError(
                f"A block model of {count:,} values is over the limit of "
                f"{MAX_BLOCK_MODEL_VALUES:,}. Use a larger `cell_size`, or fewer `levels`."
            )
        self._values = np.full((len(self._names), *grid.stacked_shape()), np.nan, np.float32)

    def watch(self, tiles: Iterable[Tile]) -> Iterator[Tile]:
        """The same tiles."""
        for tile in tiles:
            shape = (-1, *self._grid.stacked_shape(tile.window))
            bands = [tile.layers[name].reshape(shape) for name in self._layers]
            with np.errstate(over="ignore"):
                self._values[(..., *tile.window)] = np.concatenate(bands)
            yield tile

    def write(self, path: Path) -> None:
        """In the format that the suffix names."""
        (self._write_vtk if path.suffix.lower() == ".vtk" else self._write_csv)(path)

    def _write_csv(self, path: Path) -> None:
        """A row for each block that has a value: its centre, its size, and the layers."""
        grid, x, y = self._grid, self._grid.x, self._grid.y
        row = ",".join(["%.12g"] * 6 + ["%.7g"] * len(self._names)) + "\r\n"
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerow(["x", "y", "z", "dx", "dy", "dz", *map(inert, self._names)])
            for span, values in zip(grid.levels.extents, self._values.swapaxes(0, 1), strict=True):
                cells = np.argwhere(np.isfinite(values[0]))
                shared = span.mean(), grid.cell_width, grid.cell_height, np.ptp(span)
                for start in range(0, len(cells), _ROWS_AT_ONCE):
                    checkpoint()
                    rows, columns = cells[start : start + _ROWS_AT_ONCE].T
                    fixed = np.tile(shared, (len(rows), 1))
                    table = np.column_stack(
                        [x[columns], y[rows], fixed, values[:, rows, columns].T]
                    )
                    file.write(
                        (row * len(table) % tuple(table.ravel().tolist())).replace("nan", "")
                    )

    def _write_vtk(self, path: Path) -> None:
        """The legacy binary format, with heights upward in the horizontal unit."""
        grid, heights = self._grid, self._grid.levels.heights.round(9)
        left, bottom, right, top = grid.bounds
        edges = np.unique(heights)
        layers, ends = np.searchsorted(edges, heights).T
        if (ends - layers > 1).any():
            raise InputError("The `intervals` overlap, which blocks cannot. Part them.")
        axes = [
            np.linspace(left, right, len(grid.x) + 1),
            np.linspace(bottom, top, len(grid.y) + 1),
        ]
        cells = np.full((len(edges) - 1, *grid.shape), np.nan, ">f4")
        with path.open("wb") as file:

            def put(heading: str, values: Array) -> None:
                checkpoint()
                file.write(f"{heading}\n".encode() + values.tobytes() + b"\n")

            file.write(
                b"# vtk DataFile Version 4.2\nBlock model\nBINARY\nDATASET RECTILINEAR_GRID\n"
            )
            file.write(f"DIMENSIONS {len(axes[0])} {len(axes[1])} {len(edges)}\n".encode())
            for name, axis in zip("XYZ", (*axes, edges), strict=True):
                put(f"{name}_COORDINATES {len(axis)} double", axis.astype(">f8"))
            file.write(f"CELL_DATA {cells.size}\nFIELD layers {len(self._names) + 1}\n".encode())
            for name, values in zip(self._names, self._values, strict=True):
                cells[layers] = values[:, ::-1]
                put(f"{_escaped(name)} 1 {cells.size} float", cells)
            cells[layers] = self._values[0, :, ::-1]
            hidden = np.isnan(cells) * np.uint8(_HIDDEN)
            put(f"vtkGhostType 1 {cells.size} unsigned_char", hidden)


def _escaped(name: str) -> str:
    """A name as one word, which VTK reads back as it was."""
    return re.sub(r"[^\w.+-]", lambda it: "%" + it[0].encode().hex("%"), name, flags=re.ASCII)
