"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

RegionFile = Annotated[Path, typer.Argument(metavar="REGION", help="The region's TOML file.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Threads to work with. By default, one for each core.")
]
TileSize = Annotated[
    int | None,
    typer.Option(help="Cells along a tile's side. It changes memory use, never the results."),
]
