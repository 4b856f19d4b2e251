"""Generated tiles with the size, layout, compression and entropy of GLO-30's and WorldCover's.

They are all land, which is the costly case. They lack the overviews, which are never read.
"""

import shutil
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine

import atlas
from atlas.base.grid import Window
from pipelines.bench.country import rolling

OPEN_CELLS = 800_000
MOST_CELLS = 2_000_000  # with their surroundings, they all but fill the tiles
_WEST, _SOUTH, _DEGREES = 6, 0, 3  # the corner and the side of the WorldCover tile
_CRS = "+proj=tmerc +lon_0=7.5 +lat_0=1.5 +datum=WGS84 +units=m"
_BLOCK, _ELEVATION_SIDE, _COVER_SIDE, _COVER_PERIOD = 1024, 3600, 36_000, 4096  # pixels
_WATER = 80
_LAYERS = (
    '[[elevation]]\npath = "{}"\nsurface_model = true\nfill = 0\n'
    '[[roughness]]\npath = "{}"\ntable = "worldcover"\nfill = 0\n'
)


def _created(
    path: Path, side: int, transform: Affine, **profile: object
) -> rasterio.io.DatasetWriter:
    layout = {"tiled": True, "blockxsize": _BLOCK, "blockysize": _BLOCK, "compress": "deflate"}
    return rasterio.open(
        path, "w", "GTiff", side, side, 1, "EPSG:4326", transform, **layout, **profile
    )


def write_tiles(folder: Path) -> None:
    """Nine tiles of elevation, and the tile of land cover over them."""
    folder.mkdir(parents=True, exist_ok=True)
    _write_elevation(folder)
    _write_cover(folder)


def _write_elevation(folder: Path) -> None:
    heights = 35 * rolling(_ELEVATION_SIDE, 1, (0.5, 1, 10, 40, 200)) + 150
    first, step = folder / "elevation_0_0.tif", 1 / _ELEVATION_SIDE
    with _created(first, _ELEVATION_SIDE, Affine.scale(step), dtype="float32", predictor=3) as tile:
        tile.write(heights, 1)
    for north, east in np.ndindex(_DEGREES, _DEGREES):  # the heights are periodic
        path = folder / f"elevation_{north}_{east}.tif"
        if path != first:
            shutil.copy(first, path)
        with rasterio.open(path, "r+") as tile:
            west, top = _WEST + east - step / 2, _SOUTH + north + 1 + step / 2
            tile.transform = Affine(step, 0, west, 0, -step, top)


def _write_cover(folder: Path) -> None:
    classes = np.array([_WATER, 30, 40, 10, 50], np.uint8)
    cover = classes[np.digitize(rolling(_COVER_PERIOD, 2, (3, 20, 100)), [-2, -0.8, 0.4, 2])]
    step = _DEGREES / _COVER_SIDE
    transform = Affine(step, 0, _WEST, 0, -step, _SOUTH + _DEGREES)
    with _created(folder / "cover.tif", _COVER_SIDE, transform, dtype="uint8", nodata=0) as tile:
        for block, part in Window(0, 0, _COVER_SIDE, _COVER_SIDE).split(*cover.shape):
            window = tuple((axis.start, axis.stop) for axis in part.slices)
            tile.write(cover[part.within(block)], 1, window=window)


def station_entry(folder: Path, x: float, y: float) -> str:
    """A ready atlas for a region file, so that the region builds."""
    path = min((atlas.example(folder / "example").parent / "stations").glob("*.lib"))
    return f'[[stations]]\npath = "{path.as_posix()}"\nx = {x}\ny = {y}\n'


def write_open_region(folder: Path, cells: int) -> Path:
    """A square of about this many cells of 200 m, amid the tiles in the folder."""
    half, path = round(cells**0.5) * 100.0, folder / f"region_{cells}.toml"
    text = f'crs = "{_CRS}"\nbounds = [{-half}, {-half}, {half}, {half}]\n'
    text += _LAYERS.format("elevation_*.tif", "cover.tif") + station_entry(folder, 0, 0)
    path.write_text(text, encoding="utf-8")
    return path


def write_sao_tome(folder: Path, data: Path) -> Path:
    """The reference data's region, with its genuine tiles as local files."""
    text = (data / "region.toml").read_text(encoding="utf-8").partition("[[elevation]]")[0]
    text += _LAYERS.format(*(next(data.rglob(f"*_{end}.tif")).as_posix() for end in ("DEM", "Map")))
    path = folder / "sao_tome.toml"
    path.write_text(text + station_entry(folder, 234_000, 36_000), encoding="utf-8")
    return path


def bytes_per_pixel(path: Path) -> float:
    """Compressed, for each pixel of land, in the blocks that are at least a fifth land."""
    stored = land = 0
    with rasterio.open(path) as tile:
        for (row, column), window in tile.block_windows(1):
            values = tile.read(1, window=window)
            count = int(np.count_nonzero(values * (values != _WATER)))
            if count >= _BLOCK**2 / 5:
                stored, land = stored + tile.block_size(1, row, column), land + count
    return stored / land
