"""One run of a step: what it reads, and where its results go."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core import notices, progress
from ...core.errors import InputError, LimitError, OutputError
from ...core.notices import Listener, Notice
from ...core.progress import Monitor
from ...core.staging import Staging, check_destination, with_part
from ...core.styles import Style
from ...core.table import Table
from .declaration import OUTPUT_SUFFIXES, Kind, Step
from .values import command_line, settle_values, source_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...core.gridding import MapJob, Tile
    from ...core.host import Host
    from ...core.layer import Layer

    # Who computes a map's tiles: this machine's threads, or a cluster.
    TileSource = Callable[[MapJob], Iterable[Tile]]


_READ_KINDS = (Kind.POINTS, Kind.POLYGONS, Kind.RASTER, Kind.FILE, Kind.TEXT)


@dataclass
class Written:
    """A file that the run made. One parameter can give several, such as one for each field."""

    parameter: str
    kind: Kind
    path: Path
    title: str
    style: Style | None = None
    limits: tuple[float, float] | None = None  # a raster's least and greatest value


@dataclass
class Outcome:
    """All that a front end shows of a finished run. Figures are drawn only when asked for."""

    results: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    figures: dict[str, Callable[[], Figure]] = field(default_factory=dict)
    files: list[Written] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


class Run:
    """What a step's run function works with. ``run["cell_size"]`` is a parameter's value.

    The ``save_`` methods do nothing for an output that was skipped. Where a step writes several
    files for one output, `part` goes into the name: ``maps.tif`` becomes ``maps_zinc.tif``.
    """

    def __init__(
        self,
        step: Step,
        values: dict[str, Any],
        host: Host,
        staging: Staging,
        outcome: Outcome,
        tiles: TileSource,
    ) -> None:
        self.tiles = tiles
        self.step, self.values, self.host, self.outcome = step, values, host, outcome
        self._staging = staging
        self._endings: dict[str, str] = {}

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def get(self, name: str, default: Any = None) -> Any:
        """The value of a parameter that this step may not have, or that was left out."""
        value = self.values.get(name)
        return default if value is None else value

    def wants(self, name: str) -> bool:
        """Whether an output is to be written."""
        return self.values.get(name) is not None

    def imply(self, name: str, ending: str) -> None:
        """Name an output after ``output``, when another option calls for it and it has no name."""
        if self.wants(name):
            return
        if not self.wants("output"):
            raise InputError(f"Give `{name}` a file to write to.")
        self.values[name] = self["output"].with_name(self["output"].stem + ending)
        self._endings[name] = ending

    @property
    def command(self) -> str:
        """The shell command that repeats this run."""
        return command_line(self.step, self.values)

    def report(self, **results: Any) -> None:
        """Add figures or text to the summary and to ``--json``."""
        self.outcome.results.update(results)

    def stage(self, name: str, title: str, *, part: str = "", style: Style | None = None) -> Path:
        """The temporary path for an output, which is moved into place if the run succeeds."""
        parameter, destination = self.step.parameter(name), self.values[name]
        kind, ending = parameter.kind, self._endings.get(name) or parameter.companion
        if part and ending and destination.name.endswith(ending) and ending.startswith("_"):
            main = destination.with_name(destination.name.removesuffix(ending) + ".tif")
            destination = main.with_name(with_part(main, part).stem + ending)
        elif part:
            destination = with_part(destination, part)
        _check_suffix(name, kind, destination)
        temporary = self._staging.path_for(destination)
        self.outcome.files.append(Written(name, kind, destination, title, style))
        return temporary

    def save_text(self, name: str, title: str, text: str, *, part: str = "") -> None:
        """Write a model file or an HTML page."""
        if self.wants(name):
            self.stage(name, title, part=part).write_text(text, encoding="utf-8")

    def show_table(self, title: str, table: Table) -> None:
        """Add a short table to the summary."""
        self.outcome.tables[title] = table

    def save_table(self, name: str, title: str, table: Table, *, part: str = "") -> None:
        """Write a table as CSV."""
        if self.wants(name):
            table.write_csv(self.stage(name, title, part=part))

    def save_layer(self, name: str, title: str, layer: Layer, *, part: str = "") -> None:
        """Write a vector layer."""
        if not self.wants(name):
            return
        path = self.stage(name, title, part=part)
        if path.suffix.lower() == ".csv":
            layer.to_table().write_csv(path)
        else:
            self.host.write_layer(path, layer)

    def save_figure(
        self, name: str, title: str, draw: Callable[[Any], Figure], *, part: str = ""
    ) -> None:
        """Write a figure if it was asked for; the summary page shows it either way.

        `draw` is handed the plotting functions, so matplotlib loads only if something is drawn.
        """

        def drawn() -> Figure:
            from ...plots import catalogue

            return draw(catalogue)

        self.outcome.figures[title] = drawn
        if self.wants(name):
            from ...plots.figures import save_figure

            save_figure(drawn(), self.stage(name, title, part=part))


def execute(
    step: Step,
    given: Mapping[str, Any],
    host: Host,
    listener: Listener | None = None,
    monitor: Monitor | None = None,
    tiles: TileSource = lambda job: job.tiles(),
) -> Outcome:
    """Run a step. Either all of its files appear, or none does and a `GeokrigError` says why."""
    values = settle_values(step, given)
    inputs = _input_files(step, values)
    for parameter in step.parameters:
        if parameter.is_output and (destination := values[parameter.name]) is not None:
            check_destination(destination, inputs)
            if not (parameter.name == "output" and _is_for_targets(values)):
                _check_suffix(parameter.name, parameter.kind, destination)
    with (
        notices.collect(listener) as given_notices,
        progress.watching(monitor or Monitor()),
        Staging(inputs) as staging,
    ):
        outcome = Outcome(notices=given_notices)
        try:
            run = Run(step, values, host, staging, outcome, tiles)
            step.run(run)
            if run.wants("summary"):
                run.save_text("summary", step.title, _summary_page(run))
        except MemoryError:
            raise LimitError(
                "The run needs more memory than is free. Use a larger `cell_size` or fewer "
                "`max_points`, or close other programs."
            ) from None
        progress.checkpoint()
    return outcome


def _summary_page(run: Run) -> str:
    from ...plots.pages import Page

    page, outcome = Page(run.step.title), run.outcome

    def texts(warning: bool) -> list[str]:
        given = (notice.text for notice in outcome.notices if notice.warning == warning)
        return [run.step.with_labels(text) for text in given]

    page.facts(outcome.results)
    page.items(texts(True), warnings=True)
    page.items(texts(False))
    for title, draw in outcome.figures.items():
        page.figure(draw(), title)
    for title, table in outcome.tables.items():
        page.heading(title)
        page.table(table)
    page.heading("To repeat this")
    page.code(run.command)
    return page.html()


def _is_for_targets(values: Mapping[str, Any]) -> bool:
    """With places to predict at, ``-o`` may name the resulting layer instead of a raster."""
    return values.get("at") is not None or values.get("over") is not None


def _check_suffix(name: str, kind: Kind, path: Path) -> None:
    if path.suffix.lower() not in OUTPUT_SUFFIXES[kind]:
        raise OutputError(
            f"`{name}` cannot be written as {path.name}: end the name in "
            f"{' or '.join(OUTPUT_SUFFIXES[kind])}."
        )


def _input_files(step: Step, values: Mapping[str, Any]) -> list[Path]:
    files = []
    for parameter in step.parameters:
        if parameter.kind in _READ_KINDS and values[parameter.name] is not None:
            sources = values[parameter.name] if parameter.multiple else [values[parameter.name]]
            # QGIS and GDAL put a layer's name after a bar.
            texts = (source_text(source).split("|")[0] for source in sources)
            files += [Path(text) for text in texts if os.path.isfile(text)]  # noqa: PTH113
    return files
