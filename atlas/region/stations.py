"""The [[stations]] entries of the region file."""

from typing import Self

from pydantic import Field, model_validator

from atlas.region.model import HeatFluxes
from atlas.region.section import Height, InputFile


class StationEntry(HeatFluxes):
    name: str | None = None  # by default the file's name
    path: InputFile
    lon: float | None = Field(None, ge=-180, le=360)
    lat: float | None = Field(None, ge=-90, le=90)
    x: float | None = None
    y: float | None = None
    height: Height | None = None
    scale: float = Field(1.0, ge=0.1, le=10)

    @property
    def label(self) -> str:
        return self.name or self.path.stem

    @model_validator(mode="after")
    def _one_position(self) -> Self:
        given = {key for key in ("lon", "lat", "x", "y") if getattr(self, key) is not None}
        if given not in (set(), {"lon", "lat"}, {"x", "y"}):
            raise ValueError("give the position as 'lon' and 'lat', or as 'x' and 'y'")
        return self
