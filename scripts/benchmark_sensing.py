#!/usr/bin/env python3
"""Measures movers that all carry sensors: how the time grows with their number, and two threads.

They go to random waypoints at speed 1 in a square with walls, one to 30 units of area, and each has a
cookie-cutter sensor of range 3. A time is the median of interleaved rounds, set-up included. Run it
after `cargo build --release`, with nothing else running.

A peer is a shell command whose output ends with the seconds that it took:

    --peer './other {count} {side} {range} {until}'
"""

import argparse
import json
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmark import (
    ROOT,
    SEQUENTIAL,
    Bench,
    Run,
    Runner,
    cap_memory,
    header,
    output,
    ratio,
    row,
    start,
    time_warp,
    undone,
)

AREA_EACH, RANGE, UNTIL = 30, 3, 40


def side(count: int) -> float:
    return float((count * AREA_EACH) ** 0.5)


def seconds(runs: list[Run]) -> str:
    return f"{median(1 / run.rate for run in runs):.3g}"


def movers(bench: Bench, count: int, flags: tuple[str, ...], wide: int = 0) -> Runner:
    """A run whose rate is one over its time. `wide` more movers see a tenth of the way across."""
    scenario = bench.folder / f"{count}, {wide}.toml"
    text = f"space = {{ size = [{side(count)}, {side(count)}], boundary = 'walls' }}\nrun.until = {UNTIL}\n"
    for members, reach in [(count, RANGE), (wide, side(count) / 10)]:
        text += (
            f"[[group]]\ncount = {members}\nplace = 'random'\nmove = {{ kind = 'random_waypoint', speed = 1 }}\n"
            f"sensor = {{ kind = 'cookie_cutter', range = {reach} }}\n"
        )
    scenario.write_text(text)

    def run() -> Run:
        summary = json.loads(output(start([str(bench.binary), "run", str(scenario), "--json", "--quiet", *flags])))
        engine = summary["engine"]
        return Run(1 / (engine["setup_seconds"] + engine["loop_seconds"]), summary["digest"], engine)

    return run


def growth(bench: Bench) -> None:
    header("Movers and sensors", "movers", "seconds", "÷ 20,000", "two threads", "speed-up", "undone")
    cases = {"20,000": (20_000, 0), "200,000": (200_000, 0), "200,000 and 4 wide sensors": (200_000, 4)}
    runners = [movers(bench, count, mode, wide) for count, wide in cases.values() for mode in (SEQUENTIAL, time_warp(2))]
    columns = bench.rounds(*runners, agree=False)
    for name, one, two in zip(cases, columns[::2], columns[1::2], strict=True):
        if one[0].digest != two[0].digest:
            raise SystemExit("the digests differ, which is a fault in carom")
        row(name, seconds(one), ratio(columns[0], one), seconds(two), ratio(two, one), undone(two))


def beside(bench: Bench, command: str, count: int) -> None:
    filled = command.format(count=count, side=side(count), range=RANGE, until=UNTIL)
    ours, theirs = bench.rounds(movers(bench, count, SEQUENTIAL), lambda: Run(1 / float(output(start(filled)).split()[-1])))
    header("Beside a peer", "movers", "carom, seconds", "the peer", "ratio")
    row(f"{count:,}", seconds(ours), seconds(theirs), ratio(ours, theirs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--repeat", type=int, default=5)
    parser.add_argument("--peer", metavar="COMMAND", help="time it beside carom, in place of the other table")
    parser.add_argument("--count", type=int, default=10_000, help="the movers for the peer")
    options = parser.parse_args()
    cap_memory()
    with TemporaryDirectory() as folder:
        bench = Bench(options.binary, options.repeat, {}, {}, Path(folder))
        if options.peer:
            beside(bench, options.peer, options.count)
        else:
            growth(bench)


if __name__ == "__main__":
    main()
