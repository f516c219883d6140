#!/usr/bin/env python3
"""Measures two MPI ranks against two threads, and PHOLD beside any peers that are handed to it.

Each ratio is the median of those within interleaved rounds. Run it after
`cargo build --release --features mpi`, with Open MPI installed and nothing else running.

A peer is a name and a shell command for two ranks, whose output ends with its events a second.
"""

import argparse
import json
from pathlib import Path

from benchmark import (
    MILLION,
    ROOT,
    SEQUENTIAL,
    Run,
    Runner,
    cap_memory,
    figure,
    header,
    interleave,
    named_command,
    output,
    peer,
    rate,
    ratio,
    row,
    start,
    time_warp,
    undone,
)

MPIRUN = "mpirun -n 2 --allow-run-as-root --host localhost:2 --mca pml ob1 --mca oob_tcp_if_include lo"
FABRICS = {
    "two ranks": f"{MPIRUN} --mca btl self,vader",
    "two ranks, TCP on loopback": f"{MPIRUN} --mca btl self,tcp --mca btl_tcp_if_include lo",
}
FLUID = (str(ROOT / "configs/fluid.toml"), "--set", f"group.0.count={MILLION}", "--collisions", "3000000")
PHOLD = (str(ROOT / "configs/phold.toml"),)


def runner(*command: str) -> Runner:
    def run() -> Run:
        summary = json.loads(output(start([*command, "--json", "--quiet"])))
        done = summary.get("collisions") or summary["events"]
        return Run(done / summary["engine"]["loop_seconds"], summary["digest"], summary["engine"])

    return run


def engines(binary: Path, scenario: tuple[str, ...]) -> dict[str, Runner]:
    command = (str(binary), "run", *scenario)
    runners = {"sequential": runner(*command, *SEQUENTIAL), "two threads": runner(*command, *time_warp(2))}
    return runners | {name: runner(*launch.split(), *command, *time_warp(1)) for name, launch in FABRICS.items()}


def by_name(runners: dict[str, Runner], repeat: int) -> dict[str, list[Run]]:
    return dict(zip(runners, interleave(list(runners.values()), repeat), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--phold-peer", type=named_command, action="append", default=[], metavar="NAME=COMMAND")
    options = parser.parse_args()
    cap_memory()

    fluid = by_name(engines(options.binary, FLUID), options.repeat)
    columns = ("million collisions a second", "÷ two threads", "undone", "peak of a process, MB", "÷ sequential")
    header(f"Ranks, {MILLION:,} spheres at 0.3", "engine", *columns, "set-up, s")
    for name, runs in fluid.items():
        peak, alone = (figure(it, "peak_memory_bytes") for it in (runs, fluid["sequential"]))
        speed = (rate(runs), ratio(runs, fluid["two threads"]), undone(runs))
        setup = figure(runs, "setup_seconds")
        row(name, *speed, f"{peak / 1e6:.0f}", f"{peak / alone:.2f}", f"{setup:.2f}")

    peers = {name: peer(command) for name, command in options.phold_peer}
    phold = by_name(engines(options.binary, PHOLD) | peers, options.repeat)
    bases = ("two threads", *peers)
    header("Ranks, PHOLD", "engine", "million events a second", *(f"÷ {base}" for base in bases))
    for name, runs in phold.items():
        row(name, rate(runs), *(ratio(runs, phold[base]) for base in bases))


if __name__ == "__main__":
    main()
