"""From the years that were measured to a normal year (Mortensen et al. 1999, section 7)."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

_POLISHES = 10
_PARK_RADIUS = 5000.0  # m


def medians(values: np.ndarray, axis: int) -> np.ndarray:
    """NaN where there is nothing to take the median of."""
    return pd.DataFrame(values).median(axis=axis).to_numpy()


def fleet_index(kwh: np.ndarray) -> np.ndarray:
    """Each year's production over the mean year's, from kWh by turbine and year, with NaN for gaps.

    It is a median polish of the logarithms, so neither a changing fleet nor downtime moves it.
    """
    logs, year = np.log(kwh), np.zeros(kwh.shape[1])
    for _ in range(_POLISHES):
        year = medians(logs - medians(logs - year, 1)[:, None], 0)
    index = np.exp(year)
    return index / np.nanmean(index) if np.isfinite(index).any() else index


def even_splits(kwh: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A group number for each turbine. Neighbours share one if they report a park's total, split.

    They do so when most of the years that both report agree to the last kWh or two.
    """
    rows = np.flatnonzero(np.isfinite(kwh).any(1) & np.isfinite(x))
    first, second = rows[
        KDTree(np.c_[x[rows], y[rows]]).query_pairs(_PARK_RADIUS, output_type="ndarray")
    ].T
    gap = np.abs(kwh[first] - kwh[second])
    alike = (gap <= 2).sum(1) > np.isfinite(gap).sum(1) / 2
    links = coo_array((np.ones(alike.sum()), (first[alike], second[alike])), (len(x), len(x)))
    return connected_components(links, directed=False)[1]


def group_means(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Each value replaced by the mean of its group's; NaN stays NaN."""
    means = pd.Series(values).groupby(group).transform("mean").to_numpy()
    return np.where(np.isnan(values), np.nan, means)
