"""From a fitted method to all that a mapping step delivers."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from ...core.data.tabular.table import Table
from ...core.runtime import notices
from ..framework.run import Run
from ..options.drift import Inputs
from ..options.place import Place
from ..options.points import target_options
from ..options.spaces.time import read_stack
from .groups import for_each_map
from .models import save_models
from .rasters import Destination, save_drawings, save_rasters, scale_of

if TYPE_CHECKING:
    from ...core.methods.method import Fitted, Method
    from ...core.space.depth.levels import Levels
    from ...core.validation.diagnostics import Diagnosis
    from ...core.validation.scores import Validation
    from ...gis.reading.covariates import Covariate
    from ...gis.writing.preview import Preview
    from ...gis.writing.sections import Section


def mapping_run(
    build: Callable[[Run, Inputs], Method],
    add: Callable[[Run, Any], None] = lambda run, fitted: None,
    *,
    map_needed: bool = True,
) -> Callable[[Run], None]:
    """The run function of a step that maps with the method that `build` makes.

    `add` delivers whatever else the step gives of the fitted method.
    """

    def run_step(run: Run) -> None:
        def work(inputs: Inputs, place: Place) -> None:
            fitted = build(run, inputs).fit(inputs.samples)
            run.report(field=fitted.field, **fitted.describe())
            deliver(run, fitted, place, inputs.rasters)
            add(run, fitted)

        for_each_map(run, work, map_needed=map_needed)

    return run_step


def deliver(
    run: Run, fitted: Fitted, place: Place, rasters: Mapping[str, Covariate], part: str = ""
) -> None:
    """Write every output that is wanted. `part` goes into their names."""
    from ...core.methods.statistics import with_statistics, within_bounds
    from ...core.methods.time.stacked import for_times
    from ...core.runtime.parallel import release_heap
    from ...core.validation.diagnostics import Diagnosis, checked_map
    from ...gis.writing.sections import section_of
    from ...gis.writing.tiles import on_grid, wording_for

    with notices.collect() as given:
        fitted = within_bounds(fitted, (run.get("minimum"), run.get("maximum")))
        levels = read_stack(run, fitted.samples) if place.grid is None else place.grid.levels
        extended = with_statistics(
            for_times(
                fitted if place.grid is None else on_grid(fitted, place.grid, run.host), levels
            ),
            run.wants("output_standard_error"),
            run.get("quantiles"),
            run.get("thresholds"),
        )
        run.wording = wording = wording_for(fitted, run["title"], run.get("unit"), run.group)
        diagnosis = Diagnosis([], [])
        if "report" in run.values:  # which is so of every kind of kriging
            places = None if place.region is None else place.region.places
            diagnosis = checked_map(fitted, places, reported=run.wants("report"), grid=place.grid)
        place = replace(place, notices=(*place.notices, *given))
        release_heap()
        preview = _save_maps(run, extended, place, rasters, part, diagnosis)
        release_heap()
        if run.wants("output_features"):
            _save_features(run, extended, rasters, part, levels, is_mapped=place.grid is not None)
        if run.wants("output_series"):
            _save_series(run, fitted, rasters, part)
        section = None
        if place.line is not None:
            section = section_of(
                with_statistics(fitted), place.line, rasters, run["section_width"], place.ground
            )
            _save_section(run, section, part)
    if diagnosis.validations:
        run.show_table(f"Validation{part and ', ' + part}", _scores(diagnosis.validations))
    if diagnosis.classes is not None:
        run.show_table("Validation", diagnosis.classes.to_table())
    if "batch" in fitted.describe():
        run.show_table(
            f"Offsets of the batches{part and ', ' + part}", cast(Any, fitted).batch_offsets()
        )
    if run.wants("output_model"):
        save_models(run, fitted, part)
    if run.wants("report"):
        from ...plots.report.page import report_page

        told = (*fitted.samples.notices, *fitted.notices, *place.notices, *given)

        def write() -> None:
            scales = functools.partial(scale_of, run)
            page = report_page(
                fitted,
                place.grid,
                preview,
                told,
                run.command,
                diagnosis,
                wording,
                scales,
                section,
            )
            run.save_text("report", f"{fitted.field} report", page, part=part)

        run.when_scales_are_known(write)


def _scores(validations: Sequence[Validation]) -> Table:
    from ...core.methods.splitting.splitters import one_out

    names = ("field", "count", "mean_error", "rmse", "msse", "coverage")
    columns = {name: [getattr(it, name) for it in validations] for name in names}
    if validations[0].samples.calendar is None:  # in time, the field says what was tested
        columns["test"] = [
            one_out(it.samples) if it.radius is None else "Like the map" for it in validations
        ]
    return Table(columns)


def _save_maps(
    run: Run,
    fitted: Fitted,
    place: Place,
    rasters: Mapping[str, Covariate],
    part: str,
    diagnosis: Diagnosis,
) -> Preview | None:
    from ...gis.writing.block_models import BlockModel
    from ...gis.writing.preview import Preview
    from ...gis.writing.rasters import layer_title, split_layer
    from ...gis.writing.tiles import MapJob, map_metadata
    from ...plots.report.narrative import opening

    if (region := place.region) is None:
        return None
    grid = region.grid
    destinations = {}
    for layer in fitted.layers:
        field, kind = split_layer(layer)
        parameter = "output" if kind in ("prediction", "simulation") else f"output_{kind}"
        labels = fitted.bands[layer][1] if layer in fitted.bands else None
        destinations[layer] = Destination(
            parameter,
            layer_title(fitted.field, layer),
            field or part,
            labels,
            classes=fitted.classes if kind == "prediction" else None,
        )
    tiles = run.tiles(
        MapJob(fitted, grid, run.host, region.mask, rasters, region.clip, place.ground)
    )
    blocks = None
    if run.wants("block_model"):
        blocks = BlockModel(grid, {layer: own.labels for layer, own in destinations.items()})
        tiles = blocks.watch(tiles)
    is_drawn = any(map(run.wants, ("report", "picture", "contours", "output_extrapolation")))
    preview = Preview(grid, run.host) if is_drawn else None
    if preview is not None:
        preview.outline, tiles = region.outline, preview.watch(tiles)

    @functools.cache
    def tags() -> dict[str, str]:
        told = (*place.notices, *fitted.notices, *given)
        own = map_metadata(fitted, told) | run.wording.tags
        if fitted.prefixes:
            own["summary"] = "\n".join(opening(fitted, grid, preview, told, diagnosis, run.wording))
        return own

    with notices.collect() as given:
        cells = save_rasters(run, grid, destinations, tiles, tags)
    if blocks is not None:
        blocks.write(run.stage("block_model", f"{fitted.field} block model", part=part))
    run.report(
        crs=str(grid.crs or "none"),
        cell_size=grid.cell_size,
        columns=grid.shape[1],
        rows=grid.shape[0],
        cells_estimated=cells,
        **grid.levels.tags | ({"times": grid.levels.summary} if fitted.samples.calendar else {}),
    )
    if preview is None:
        return None
    if run.wants("output_extrapolation"):
        _save_extrapolation(run, fitted, preview, part)
    for prefix in fitted.prefixes or [""]:
        for layer, values in preview.with_errors(prefix).items():
            field, kind = split_layer(layer)
            name = "_".join(
                filter(None, [field or part, kind if kind in ("standard_error", "doubt") else ""])
            )
            title, classes = (
                layer_title(fitted.field, layer),
                fitted.classes if kind == "prediction" else None,
            )
            save_drawings(run, preview, values, title, fitted.samples, name, classes=classes)
    return preview


def _save_section(run: Run, section: Section, part: str) -> None:
    wording = run.wording

    def draw(plots: Any) -> Any:
        return plots.draw_section(section, wording, functools.partial(scale_of, run))

    title = f"Section of {section.field}"
    run.when_scales_are_known(lambda: run.save_figure("output_section", title, draw, part=part))


def _save_series(run: Run, fitted: Fitted, rasters: Mapping[str, Covariate], part: str) -> None:
    from ...gis.reading.targets import read_targets
    from ...gis.writing.series import series_at

    layer, targets, samples, wording = None, None, fitted.samples, run.wording
    if run["at"] is not None:
        layer, targets = read_targets(
            run.host, run["at"], samples.crs, fitted.covariates, target_options(run)
        )
    series = series_at(fitted, rasters, read_stack(run, samples), targets, layer)
    run.save_figure(
        "output_series",
        f"Series of {fitted.field}",
        lambda plots: plots.draw_series(series, wording),
        part=part,
    )


def _save_features(
    run: Run,
    fitted: Fitted,
    rasters: Mapping[str, Covariate],
    part: str,
    levels: Levels,
    *,
    is_mapped: bool,
) -> None:
    from ...core.data.tabular.layer import Layer, joined_columns
    from ...core.space.depth.levels import Levels
    from ...gis.reading.places import polygons_in
    from ...gis.reading.targets import read_targets
    from ...gis.writing.features import in_series, predict_points, predict_polygons

    samples, crs = fitted.samples, fitted.samples.crs
    if run["at"] is not None:
        # Levels that serve a raster do not take the place of the points' own z or date.
        is_own = not levels or (is_mapped and not (samples.calendar and levels.intervals))
        axes = (samples.vertical, samples.calendar) if is_own else (None, None)
        layer, targets = read_targets(
            run.host, run["at"], crs, fitted.covariates, target_options(run), *axes
        )
        levels = Levels() if targets.has_z else levels
        columns = predict_points(fitted, targets, rasters, None, levels)
    else:
        polygons = run.host.read_polygons(run["over"])
        layer = Layer("MultiPolygon", polygons.features, polygons.columns, polygons.crs)
        columns = predict_polygons(
            fitted, polygons_in(run.host, polygons, crs), rasters, None, levels
        )
    run.report(features=len(layer))
    rows, columns = in_series(len(layer), columns, levels)
    layer = layer if len(rows) == len(layer) else layer.take(rows)
    layer = replace(layer, columns=joined_columns(layer.columns, columns))
    run.save_layer("output_features", f"{fitted.field} predictions", layer, part=part)


def _save_extrapolation(run: Run, fitted: Fitted, preview: Preview, part: str) -> None:
    beyond = preview.extrapolated(preview.layers[fitted.layers[0]])
    if not beyond.any():
        notices.note("No cell is extrapolation, so there is no layer of it.")
        return
    from ...core.data.tabular.layer import Layer
    from ...core.space.outlines.cells import cell_outlines

    grid, cells = preview.grid, beyond.reshape(-1, *preview.grid.shape).max(axis=0)
    area = preview.cell_areas(fitted.samples)[cells].sum().reshape(1)
    layer = Layer("MultiPolygon", [cell_outlines(cells, grid)], {"area": area}, grid.crs)
    run.save_layer("output_extrapolation", f"{fitted.field} extrapolation", layer, part=part)
