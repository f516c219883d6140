#!/usr/bin/env python3
"""Measures what each measurement, and watching, takes from the speed of the event loop.

Each ratio is the median of those within interleaved rounds. Run it after `cargo build --release`,
with nothing else running.
"""

import argparse
import json
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmark import (
    ROOT,
    SEQUENTIAL,
    Run,
    cap_memory,
    header,
    output,
    ratio,
    row,
    start,
)

FLUID = (str(ROOT / "configs/fluid.toml"), "--set", "group.0.count=32000", "--until", "6")
# About one sample for each five collisions of a body.
SAMPLES = ("--set", "measure.every=0.5", "--set", "measure.from=0")
FILES = ("final", "series", "pressure", "radial_distribution", "displacement", "speeds", "free_times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--repeat", type=int, default=5)
    options = parser.parse_args()
    cap_memory()

    cases: dict[str, tuple[str, ...]] = {"nothing": ()}
    cases |= {f"`output.{key}`": ("--set", f"output.{key}={key}.csv") for key in FILES}
    cases["`--watch`"] = ("--watch",)
    runs: dict[str, list[Run]] = {case: [] for case in cases}
    with TemporaryDirectory() as folder:
        common = [str(options.binary), "run", *FLUID, *SAMPLES, *SEQUENTIAL, "--out", folder, "--force"]
        for _ in range(options.repeat):
            for case, flags in cases.items():
                summary = json.loads(output(start([*common, *flags, "--quiet", "--json"])))
                runs[case].append(Run(summary["collisions"] / summary["engine"]["loop_seconds"], summary["digest"]))
    if len({run.digest for case in runs.values() for run in case}) > 1:
        raise SystemExit("measuring has changed the result")

    header("Measuring 32,000 spheres at 0.3", "with", "speed, against a run with nothing")
    for case in list(cases)[1:]:
        row(case, ratio(runs[case], runs["nothing"]))


if __name__ == "__main__":
    main()
