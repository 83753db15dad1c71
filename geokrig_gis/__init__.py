"""Variograms, kriging and co-kriging for GIS.

The names in ``__all__`` are the public interface; the subpackages are private. Each name loads on
first use, so that importing the package costs nothing and needs no GIS library.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ._version import VERSION as __version__

if TYPE_CHECKING:
    from .api.checking import check_map, decluster, difference
    from .api.mapping import interpolate, predict
    from .api.presenting import contours, plot_map, to_geodataframe, write_report
    from .api.reading import read_grid, read_points
    from .api.simulating import random_field
    from .api.writing import write_geotiff
    from .core.automatic.anisotropy import estimate_anisotropy
    from .core.automatic.kriging import AutoKriging
    from .core.deterministic.inverse_distance import IDW
    from .core.deterministic.local_polynomial import LocalPolynomial
    from .core.deterministic.nearest import NearestNeighbour
    from .core.deterministic.spline import Spline
    from .core.deterministic.triangulation import TIN
    from .core.errors import (
        GeokrigError,
        GeokrigWarning,
        InputError,
        LimitError,
        ModelError,
        OutputError,
    )
    from .core.grid import Grid
    from .core.kriging.block import Block
    from .core.kriging.indicator import IndicatorKriging
    from .core.kriging.methods import OrdinaryKriging, SimpleKriging, UniversalKriging
    from .core.kriging.regression import RegressionKriging
    from .core.multivariate.cokriging import CoKriging
    from .core.multivariate.coregionalization import Coregionalization
    from .core.multivariate.cross import cross_variogram
    from .core.multivariate.factor_kriging import MAFKriging
    from .core.multivariate.factors import maf, pca
    from .core.multivariate.fitting import fit_coregionalization
    from .core.samples import Samples
    from .core.search import Search
    from .core.simulation.conditional import GaussianSimulation
    from .core.summary import explore
    from .core.trend.surface import TrendSurface, compare_trends
    from .core.validation.cross_validation import compare, cross_validate
    from .core.variograms.cloud import variogram_cloud
    from .core.variograms.fitting import fit_variogram, rank_models
    from .core.variograms.model import Model
    from .core.variograms.sample import sample_variogram
    from .core.variograms.surface import variogram_map
    from .plots.diagnostics import plot_comparison, plot_regression, plot_swaths, plot_validation
    from .plots.exploration import plot_exploration
    from .plots.pairs import plot_class, plot_cloud, plot_variogram_map
    from .plots.variograms import plot_cross_variograms, plot_variogram

_HOMES = {
    "api.checking": "check_map decluster difference",
    "api.mapping": "interpolate predict",
    "api.presenting": "contours plot_map to_geodataframe write_report",
    "api.reading": "read_grid read_points",
    "api.simulating": "random_field",
    "api.writing": "write_geotiff",
    "core.automatic.anisotropy": "estimate_anisotropy",
    "core.automatic.kriging": "AutoKriging",
    "core.deterministic.inverse_distance": "IDW",
    "core.deterministic.local_polynomial": "LocalPolynomial",
    "core.deterministic.nearest": "NearestNeighbour",
    "core.deterministic.spline": "Spline",
    "core.deterministic.triangulation": "TIN",
    "core.errors": "GeokrigError GeokrigWarning InputError LimitError ModelError OutputError",
    "core.grid": "Grid",
    "core.kriging.block": "Block",
    "core.kriging.indicator": "IndicatorKriging",
    "core.kriging.methods": "OrdinaryKriging SimpleKriging UniversalKriging",
    "core.kriging.regression": "RegressionKriging",
    "core.multivariate.cokriging": "CoKriging",
    "core.multivariate.coregionalization": "Coregionalization",
    "core.multivariate.cross": "cross_variogram",
    "core.multivariate.factor_kriging": "MAFKriging",
    "core.multivariate.factors": "maf pca",
    "core.multivariate.fitting": "fit_coregionalization",
    "core.samples": "Samples",
    "core.search": "Search",
    "core.simulation.conditional": "GaussianSimulation",
    "core.summary": "explore",
    "core.trend.surface": "TrendSurface compare_trends",
    "core.validation.cross_validation": "compare cross_validate",
    "core.variograms.cloud": "variogram_cloud",
    "core.variograms.fitting": "fit_variogram rank_models",
    "core.variograms.model": "Model",
    "core.variograms.sample": "sample_variogram",
    "core.variograms.surface": "variogram_map",
    "plots.diagnostics": "plot_comparison plot_regression plot_swaths plot_validation",
    "plots.exploration": "plot_exploration",
    "plots.pairs": "plot_class plot_cloud plot_variogram_map",
    "plots.variograms": "plot_cross_variograms plot_variogram",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOME_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
