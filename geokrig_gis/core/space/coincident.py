"""Finding samples that share a site, and merging their values."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..runtime.arrays import Array


def site_tolerance(coordinates: Array) -> float:
    """The distance within which two places are one: a billionth of the survey's size."""
    rounding = 8 * np.spacing(np.abs(coordinates).max())
    return float(max(1e-9 * np.hypot(*np.ptp(coordinates, axis=0)), rounding))


def find_sites(coordinates: Array) -> tuple[Array, Array]:
    """The first row of each distinct site, in row order, and each row's site number."""
    # Exact repeats go first: a logger left standing would give the pair search millions of pairs.
    places, place_of_row = np.unique(
        coordinates[:, 0] + 1j * coordinates[:, 1], return_inverse=True
    )
    tree = cKDTree(np.column_stack([places.real, places.imag]), balanced_tree=False)
    pairs = tree.query_pairs(site_tolerance(coordinates), output_type="ndarray")
    if len(places) == len(coordinates) and len(pairs) == 0:
        return np.arange(len(places)), np.arange(len(places))
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(places),) * 2)
    group = connected_components(links, directed=False)[1][place_of_row]
    first_of_group = np.unique(group, return_index=True)[1]
    return np.unique(first_of_group[group], return_inverse=True)


def merge_numbers(values: Array, site: Array, rule: str) -> Array:
    """One value per site by `rule`, from the rows that have one; NaN where none has."""
    merged = np.full(site.max() + 1, np.nan)
    present = ~np.isnan(values)
    values, site = values[present], site[present]
    if len(values) == 0:
        return merged
    order = np.argsort(site, kind="stable") if rule == "first" else np.lexsort((values, site))
    values = values[order]
    sites, starts, counts = np.unique(site[order], return_index=True, return_counts=True)
    if rule == "mean":
        merged[sites] = np.add.reduceat(values, starts) / counts
    elif rule == "median":
        merged[sites] = (values[starts + (counts - 1) // 2] + values[starts + counts // 2]) / 2
    else:
        merged[sites] = values[starts + counts - 1 if rule == "max" else starts]
    return merged
