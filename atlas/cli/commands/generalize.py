from pathlib import Path
from typing import Annotated

import atlas
from atlas.cli.arguments import (
    Overwrite,
    RegionFile,
    output,
)
from atlas.cli.console import print_read_as, shown_progress


def command(
    region: RegionFile,
    out: Annotated[Path, output("The folder to write.")],
    overwrite: Overwrite = False,
) -> None:
    """Write each station's atlas as .lib, with a summary that shows which ones to distrust."""
    with shown_progress() as progress:
        summary = atlas.generalize(region, out, overwrite=overwrite, progress=progress)
    records = summary[summary["source"] == "time series"]
    print_read_as(list(records["station"] + ": " + records["read_as"]))
    print(f"{'Station':<24}{'At 50 m, open land':>20}{'Others predict':>16}")
    for row in summary.to_dict("records"):
        error = row["cross_prediction_error"]
        others = f"{error:+.1%}" if error == error else "–"
        mark = "  see its warnings" if row["warnings"] else ""
        print(f"{row['station'][:23]:<24}{row['wspd_50m_open_land']:>16.2f} m/s{others:>16}{mark}")
    print(f"Wrote the atlases, stations.csv and stations.html in {out}.")
