#!/usr/bin/env python3
"""Measures 200,000 clustered spheres in a mostly empty box: two threads with dynamic sectors against
sequential mode, and sequential mode against a uniform fluid whose bodies collide as often.

Run it after `cargo build --release`, with nothing else running.
"""

import argparse
import json
import math
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmark import (
    ROOT,
    SEQUENTIAL,
    Bench,
    Fluid,
    Run,
    Runner,
    cap_memory,
    header,
    output,
    rate,
    ratio,
    row,
    start,
    time_warp,
)

COUNT = 200_000
# The group's keys, and the time to run for. A spread of 28 makes the centre's packing about 0.25.
CASES = {
    "cluster": ("place = 'cluster', spread = 28", 6),
    "attractor": ("place = 'attractor', spread = 28", 6),
    "attractor, crossing half the box": ("place = 'attractor', spread = 28, centre = [375, 250, 250], drift = [2, 0, 0]", 125),
    "attractor, fast drift": ("place = 'attractor', spread = 28, centre = [460, 460, 460], drift = [2, 2, 2]", 10),
    "8 clusters": ("place = 'cluster', clusters = 8, spread = 14", 4),
}


def packing_with(mean_free_time: float) -> float:
    """The uniform fluid with this mean free time, by Enskog's theory and Carnahan and Starling's."""
    low, high = 0.0, 0.5
    for _ in range(30):
        middle = (low + high) / 2
        frequency = 24 * middle * (1 - middle / 2) / (1 - middle) ** 3 / math.sqrt(math.pi)
        low, high = (middle, high) if frequency * mean_free_time < 1 else (low, middle)
    return round(low, 3)


def measure(bench: Bench, name: str) -> None:
    keys, until = CASES[name]
    scenario = bench.folder / "clustered.toml"
    scenario.write_text(f"space.size = [500, 500, 500]\nrun.until = {until}\ngroup = [{{ count = {COUNT}, {keys} }}]\n")
    free_times: list[float] = []

    def clustered(*flags: str) -> Runner:
        def run() -> Run:
            summary = json.loads(output(start([str(bench.binary), "run", str(scenario), "--json", "--quiet", *flags])))
            free_times.append(summary["mean_free_time"])
            return Run(summary["collisions"] / summary["engine"]["loop_seconds"], summary["digest"], summary["engine"])

        return run

    def uniform() -> Run:
        fluid = Fluid(COUNT, packing_with(free_times[0]), length=600_000)
        return Run(bench.carom(fluid, *SEQUENTIAL, "--set", "group.0.place=random")().rate)

    one, dynamic, default, even = bench.rounds(
        clustered(*SEQUENTIAL), clustered(*time_warp(2), "--sectoring", "dynamic"), clustered(*time_warp(2)), uniform
    )
    splits = f"{median(run.engine['splits'] for run in dynamic):,.0f}"
    row(name, rate(one), ratio(dynamic, one), ratio(default, one), splits, packing_with(free_times[0]), ratio(even, one))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--case", choices=CASES, action="append", help="by default, all")
    options = parser.parse_args()
    if options.repeat < 1:
        parser.error("--repeat must be 1 or more")
    if not options.binary.is_file():
        parser.error(f"{options.binary} is missing; run cargo build --release")

    cap_memory()
    header(
        f"{COUNT:,} clustered spheres",
        *("start", "sequential", "speed-up, dynamic", "speed-up, default", "splits"),
        *("packing of a uniform fluid as busy", "time a collision ÷ that fluid's"),
    )
    with TemporaryDirectory() as folder:
        for name in options.case or CASES:
            measure(Bench(options.binary, options.repeat, {}, {}, Path(folder)), name)


if __name__ == "__main__":
    main()
