"""What the terrain does to the wind at a set of places."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class SiteEffects:
    """float32 arrays with the places on the last axis."""

    elevation: np.ndarray  # m, of the ground
    rix: np.ndarray  # a fraction
    effective_height: np.ndarray  # by height: m above the forest's displacement
    z0meso: np.ndarray  # by sector: the roughness, in m, that the drag law feels
    land_fraction: np.ndarray  # by sector, weighted as z0meso is
    roughness_speedups: np.ndarray  # by sector and height
    orographic_speedups: np.ndarray  # by sector and height
    orographic_turnings: np.ndarray  # by sector and height: degrees clockwise
