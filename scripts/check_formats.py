#!/usr/bin/env python3
"""Checks that ASE and the gsd package read what carom writes, and that carom reads what they write.

It needs `pip install ase gsd`. carom's CSV, read with the standard library, is the go-between.
"""

import argparse
import csv
import subprocess
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

# Imported by name, so that this file can be type-checked where they are not installed.
np, ase, ase_io, hoomd = (import_module(name) for name in ("numpy", "ase", "ase.io", "gsd.hoomd"))
close = np.testing.assert_allclose
equal = np.testing.assert_array_equal

ROOT = Path(__file__).resolve().parent.parent
SIZE, ORIGIN = np.array([9.0, 10.0, 11.0]), np.array([-1.0, 0.0, 2.0])
# More frames than a GSD file's first index holds.
FRAMES, COUNT = 41, 100
GAS = f"""
space = {{ size = {SIZE.tolist()}, origin = {ORIGIN.tolist()}, boundary = ["periodic", "periodic", "walls"] }}
group = [{{ name = "big one", count = 60 }}, {{ name = "é", count = 40, radius = 0.3, mass = 0.2 }}]
run.until = 10
output.every = 0.25
"""


@dataclass
class Carom:
    binary: Path
    folder: Path

    def run(self, file: str, *keys: str) -> dict[str, Any]:
        """Runs a file, and returns the columns of its final state."""
        flags = [word for key in ("output.final=final.csv", *keys) for word in ("--set", key)]
        command = [str(self.binary), "run", file, "--quiet", "--out", ".", "--force", *flags]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL, timeout=120)
        with (self.folder / "final.csv").open(newline="", encoding="utf-8") as table:
            rows = list(csv.DictReader(table))
        columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
        for name, parts in (("position", "x y z"), ("velocity", "vx vy vz"), ("image", "ix iy iz")):
            columns[name] = np.array([columns[part] for part in parts.split() if part in columns], float).T
        return columns | {name: np.array(columns[name], float) for name in ("radius", "mass")}

    def write(self, key: str, name: str, *keys: str) -> Path:
        self.run("gas.toml", f"output.{key}={name}", *keys)
        return self.folder / name


def they_read_ours(carom: Carom) -> None:
    (carom.folder / "gas.toml").write_text(GAS, encoding="utf-8")
    ours = carom.run("gas.toml", "output.trajectory=frames.csv")
    assert ours["image"].any()

    for name in ("a.extxyz", "a.xyz.gz"):
        frames = ase_io.read(carom.write("trajectory", name), ":")
        last = frames[-1]
        assert (len(frames), last.info["Time"], last.pbc.tolist()) == (FRAMES, 10, [True, True, False])
        equal(last.cell.lengths(), SIZE)
        for array, column in (("positions", "position"), ("velo", "velocity"), ("radius", "radius"), ("image", "image")):
            equal(last.arrays[array], ours[column])

    # In the units "metal", ASE leaves lengths as they are and scales speeds by this.
    speed = 1e-3 / import_module("ase.units").fs
    frames = ase_io.read(carom.write("trajectory", "a.dump"), ":", format="lammps-dump-text", units="metal")
    assert (len(frames), frames[-1].pbc.tolist()) == (FRAMES, [True, True, False])
    data = carom.write("final", "a.data", "output.atom_style=atomic")
    state = ase_io.read(data, format="lammps-data", units="metal", read_image_flags=False)
    close(state.get_masses(), ours["mass"], rtol=1e-6)
    for atoms in (frames[-1], state):
        close(atoms.cell.lengths(), SIZE)
        close(atoms.positions, ours["position"])
        close(atoms.get_velocities(), ours["velocity"] * speed, rtol=1e-6)
        equal(atoms.arrays["type"], [1] * 60 + [2] * 40)

    with hoomd.open(carom.write("trajectory", "a.gsd")) as trajectory:
        assert len(trajectory) == FRAMES
        last = trajectory[-1]
    last.validate()
    assert (last.particles.types, last.log["carom/time"][0]) == (["big one", "é"], 10)
    equal(last.configuration.box, [*SIZE, 0, 0, 0])
    equal(last.particles.typeid, [0] * 60 + [1] * 40)
    equal(last.particles.image, ours["image"])
    equal(last.log["particles/carom/position"], ours["position"])
    close(last.particles.position + ORIGIN + SIZE / 2, ours["position"], atol=1e-6)
    for name, wanted in (("velocity", ours["velocity"]), ("mass", ours["mass"]), ("diameter", 2 * ours["radius"])):
        close(getattr(last.particles, name), wanted, rtol=1e-6)


def we_read_theirs(carom: Carom) -> None:
    random = np.random.default_rng(1)
    position = (np.indices((4, 5, 5)).reshape(3, COUNT).T + random.uniform(0.4, 0.6, (COUNT, 3))) * 2
    velocity, radius = random.normal(size=(COUNT, 3)), random.uniform(0.2, 0.5, COUNT)
    kind = np.arange(COUNT) % 2
    mass, types = np.array([2.0, 7.0])[kind], np.array(["Ar", "Ne"])[kind]

    def check(name: str, origin: Any = 0, radii: Any = radius, speed: float = 1) -> None:
        ours = carom.run(name, "run.until=0")
        close(ours["position"], position + origin, atol=1e-6)
        close(ours["velocity"], velocity * speed, atol=1e-6)
        close(ours["radius"], radii, rtol=1e-6)
        close(ours["mass"], mass, rtol=1e-6)
        equal(ours["type"], types)

    atoms = ase.Atoms(types, position, masses=mass, velocities=velocity, cell=SIZE, pbc=[True, True, False])
    atoms.new_array("radius", radius)
    for name in ("b.extxyz", "b.xyz.gz"):
        ase_io.write(carom.folder / name, [atoms[:3], atoms])
        check(name)
    for style in ("atomic", "charge", "full"):
        options = {"atom_style": style, "masses": True, "velocities": True, "atom_type_labels": True}
        ase_io.write(carom.folder / "b.data", atoms, format="lammps-data", units="metal", **options)
        check("b.data", radii=0.5, speed=1e3 * import_module("ase.units").fs)

    for precision in ("single", "double"):
        with hoomd.open(carom.folder / "b.gsd", "w", precision=precision) as trajectory:
            # The second frame leaves out all that is as in the first.
            for share in (0.5, 1):
                frame = hoomd.Frame()
                frame.configuration.box = [*SIZE, 0, 0, 0]
                bodies = frame.particles
                bodies.N, bodies.types, bodies.typeid = COUNT, ["Ar", "Ne"], kind
                bodies.position, bodies.velocity = share * position - SIZE / 2, velocity
                bodies.mass, bodies.diameter = mass, 2 * radius
                trajectory.append(frame)
        check("b.gsd", origin=-SIZE / 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/carom")
    binary = parser.parse_args().binary.resolve()
    if not binary.is_file():
        parser.error(f"{binary} is missing; run cargo build --release")
    with TemporaryDirectory() as folder:
        for check in (they_read_ours, we_read_theirs):
            check(Carom(binary, Path(folder)))
            print(f"{check.__name__.replace('_', ' ')}: ok")


if __name__ == "__main__":
    main()
