"""The [[elevation]] and [[roughness]] layers of the region file."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from atlas.region.section import CrsName, InputPattern, Section, locate

BUILT_IN_TABLES = ("corine", "worldcover")


def _table(value: Any, info: ValidationInfo) -> str:
    if not isinstance(value, str):
        raise ValueError("expected a table's name or a file name, in quotes")
    if value.lower() in BUILT_IN_TABLES:
        return value.lower()
    path = locate((info.context or {})["folder"], value)
    if not path.is_file():
        raise ValueError(f"'{value}' is neither {' nor '.join(BUILT_IN_TABLES)} nor a file")
    return str(path)


class Layer(Section):
    """At each place, the first layer that has a value wins."""

    path: InputPattern
    crs: CrsName | None = None
    band: int = Field(1, ge=1)
    nodata: float | None = None


class ElevationLayer(Layer):
    fill: float | None = Field(None, ge=-500, le=9000)


class RoughnessLayer(Layer):
    table: Annotated[str, BeforeValidator(_table)] | None = None
    fill: float | None = Field(None, ge=0, le=10)
