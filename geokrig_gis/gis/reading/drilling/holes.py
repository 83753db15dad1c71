"""From collars, surveys and assays to samples in three dimensions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.data.samples import Samples
from ....core.data.scales.limits import substituted
from ....core.data.tabular.layer import Layer, joined_columns
from ....core.runtime import checks, notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.runtime.notices import Code, Notice, counted
from ....core.space.crs import Crs
from ...host import Reader
from ..options import ReadOptions
from ..projection import is_local
from .assays import Assays
from .columns import require_given
from .cuts import Cuts, even_length
from .paths import Collars, Conventions, Paths

_LEAST_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Composites:
    """Lengths of core, each at the middle of what was sampled in it.

    Elevations are in `z_unit`, which is that of x and y in the collars' own file.
    """

    places: Array
    holes: Array
    ends: Array
    values: dict[str, Array]
    sides: dict[str, Array]
    units: dict[str, str]
    rocks: dict[str, Array]
    crs: Crs | None
    z_unit: str | None
    name: str
    notices: tuple[Notice, ...] = ()

    def samples(self) -> Samples:
        """Any rock types are covariates, or with no assays the classes to map."""
        censored = {name: sides for name, sides in self.sides.items() if sides.any()}
        ids = [f"{hole} {start:g}" for hole, start in zip(self.holes, self.ends[:, 0], strict=True)]
        samples = Samples(
            self.places,
            self.values or self.rocks,
            crs=self.crs,
            covariates=self.rocks if self.values else None,
            z_unit=self.z_unit if self.crs and self.z_unit != self.crs.unit else None,
            classes=not self.values,
            ids=ids,
            name=self.name,
            holes=self.holes,
            censored=censored or None,
        )
        samples.field_units, samples.notices = self.units, (*self.notices, *samples.notices)
        return samples

    @property
    def z_field(self) -> str:
        """The heading of the elevations in `layer`, which states their unit."""
        return f"z_{self.z_unit}" if self.z_unit else "z"

    def layer(self) -> Layer:
        """Points whose columns are named so that they read back as these samples."""
        own = {"hole": self.holes, self.z_field: self.places[:, 2]}
        own |= {"from": self.ends[:, 0], "to": self.ends[:, 1]}
        results: dict[str, Any] = {}
        for name, values in self.values.items():
            results[name] = values
            if (sides := self.sides[name]).any():
                results[f"{name}_flag"] = np.array([None, ">", "<"])[sides.astype(int)]
            if name in self.units:
                results[f"{name}_unit"] = np.full(len(values), self.units[name], dtype=object)
        return Layer(
            "Point", self.places[:, :2], joined_columns(own, results | self.rocks), self.crs
        )


def read_composites(
    reader: Reader,
    sources: Sequence[Any],
    fields: Sequence[str],
    length: Any,
    top_cut: Any,
    written: Conventions,
    options: ReadOptions,
) -> Composites:
    """From the collars, the assays and any surveys. With a `length` of 0, intervals stay whole."""
    if not fields:
        raise InputError("Choose at least one `field`.")
    length = checks.positive("composite", length) if length else length
    of_holes = replace(options, where=None)
    with notices.collect() as given:
        collars = Collars(reader, sources[0], written, of_holes)
        assays = Assays(
            reader, sources[1], fields, collars, written, replace(options, x=None, y=None)
        )
        used = np.unique(assays.holes)
        paths = Paths(reader, sources[2], collars, used, assays.metres, written, of_holes)
        require_given(collars.columns, assays.columns, paths.columns)
        if top_cut is not None:
            assays.cut_tops(top_cut)
        if length is None and assays.fields and (length := even_length(assays.ends)):
            notices.note(
                "The intervals are uneven, and a short one must not count as much as a long one. "
                "So they were composited; `composite` sets the length, and 0 keeps them."
            )
        cuts = Cuts.of(assays.holes, assays.ends, length or None, assays.rocks.values())
        columns = zip(assays.fields, assays.values.T, assays.sides.T, strict=True)
        found = {name: _composited(name, cuts, assays, own, sides) for name, own, sides in columns}
        firsts = cuts.extremes(np.minimum, cuts.interval)
        kept = np.any(
            [np.isfinite(values) for values, _ in found.values()] or [firsts >= 0], axis=0
        )
        if not kept.any():
            raise InputError("No composite is half sampled. Use a shorter `composite`.")
        holes = assays.holes[firsts[kept]]
        ends = np.column_stack(
            [cuts.extremes(np.minimum, cuts.start), cuts.extremes(np.maximum, cuts.stop)]
        )
        middles = cuts.sums((cuts.start + cuts.stop) / 2) / cuts.sums(np.ones(1))
        _announce(assays, length, int(kept.sum()), len(np.unique(holes)))
    return Composites(
        paths.places(holes, middles[kept]) * (1, 1, collars.metres / collars.own_metres),
        collars.names[holes],
        ends[kept],
        {name: values[kept] for name, (values, _) in found.items()},
        {name: sides[kept] for name, (_, sides) in found.items()},
        assays.units,
        {name: labels[firsts[kept]] for name, labels in assays.rocks.items()},
        collars.crs,
        collars.unit if collars.crs else "m" * is_local(options.crs) or None,
        assays.name,
        tuple(given),
    )


def _composited(
    field: str, cuts: Cuts, assays: Assays, values: Array, sides: Array
) -> tuple[Array, Array]:
    """One field's means by length, and their sides.

    A composite is below a limit only if all of it is, and above one if any of it is.
    """
    is_known = np.isfinite(values)
    keys = np.column_stack([assays.holes, assays.ends])
    alike = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    weights = is_known / np.bincount(alike, is_known)[alike].clip(1)  # a repeat adds no length

    def sums(of_intervals: Array) -> Array:
        return cuts.sums((weights * np.nan_to_num(of_intervals))[cuts.interval])

    sampled = sums(np.ones(1))
    is_below = (sampled > 0) & (sums(sides >= 0) == 0)
    totals = np.where(is_below, sums(values), sums(substituted(values, sides)))
    is_enough = sampled > (_LEAST_SHARE - 1e-9) * cuts.extremes(np.maximum, cuts.size)
    if (short := (sampled > 0) & ~is_enough).any():
        notices.note(
            f"Dropped {counted(int(short.sum()), 'composite')} of '{field}' under half sampled, "
            f"with {sampled[short].sum() / sampled.sum():.1%} of its sampled length.",
            Code.ROWS_LOST,
        )
    means = np.divide(totals, sampled, out=np.full(len(totals), np.nan), where=is_enough)
    return means, is_enough * ((sums(sides > 0) > 0).astype(int) - is_below)


def _announce(assays: Assays, length: float | None, count: int, holes: int) -> None:
    made = f"{counted(count, 'sample')} in {counted(holes, 'hole')}"
    if not length:
        notices.note(f"Placed {made}, each at the middle of its interval.")
        return
    contacts = "".join(f" None crosses a contact of '{name}'." for name in assays.rocks)
    notices.note(
        f"Composited {counted(len(assays.ends), 'interval')} to {length:g}, as {made}.{contacts}"
    )
