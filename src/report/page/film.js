// The shots of a run, and where the bodies are between them.

/** @typedef {Omit<Shot, "positions" | "speeds"> & {positions: Float32Array, speeds: Uint16Array}} Decoded */
/** @typedef {Decoded & {fast: number}} Still `fast` is the speed at the top of the colour ramp. */

/** @param {string} base64 */
function decoded(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes.buffer;
}

export class Film {
  /** @param {Stage} stage */
  constructor(stage) {
    this.stage = stage;
    this.count = stage.bodies.id.length;
    this.groupSizes = stage.groups.map(() => 0);
    for (const group of stage.bodies.group) this.groupSizes[group]++;
    /** @type {Still[]} */
    this.stills = [];
    /** The corners of all that is worth seeing. @type {[Point, Point]} */
    this.bounds = [[0, 0, 0], [...stage.size]];
  }

  /**
   * @param {Shot[]} shots
   * @param {number} keep The earliest are dropped beyond this many.
   */
  add(shots, keep) {
    for (const shot of shots) {
      const positions = new Float32Array(decoded(shot.positions));
      const speeds = new Uint16Array(decoded(shot.speeds));
      // A run that waits for collisions may turn out to have ended before its latest shots.
      while (this.stills.length && this.end >= shot.time) this.stills.pop();
      // The few fastest bodies would leave the rest one colour. The ramp follows a gas that cools,
      // but slowly enough not to flicker.
      const high = (speeds.toSorted()[Math.floor(0.98 * this.count)] / 0xffff) * shot.fastest;
      const before = this.stills.at(-1)?.fast ?? 0;
      const fast = high > 0.8 * before ? Math.max(high, before) : Math.max(high, 0.9 * before);
      // A lone box is the whole space, which has its own outline.
      const sectors = shot.sectors.length === 1 && shot.sectors[0].kind === "box" ? [] : shot.sectors;
      const still = { ...shot, positions, speeds, fast, sectors };
      this.stills.push(still);
      this.widen(still);
    }
    this.stills.splice(0, Math.max(0, this.stills.length - keep));
  }

  /**
   * Along an open axis the view takes in wherever the bodies go, and what they carry.
   * @param {Still} still
   */
  widen(still) {
    const { dimensions, boundary, bodies } = this.stage;
    const [low, high] = this.bounds;
    for (let axis = 0; axis < dimensions; axis++) {
      if (boundary[axis] !== "open") continue;
      /** @type {(middle: number, reach: number) => void} */
      const include = (middle, reach) => {
        low[axis] = Math.min(low[axis], middle - reach);
        high[axis] = Math.max(high[axis], middle + reach);
      };
      /** @type {(body: number) => number} */
      const at = (body) => still.positions[body * dimensions + axis];
      bodies.radius.forEach((radius, body) => include(at(body), radius));
      for (const [body, range] of still.ranges) include(at(body), range);
      for (const [point, half] of still.corridors.flatMap(([, course]) => course)) {
        include(point[axis], half);
      }
    }
  }

  get start() {
    return this.stills[0].time;
  }

  get end() {
    return this.stills[this.stills.length - 1].time;
  }

  /**
   * The last still at or before `time`.
   * @param {number} time
   */
  indexAt(time) {
    return Math.max(0, this.stills.findLastIndex((still) => still.time <= time));
  }

  /**
   * The shortest periodic image of a step along an axis.
   * @param {number} step
   * @param {number} axis
   */
  nearest(step, axis) {
    const side = this.stage.size[axis];
    return this.stage.boundary[axis] === "periodic" ? step - side * Math.round(step / side) : step;
  }

  /**
   * Every body's position at `time`, on the straight line between the stills on either side.
   * @param {number} time
   * @returns {Point[]}
   */
  positionsAt(time) {
    const { dimensions, boundary, size } = this.stage;
    const index = this.indexAt(time);
    const [from, to = from] = this.stills.slice(index, index + 2);
    const share = to.time > from.time ? (time - from.time) / (to.time - from.time) : 0;
    return Array.from({ length: this.count }, (_, body) => {
      /** @type {Point} */
      const point = [0, 0, 0];
      for (let axis = 0; axis < dimensions; axis++) {
        const start = from.positions[body * dimensions + axis];
        const x = start + share * this.nearest(to.positions[body * dimensions + axis] - start, axis);
        point[axis] = boundary[axis] === "periodic" ? x - size[axis] * Math.floor(x / size[axis]) : x;
      }
      return point;
    });
  }
}
