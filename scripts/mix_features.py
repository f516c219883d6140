#!/usr/bin/env python3
"""Tries carom's features together: one scenario must give one answer on every engine.

Each seed is a random scenario. It is run plainly (sequential, scalar, in one sector), and then on
random engines with random output settings, some of them stopped half way and resumed on another.
The summary outside `engine` and every file must agree byte for byte. A run that fails, as when a
mover crushes a body, must fail alike on all of them.

A fault is printed with its seed, its scenario and its commands, and the exit status is then 1.
The last line is a JSON object that counts the scenarios, and the runs in which each feature occurred.
"""

import argparse
import csv
import itertools
import json
import shlex
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmark import ROOT, cap_memory
from random_scenarios import Dice, Table, World, engine, outputs, to_toml

ENGINES_A_SCENARIO = 4
# Most runs take well under a second, so one that takes this long has hung.
MOST_SECONDS = 120
PLAIN = {"run.mode": "sequential", "run.vectors": "scalar", "sectoring.kind": "none"}
RUN_FAILED, BAD_INPUT = 1, 2
COUNTS = (
    *("collisions", "wall_collisions", "range_entries", "detections", "arrivals"),
    *("true_conflicts", "separation_losses", "delay", "extra_distance"),
    *("events_undone", "anti_messages", "splits", "merges"),
)


class Fault(Exception):
    """Something that carom promises does not hold."""


@dataclass
class Outcome:
    status: int
    # The summary without `engine`, or else the error.
    result: Table
    engine: Table
    files: dict[str, bytes]


@dataclass
class Case:
    """One scenario, and a folder to run it in."""

    binary: Path
    folder: Path
    scenario: Table
    commands: list[str] = field(default_factory=list)

    def carom(self, verb: str, file: str, out: str, overrides: Table) -> Outcome:
        flags = [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]
        command = [str(self.binary), verb, file, "--out", out, "--json", "--quiet", *flags]
        self.commands.append(shlex.join(command))
        try:
            done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=MOST_SECONDS, check=False)
        except subprocess.TimeoutExpired:
            raise Fault(f"no end in {MOST_SECONDS} s") from None
        if done.returncode not in (0, RUN_FAILED, BAD_INPUT) or "panicked" in done.stderr:
            raise Fault(f"exit status {done.returncode}: {done.stderr}")
        result: Table = json.loads(done.stdout) if done.returncode == 0 else {"error": done.stderr.partition("\n")[0]}
        figures = result.pop("engine", {})
        written = (path for path in (self.folder / out).glob("*") if path.suffix in (".csv", ".extxyz"))
        return Outcome(done.returncode, result, figures, {path.name: path.read_bytes() for path in written})

    def run(self, out: str, overrides: Table) -> Outcome:
        return self.carom("run", "it.toml", out, overrides)

    def run_in_two_parts(self, out: str, first: Table, second: Table, dice: Dice, plain: Outcome) -> Outcome:
        """Stops at a time or a collision before the end of the `plain` run, and goes on from the checkpoint."""
        end = {f"run.{key}": value for key, value in self.scenario["run"].items()}
        if plain.result["collisions"] > 1 and dice.chance(0.4):
            stop: Table = {"run.collisions": dice.random.randrange(1, plain.result["collisions"])}
            end.setdefault("run.collisions", 10**12)
        else:
            stop = {"run.until": plain.result["time"] * dice.pick(0.5, dice.number(0.01, 0.99))}
        saves = {"output.checkpoint": "run.ckpt", **dice.some(0.3, **{"output.checkpoint_every": 1})}
        begun = self.run(out, first | stop | saves)
        return begun if begun.status else self.carom("resume", f"{out}/run.ckpt", out, second | end)


def compare(plain: Outcome, other: Outcome, files: dict[str, bytes]) -> None:
    """`files` has the first that was written under each name."""
    if other.result != plain.result:
        keys = [key for key in plain.result | other.result if plain.result.get(key) != other.result.get(key)]
        raise Fault("\n".join(f"{key}: {plain.result.get(key)} became {other.result.get(key)}" for key in keys))
    for name, written in other.files.items():
        pairs = itertools.zip_longest(files.setdefault(name, written).split(b"\n"), written.split(b"\n"))
        for number, (expected, found) in enumerate(pairs, start=1):
            if expected != found:
                raise Fault(f"{name}:{number}: {expected!r} became {found!r}")


def features(outcome: Outcome, overrides: Table) -> set[str]:
    """What a run shows to have happened, and the settings under which it did."""
    figures = outcome.result | outcome.engine
    seen = {count for count in COUNTS if figures.get(count)}
    seen |= {f"{key}={overrides[key]}" for key in ("sectoring.kind", "sectoring.search") if key in overrides}
    if "events_undone" in seen:
        seen.add(f"run.rollback={overrides['run.rollback']}")
        seen |= {f"{count} with rollbacks" for count in ("detections", "true_conflicts") if count in seen}
    return seen


def try_seed(case: Case, dice: Dice, vectors: list[str]) -> Counter[str]:
    plain = case.run("plain", PLAIN | outputs(dice, case.scenario, 1))
    if plain.status == BAD_INPUT:
        return Counter(["refused"])
    tally = Counter(["failed" if plain.status else "finished"])
    rows = csv.DictReader(plain.files.get("events.csv", b"").decode().splitlines())
    tally.update({f"event={row['event']}" for row in rows} | ({"thermostat"} & set(case.scenario)))
    files = dict(plain.files)
    for index in range(ENGINES_A_SCENARIO):
        del case.commands[1:]
        out, wanted, overrides = f"other_{index}", outputs(dice, case.scenario, dice.pick(0, 0.5, 1)), engine(dice, vectors)
        if plain.status == 0 and dice.chance(0.4):
            other = case.run_in_two_parts(out, engine(dice, vectors) | wanted, overrides, dice, plain)
            tally["resumed"] += 1
        else:
            other = case.run(out, overrides | wanted)
        compare(plain, other, files)
        named = {name for name in wanted.values() if isinstance(name, str)}
        if plain.status == 0 and (missing := named - set(other.files)):
            raise Fault(f"{min(missing)} was not written")
        tally.update(features(other, overrides))
    return tally


def vector_widths(binary: Path) -> list[str]:
    """Those that this processor has."""
    check = [str(binary), "check", str(ROOT / "configs/billiards.toml"), "--set"]
    return [
        width
        for width in ("scalar", "auto", "avx2", "avx512", "neon")
        if subprocess.run([*check, f"run.vectors={width}"], capture_output=True, check=False).returncode == 0
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the seed to begin with (default: 0)")
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--minutes", type=float, default=30, help="how long to go on (default: 30)")
    length.add_argument("--count", type=int, help="how many seeds to try, in place of a time")
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"{options.binary} is missing; run cargo build --release")

    cap_memory()
    binary = options.binary.resolve()
    vectors = vector_widths(binary)
    deadline = time.monotonic() + 60 * options.minutes
    timed = itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(options.first))
    tally = Counter({"faults": 0})
    for seed in timed if options.count is None else range(options.first, options.first + options.count):
        random = Random(seed)
        with TemporaryDirectory() as folder:
            case = Case(binary, Path(folder), World(random).scenario())
            (case.folder / "it.toml").write_text(to_toml(case.scenario))
            try:
                tally.update(try_seed(case, Dice(random), vectors))
            except Fault as fault:
                tally["faults"] += 1
                report = [f"FAULT with seed {seed}: {fault}", "# it.toml", to_toml(case.scenario), *case.commands]
                print(*report, f"To try it again: --first {seed} --count 1\n", sep="\n", flush=True)
    print(json.dumps(tally, sort_keys=True))
    sys.exit(1 if tally["faults"] else 0)


if __name__ == "__main__":
    main()
