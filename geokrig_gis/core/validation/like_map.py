"""Holding samples out so that they are as hard to predict as the places of a map."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data.drift import Drift
from ..data.repeats import find_repeats
from ..data.routing import routing_of
from ..data.samples import Samples, as_coordinates
from ..methods.kriging.fitted import FittedKriging
from ..methods.kriging.methods import OrdinaryKriging
from ..methods.method import Fitted
from ..methods.model_choice import with_repeats
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.notices import Code
from ..runtime.seeding import shuffled
from ..solving.buffers import Buffers, design_buffers
from ..space.grid import Grid
from ..space.layout import PLACES, Layout, places_within, spread_evenly
from ..variograms.fitting.blend import Survey

_MOST_BUFFERS, _FEWEST_SAMPLES = 600, 8
# The remoteness of a map up to which leaving one out is like it, and from which that flatters.
_ALIKE, _FLATTERING = 1.25, 2.0
_CLEARANCE = 3.0  # between the buffers of a fold, in radii


def map_places(like_map: Any, layout: Layout, samples: Samples) -> Array:
    """Some places of the map: by default of the box round the samples."""
    if isinstance(like_map, bool | np.bool_):
        return layout.box_places
    if isinstance(like_map, Grid):
        if like_map.crs and samples.crs and not like_map.crs.same_as(samples.crs):
            raise InputError(f"Give `like_map` a grid in the samples' CRS, {samples.crs}.")
        low, high = np.reshape(like_map.bounds, (2, 2))
        return low + spread_evenly(PLACES) * (high - low)
    try:
        places = as_coordinates(like_map, None)[:, :2]
    except InputError:
        places = np.empty((0, 2))
    if len(places := places[np.isfinite(places).all(axis=1)]) == 0:
        raise InputError("`like_map` is True, a Grid, or the x and y of places on the map.")
    return places[np.lexsort(places.T)][shuffled(len(places))[:PLACES]]


def buffers_for(
    samples: Samples, fitted: Fitted, like_map: Any, most: int | None
) -> Buffers | None:
    """The buffers for samples of one field; None if leaving one out is already like the map.

    Variances come from the fitted method if it is kriging. Other methods make little use of a
    field's smoothness, so for them a rough model is fitted. So it is for the means of holes.
    """
    if isinstance(like_map, Buffers):  # made already, so that several models face the same tests
        return like_map
    layout = Layout(samples.coordinates)
    places = samples._reached(map_places(like_map, layout, samples))
    if samples._routes is not None and like_map is True:
        bounds = (samples._routes.obstacles.within or samples).bounds
        places = places_within(bounds, samples._routes.obstacles.is_free)
    if samples._routes is not None:  # no test is like a part that has no sample
        places = places[~samples._routes.is_unsampled(places)]
    if len(samples) < _FEWEST_SAMPLES or layout.remoteness(places) <= _ALIKE:
        return None
    kriging = (fitted.parts or [fitted])[0]
    if not isinstance(kriging, FittedKriging) or kriging.samples.vertical is not None:
        if np.ptp(samples.values) == 0:
            return None
        ordered = samples.take(samples.canonical_order())._as_placed()
        if repeats := find_repeats(ordered, layout):
            ordered = repeats.stations
        with notices.silenced():
            model = Survey.prepare(ordered, Drift.prepare(ordered)[0]).quick_model()
            if repeats:
                model = with_repeats(model, repeats)
            kriging = OrdinaryKriging(model, **routing_of(samples)).fit(samples)
    return design_buffers(
        kriging.solver.pools(),
        layout,
        samples._placed(places),
        min(most or _MOST_BUFFERS, _MOST_BUFFERS),
    )


def folds_of(samples: Samples, buffers: Buffers, rows: Array) -> list[tuple[Array, Array]]:
    """Sets of test sites far enough apart to be left out together, and all that each leaves out."""
    tree = Layout(samples.coordinates).tree
    third = tree.query(buffers.centres, [min(4, len(samples))])[0][:, 0]
    reach = _CLEARANCE * np.maximum(buffers.radii, np.maximum(third, buffers.gap))
    apart = np.linalg.norm(buffers.centres[:, None] - buffers.centres, axis=-1)
    clash = apart < np.maximum(reach[:, None] + buffers.radii, reach + buffers.radii[:, None])
    fold = np.full(len(rows), -1)
    for index in np.argsort(-reach, kind="stable"):
        fold[index] = np.setdiff1d(np.arange(len(rows)), fold[clash[index]])[0]
    inside = tree.query_ball_point(buffers.centres, buffers.radii)
    return [
        (np.sort(rows[fold == number]), np.unique(np.concatenate(inside[fold == number].tolist())))
        for number in range(fold.max() + 1)
    ]


def warn_if_flattering(samples: Samples) -> None:
    """Warn that samples are much nearer to each other than to the places between them."""
    if len(samples) < _FEWEST_SAMPLES or not (layout := Layout(samples.coordinates)).is_uneven(
        _FLATTERING
    ):
        return
    if layout.remoteness(places := samples._reached(layout.inner_places)) > _FLATTERING:
        notices.warn(
            "These errors are likely to flatter the map. A sample's nearest neighbour is about "
            f"{samples.length(layout.nearest.mean())} away, but a place between the samples is "
            f"{samples.length(layout.gap(places))} from the nearest. Set `like_map` "
            "for the error of the map.",
            Code.FLATTERING_VALIDATION,
        )
