"""From the wind at a mast to a station atlas (Mortensen et al. 2010, section 4.6)."""

from collections.abc import Sequence

import numpy as np

from atlas.climate.boundary_layer import BoundaryLayer, Exposure
from atlas.climate.sectors import redistribute
from atlas.climate.station_atlas import STANDARD_HEIGHTS, STANDARD_ROUGHNESSES, StationAtlas
from atlas.climate.weibull import Weibull
from atlas.flow.effects import SiteEffects


def generalize(
    speeds: Weibull,
    frequency: np.ndarray,
    site: SiteEffects,
    layer: BoundaryLayer,
    heights: Sequence[float],
) -> StationAtlas:
    """The atlas of a mast's sector climates, free of shelter. `site` is for that one place."""
    speeds, frequency = redistribute(speeds, frequency, -site.orographic_turnings.ravel())
    speedups = (site.orographic_speedups * site.roughness_speedups).ravel()
    upwind = Exposure(site.effective_height.item(), site.z0meso.ravel(), site.land_fraction.ravel())
    aloft = layer.ascend(Weibull(speeds.scale / speedups, speeds.shape), upwind)
    return _atlas(aloft, frequency, layer.veer(aloft, upwind), layer, heights, len(frequency))


def from_geostrophic(
    aloft: Weibull,
    frequency: np.ndarray,
    layer: BoundaryLayer,
    heights: Sequence[float],
    sectors: int,
) -> StationAtlas:
    """The atlas under a geostrophic climate, as in the Danish Windatlas (Petersen et al. 1981)."""
    return _atlas(aloft, frequency, np.zeros(len(frequency)), layer, heights, sectors)


def _atlas(
    aloft: Weibull,
    frequency: np.ndarray,
    veer: np.ndarray,
    layer: BoundaryLayer,
    heights: Sequence[float],
    sectors: int,
) -> StationAtlas:
    """The wind is sorted into sectors only once, after both turnings, since each sorting blurs it."""
    all_heights, classes = np.union1d(STANDARD_HEIGHTS, heights), np.array(STANDARD_ROUGHNESSES)
    below = Exposure(all_heights[:, None], classes[:, None, None])
    speeds, frequency = redistribute(
        layer.descend(aloft, below), frequency, veer - layer.veer(aloft, below), sectors
    )
    return StationAtlas(classes, all_heights, speeds, frequency)
