from pathlib import Path
from typing import Annotated

import typer

import atlas


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it in.")],
) -> None:
    """Write a made-up island with all its inputs, to try things on. It needs no network."""
    region = atlas.example(folder)
    print(f"Wrote {region} and its inputs. Next: windatlas build {region} -o out")
