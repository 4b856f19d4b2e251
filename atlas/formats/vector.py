"""Vector files: anything GDAL reads, as geometries in the region's CRS."""

import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import shapely

from atlas.errors import InputError, suggestion, warn
from atlas.projection import horizontal_crs

_READ_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError)


def choose_layer(path: Path, layer: str | None, key: str = "layer") -> str:
    """The layer to read. `key` is what the user sets to choose among several."""
    if not path.exists():
        raise InputError("no such file", path)
    try:
        names = [str(name) for name, geometry in pyogrio.list_layers(path) if geometry]
    except _READ_ERRORS as error:
        raise InputError(f"not a readable vector file ({error})", path) from None
    if not names:
        raise InputError("the file holds no geometries", path)
    if layer is None and len(names) > 1:
        raise InputError(f"it has the layers {', '.join(names)}; choose one with '{key}'", path)
    if layer is not None and layer not in names:
        raise InputError(f"no layer '{layer}'. {suggestion(layer, names)}", path)
    return layer or names[0]


def read_vector(
    path: Path,
    target_crs: str,
    layer: str | None = None,
    crs: str | None = None,
    key_prefix: str = "",
) -> gpd.GeoDataFrame:
    """The features that have a geometry, in `target_crs`. `crs` stands in for the file's own.

    Messages name the keys 'layer' and 'crs', with `key_prefix` before them.
    """
    name = choose_layer(path, layer, f"{key_prefix}layer")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on what is repaired below
            frame = gpd.read_file(path, layer=name, on_invalid="fix")
    except _READ_ERRORS as error:
        raise InputError(f"not a readable vector file ({error})", path) from None
    frame = frame[~(frame.geometry.isna() | frame.geometry.is_empty)]
    if frame.empty:
        raise InputError("the file holds no geometries", path)
    advice = f"Name its coordinate system with the key '{key_prefix}crs'."
    if crs is None and frame.crs is None:
        raise InputError(f"the file has no CRS. {advice}", path)
    source = horizontal_crs(crs or frame.crs)
    west, south, east, north = frame.total_bounds
    if source.is_geographic and (max(-west, east) > 360 or max(-south, north) > 90):
        raise InputError(
            f"its CRS is in degrees, but it has coordinates such as {east:.0f}, {north:.0f}. "
            + advice,
            path,
        )
    frame = frame.set_crs(source, allow_override=True).to_crs(target_crs)
    if not np.isfinite(frame.total_bounds).all():
        raise InputError("it lies outside the area that the region's CRS can map", path)
    return frame


def valid_polygons(geometries: np.ndarray, path: Path) -> np.ndarray:
    """Each geometry's area as a valid, flat (multi)polygon; empty where it has none."""
    result = shapely.force_2d(geometries)
    broken = np.flatnonzero(~shapely.is_valid(result))
    if broken.size:
        reason = shapely.is_valid_reason(result[broken[0]])
        warn(f"{path}: repaired {broken.size} invalid geometries (the first: {reason}).")
        result[broken] = shapely.make_valid(result[broken])
    kinds = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    for index in np.flatnonzero(~np.isin(shapely.get_type_id(result), kinds)):
        parts = shapely.get_parts(result[index])
        result[index] = shapely.MultiPolygon(
            [part for part in shapely.get_parts(parts) if part.geom_type == "Polygon"]
        )
    return result
