"""Finding the years of a register whose production covers only some of their months."""

from dataclasses import dataclass

import numpy as np

from atlas.energy.normal_year import fleet_index, medians

# Shares of the usual production. Years differ by about 10 %, so these lie 4, 3 and 1.5 standard
# deviations below it. Registers are cut at their ends, so less evidence is needed there.
_NEVER_WHOLE, _PART_AT_AN_END, _DOUBTFUL_AT_AN_END = 0.6, 0.7, 0.85
_DOUBTFUL_BESIDE_ONE = 0.75  # the only other year may have been a windy one


@dataclass(frozen=True)
class LowYear:
    column: int
    share: float  # of the other years' median
    is_part: bool  # or else it may be only calm


def low_years(kwh: np.ndarray) -> list[LowYear]:
    """The years in which the whole fleet made little, from kWh by turbine and year, NaN in gaps."""
    given = np.flatnonzero(np.isfinite(kwh).any(0))
    level = fleet_index(kwh[np.isfinite(kwh).sum(1) > 1])
    remaining = [int(column) for column in np.argsort(level) if np.isfinite(level[column])]
    found = []
    # The lowest comes first, so that one part year does not hide another.
    for column in list(remaining):
        others = [other for other in remaining if other != column]
        if not others:
            break
        share = float(level[column] / np.median(level[others]))
        part = doubtful = _NEVER_WHOLE
        if column in (given[0], given[-1]):
            doubtful = _DOUBTFUL_BESIDE_ONE
            if len(others) > 1:
                part, doubtful = _PART_AT_AN_END, _DOUBTFUL_AT_AN_END
        if share < doubtful:
            found.append(LowYear(column, share, share < part))
        if share < part:
            remaining = others
    return found


def low_own_ends(kwh: np.ndarray, first: bool, last: bool) -> np.ndarray:
    """By turbine and year: a turbine's own first or last year, if it is far below its others."""
    given = np.isfinite(kwh)
    count = given.cumsum(1)
    ends = given & ((first & (count == 1)) | (last & (count == count[:, -1:])))
    normal = kwh / fleet_index(kwh)
    usual = medians(np.where(ends, np.nan, normal), 1)
    usual = np.where(np.isnan(usual), np.fmax.reduce(normal, axis=1), usual)
    return ends & (normal < _PART_AT_AN_END * usual[:, None])
