// Drawing one instant on the canvas.

import { Brush } from "./brush.js";
import { CATEGORIES, INKS, RAMP, SHADES, ballSprites } from "./palette.js";
import { edgesOf, facesOf, moved, sectorOf } from "./shapes.js";

/** @typedef {import("./camera.js").Spot} Spot */
/** @typedef {import("./film.js").Film} Film */
/** @typedef {"obstacles" | "sectors" | "ranges" | "contacts" | "corridors"} Layer */
/** @typedef {{colour: string, cut: number, zoom: number, layers: Set<Layer>}} Style */

/** Names are written beside the bodies unless there are more than this. */
const MOST_NAMES = 24;

/** Paints the instant that it was made for. */
export class Painter extends Brush {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {(point: Point) => Spot} lens
   * @param {Film} film
   * @param {number} time
   * @param {Style} style
   */
  constructor(pen, lens, film, time, style) {
    super(pen, lens);
    this.film = film;
    this.style = style;
    this.stage = film.stage;
    this.solid = film.stage.dimensions === 3;
    this.still = film.stills[film.indexAt(time)];
    this.positions = film.positionsAt(time);
    this.spots = this.positions.map(lens);
    const [low, high] = film.bounds;
    const ceiling = style.cut > 0 ? high[2] - style.cut * (high[2] - low[2]) : Infinity;
    /** The bodies that are not cut away. */
    this.shown = [...this.positions.keys()].filter((body) => this.positions[body][2] <= ceiling);
    /** In pixels, by group. Points must show, but a crowd of them must not become a blot. */
    this.pointRadii = film.groupSizes.map((size) => Math.max(0.9, Math.min(5, 40 * Math.sqrt(style.zoom / size))));
  }

  paint() {
    const { pen, style: { layers } } = this;
    pen.lineJoin = pen.lineCap = "round";
    if (this.solid) this.box((depth) => depth > 0);
    pen.save();
    if (!this.solid) this.ground();
    if (layers.has("sectors")) this.sectors();
    if (layers.has("corridors")) this.corridors();
    if (layers.has("ranges")) this.ranges();
    const obstacles = layers.has("obstacles") ? this.stage.obstacles : [];
    if (this.solid) {
      this.spheres(obstacles);
    } else {
      for (const shape of obstacles) this.obstacle(shape);
      this.disks();
    }
    if (layers.has("contacts")) this.contacts();
    pen.restore();
    this.box((depth) => depth <= 0);
    this.names();
  }

  /** @param {number} body */
  speedOf(body) {
    return (this.still.speeds[body] / 0xffff) * this.still.fastest;
  }

  /** @param {number} body */
  colourOf(body) {
    if (this.style.colour === "speed") {
      const step = Math.floor((RAMP.length * this.speedOf(body)) / (this.still.fast || 1));
      return RAMP[Math.min(step, RAMP.length - 1)];
    }
    const category = this.style.colour === "sector"
      ? sectorOf(this.still.sectors, this.positions[body])
      : this.stage.bodies.group[body];
    return CATEGORIES[category % CATEGORIES.length];
  }

  /**
   * In pixels.
   * @param {number} body
   */
  radiusOf(body) {
    const { radius, group } = this.stage.bodies;
    return radius[body] > 0 ? Math.max(1, radius[body] * this.spots[body].scale) : this.pointRadii[group[body]];
  }

  /**
   * The foremost body under a point of the screen.
   * @param {number} x
   * @param {number} y
   */
  bodyAt(x, y) {
    const { spots } = this;
    const under = this.shown.filter((body) =>
      Math.hypot(spots[body].x - x, spots[body].y - y) <= this.radiusOf(body) + 2);
    return under.sort((a, b) => spots[a].depth - spots[b].depth).at(0);
  }

  /**
   * The shifts at which some disks show: none, and a side across each periodic face that they lap.
   * @param {[Point, number][]} disks
   */
  shiftsOf(disks) {
    let shifts = [[0, 0, 0]];
    for (const axis of this.solid ? [] : [0, 1]) {
      if (this.stage.boundary[axis] !== "periodic") continue;
      const side = this.stage.size[axis];
      const steps = [0];
      if (disks.some(([point, radius]) => point[axis] < radius)) steps.push(side);
      if (disks.some(([point, radius]) => point[axis] > side - radius)) steps.push(-side);
      if (steps.length > 1) shifts = shifts.flatMap((shift) => steps.map((step) => shift.with(axis, step)));
    }
    return shifts;
  }

  /**
   * Adds a body's disk of this radius to the path, with its periodic images.
   * @param {number} body
   * @param {number} radius
   */
  around(body, radius, least = 0) {
    const centre = this.positions[body];
    for (const shift of this.shiftsOf([[centre, radius]])) this.circle(moved(centre, shift, 1), radius, least);
  }

  /** @returns {import("./shapes.js").Box} */
  get space() {
    const [x, y, z] = this.stage.size.map((side) => side / 2);
    return { kind: "box", centre: [x, y, z], halves: [[x, 0, 0], [0, y, 0], [0, 0, z]] };
  }

  /** Shades a closed 2D box, and keeps what follows within it. */
  ground() {
    if (this.stage.boundary.includes("open")) return;
    this.pen.beginPath();
    this.trace(facesOf(this.space, 2)[0]);
    this.fill(INKS.ground);
    this.pen.clip();
  }

  /**
   * The box's edges: solid along a wall, dashed between periodic faces, and none where it is open.
   * @param {(depth: number) => boolean} wanted
   */
  box(wanted) {
    for (const { ends, axis } of edgesOf(this.space, this.stage.dimensions)) {
      const faces = this.stage.boundary.filter((_, other) => other !== axis);
      if (!wanted(this.lens(ends[0]).depth + this.lens(ends[1]).depth)) continue;
      this.pen.beginPath();
      this.trace(ends);
      if (faces.includes("walls")) this.stroke(INKS.wall, 1.5);
      else if (faces.includes("periodic")) this.stroke(INKS.periodic, 1.2, 1, [5, 5]);
    }
  }

  /** @param {Shape} shape */
  obstacle(shape) {
    const faces = shape.kind === "box" ? facesOf(shape, this.stage.dimensions) : [[]];
    const reach = shape.kind === "box" ? Math.hypot(...shape.halves.flat()) : shape.radius;
    for (const shift of this.shiftsOf([[shape.centre, reach]])) {
      for (const face of faces) {
        this.pen.beginPath();
        if (shape.kind === "ball") this.circle(moved(shape.centre, shift, 1), shape.radius);
        else this.trace([...face, face[0]].map((corner) => moved(corner, shift, 1)));
        this.fill(INKS.obstacle, this.solid && shape.kind === "box" ? 0.45 : 0.85);
        this.stroke(INKS.obstacleEdge, this.solid ? 1.2 : 2);
      }
    }
  }

  disks() {
    for (const body of this.shown) {
      this.pen.beginPath();
      this.around(body, this.stage.bodies.radius[body], this.radiusOf(body));
      this.pen.fillStyle = this.colourOf(body);
      this.pen.fill();
    }
  }

  /**
   * The bodies from the back to the front, and the obstacles among them.
   * @param {Shape[]} obstacles
   */
  spheres(obstacles) {
    const { pen, spots } = this;
    const waiting = obstacles
      .map((shape) => ({ shape, depth: this.lens(shape.centre).depth }))
      .sort((a, b) => a.depth - b.depth);
    /** @param {number} depth */
    const obstaclesBehind = (depth) => {
      while (waiting.length && waiting[waiting.length - 1].depth > depth) {
        this.obstacle(waiting.splice(-1)[0].shape);
      }
    };
    for (const body of this.shown.toSorted((a, b) => spots[b].depth - spots[a].depth)) {
      const { x, y, depth } = spots[body];
      obstaclesBehind(depth);
      const shade = Math.max(0, Math.min(SHADES - 1, Math.floor((depth + 0.6) * 0.7 * SHADES)));
      const radius = this.radiusOf(body);
      const sprite = ballSprites(this.colourOf(body))[shade];
      pen.drawImage(sprite, x - radius, y - radius, 2 * radius, 2 * radius);
    }
    obstaclesBehind(-Infinity);
  }

  sectors() {
    this.pen.beginPath();
    for (const shape of this.still.sectors) {
      if (shape.kind === "ball") this.circle(shape.centre, shape.radius);
      else for (const { ends } of edgesOf(shape, this.stage.dimensions)) this.trace(ends);
    }
    this.stroke(INKS.sector, 1, this.solid ? 0.2 : 0.35);
  }

  /**
   * Many marks lie over one another, so each is fainter.
   * @param {unknown[]} marks
   */
  strengthOf(marks) {
    return Math.min(1, (12 * this.style.zoom) / Math.sqrt(marks.length));
  }

  ranges() {
    const strength = this.strengthOf(this.still.ranges);
    for (const [body, range] of this.still.ranges) {
      this.pen.beginPath();
      this.around(body, range);
      this.fill(this.colourOf(body), 0.13 * strength);
      this.stroke(this.colourOf(body), 1, 0.6 * strength);
    }
  }

  /** A line from each sensor to what it has detected, and a ring round that. */
  contacts() {
    const strength = this.strengthOf(this.still.contacts);
    this.pen.beginPath();
    for (const [sensor, target] of this.still.contacts) {
      const [from, to] = [this.positions[sensor], this.positions[target]];
      const step = to.map((x, axis) => this.film.nearest(x - from[axis], axis));
      this.trace([from, moved(from, step, 1)]);
      // Across a periodic face, the line comes in again on the target's side.
      this.trace([to, moved(to, step, -1)]);
      this.circle(to, 0, this.radiusOf(target) + 3 * strength ** 3);
    }
    this.stroke(INKS.contact, 0.4 + 0.9 * strength, 0.85);
  }

  corridors() {
    const strength = this.strengthOf(this.still.corridors);
    for (const [body, course] of this.still.corridors) {
      for (const shift of this.shiftsOf(course)) {
        const points = course.map(([point]) => moved(point, shift, 1));
        this.pen.beginPath();
        points.forEach((point, index) => {
          this.circle(point, course[index][1]);
          if (index) this.band(points[index - 1], course[index - 1][1], point, course[index][1]);
        });
        this.fill(this.colourOf(body), 0.22 * strength);
        this.pen.beginPath();
        this.trace(points);
        this.stroke(this.colourOf(body), 1, 0.8 * strength, [4, 5]);
      }
    }
  }

  names() {
    /** @type {DOMRect[]} */
    const written = [];
    const named = Object.entries(this.stage.bodies.name);
    if (named.length > MOST_NAMES) return;
    Object.assign(this.pen, { font: "12px system-ui, sans-serif", fillStyle: INKS.sector });
    for (const [key, name] of named.filter(([key]) => this.shown.includes(Number(key)))) {
      const { x, y } = this.spots[Number(key)];
      const clear = 0.75 * this.radiusOf(Number(key)) + 4;
      const text = name.slice(0, 40);
      const own = new DOMRect(x + clear, y - clear - 12, this.pen.measureText(text).width, 14);
      /** @type {(other: DOMRect) => boolean} */
      const laps = (other) =>
        own.left < other.right && other.left < own.right && own.top < other.bottom && other.top < own.bottom;
      if (written.some(laps)) continue;
      written.push(own);
      this.pen.fillText(text, own.left, own.bottom - 2);
    }
  }
}
