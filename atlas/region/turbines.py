"""The [[turbines]] entries of the region file: production layers to make with each build."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo

from atlas.energy.generic import is_generic
from atlas.energy.power_curve import Regulation
from atlas.formats.power_curves import CurveSource
from atlas.region.section import Height, Section


def _curve(value: Any, info: ValidationInfo) -> str:
    if not isinstance(value, str):
        raise ValueError("expected a file name, or a generic turbine's name, in quotes")
    source = CurveSource.of(value, (info.context or {})["folder"])
    if not source.path.is_file() and not is_generic(value):
        raise ValueError(f"no such file: {source.path}")
    return str(source) if source.path.is_file() else value


class TurbineEntry(Section):
    name: str | None = None  # by default the power curve's
    power_curve: Annotated[str, BeforeValidator(_curve)]
    hub_height: Height | None = None  # by default the one in a windIO file
    regulation: Regulation | None = None  # by default, as the curve's shape shows
    rotor_diameter: float | None = Field(None, gt=0, le=400)
