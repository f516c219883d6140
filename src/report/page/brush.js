// Paths on the canvas, given by points of the space.

/** @typedef {import("./camera.js").Spot} Spot */

export class Brush {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {(point: Point) => Spot} lens
   */
  constructor(pen, lens) {
    this.pen = pen;
    this.lens = lens;
  }

  /**
   * Adds a line through some points to the path.
   * @param {Point[]} points
   */
  trace(points) {
    points.map(this.lens).forEach(({ x, y }, index) => this.pen[index ? "lineTo" : "moveTo"](x, y));
  }

  /**
   * Adds a ball's outline to the path.
   * @param {Point} centre
   * @param {number} radius
   */
  circle(centre, radius, least = 0) {
    const { x, y, scale } = this.lens(centre);
    const pixels = Math.max(least, radius * scale);
    this.pen.moveTo(x + pixels, y);
    this.pen.arc(x, y, pixels, 0, 2 * Math.PI);
  }

  /**
   * Adds what joins two balls' outlines to the path. It winds as they do, so overlaps fill once.
   * @param {Point} from
   * @param {number} first
   * @param {Point} to
   * @param {number} second
   */
  band(from, first, to, second) {
    const [a, b] = [this.lens(from), this.lens(to)];
    const radii = [first * a.scale, second * b.scale];
    const heading = Math.atan2(b.y - a.y, b.x - a.x);
    const spread = Math.acos((radii[0] - radii[1]) / Math.hypot(b.x - a.x, b.y - a.y));
    if (Number.isNaN(spread)) return;
    [[0, -1], [1, -1], [1, 1], [0, 1]].forEach(([end, side], corner) => {
      const [{ x, y }, angle] = [[a, b][end], heading + side * spread];
      this.pen[corner ? "lineTo" : "moveTo"](x + radii[end] * Math.cos(angle), y + radii[end] * Math.sin(angle));
    });
  }

  /**
   * @param {string} colour
   * @param {number} opacity
   */
  fill(colour, opacity = 1) {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: opacity }).fill();
    this.pen.globalAlpha = 1;
  }

  /**
   * @param {string} colour
   * @param {number} width
   * @param {number[]} dashes
   */
  stroke(colour, width, opacity = 1, dashes = []) {
    this.pen.setLineDash(dashes);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity }).stroke();
    this.pen.globalAlpha = 1;
  }
}
