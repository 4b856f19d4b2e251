"""The [[stations]] entries of the region file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from atlas.region.model import HeatFluxes
from atlas.region.section import CrsName, Height, InputFile


class StationEntry(HeatFluxes):
    name: str | None = None  # by default the file's name
    path: InputFile
    lon: float | None = Field(None, ge=-180, le=360)
    lat: float | None = Field(None, ge=-90, le=90)
    x: float | None = None
    y: float | None = None
    height: Height | None = None
    scale: float = Field(1.0, ge=0.1, le=10)
    exclude: bool = False
    credit: str | None = None
    # For measurements:
    direction_offset: float = Field(0.0, ge=-360, le=360)  # degrees, added to the directions
    obstacles: InputFile | None = None
    obstacles_layer: str | None = None
    obstacles_crs: CrsName | None = None
    # For time series:
    time_column: str | None = None
    speed_column: str | None = None
    direction_column: str | None = None
    unit: Literal["m/s", "knots", "km/h", "mph"] | None = None
    day_first: bool | None = None
    missing: tuple[float, ...] = ()
    exclude_months: tuple[Annotated[str, Field(pattern=r"^\d{4}-\d\d$")], ...] = ()

    @property
    def label(self) -> str:
        return self.name or self.path.stem

    @model_validator(mode="after")
    def _one_position(self) -> Self:
        given = {key for key in ("lon", "lat", "x", "y") if getattr(self, key) is not None}
        if given not in (set(), {"lon", "lat"}, {"x", "y"}):
            raise ValueError("give the position as 'lon' and 'lat', or as 'x' and 'y'")
        return self
