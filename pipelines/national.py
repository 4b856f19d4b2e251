"""Check, build and export a list of regions: python -m pipelines.national REGION... -o FOLDER

A region that fails does not stop the others. Running the same command again carries on.
"""

import argparse
import logging
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import atlas

SUFFIXES = {"png": "png", "pdf": "pdf", "netcdf": "nc", "gpkg": "gpkg", "wrg": "wrg", "csv": "csv"}


def run_region(region: Path, folder: Path, options: argparse.Namespace) -> str:
    if not options.scheduler:  # on a cluster, the build makes these checks on the workers
        atlas.check(region, workers=options.workers)
    result = atlas.build(
        region,
        folder,
        workers=options.workers,
        scheduler=options.scheduler,
        overwrite=options.overwrite,
    )
    for kind in options.export or ["png"]:
        atlas.export(folder, folder / "exports" / f"atlas.{SUFFIXES[kind]}", format=kind)
    return (
        "up to date"
        if result.up_to_date
        else f"{result.cells:,} cells, {len(result.warnings)} warnings"
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status is 0 if all regions are done, 2 if only bad input failed, and else 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("regions", nargs="+", type=Path, metavar="REGION")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, help="gets a folder for each region"
    )
    parser.add_argument(
        "--export", action="append", choices=SUFFIXES, help="repeat it; by default png"
    )
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scheduler", metavar="ADDRESS")
    parser.add_argument("--overwrite", action="store_true")
    options = parser.parse_args(arguments)
    names = [
        path.resolve().parent.name if path.stem == "region" else path.stem
        for path in options.regions
    ]
    if len(set(names)) < len(names):
        parser.error(f"two regions would share a folder: {', '.join(names)}")
    logging.basicConfig(format="Warning: %(message)s")
    lines, statuses = [], []
    for name, region in zip(names, options.regions, strict=True):
        print(f"{name} …", flush=True)
        start = time.perf_counter()
        try:
            outcome, status = run_region(region, options.output / name, options), 0
        except Exception as error:  # whatever it is, the other regions still get their turn
            outcome, status = f"FAILED: {error}", 2 if isinstance(error, atlas.InputError) else 1
        lines.append(f"{name:<24}{time.perf_counter() - start:>7.0f} s  {outcome}")
        statuses.append(status)
    print("", *lines, f"{statuses.count(0)} of {len(statuses)} regions done.", sep="\n")
    return min(filter(None, statuses), default=0)


if __name__ == "__main__":
    sys.exit(main())
