"""One line of the validation table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.special import gamma


@dataclass(frozen=True)
class Measure:
    name: str
    value: float
    limit: float | None = None  # on its size
    form: str = ".2%"

    @property
    def passes(self) -> bool:
        return self.limit is None or bool(abs(self.value) <= self.limit)


Outcome = tuple[list[Measure], Figure | None]


def rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(np.asarray(values, float)))))


def mean_speeds(rows: pd.DataFrame) -> pd.Series:
    """By site, from rows as `atlas.sites` gives them."""
    return (
        (rows["wdfreq"] * rows["A"] * gamma(1 + 1 / rows["k"]))
        .groupby(rows["site"].astype(str), sort=False)
        .sum()
    )
