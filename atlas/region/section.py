"""What every table of the region file has in common."""

import glob
import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from atlas.errors import suggestion
from atlas.limits import MAX_HEIGHT, MIN_HEIGHT
from atlas.projection import horizontal_crs


class Section(BaseModel):
    """A table of the region file. It is frozen, and refuses keys that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key, value in data.items() if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggestion(key, cls.model_fields)}")
            if isinstance(value, bool) and "bool" not in str(cls.model_fields[key].annotation):
                raise ValueError(f"'{key}' cannot be true or false")
        return data


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def locate(folder: Path, name: str) -> Path:
    """A path as a user of any system writes it: backslashes, '~', and any case if unambiguous."""
    path = folder / Path(name.replace("\\", "/")).expanduser()
    if path.exists():
        return path
    found = Path(path.anchor)
    for part in path.parts[1:] if path.anchor else path.parts:
        if found.is_dir() and not (found / part).exists():
            alike = [other for other in found.iterdir() if _plain(other.name) == _plain(part)]
            part = alike[0].name if len(alike) == 1 else part
        found /= part
    return found


def expand(pattern: Path) -> list[Path]:
    """The file at a path, or the files that match it as a pattern in any case, sorted."""
    if pattern.exists():
        return [pattern]
    base = next(parent for parent in pattern.parents if parent.exists())
    rest = str(pattern.relative_to(base))
    if "[" not in rest:
        rest = "".join(
            f"[{c.lower()}{c.upper()}]" if c.isascii() and c.isalpha() else c for c in rest
        )
    return sorted(base / name for name in glob.glob(rest, root_dir=base, recursive=True))  # noqa: PTH207


def _located(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value):
        raise ValueError("expected a file name in quotes")
    try:
        return locate((info.context or {}).get("folder", Path.cwd()), str(value))
    except (OSError, RuntimeError) as error:
        raise ValueError(f"'{value}' is not a usable file name ({error})") from None


def _existing(path: Path) -> Path:
    if not path.exists():
        raise ValueError(f"no such file: {path}")
    return path


def _matching(path: Path) -> Path:
    if not expand(path):
        raise ValueError(f"no such file: {path}")
    return path


def _crs(value: Any) -> str:
    horizontal_crs(value)
    return f"EPSG:{value}" if isinstance(value, int) else value


InputFile = Annotated[Path, BeforeValidator(_located), AfterValidator(_existing)]
"""An existing file, named relative to the region file."""
InputPattern = Annotated[Path, BeforeValidator(_located), AfterValidator(_matching)]
"""As InputFile, or a pattern that matches at least one file; see `expand`."""
CrsName = Annotated[str, BeforeValidator(_crs)]
Height = Annotated[float, Field(ge=MIN_HEIGHT, le=MAX_HEIGHT)]
