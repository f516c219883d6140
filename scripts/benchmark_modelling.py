#!/usr/bin/env python3
"""Measures hard disks written with the modelling library beside the built-in model.

Run it after `cargo build --release --bins --examples`, with nothing else running.
"""

import argparse
import json
import sys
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
)

BINARY, EXAMPLE = ROOT / "target/release/carom", ROOT / "target/release/examples/hard_disks"
PACKING = 0.5
# For each disk in a unit of time, at that packing.
COLLISIONS = 3.5
LENGTH = 1_200_000
PAUSES = 2000


def library(count: int, threads: int, pauses: int = 1) -> Runner:
    command = [str(word) for word in (EXAMPLE, count, threads, LENGTH / COLLISIONS / count, pauses)]

    def run() -> Run:
        result = json.loads(output(start(command)))
        return Run(result["collisions"] / result["seconds"], result["digest"], result)

    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeat", type=int, default=3)
    repeat = max(1, parser.parse_args().repeat)
    if not (BINARY.is_file() and EXAMPLE.is_file()):
        parser.error("run cargo build --release --bins --examples first")
    cap_memory()

    columns = ("built in", "library", "÷ built in", "two threads", "speed-up", "a pause on two threads, µs")
    header("The modelling library", "fluid", *columns)
    with TemporaryDirectory() as folder:
        bench = Bench(BINARY, repeat, {}, {}, Path(folder))
        for count in (10_000, 200_000):
            fluid = Fluid(count, PACKING, dimensions=2, length=LENGTH)
            runners = (library(count, 1), library(count, 2), library(count, 2, PAUSES))
            built_in, one, two, paused = bench.rounds(bench.carom(fluid, *SEQUENTIAL), *runners, agree=False)
            if len({run.digest for run in one + two + paused}) > 1:
                sys.exit("the digests differ, which is a fault in carom")
            lost = median(a.engine["seconds"] - b.engine["seconds"] for a, b in zip(paused, two, strict=True))
            pause = f"{1e6 * lost / PAUSES:.0f}"
            row(fluid, rate(built_in), rate(one), ratio(one, built_in), rate(two), ratio(two, one), pause)


if __name__ == "__main__":
    main()
