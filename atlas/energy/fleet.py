"""A register of turbines, and their yearly production."""

from dataclasses import dataclass

import numpy as np

from atlas.energy.power_curve import PowerCurve

NO_CURVE = -1


@dataclass(frozen=True)
class Fleet:
    """Arrays by turbine. Sizes that the register has wrong are replaced by likely ones."""

    ids: list[str]
    x: np.ndarray  # NaN where there is no position
    y: np.ndarray
    hub_height: np.ndarray
    rotor_diameter: np.ndarray
    rated_kw: np.ndarray
    curve: np.ndarray  # an index into `curves`, or NO_CURVE
    curves: list[PowerCurve]
    curve_keys: list[str]  # fingerprints of the curves' points, whatever their files are called
    years: np.ndarray
    kwh: np.ndarray  # by turbine and year; NaN where there is none
    standing: np.ndarray  # by turbine and year: the share of the year in which it stood
    faults: np.ndarray  # what is wrong with each row; empty for most
    unfinished: np.ndarray | np.bool_ = np.False_  # by turbine and year: `kwh` lacks some months

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def full_years(self) -> np.ndarray:
        return (self.standing > 0.995) & ~self.unfinished
