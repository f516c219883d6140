#!/usr/bin/env python3
"""Soaks a fluid of hard spheres under Time Warp, by default for a billion collisions on two threads.

It passes if no two spheres overlap at the end, the energy has not drifted, and the memory, which
is sampled as the run goes, is flat. It reads the memory from /proc, and so needs Linux.
"""

import argparse
import csv
import itertools
import json
import math
import re
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from benchmark import ROOT, cap_memory, header, row, time_warp

# Of a diameter. Rounding leaves about 1e-12 by the end of the default run.
MOST_OVERLAP = 1e-9
MOST_DRIFT = 1e-9
# From the second quarter of the run to the last, in bytes for each thread. A worker's history and
# mailboxes grow to their bounds whenever its neighbour is first held up for long.
MOST_GROWTH = 4e6
FEWEST_SAMPLES, SECONDS_A_SAMPLE = 20, 0.1
# A run that is slower than this has hung.
FEWEST_COLLISIONS_A_SECOND = 50_000


def resident_bytes(process: int) -> int | None:
    """None once the process has ended."""
    found = re.search(r"VmRSS:\s*(\d+) kB", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) * 1024 if found else None


def watch(command: list[str], most_seconds: float) -> tuple[dict[str, Any], list[int]]:
    """The summary of a run, and the samples of its memory."""
    samples, deadline = [], time.monotonic() + most_seconds
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            if time.monotonic() > deadline:
                process.kill()
                sys.exit(f"no end in {most_seconds:.0f} s")
            if resident := resident_bytes(process.pid):
                samples.append(resident)
            time.sleep(SECONDS_A_SAMPLE)
        printed = process.communicate()[0]
    if process.returncode != 0:
        sys.exit(f"the run ended with status {process.returncode}")
    return json.loads(printed), samples


def least_distance(centres: list[list[float]], side: float) -> float:
    """Between any two in a periodic cube, if that is under 1; otherwise it is at least 1."""
    across = int(side)
    cells: defaultdict[tuple[int, ...], list[list[float]]] = defaultdict(list)
    steps, least = list(itertools.product((-1, 0, 1), repeat=3)), math.inf
    for centre in centres:
        x, y, z = cell = tuple(int(along / side * across) % across for along in centre)
        for dx, dy, dz in steps:
            for other in cells.get(((x + dx) % across, (y + dy) % across, (z + dz) % across), ()):
                least = min(least, math.hypot(*(math.remainder(a - b, side) for a, b in zip(centre, other, strict=True))))
        cells[cell].append(centre)
    return least


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom", help="what to run")
    parser.add_argument("--collisions", type=float, default=1e9, help="the length of the run")
    parser.add_argument("--count", type=int, default=32_000, help="spheres")
    parser.add_argument("--packing", type=float, default=0.3, help="the share of the box that they fill")
    parser.add_argument("--threads", type=int, default=2, help="worker threads")
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"{options.binary} is missing; run cargo build --release")
    if options.count < 2 or options.packing <= 0:
        parser.error("--count must be 2 or more, and --packing above 0")

    cap_memory()
    side = (options.count * math.pi / 6 / options.packing) ** (1 / 3)
    with TemporaryDirectory() as folder:
        scenario = Path(folder, "fluid.toml")
        scenario.write_text(
            f"space.size = {[side] * 3}\ngroup = [{{ count = {options.count} }}]\n"
            f'run.collisions = {options.collisions}\noutput.final = "final.csv"\n'
        )
        command = [str(options.binary.resolve()), "run", str(scenario), "--json", "--out", f"{folder}/out"]
        summary, samples = watch([*command, *time_warp(options.threads)], 60 + options.collisions / FEWEST_COLLISIONS_A_SECOND)
        with Path(folder, "out/final.csv").open() as final:
            bodies = list(csv.DictReader(final))
    if len(samples) < FEWEST_SAMPLES:
        sys.exit("the run was too short to judge its memory; raise --collisions")

    overlap = 1 - least_distance([[float(body[axis]) for axis in "xyz"] for body in bodies], side)
    energy = math.fsum(float(body[component]) ** 2 / 2 for body in bodies for component in ("vx", "vy", "vz"))
    drift = abs(energy / summary["initial_kinetic_energy"] - 1)
    quarters = [median(samples[len(samples) * it // 4 : len(samples) * (it + 1) // 4]) for it in range(4)]
    growth, most_growth = quarters[3] - quarters[1], MOST_GROWTH * options.threads
    checks = [
        ("collisions", f"{summary['collisions']:,}", "all", summary["collisions"] == options.collisions),
        ("spheres at the end", f"{len(bodies):,}", "all", len(bodies) == options.count),
        ("deepest overlap, in diameters", f"{max(overlap, 0):.2g}", MOST_OVERLAP, overlap < MOST_OVERLAP),
        ("relative drift of the energy", f"{drift:.2g}", MOST_DRIFT, drift < MOST_DRIFT),
        ("growth of the memory, in MB", f"{growth / 1e6:.1f}", f"{most_growth / 1e6:.0f}", growth < most_growth),
    ]
    engine = summary["engine"]
    header(f"Soak on {engine['threads']} threads, {engine['loop_seconds']:.0f} s", "what", "found", "bound", "verdict")
    for *cells, holds in checks:
        row(*cells, "holds" if holds else "FAILS")
    megabytes = ", ".join(f"{quarter / 1e6:.1f}" for quarter in quarters)
    print(f"\nMedian memory in each quarter: {megabytes} MB. Events undone: {engine['events_undone']:,}.")
    sys.exit(0 if all(holds for *_, holds in checks) else 1)


if __name__ == "__main__":
    main()
