#!/usr/bin/env python3
"""Measures the set-up and the peak memory of starts on either side of the size that is held whole.

Each figure is the median of interleaved rounds. Run it after `cargo build --release`, with nothing
else running and 3 GB of memory free.
"""

import argparse
import json
import os
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmark import MILLION, ROOT, SEQUENTIAL, cap_memory, header, row, start

MOST_HELD = 1 << 22


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--repeat", type=int, default=1)
    options = parser.parse_args()
    cap_memory()

    def run(scenario: Path, count: int, *arguments: object) -> tuple[float, float]:
        """The microseconds of set-up and the peak bytes, for each body."""
        words = ("run", scenario, "--until", 0, "--quiet", "--json", *SEQUENTIAL, *arguments)
        process = start([str(options.binary), *map(str, words)])
        assert process.stdout
        engine = json.load(process.stdout)["engine"]
        kibibytes = os.wait4(process.pid, 0)[2].ru_maxrss
        return 1e6 * engine["setup_seconds"] / count, 1024 * kibibytes / count

    with TemporaryDirectory() as name:
        folder = Path(name)
        scenario = folder / "fluid.toml"
        header("Starts, held and streamed", "spheres", "list", "start", "set-up, µs a body", "peak, bytes a body")
        for count in (MILLION, MOST_HELD, MOST_HELD + 1):
            scenario.write_text(f"space.packing_fraction = 0.3\ngroup = [{{ count = {count} }}]\n")
            written = ("--out", folder / "out", "--force", "--set", "output.final=last.gsd")
            rounds = [(run(scenario, count, *written), run(folder / "out/last.gsd", count)) for _ in range(options.repeat)]
            for kind, runs in zip(("lattice", "GSD file"), zip(*rounds, strict=True), strict=True):
                time, memory = (median(figures) for figures in zip(*runs, strict=True))
                row(f"{count:,}", "held" if count <= MOST_HELD else "streamed", kind, f"{time:.2f}", round(memory))


if __name__ == "__main__":
    main()
