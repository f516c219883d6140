#!/usr/bin/env python3
"""Measures the tables of docs/performance.md, beside any peers that are handed to it.

Every figure is the median of interleaved runs, and every ratio the median of the ratios within a
round. Run it after `cargo build --release`, with nothing else running.

A peer is a name and a shell command whose output ends with its rate in the event loop, a second:

    --peer 'Other=./other {count} {packing} {collisions}'    hard spheres, from an FCC start
    --phold-peer 'Other=./phold {threads}'                   PHOLD, as configs/phold.toml sets it
"""

import argparse
import json
import resource
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MILLION = 1_048_576
SEQUENTIAL = ("--mode", "sequential")
# No run may take the machine down, whatever goes wrong in it.
MOST_SECONDS, MOST_BYTES = 300, 8 << 30


def cap_memory() -> None:
    """Holds this process and the runs it starts to `MOST_BYTES`, unless a lower limit stands."""
    ceiling = resource.getrlimit(resource.RLIMIT_AS)[0]
    if ceiling == resource.RLIM_INFINITY or ceiling > MOST_BYTES:
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))


def time_warp(threads: int) -> tuple[str, ...]:
    return ("--mode", "timewarp", "--threads", str(threads))


@dataclass(frozen=True)
class Fluid:
    count: int
    packing: float
    dimensions: int = 3
    length: int | None = None

    @property
    def collisions(self) -> int:
        return self.length or 1_500_000

    def __str__(self) -> str:
        return f"{self.count:,} {'spheres' if self.dimensions == 3 else 'disks'} at {self.packing}"


@dataclass
class Run:
    rate: float
    digest: str | None = None
    engine: dict[str, Any] = field(default_factory=dict)


Runner = Callable[[], Run]


def start(command: Sequence[str] | str) -> subprocess.Popen[str]:
    return subprocess.Popen(command, shell=isinstance(command, str), stdout=subprocess.PIPE, text=True)


def output(process: subprocess.Popen[str]) -> str:
    try:
        text = process.communicate(timeout=MOST_SECONDS)[0]
    except subprocess.TimeoutExpired:
        process.kill()
        sys.exit(f"no end in {MOST_SECONDS} s: {process.args!r}")
    if process.returncode != 0:
        sys.exit(f"exit status {process.returncode}: {process.args!r}")
    return text


def peer(command: str, **values: float) -> Runner:
    for name, value in values.items():
        command = command.replace(f"{{{name}}}", str(value))

    def run() -> Run:
        text = output(start(command))
        try:
            return Run(float(text.split()[-1]))
        except (IndexError, ValueError):
            sys.exit(f"the output of {command!r} does not end with a rate")

    return run


def interleave(runners: Sequence[Runner], repeat: int, agree: bool = True) -> list[list[Run]]:
    """Runs each in turn, again and again, and returns the runs of each."""
    rounds = [[runner() for runner in runners] for _ in range(repeat)]
    if agree and len({run.digest for runs in rounds for run in runs if run.digest}) > 1:
        sys.exit("the digests differ, which is a fault in carom")
    return [list(runs) for runs in zip(*rounds, strict=True)]


def rate(runs: Iterable[Run]) -> str:
    return f"{median(run.rate for run in runs) / 1e6:.2f}"


def ratio(runs: Iterable[Run], base: Iterable[Run]) -> str:
    return f"{median(run.rate / other.rate for run, other in zip(runs, base, strict=True)):.2f}"


def best(columns: Sequence[list[Run]]) -> list[Run]:
    return max(columns, key=lambda runs: median(run.rate for run in runs))


def figure(runs: Iterable[Run], name: str) -> float:
    return float(median(run.engine[name] for run in runs))


def undone(runs: Iterable[Run]) -> str:
    return f"{median(run.engine['events_undone'] / run.engine['events_executed'] for run in runs):.2%}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


@dataclass
class Bench:
    """Each method that `TABLES` names prints one table. Rates are in millions a second."""

    binary: Path
    repeat: int
    peers: dict[str, str]
    phold_peers: dict[str, str]
    folder: Path

    def carom(self, subject: Fluid | None, *flags: str, copies: int = 1) -> Runner:
        """A run of a fluid, or else of PHOLD. Copies run at once, and their rates add up."""
        scenario = ROOT / "configs/phold.toml"
        if subject:
            scenario = self.folder / f"{subject}, {subject.collisions}.toml"
            scenario.write_text(
                f"space = {{ dimensions = {subject.dimensions}, packing_fraction = {subject.packing} }}\n"
                f"group = [{{ count = {subject.count} }}]\nrun.collisions = {subject.collisions}\n"
            )
        command = [str(self.binary), "run", str(scenario), "--json", "--quiet", *flags]

        def run() -> Run:
            processes = [start(command) for _ in range(copies)]
            summaries = [json.loads(output(process)) for process in processes]
            done = summaries[0]["collisions" if subject else "events"]
            total = sum(done / summary["engine"]["loop_seconds"] for summary in summaries)
            return Run(total, summaries[0]["digest"], summaries[0]["engine"])

        return run

    def rounds(self, *runners: Runner, repeat: int | None = None, agree: bool = True) -> list[list[Run]]:
        return interleave(runners, repeat or self.repeat, agree)

    def core(self) -> None:
        names = ["÷ best peer", "AVX2 ÷ best peer"] if self.peers else []
        header("One core", "fluid", "carom", "AVX2 alone", *self.peers, *names)
        narrow = "avx2" if "avx2" in Path("/proc/cpuinfo").read_text() else "auto"
        for fluid in (Fluid(count, packing) for count in (4000, 32_000, MILLION) for packing in (0.1, 0.3, 0.45)):
            values = {"count": fluid.count, "packing": fluid.packing, "collisions": fluid.collisions}
            ours, avx2, *others = self.rounds(
                self.carom(fluid, *SEQUENTIAL),
                self.carom(fluid, *SEQUENTIAL, "--set", f"run.vectors={narrow}"),
                *(peer(command, **values) for command in self.peers.values()),
            )
            ratios = [ratio(runs, best(others)) for runs in (ours, avx2)] if others else []
            row(fluid, rate(ours), rate(avx2), *map(rate, others), *ratios)

    def scalar(self) -> None:
        header("Vectors", "fluid", "vector", "scalar", "ratio")
        for fluid in (Fluid(32_000, 0.3), Fluid(MILLION, 0.3)):
            vector, scalar = self.rounds(
                self.carom(fluid, *SEQUENTIAL), self.carom(fluid, *SEQUENTIAL, "--set", "run.vectors=scalar")
            )
            row(fluid, rate(vector), rate(scalar), ratio(vector, scalar))

    def threads(self) -> None:
        header("Two threads", "fluid", "sequential", "two threads", "speed-up", "two separate runs", "undone")
        fluids = [Fluid(count, packing) for count in (32_000, MILLION) for packing in (0.1, 0.3, 0.45)]
        for fluid in (*fluids, Fluid(1_000_000, 0.7, dimensions=2)):
            one, two, apart = self.rounds(
                self.carom(fluid, *SEQUENTIAL),
                self.carom(fluid, *time_warp(2)),
                self.carom(fluid, *SEQUENTIAL, copies=2),
            )
            row(fluid, rate(one), rate(two), ratio(two, one), ratio(apart, one), undone(two))

    def crowd(self) -> None:
        header("More threads than cores", "fluid", "2 threads", "16 threads", "time of 16 ÷ time of 2")
        for fluid in (Fluid(32_000, 0.3), Fluid(MILLION, 0.3)):
            two, many = self.rounds(self.carom(fluid, *time_warp(2)), self.carom(fluid, *time_warp(16)))
            row(fluid, rate(two), rate(many), ratio(two, many))

    def auto(self) -> None:
        header("Auto", "fluid", "sequential", "two threads", "auto takes", "auto ÷ the better")
        for fluid in (Fluid(count, 0.3, length=600_000) for count in (100, 500, 1372, 2916, 4000, 8788, 32_000)):
            one, two, auto = self.rounds(
                self.carom(fluid, *SEQUENTIAL), self.carom(fluid, *time_warp(2)), self.carom(fluid, "--threads", "2")
            )
            row(fluid, rate(one), rate(two), auto[0].engine["mode"], ratio(auto, best([one, two])))

    def rollback(self) -> None:
        header("Rollback", "fluid", "local", "undone", "whole sector", "undone", "ratio")
        for fluid in (Fluid(32_000, 0.3), Fluid(MILLION, 0.3)):
            local, whole = self.rounds(
                self.carom(fluid, *time_warp(2)), self.carom(fluid, *time_warp(2), "--set", "run.rollback=sector")
            )
            row(fluid, rate(local), undone(local), rate(whole), undone(whole), ratio(local, whole))

    def phold(self) -> None:
        names = ["÷ best peer"] if self.phold_peers else []
        header("PHOLD", "cores", "carom", "÷ sequential", *self.phold_peers, *names)
        runners: list[Runner] = []
        for threads, flags in ((1, SEQUENTIAL), (2, time_warp(2))):
            runners += [self.carom(None, *flags), *(peer(it, threads=threads) for it in self.phold_peers.values())]
        columns = self.rounds(*runners)
        half = len(columns) // 2
        for threads, (ours, *others) in ((1, columns[:half]), (2, columns[half:])):
            ratios = [ratio(ours, best(others))] if others else []
            row(threads, rate(ours), ratio(ours, columns[0]), *map(rate, others), *ratios)

    def memory(self) -> None:
        """A short run, one of 50 collisions a body and one of 70, whose last 20 are well mixed."""
        header(
            "Memory, set-up and mixing, 1,048,576 spheres at 0.3",
            *("mode", "bytes a body", "after 70 collisions a body", "set-up, in million collisions", "fresh", "mixed"),
        )
        fluids = [Fluid(MILLION, 0.3, length=length) for length in (None, 25 * MILLION, 35 * MILLION)]
        for flags in (SEQUENTIAL, time_warp(2)):
            short, long, longer = self.rounds(*(self.carom(it, *flags) for it in fluids), repeat=1, agree=False)
            mixed = 10 * MILLION / (figure(longer, "loop_seconds") - figure(long, "loop_seconds"))
            peaks = [f"{figure(runs, 'peak_memory_bytes') / MILLION:.0f}" for runs in (short, longer)]
            setup = figure(short + long + longer, "setup_seconds") * short[0].rate / 1e6
            row(flags[1], *peaks, f"{setup:.2f}", rate(short), f"{mixed / 1e6:.2f}")

    def large(self) -> None:
        header("Ten million spheres at 0.3", "mode", "1,048,576", "10,061,824", "time a collision, ratio", "bytes a body")
        small, large = Fluid(MILLION, 0.3), Fluid(4 * 136**3, 0.3, length=20_000_000)
        for flags in (SEQUENTIAL, time_warp(2)):
            one, ten = self.rounds(self.carom(small, *flags), self.carom(large, *flags), repeat=1, agree=False)
            row(flags[1], rate(one), rate(ten), ratio(one, ten), f"{figure(ten, 'peak_memory_bytes') / large.count:.0f}")


TABLES = ("core", "scalar", "threads", "crowd", "auto", "rollback", "phold", "memory", "large")


def named_command(text: str) -> tuple[str, str]:
    name, _, command = text.partition("=")
    if not command:
        raise argparse.ArgumentTypeError("write it as NAME=COMMAND")
    return name, command


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}; by default, all")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--repeat", type=int, default=5)
    parser.add_argument("--peer", type=named_command, action="append", default=[], metavar="NAME=COMMAND")
    parser.add_argument("--phold-peer", type=named_command, action="append", default=[], metavar="NAME=COMMAND")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"there is no table {min(unknown)}; choose from {', '.join(TABLES)}")
    if options.repeat < 1:
        parser.error("--repeat must be 1 or more")
    if not options.binary.is_file():
        parser.error(f"{options.binary} is missing; run cargo build --release")

    cap_memory()
    with TemporaryDirectory() as folder:
        bench = Bench(options.binary, options.repeat, dict(options.peer), dict(options.phold_peer), Path(folder))
        for table in options.tables or TABLES:
            getattr(bench, table)()


if __name__ == "__main__":
    main()
