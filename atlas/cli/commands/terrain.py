from pathlib import Path
from typing import Annotated

import atlas
from atlas.cli.arguments import (
    Overwrite,
    RegionFile,
    Workers,
    output,
)
from atlas.cli.console import shown_progress


def command(
    region: RegionFile,
    out: Annotated[Path, output("The folder to write.")],
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Save the prepared elevation and roughness as GeoTIFF, to see what the model sees."""
    with shown_progress() as progress:
        files = atlas.save_terrain(
            region, out, workers=workers, overwrite=overwrite, progress=progress
        )
    print(f"Wrote {', '.join(path.name for path in files)} in {out}.")
