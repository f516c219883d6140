// The geometry of obstacles and sectors.

/** @typedef {Extract<Shape, {kind: "box"}>} Box */

/** A box's corners are numbered by three bits, one for each axis. */
const FACES = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];

/**
 * @param {Point} point
 * @param {number[]} step
 * @param {number} times
 * @returns {Point}
 */
export function moved([x, y, z], step, times) {
  return [x + times * step[0], y + times * step[1], z + times * step[2]];
}

/**
 * @param {Box} box
 * @returns {Point[]}
 */
function cornersOf({ centre, halves }) {
  return Array.from({ length: 8 }, (_, corner) =>
    halves.reduce((point, half, bit) => moved(point, half, (corner >> bit) & 1 ? 1 : -1), centre));
}

/**
 * The corners of each face; in 2D, of the one face.
 * @param {Box} box
 * @param {number} dimensions
 */
export function facesOf(box, dimensions) {
  const corners = cornersOf(box);
  return FACES.slice(0, dimensions === 2 ? 1 : 6).map((face) => face.map((at) => corners[at]));
}

/**
 * The ends of each edge, and the axis that it runs along.
 * @param {Box} box
 * @param {number} dimensions
 */
export function edgesOf(box, dimensions) {
  const corners = cornersOf(box).slice(0, 1 << dimensions);
  return corners.flatMap((from, corner) =>
    [0, 1, 2]
      .filter((axis) => axis < dimensions && !((corner >> axis) & 1))
      .map((axis) => ({ ends: [from, corners[corner | (1 << axis)]], axis })));
}

/**
 * The number of the first sector that holds a point. Beyond them all lies one more. Their boxes
 * are never turned.
 * @param {Shape[]} sectors
 * @param {Point} point
 */
export function sectorOf(sectors, point) {
  // Positions are in single precision.
  const slack = 1e-6;
  const found = sectors.findIndex((shape) => {
    const { centre } = shape;
    return shape.kind === "ball"
      ? Math.hypot(point[0] - centre[0], point[1] - centre[1], point[2] - centre[2]) <= shape.radius
      : shape.halves.every((half, axis) => Math.abs(point[axis] - centre[axis]) <= half[axis] + slack);
  });
  return found < 0 ? sectors.length : found;
}
