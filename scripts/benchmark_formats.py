#!/usr/bin/env python3
"""Measures how long particle files take to read, against the time of a collision.

A reading is the whole of `carom check`, which also looks for overlaps. Each figure is the median of
interleaved rounds. Run it after `cargo build --release`, with nothing else running.
"""

import argparse
import json
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmark import MILLION, ROOT, SEQUENTIAL, cap_memory, header, output, row, start

EXTENSIONS = ("extxyz", "dump", "data", "sph", "csv", "extxyz.gz", "gsd")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extensions", nargs="*", default=EXTENSIONS, metavar="EXTENSION")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--repeat", type=int, default=3)
    options = parser.parse_args()
    cap_memory()

    def carom(*arguments: object) -> str:
        return output(start([str(options.binary), *map(str, arguments), "--quiet", "--json", *SEQUENTIAL]))

    def reading(path: Path) -> float:
        began = time.perf_counter()
        carom("check", path, "--until", 0)
        return time.perf_counter() - began

    with TemporaryDirectory() as name:
        folder = Path(name)
        scenario = folder / "fluid.toml"
        scenario.write_text(f"space.packing_fraction = 0.3\ngroup = [{{ count = {MILLION} }}]\n")
        runs = [json.loads(carom("run", scenario, "--collisions", 2_000_000)) for _ in range(options.repeat)]
        collisions = median(run["engine"]["loop_seconds"] for run in runs)
        header(
            f"Reading {MILLION:,} spheres",
            *("format", "MB", "seconds", "÷ two million collisions", "÷ a tenth of the file"),
        )
        for extension in options.extensions:
            large, small = (folder / f"{size}.{extension}" for size in ("large", "small"))
            for path, count in ((large, MILLION), (small, MILLION // 10)):
                keys = ("--set", f"group.0.count={count}", "--set", f"output.final={path.name}")
                carom("run", scenario, "--until", 0.001, "--out", folder, "--force", *keys)
            rounds = [(reading(large), reading(small)) for _ in range(options.repeat)]
            seconds, growth = median(one for one, _ in rounds), median(one / tenth for one, tenth in rounds)
            row(extension, round(large.stat().st_size / 1e6), f"{seconds:.2f}", f"{seconds / collisions:.2f}", f"{growth:.1f}")
            large.unlink()


if __name__ == "__main__":
    main()
