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
    from .api.planning import plan_samples, planned_error, suggest_samples, write_gpx
    from .api.presenting import (
        contours,
        plot_map,
        plot_section,
        plot_series,
        to_geodataframe,
        write_report,
    )
    from .api.quantifying import quantities
    from .api.reading import read_drillholes, read_grid, read_groups, read_points
    from .api.simulating import random_field
    from .api.writing import write_block_model, write_geotiff
    from .api.zoning import plot_zones, zones
    from .core.data.samples import Samples
    from .core.methods.automatic.kriging import AutoKriging
    from .core.methods.classes.kriging import ClassKriging
    from .core.methods.deterministic.inverse_distance import IDW
    from .core.methods.deterministic.local_polynomial import LocalPolynomial
    from .core.methods.deterministic.nearest import NearestNeighbour
    from .core.methods.deterministic.spline import Spline
    from .core.methods.deterministic.triangulation import TIN
    from .core.methods.kriging.indicator import IndicatorKriging
    from .core.methods.kriging.methods import OrdinaryKriging, SimpleKriging, UniversalKriging
    from .core.methods.kriging.regression import RegressionKriging
    from .core.methods.multivariate.cokriging import CoKriging
    from .core.methods.multivariate.factor_kriging import MAFKriging
    from .core.methods.multivariate.factors import maf, pca
    from .core.methods.simulation.conditional import GaussianSimulation
    from .core.methods.trend.surface import TrendSurface, compare_trends
    from .core.runtime.errors import (
        GeokrigError,
        GeokrigWarning,
        InputError,
        LimitError,
        ModelError,
        OutputError,
    )
    from .core.solving.searching.search import Search
    from .core.space.block import Block
    from .core.space.grid import Grid
    from .core.validation.agreement import check_variogram
    from .core.validation.cross_validation import compare, cross_validate
    from .core.validation.exploration import explore
    from .core.variograms.empirical.cloud import variogram_cloud
    from .core.variograms.empirical.cross import cross_variogram
    from .core.variograms.empirical.sample import sample_variogram
    from .core.variograms.empirical.surface import variogram_map
    from .core.variograms.fitting.anisotropy import estimate_anisotropy
    from .core.variograms.fitting.coregionalization import fit_coregionalization
    from .core.variograms.fitting.least_squares import fit_variogram, rank_models
    from .core.variograms.models.coregionalization import Coregionalization
    from .core.variograms.models.model import Model
    from .plots.diagnostics import plot_comparison, plot_regression, plot_swaths, plot_validation
    from .plots.effects import plot_effects
    from .plots.exploration import plot_exploration
    from .plots.pairs import plot_class, plot_cloud, plot_variogram_map
    from .plots.planning import plot_error_curve
    from .plots.quantities import plot_quantities
    from .plots.variograms import plot_cross_variograms, plot_variogram

_HOMES = {
    "api.checking": "check_map decluster difference",
    "api.mapping": "interpolate predict",
    "api.planning": "plan_samples planned_error suggest_samples write_gpx",
    "api.presenting": "contours plot_map plot_section plot_series to_geodataframe write_report",
    "api.quantifying": "quantities",
    "api.reading": "read_drillholes read_grid read_groups read_points",
    "api.simulating": "random_field",
    "api.writing": "write_block_model write_geotiff",
    "api.zoning": "plot_zones zones",
    "core.data.samples": "Samples",
    "core.methods.automatic.kriging": "AutoKriging",
    "core.methods.classes.kriging": "ClassKriging",
    "core.methods.deterministic.inverse_distance": "IDW",
    "core.methods.deterministic.local_polynomial": "LocalPolynomial",
    "core.methods.deterministic.nearest": "NearestNeighbour",
    "core.methods.deterministic.spline": "Spline",
    "core.methods.deterministic.triangulation": "TIN",
    "core.methods.kriging.indicator": "IndicatorKriging",
    "core.methods.kriging.methods": "OrdinaryKriging SimpleKriging UniversalKriging",
    "core.methods.kriging.regression": "RegressionKriging",
    "core.methods.multivariate.cokriging": "CoKriging",
    "core.methods.multivariate.factor_kriging": "MAFKriging",
    "core.methods.multivariate.factors": "maf pca",
    "core.methods.simulation.conditional": "GaussianSimulation",
    "core.methods.trend.surface": "TrendSurface compare_trends",
    "core.runtime.errors": (
        "GeokrigError GeokrigWarning InputError LimitError ModelError OutputError"
    ),
    "core.solving.searching.search": "Search",
    "core.space.block": "Block",
    "core.space.grid": "Grid",
    "core.validation.agreement": "check_variogram",
    "core.validation.cross_validation": "compare cross_validate",
    "core.validation.exploration": "explore",
    "core.variograms.empirical.cloud": "variogram_cloud",
    "core.variograms.empirical.cross": "cross_variogram",
    "core.variograms.empirical.sample": "sample_variogram",
    "core.variograms.empirical.surface": "variogram_map",
    "core.variograms.fitting.anisotropy": "estimate_anisotropy",
    "core.variograms.fitting.coregionalization": "fit_coregionalization",
    "core.variograms.fitting.least_squares": "fit_variogram rank_models",
    "core.variograms.models.coregionalization": "Coregionalization",
    "core.variograms.models.model": "Model",
    "plots.diagnostics": "plot_comparison plot_regression plot_swaths plot_validation",
    "plots.effects": "plot_effects",
    "plots.exploration": "plot_exploration",
    "plots.pairs": "plot_class plot_cloud plot_variogram_map",
    "plots.planning": "plot_error_curve",
    "plots.quantities": "plot_quantities",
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
