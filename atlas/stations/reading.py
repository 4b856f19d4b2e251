"""Reading each station's file, whatever its kind."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from atlas.base.errors import InputError
from atlas.base.limits import MAX_HEIGHT, MIN_HEIGHT
from atlas.base.projection import to_lonlat
from atlas.base.tasks import Runner
from atlas.base.warnings import warn
from atlas.region import Region
from atlas.region.stations import StationEntry
from atlas.stations.kinds import Content, StationFiles, read_content
from atlas.stations.placing import check_positions, position, station_error
from atlas.stations.records import Measured
from atlas.storage.fingerprints import file_digest


@dataclass(frozen=True)
class StationInput:
    """A station's entry, its position, and what its file holds."""

    entry: StationEntry
    x: float
    y: float
    lon: float
    lat: float
    content: Content
    read_as: str
    digests: dict[Path, str]  # of its files


def read_stations(region: Region, runner: Runner) -> list[StationInput]:
    """The stations that are not excluded."""
    entries = [entry for entry in region.settings.stations if not entry.exclude]
    inputs = runner.map("Records", _station_input, (region, len(entries) == 1), entries)
    check_positions(entries, np.reshape([(r.x, r.y) for r in inputs], (-1, 2)), region)
    return inputs


def _station_input(shared: tuple[Region, bool], entry: StationEntry) -> StationInput:
    region, alone = shared
    if folder := next(filter(Path.is_dir, entry.files), None):
        cause = f"{folder.name} is a folder; name its files with a pattern, such as {folder.name}/*"
        raise station_error(region, entry, cause)
    try:
        digests = {path: file_digest(path) for path in entry.files}
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", error.filename) from None
    content, read_as = read_content(StationFiles(entry, digests, region))
    x, y = position(entry, content.lonlat, region, alone and not isinstance(content, Measured))
    if isinstance(content, Measured):
        content = _completed(content, entry, region, (x, y))
    lon, lat = map(float, to_lonlat(region.grid.crs, x, y))
    return StationInput(entry, x, y, lon, lat, content, read_as, digests)


def _completed(
    content: Measured, entry: StationEntry, region: Region, mast: tuple[float, float]
) -> Measured:
    height = entry.height or content.height
    if height is None or not MIN_HEIGHT <= height <= MAX_HEIGHT:
        raise station_error(
            region, entry, "the file has no usable anemometer height; give 'height'"
        )
    if content.height and abs(height - content.height) > 0.05:
        warn(
            f"Station '{entry.label}': the height {height:g} m is used, not the file's "
            f"{content.height:g} m. If the file is right, take out 'height'."
        )
    obstacles = None
    if entry.obstacles is not None:
        from atlas.formats.obstacles import read_obstacles

        crs = region.grid.crs
        obstacles = read_obstacles(
            entry.obstacles, crs, mast, entry.obstacles_layer, entry.obstacles_crs
        )
    return replace(content, height=height, obstacles=obstacles)
