"""Choosing the model of a survey whose close readings differ by little but noise.

The likelihood of a large survey takes a few thousand readings. Their noise hides detail that the
whole survey shows, so the model can come out far too smooth, and too sure of a block's mean. The
means of close readings have less noise, and a few thousand of those hold nearly all that is known.
"""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.seeding import shuffled
from ..solving.pooling.pools import Pools
from ..solving.searching.search import ALL_POINTS_UP_TO
from ..variograms.fitting.survey import SurveyInSpace
from ..variograms.models.model import Model
from .model_tests import trial_system

# The most readings in a group, over the root of their number. The model alone cannot set this, as
# it may be too smooth.
_LARGEST_GROUP = 0.35
_FAINT = 0.05  # of a reading's noise: about that in the mean of the smallest group to be pooled
_MOST_KEPT = 0.5  # with more groups than this share of the readings, little is gained
_ALONE = 0.5  # readings for each mean. They tell the nugget from detail of the groups' size


def _may_be_dense(survey: SurveyInSpace, model: Model) -> bool:
    """A quick test, which spares a rough survey the pools: is there detail between neighbours?"""
    errors, step = survey.scores.errors, survey.lags.spacing * survey.lags.span
    near, far = model.semivariance(step * np.sqrt([1, 2])) - model.nugget
    noise = model.nugget + (0.0 if errors is None else np.median(errors))
    return bool(abs(2 * near - far) < _FAINT * noise)  # a plain slope would give 0


def alike_readings(survey: SurveyInSpace, model: Model) -> Array | None:
    """The group of each reading, if by this model most can be averaged without loss."""
    scores, count = survey.scores, len(survey.scores)
    if count <= ALL_POINTS_UP_TO or survey.lags.has_depth:
        return None
    if not _may_be_dense(survey, model):
        return None
    pools = Pools(trial_system(scores, survey.drift, model)[0])
    hierarchy = pools.hierarchy
    is_small = hierarchy.count <= _LARGEST_GROUP * np.sqrt(count)
    cover = hierarchy.cover_by(pools.is_unresolved & is_small)
    if len(cover) > _MOST_KEPT * count:
        return None
    groups = np.searchsorted(np.sort(hierarchy.first[cover]), pools.positions, "right")
    alone = shuffled(count)[: int(_ALONE * len(cover))]
    groups[alone] = -np.arange(len(alone))
    return np.unique(groups, return_inverse=True)[1]
