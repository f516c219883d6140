"""Small random scenarios that mix carom's features, and random engines to run them on.

Everything follows from the `Random` that is handed in, so a seed names a case for good.
"""

import json
import math
from dataclasses import dataclass, field
from random import Random
from typing import Any

Table = dict[str, Any]


def to_toml(scenario: Table) -> str:
    """A line for each key at the top, and for each item of a list there."""

    def inline(value: object) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + " }"
        if isinstance(value, list):
            return "[" + ", ".join(map(inline, value)) + "]"
        return json.dumps(value)

    def top(value: object) -> str:
        return "[\n" + "".join(f"  {inline(it)},\n" for it in value) + "]" if isinstance(value, list) else inline(value)

    return "".join(f"{key} = {top(value)}\n" for key, value in scenario.items() if value not in ([], {}))


@dataclass
class Dice:
    random: Random

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def number(self, least: float, most: float) -> float:
        return round(self.random.uniform(least, most), 3)

    def pick(self, *choices: Any) -> Any:
        return self.random.choice(choices)

    def some(self, probability: float, **keys: object) -> Table:
        """Each of `keys`, with that probability."""
        return {key: value for key, value in keys.items() if self.chance(probability)}


@dataclass
class World(Dice):
    """Draws one scenario. Its lengths are in diameters of the usual body, and its speeds are near 1."""

    size: list[int] = field(default_factory=list)
    origin: list[int] = field(default_factory=list)

    def scenario(self) -> Table:
        dimensions = self.pick(2, 2, 3)
        self.size = [self.random.randint(*((14, 60) if dimensions == 2 else (8, 20))) for _ in range(dimensions)]
        self.origin = [self.pick(0, 0, -7, 1000) for _ in self.size]
        kinds = ("periodic", "walls", "periodic", "walls", "open")
        boundary = [self.pick(*kinds) for _ in self.size] if self.chance(0.5) else [self.pick(*kinds)] * dimensions

        # Exact ties need round numbers, which obstacles at random places would only get in the way of.
        has_ties = self.chance(0.15)
        bodies = [self.boulder()] if not has_ties and self.chance(0.2) else []
        groups = self.ranks() if has_ties else [self.gas(index) for index in range(self.pick(1, 1, 2, 3))]
        obstacles = [] if has_ties else [self.obstacle() for _ in range(self.pick(0, 0, 1, 3))]
        if self.chance(0.55):
            with_corridors = self.chance(0.6)
            groups += [self.movers(index, with_corridors, has_ties) for index in range(self.pick(1, 2))]
            if with_corridors and self.chance(0.4):
                drift = self.some(0.5, velocity=self.vector(0.5))
                bodies.append({"position": self.point(), "conflict": {"corridor": self.number(0.5, 1.9)}, **drift})
        if self.chance(0.55):
            names = [group["name"] for group in groups]
            for carrier in self.random.sample(bodies + groups, self.pick(1, min(2, len(groups)))):
                reach = 1.8 if carrier.get("count", 1) > 30 or "tile" in carrier else 0.49 * min(self.size)
                carrier["sensor"] = [self.sensor(reach, names) for _ in range(self.pick(1, 1, 2))]
            self.pick(*groups).update(self.some(0.4, signature=self.number(0, 2)))

        collisions = self.some(0.25, restitution=self.number(0.6, 1))
        if "walls" in boundary:
            collisions |= self.pick({}, {}, {"wall_restitution": 0.8}, {"wall_temperature": self.number(0.3, 3)})
        until = self.pick(4, self.number(2, 7))
        return {
            "seed": self.random.getrandbits(32),
            "space": {"size": self.size, "origin": self.origin, "boundary": boundary},
            "run": {"until": until, **self.some(0.25, collisions=self.random.randint(1, 2000))},
            "collisions": collisions,
            **self.some(0.2, thermostat={"temperature": self.number(0.2, 2), "rate": self.number(0.05, 2)}),
            "measure": {"every": until / 5, **self.some(0.3, **{"from": until / 4})},
            "body": bodies,
            "group": groups,
            "obstacle": obstacles,
        }

    def point(self, is_round: bool = False) -> list[float]:
        """Somewhere in the box, clear of its faces."""
        spots = (self.number(low + 2, low + side - 2) for low, side in zip(self.origin, self.size, strict=True))
        return [round(spot) if is_round else spot for spot in spots]

    def vector(self, most: float) -> list[float]:
        return [self.number(-most, most) for _ in self.size]

    def gas(self, index: int) -> Table:
        radius = self.pick(0.5, 0.5, 0.5, self.number(0.1, 0.8), 0)
        room = math.prod(self.size) / (2 * max(radius, 0.5)) ** len(self.size)
        place = self.pick("lattice", "lattice", "random", "cluster", "attractor")
        return {
            "name": f"gas{index}",
            "count": min(max(int(room * self.number(0.03, 0.4) / (1 + 3 * index)), 2), 300 // (1 + index)),
            "radius": radius,
            "place": place,
            **(self.some(0.5, clusters=3, centre=self.point()) if place in ("cluster", "attractor") else {}),
            **self.some(0.3, mass=self.number(0.2, 5), temperature=self.pick(0, 0.3, 2), drift=self.vector(1.5)),
        }

    def ranks(self) -> list[Table]:
        """Two lattices that march through each other, so that many events fall at one instant."""
        axes = range(len(self.size))
        tile = {"step": [4 for _ in axes], "copies": [side // 4 for side in self.size]}
        return [
            {
                "name": f"rank{index}",
                "positions": [[self.origin[axis] + (1 + 2 * index if axis == 0 else 1) for axis in axes]],
                "tile": tile,
                "temperature": 0,
                "drift": [1 - 2 * index if axis == 0 else self.pick(0, 0, 1, -0.5) for axis in axes],
            }
            for index in range(2)
        ]

    def boulder(self) -> Table:
        middle = [low + side / 2 for low, side in zip(self.origin, self.size, strict=True)]
        return {"position": middle, "velocity": self.vector(1), "radius": self.number(1, min(self.size) / 5), "mass": 20}

    def obstacle(self) -> Table:
        ball = {"shape": "sphere", "centre": self.point(), "radius": self.number(0.3, 2)}
        sides = [self.number(0.2, 3) for _ in self.size]
        box = {"shape": "box", "centre": self.point(), "size": sides, **self.some(0.6, angle=self.number(0, 3))}
        segment = {"shape": "segment", "from": self.point(), "to": self.point()}
        pegs = {**ball, "radius": 0.4, "tile": {"step": [7 for _ in self.size]}}
        shape: Table = self.pick(ball, box, pegs, segment if len(self.size) == 2 else box)
        surface: Table = self.pick({}, {}, {"restitution": 0.7}, {"temperature": self.number(0.3, 3)})
        return shape | surface

    def movers(self, index: int, with_corridors: bool, is_round: bool) -> Table:
        kind = self.pick("path", "patrol", "random_waypoint")
        move = {"kind": kind, "speed": 2 if is_round else self.number(0.5, 6)}
        if kind != "random_waypoint":
            move["waypoints"] = [self.point(is_round) for _ in range(self.pick(2, 3))]
        move |= self.some(0.25, start=1, stagger=0.25, acceleration=self.number(1, 8), turn_rate=self.number(2, 8))
        group = {"name": f"movers{index}", "count": self.pick(1, 4, 12, 25), "place": "random", "move": move}
        if with_corridors:
            strategy = self.pick("none", "wait", "slow", "detour")
            extras = self.some(0.4, horizon=self.number(2, 8), widening=self.number(0, 0.05))
            group["conflict"] = {"corridor": self.number(0.1, 0.8), "strategy": strategy, **extras}
        return group | self.some(0.25, radius=self.number(0.2, 0.7))

    def sensor(self, most_range: float, names: list[str]) -> Table:
        reach = self.pick(1.5, self.number(0.8, most_range))
        mediator: Table = self.pick(
            {"kind": "cookie_cutter"},
            {"kind": "glimpse", "interval": 0.25, "probability": self.number(0.1, 0.9)},
            {"kind": "constant_rate", "mean_time": self.number(0.1, 2)},
            {"kind": "hazard", "rates": [[0, self.number(1, 5)], [reach, self.pick(0, 0.5)]]},
        )
        return {**mediator, "range": reach, **self.some(0.3, sees=[self.pick(*names)], mean_hold=self.number(0.2, 2))}


def engine(dice: Dice, vectors: list[str]) -> Table:
    """Overrides that must not change the result. A resume inherits none of them but the pace."""
    split_above = dice.pick(2, 8, 40)
    return {
        "run.mode": dice.pick("timewarp", "timewarp", "timewarp", "sequential", "auto"),
        "run.threads": dice.pick(1, 2, 2, 3, 4),
        "run.rollback": dice.pick("local", "local", "sector"),
        "run.vectors": dice.pick(*vectors),
        "sectoring.kind": dice.pick("auto", "none", "fixed", "fixed", "dynamic", "dynamic", "spheres"),
        "sectoring.search": dice.pick("cells", "cells", "sectors"),
        "sectoring.sectors": dice.pick(1, 2, 3, 4, 8, 27),
        "sectoring.split_above": split_above,
        "sectoring.merge_below": dice.pick(split_above // 2, split_above - 1),
        **dice.some(0.1, **{"run.pace": 200}),
    }


def outputs(dice: Dice, scenario: Table, probability: float) -> Table:
    """Overrides that ask for each file with that probability. A file's name says what settings it was written by."""
    is_closed = "open" not in scenario["space"]["boundary"]
    tables = ["series", "displacement", "speeds", "free_times", *(["pressure", "radial_distribution"] * is_closed)]
    files = dice.some(probability, **{table: f"{table}.csv" for table in tables})
    files |= dice.some(max(probability, 0.7), events="events.csv")
    if dice.chance(probability):
        frames = dice.pick(3, 3, 8)
        files |= {"trajectory": f"frames_{frames}.extxyz", "every": scenario["run"]["until"] / frames}
    return {f"output.{key}": value for key, value in {**files, "final": "final.csv"}.items()}
