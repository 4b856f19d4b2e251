from pathlib import Path
from typing import Annotated

import atlas
from atlas.cli.arguments import (
    Overwrite,
    RegionFile,
    TurbineTable,
    WindIndex,
    Workers,
    output,
)
from atlas.cli.console import shown_progress


def command(
    region: RegionFile,
    turbines: TurbineTable,
    out: Annotated[Path, output("The folder to write.")],
    wind_index: WindIndex = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Compare the production that the model predicts with what real turbines made."""
    with shown_progress() as progress:
        result = atlas.verify(
            region,
            turbines,
            out,
            wind_index=wind_index,
            workers=workers,
            overwrite=overwrite,
            progress=progress,
        )
    print(result.skill)
    for reason, count in result.left_out.items():
        print(f"  Left out, {reason}: {count:,}")
    print(f"Wrote turbines.csv, turbines.gpkg and verification.html in {out}.")
