#!/usr/bin/env python3
"""Measures what an event costs among a few obstacles and among thousands.

Within a row the geometry is the same all through and only its extent grows, or else the same room
gets a finer outline. Each figure is the median of interleaved rounds. Run it after
`cargo build --release`, with nothing else running.
"""

import argparse
import json
import math
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmark import ROOT, SEQUENTIAL, cap_memory, header, output, row, start

COUNTS = (4, 100, 10_000)


def pegs(count: int) -> str:
    """Points in a periodic array of pegs."""
    side = math.isqrt(count)
    return (
        f"space.size = [{side}, {side}]\nrun.until = 300000\nbody = [{{ position = [0.5, 0.5], "
        "velocity = [3, 1.3], radius = 0 }]\n"
        "obstacle = [{ shape = 'circle', centre = [0, 0], radius = 0.4, tile.step = [1, 1] }]\n"
    )


def gas(count: int) -> str:
    """The same disks, with the same share of their box blocked by ever smaller pegs."""
    step = 400 / math.isqrt(count)
    return (
        "space.size = [400, 400]\nrun.until = 30\ngroup = [{ count = 40000 }]\n"
        f"obstacle = [{{ shape = 'circle', centre = [0, 0], radius = {step / 8}, "
        f"tile.step = [{step}, {step}] }}]\n"
    )


def room(count: int) -> str:
    """Points inside a regular polygon."""
    angles = [2 * math.pi * corner / count for corner in range(count)]
    corners = [[math.cos(angle), math.sin(angle)] for angle in angles]
    sides = zip(corners, corners[1:] + corners[:1], strict=True)
    return (
        "space = { size = [1, 1], origin = [-0.5, -0.5], boundary = 'open' }\nrun.until = 1000\n"
        "group = [{ count = 1000, radius = 0 }]\nobstacle = [\n"
        + "".join(f"{{ shape = 'segment', from = {a}, to = {b} }},\n" for a, b in sides)
        + "]\n"
    )


WORLDS: dict[str, Callable[[int], str]] = {
    "40,000 disks among pegs": gas,
    "a point among pegs": pegs,
    "1,000 points in a polygon": room,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--repeat", type=int, default=3)
    options = parser.parse_args()
    cap_memory()

    def nanoseconds(path: Path) -> float:
        command = [str(options.binary), "run", str(path), "--quiet", "--json", *SEQUENTIAL]
        summary = json.loads(output(start(command)))
        events = summary["collisions"] + summary["wall_collisions"]
        return float(1e9 * summary["engine"]["loop_seconds"] / events)

    header("Nanoseconds a collision, by obstacles", "world", *(f"{count:,}" for count in COUNTS), "most ÷ fewest")
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{count}.toml") for count in COUNTS]
        for name, world in WORLDS.items():
            for path, count in zip(paths, COUNTS, strict=True):
                path.write_text(world(count))
            rounds = [[nanoseconds(path) for path in paths] for _ in range(options.repeat)]
            costs = (round(median(column)) for column in zip(*rounds, strict=True))
            row(name, *costs, f"{median(each[-1] / each[0] for each in rounds):.2f}")


if __name__ == "__main__":
    main()
