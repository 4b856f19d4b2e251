"""Speed and memory, as ratios measured in one run: python -m pipelines.benchmark [--quick]

Run it on an otherwise idle machine. docs/performance.md explains the figures.
"""

import argparse
import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pipelines.bench import kernels
from pipelines.bench.builds import Timing, floor, timed_build
from pipelines.bench.country import DANISH_CELLS, rolling, write_country
from pipelines.bench.networks import report_networks
from pipelines.reference import reference_folder


def show(name: str, value: str, target: str = "") -> None:
    print(f"  {name:<52}{value:>24}   {target}", flush=True)


def report_kernel() -> float:
    """Returns the baseline's seconds for each cell."""
    size = (kernels.CELLS + 2 * kernels.MARGIN) * kernels.PYRAMID.ratio
    found = kernels.measure(20 * rolling(size, 0, (6, 24)))
    print("Orography on one core: 12 sectors, 4 heights")
    show("kernel", f"{found.kernel * 1e6:.2f} µs a cell")
    show("baseline: a numba loop, cell by cell", f"{found.baseline * 1e6:.1f} µs a cell")
    show("SciPy FFT, for one roughness", f"{found.fourier * 1e6:.1f} µs a cell")
    show("baseline / kernel", f"{found.baseline / found.kernel:.1f}", "at least 15")
    show("FFT / kernel", f"{found.fourier / found.kernel:.1f}")
    show("largest difference in speed-up from the baseline", f"{found.baseline_difference:.4f}")
    show("largest difference in speed-up from the FFT", f"{found.fourier_difference:.4f}")
    show("packed share of the kernel's arithmetic", f"{found.vector_share:.0%}")
    return found.baseline


def report_build(title: str, region: Path, scratch: Path, baseline: float, runs: int) -> Timing:
    """Each figure is from the fastest of `runs`, taken in turn with one and two workers."""
    output = scratch / "out"
    timings = [
        [timed_build(region, output, scratch / "cache", n) for n in (1, 2)] for _ in range(runs)
    ]
    one, two = (min(own, key=lambda timing: timing.seconds) for own in zip(*timings, strict=True))
    tiles = [min(timing.stages["Tiles"] for timing in own) for own in zip(*timings, strict=True)]
    least = min(floor(region, output, scratch / "floor", 2) for _ in range(runs))
    print(f"{title}: {two.cells:,} cells, no terrain cache; two workers, and one")
    for stage, seconds in two.stages.items():
        show(stage, f"{seconds:.1f} s, {one.stages[stage]:.1f} s")
    show("whole build", f"{two.seconds:.1f} s, {one.seconds:.1f} s")
    show("peak memory", f"{two.peak_bytes / 1e9:.2f} GB, {one.peak_bytes / 1e9:.2f} GB", "under 2")
    show("floor: reading and writing alone", f"{least:.1f} s")
    show(
        "build / baseline's orography alone",
        f"{two.seconds / (baseline * two.cells):.2f}",
        "at most 1.5",
    )
    show("build / floor", f"{two.seconds / least:.1f}", "aim: 3")
    show("tile stage, one worker / two", f"{tiles[0] / tiles[1]:.2f}", "at least 1.7")
    return two


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="one run of each, and no large country"
    )
    quick = parser.parse_args().quick
    logging.getLogger("atlas").setLevel(logging.ERROR)
    runs, baseline = 1 if quick else 3, report_kernel()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        timed_build(
            write_country(scratch, 10_000), scratch / "out", scratch / "cache", 2
        )  # compiles
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "atlas", "--help"], check=True, capture_output=True)
        show("windatlas --help", f"{time.perf_counter() - start:.2f} s", "at most 0.5")
        if (denmark := reference_folder() / "denmark" / "three_stations.toml").exists():
            report_build("Denmark", denmark, scratch, baseline, runs)
        small = report_build(
            "Generated terrain", write_country(scratch, DANISH_CELLS), scratch, baseline, runs
        )
        if not quick:
            report_networks(scratch, show)
            large = timed_build(
                write_country(scratch, 10 * DANISH_CELLS), scratch / "out", scratch / "cache", 2
            )
            print(f"Ten times the area: {large.cells:,} cells")
            show("whole build", f"{large.seconds:.0f} s, {large.peak_bytes / 1e9:.2f} GB")
            show(
                "time, over the smaller one's", f"{large.seconds / small.seconds:.1f}", "at most 11"
            )
            show(
                "memory, over the smaller one's",
                f"{large.peak_bytes / max(small.peak_bytes, 1):.2f}",
                "at most 1.5",
            )


if __name__ == "__main__":
    main()
