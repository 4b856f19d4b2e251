"""A tile of the atlas: worked out from the terrain around it, and written to its own chunks."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
import zarr

from atlas.errors import InputError
from atlas.flow.effects import site_effects
from atlas.flow.places import Cells
from atlas.flow.pyramid import LAND, LOG_ROUGHNESS
from atlas.flow.simd import kernel
from atlas.folder import Folder
from atlas.grid import Window
from atlas.limits import MAX_TILE_SIZE, MAX_TILES
from atlas.region import Region
from atlas.run.inputs import WindModel
from atlas.run.site_effects import flow_model
from atlas.store import STORE_NAME
from atlas.terrain.prepared import Terrain
from atlas.variables import VARIABLES, Variable

DONE = "done"
"""The folder with a mark for each finished tile."""
_DROPPED_BITS = 8
"""Of a float32's 23. What is left is good to 0.002 %, and compresses far better."""


def stored_variables(region: Region) -> list[Variable]:
    return [v for v in VARIABLES.values() if region.settings.save_site_effects or not v.site_effect]


def leading_shape(variable: Variable, region: Region) -> tuple[int, ...]:
    sizes = {"sector": region.settings.sectors, "height": len(region.settings.heights)}
    return tuple(sizes[name] for name in variable.dimensions[:-2])


def values_per_cell(region: Region) -> int:
    return sum(math.prod(leading_shape(variable, region)) for variable in stored_variables(region))


def chosen_tile_size(region: Region, wanted: int | None) -> int:
    """By default 256 cells, or fewer where that would take much memory."""
    if wanted is None:
        return next(
            (size for size in (256, 128, 64) if size**2 * values_per_cell(region) < 3e7), 32
        )
    if not 1 <= wanted <= MAX_TILE_SIZE:
        raise InputError(f"the tile size is {wanted}; it must be from 1 to {MAX_TILE_SIZE} cells")
    return wanted


def region_tiles(region: Region, size: int) -> list[Window]:
    """The tiles that the outline touches."""
    grid = region.grid
    if math.ceil(grid.rows / size) * math.ceil(grid.columns / size) > MAX_TILES:
        raise InputError(
            f"that makes more than {MAX_TILES:,} tiles; use a larger tile size", region.path
        )
    tiles = list(grid.tiles(size))
    boxes = shapely.box(*np.array([grid.part(tile).bounds for tile in tiles]).T)
    touched = shapely.STRtree(boxes).query(shapely.get_parts(region.outline), "intersects")[1]
    return [tiles[index] for index in np.unique(touched)]


def tile_name(tile: Window) -> str:
    return f"{tile.row}_{tile.column}"


@dataclass(frozen=True)
class TileJob:
    region: Region
    terrain: Terrain
    model: WindModel
    work: Folder


def build_tile(job: TileJob, tile: Window) -> None:
    """Writing a tile twice gives the same bytes. It is marked as done only after all its chunks."""
    values = tile_values(job, tile)
    rows, columns = tile.slices
    for name, array in values.items():
        location = (job.work / STORE_NAME / name).location
        stored = zarr.open_array(location, mode="r+", zarr_format=2)
        stored.with_config({"write_empty_chunks": True})[..., rows, columns] = array
    job.work.write(f"{DONE}/{tile_name(tile)}", b"")


def tile_values(job: TileJob, tile: Window) -> dict[str, np.ndarray]:
    """Each variable over a tile, with NaN outside the region. Empty if all of it is outside."""
    region, terrain = job.region, job.terrain
    chosen = region.inside(region.grid.part(tile))
    if region.settings.land_only and chosen.any():
        chosen &= terrain.read(LAND, terrain.pyramid.cell_level, tile) >= 0.5
    if not chosen.any():
        return {}
    values = {
        v.name: np.full((*leading_shape(v, region), *chosen.shape), np.nan, np.float32)
        for v in stored_variables(region)
    }
    # A tile is worked in pieces, whose size does not grow with the tile's or the terrain's detail.
    side = min(512 // terrain.pyramid.ratio, 128, math.isqrt(4_000_000 // values_per_cell(region)))
    for piece in Window(0, 0, *chosen.shape).blocks(side, side):
        rows, columns = np.nonzero(chosen[piece.slices])
        if not rows.size:
            continue
        rows, columns = rows + piece.row, columns + piece.column
        box = Window(
            int(rows[0]), int(columns.min()), int(np.ptp(rows)) + 1, int(np.ptp(columns)) + 1
        )
        window = Window(tile.row + box.row, tile.column + box.column, box.rows, box.columns)
        results = _cell_values(job, window, chosen[box.slices])
        cells = rows * tile.columns + columns
        for name, array in values.items():
            source = np.asarray(results[name], np.float32).reshape(-1, len(cells))
            # Frequencies must add up to one, so they keep all their bits.
            _scatter(
                source,
                cells,
                0 if name == "wdfreq" else _DROPPED_BITS,
                array.reshape(len(source), -1),
            )
    return values


def _cell_values(job: TileJob, window: Window, chosen: np.ndarray) -> dict[str, np.ndarray]:
    region, terrain = job.region, job.terrain
    rows, columns = np.nonzero(chosen)
    x, y = region.grid.eastings[window.column + columns], region.grid.northings[window.row + rows]
    heights = region.settings.heights
    cells = Cells(terrain.pyramid, terrain.read, window, chosen)
    effects = site_effects(cells, heights, flow_model(region))
    wind = job.model.wind(x, y, effects)
    density = job.model.air_density(effects.site_elev + np.array(heights, np.float32)[:, None])
    land, log_z0 = (
        terrain.read(f, terrain.pyramid.cell_level, window)[chosen] for f in (LAND, LOG_ROUGHNESS)
    )
    return {
        **effects.arrays(),
        **vars(wind),
        "air_density": density,
        "power_density": 0.5 * density * wind.mean_cube,
        "roughness": np.exp(log_z0) * (land >= 0.5),
        "extrapolation_distance": job.model.lattice.surface.network.distance_outside(x, y),
    }


def _scatter(source: np.ndarray, cells: np.ndarray, dropped_bits: int, target: np.ndarray) -> None:
    half, mask = np.uint32((1 << dropped_bits) >> 1), ~np.uint32((1 << dropped_bits) - 1)
    bits = np.ascontiguousarray(source).view(np.uint32)
    _scatter_bits(bits, cells.astype(np.uint32), half, mask, target.view(np.uint32))


@kernel
def _scatter_bits(
    source: np.ndarray, cells: np.ndarray, half: np.uint32, mask: np.uint32, target: np.ndarray
) -> None:
    for layer in range(len(source)):
        for index in range(len(cells)):
            target[layer, cells[index]] = (source[layer, index] + half) & mask
