"""How well each station predicts itself, and how well its neighbours predict it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from atlas.base.limits import RIX_LIMIT
from atlas.base.warnings import warn
from atlas.climate.downscale import downscale
from atlas.climate.surface import RegionalSurface
from atlas.flow.effects import SiteEffects
from atlas.stations.atlases import REFERENCE_HEIGHT, REFERENCE_ROUGHNESS, Station
from atlas.stations.record_doubts import record_doubts
from atlas.terrain.slopes import CLIFF

DISAGREEMENT = 0.15
"""A station whose mean speed the others miss by more than this is a suspect."""
_NEIGHBOURS = 12
_IF_OTHERS = "If other stations can stand in for it, set exclude = true"


@dataclass(frozen=True)
class Verdict:
    """Errors are predicted over observed, less one; NaN where they do not apply."""

    self_speed: float
    self_power: float
    cross_speed: float
    doubts: list[str]


def screen(stations: list[Station], surface: RegionalSurface) -> list[Verdict]:
    """Warns of the suspects. None is left out."""
    own = np.array([_predicted(surface, stations, i, np.array([i])) for i in range(len(stations))])
    observed = np.array([_observed(s) if s.mast else m for s, m in zip(stations, own, strict=True)])

    @cache  # a station's neighbours are seldom among those that are set aside
    def speed_from(index: int, *sources: int) -> float:
        return _predicted(surface, stations, index, np.array(sources))[0]

    def cross_error(index: int, trusted: np.ndarray) -> float:
        others = trusted[trusted != index]
        if not others.size:
            return np.nan
        positions = surface.network.positions
        nearest = KDTree(positions[others]).query(
            positions[index], range(1, min(_NEIGHBOURS, len(others)) + 1)
        )[1]
        return speed_from(int(index), *sorted(others[nearest].tolist())) / observed[index, 0] - 1

    # A bad station makes its neighbours look bad too: set the worst aside, and judge them again.
    trusted = np.arange(len(stations))
    errors = np.array([cross_error(index, trusted) for index in trusted.tolist()])
    suspects: list[int] = []
    while len(trusted) > 1 and np.abs(errors[trusted]).max() > DISAGREEMENT:
        worst = trusted[np.abs(np.log1p(errors[trusted])).argmax()]
        if len(trusted) == 2:  # nothing tells which of two is wrong
            suspects += trusted.tolist()
            break
        suspects, trusted = [*suspects, worst], trusted[trusted != worst]
        for index in trusted[np.abs(errors[trusted]) > DISAGREEMENT]:
            errors[index] = cross_error(index, trusted)

    if suspects:
        errors = np.array([cross_error(index, trusted) for index in range(len(stations))])
    verdicts, of_records = [], record_doubts([station.given for station in stations])
    for index, station in enumerate(stations):
        suspect = index in suspects and (abs(errors[index]) > DISAGREEMENT or len(trusted) <= 2)
        doubts = of_records[index] + _doubts(station, errors[index] if suspect else None)
        for doubt in doubts:
            warn(f"Station '{station.name}': {doubt}.")
        speed, power = own[index] / observed[index] - 1 if station.mast else (np.nan, np.nan)
        verdicts.append(Verdict(speed, power, errors[index], doubts))
    return verdicts


def _doubts(station: Station, error: float | None) -> list[str]:
    doubts = list(station.doubts)
    if mast := station.mast:
        if mast.effects.rix.item() > RIX_LIMIT:
            doubts.append(
                f"its RIX is {mast.effects.rix.item():.0%}, too steep for the flow model. "
                f"{_IF_OTHERS}"
            )
        elif mast.slope > CLIFF:
            doubts.append(
                f"it stands at a cliff or bank that is too steep for the flow model. {_IF_OTHERS}"
            )
        obstacles = mast.measured.obstacles
        if obstacles is not None and obstacles.too_close(mast.measured.height or 0).any():
            doubts.append(
                "an obstacle is less than five of its heights away, so the shelter is uncertain. "
                + _IF_OTHERS
            )
    if error is not None:
        cause = "; it may be sheltered" if error > 0 and station.mast else ""
        doubts.append(
            f"it is a suspect: the other stations predict {abs(error):.0%} "
            f"{'more' if error > 0 else 'less'} wind than it has{cause}. "
            "Set exclude = true to leave it out"
        )
    return doubts


def _observed(station: Station) -> tuple[float, float]:
    """⟨u⟩ and ⟨u³⟩ of the fit, with the shelter taken out."""
    mast = station.mast
    assert mast is not None
    first, third = (mast.frequency @ (mast.speeds.moment(n) / mast.shelter**n) for n in (1, 3))
    return first, third


def _predicted(
    surface: RegionalSurface, stations: list[Station], index: int, sources: np.ndarray
) -> tuple[float, float]:
    """⟨u⟩ and ⟨u³⟩ at a station's mast; for an atlas, over the reference terrain."""
    mast = stations[index].mast
    sectors = surface.axes.sectors
    effects = (
        mast.effects if mast else SiteEffects.flat(sectors, REFERENCE_HEIGHT, REFERENCE_ROUGHNESS)
    )
    local = surface.among(sources).exactly_at(surface.network.positions[index : index + 1])
    climate = downscale(local, effects)
    return climate.wspd.item(), climate.mean_cube.item()
