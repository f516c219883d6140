// What the page is given. `film.rs` and `plots.rs` write it.
//
// Lengths are measured from the box's origin, in units of its longest side. Points have three
// coordinates; in 2D the last is 0.

type Point = [number, number, number];

type Shape =
  | { kind: "ball"; centre: Point; radius: number }
  /** `halves` lead from the centre to the middles of three faces. A segment is a box with no width. */
  | { kind: "box"; centre: Point; halves: [Point, Point, Point] };

/** What stays the same through a run. A body is known by its place in `bodies`. */
interface Stage {
  dimensions: number;
  /** The box's origin and longest side, in the scenario's units. */
  origin: Point;
  unit: number;
  size: Point;
  boundary: ("periodic" | "walls" | "open")[];
  groups: string[];
  bodies: { id: number[]; group: number[]; radius: number[]; name: Record<number, string> };
  obstacles: Shape[];
}

/** One instant. */
interface Shot {
  time: number;
  /** The kinetic energy of all the bodies. */
  energy: number;
  /** Base64 of little-endian 32-bit floats, `dimensions` for each body. */
  positions: string;
  /** Base64 of little-endian 16-bit shares of `fastest`. */
  speeds: string;
  fastest: number;
  /** A body is in the first one that holds it. */
  sectors: Shape[];
  /** Each a body and its sensor's range. */
  ranges: [number, number][];
  /** Each a sensor's body and a target that it has detected. */
  contacts: [number, number][];
  /** How many contacts there are, shown or not. */
  allContacts: number;
  /** Each a body's course, not wrapped, with the half width at each point. A zone has one point. */
  corridors: [number, [Point, number][]][];
}

interface Plot {
  title: string;
  xLabel: string;
  /** `time` follows the animation with a cursor. */
  style: "time" | "curve" | "loglog" | "bars";
  x: number[];
  /** For bars that stand for categories, what to write under each. */
  ticks?: string[];
  series: { name: string; y: (number | null)[] }[];
}

type Figure = string | number | null | number[];

type Summary = Record<string, Figure> & {
  sensors?: { carrier: string; times_to_detect: { to: number; count: number }[] }[];
  engine: Record<string, Figure> & { rollback_sizes?: { up_to: number; count: number }[] };
};

/** A whole run, or what has happened in a live one since the page last asked. */
interface Account {
  title: string;
  notes: string[];
  stage: Stage | null;
  shots: Shot[];
  plots: Plot[];
  summary: Summary | null;
  /** While more is to come: the number to ask for it by, and how many shots to keep. */
  live: { next: number; keep: number } | null;
}
