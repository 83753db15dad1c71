"""Quantities through time: the same count, on each of some dates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.data.tabular.layer import Layer, joined_columns
from ...core.data.tabular.table import Table
from ...core.methods.method import Fitted
from ...core.quantities.body import Body
from ...core.quantities.request import Request
from ...core.runtime import notices, progress
from ...core.space.polygons import Polygons
from ...core.space.time.times import Times
from ..reading.covariates import Covariate
from .measures import Measures
from .results import Counting, Quantities


@dataclass(frozen=True, eq=False)
class QuantitiesInTime:
    """It has what `Quantities` hand over, with a ``time`` in each row."""

    times: Times
    dates: Sequence[Quantities]

    def _stacked(self, tables: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        sizes = [len(next(iter(table.values()))) for table in tables]
        columns = {name: np.concatenate([it[name] for it in tables]) for name in tables[0]}
        return joined_columns(
            {"time": np.repeat(np.array(self.times.labels, dtype=object), sizes)}, columns
        )

    def _joined(self, layers: Sequence[Layer]) -> Layer:
        features = [feature for layer in layers for feature in layer.geometries]
        return replace(
            layers[0], geometries=features, columns=self._stacked([it.columns for it in layers])
        )

    @property
    def whole(self) -> Table:
        """A row for each date and cut-off, over all the polygons."""
        return Table(self._stacked([date.whole.columns for date in self.dates]))

    @property
    def curve(self) -> Table:
        """The same for many cut-offs."""
        return Table(self._stacked([date.curve.columns for date in self.dates]))

    def layer(self, area: Polygons) -> Layer:
        """A feature for each date, polygon and cut-off."""
        return self._joined([date.layer(area) for date in self.dates])

    def zones(self) -> Layer:
        """A feature for each date, cut-off and zone."""
        return self._joined([date.zones() for date in self.dates])

    @property
    def sentences(self) -> list[str]:
        """The answer on the first date and on the last."""
        ends = dict.fromkeys((0, len(self.times) - 1))
        return [
            f"{self.times.labels[end]}: {text}"
            for end in ends
            for text in self.dates[end].sentences
        ]

    @property
    def summary(self) -> dict[str, Any]:
        """What a table records of how it was counted."""
        return self.dates[0].summary | {"times": self.times.summary}

    @property
    def plotted(self) -> dict[str, Any]:
        """What the plot through time is drawn from."""
        own = {"days": list(self.times), "is_dated": self.times.calendar.is_dated}
        return (
            self.summary
            | own
            | {"field": self.dates[0].kriging.field, "whole": self.whole.records()}
        )


def count_quantities(
    fitted: Fitted,
    body: Body,
    request: Request,
    measures: Measures,
    rasters: Mapping[str, Covariate],
    bounds: Any = None,
    threads: int | None = None,
) -> tuple[Quantities, Quantities | QuantitiesInTime]:
    """Those of the body's last date, if it has times, and of all. The user is told the answer."""
    counting = Counting.prepare(fitted, body, request, measures, rasters, bounds, threads)
    found: Quantities | QuantitiesInTime
    if body.times is None:
        last = found = counting.of(body)
    else:
        dates, told = [], dict[notices.Notice, None]()
        for done, time in enumerate(body.times):
            progress.advance("Simulating", done / len(body.times))
            with notices.silenced() as given, progress.hidden():
                dates.append(last := counting.of(body.on(time)))
            told |= dict.fromkeys(given)
        for notice in told:
            notices.announce(notice)
        found = QuantitiesInTime(body.times, dates)
    for sentence in found.sentences:
        notices.note(sentence)
    return last, found
