// The animation and its controls.

import { Camera } from "./camera.js";
import { byId, element, rounded, swatch } from "./dom.js";
import { Painter } from "./painter.js";
import { CATEGORIES, RAMP } from "./palette.js";

/** @typedef {import("./film.js").Film} Film */
/** @typedef {import("./painter.js").Layer} Layer */

/** @type {Layer[]} */
const LAYERS = ["obstacles", "sectors", "ranges", "contacts", "corridors"];
/** How long a whole film takes at normal speed. */
const SECONDS = 20;
/** A live view trails the newest shot by about this long, so as to glide and not jump. */
const LAG_SECONDS = 0.15;

export class Theatre {
  /**
   * @param {Film} film It has at least one still.
   * @param {(time: number) => void} shown Hears the time of each picture.
   */
  constructor(film, shown) {
    this.film = film;
    this.shown = shown;
    this.time = film.start;
    this.playing = false;
    /** Whether the view keeps up with a run that is still going. */
    this.following = false;
    this.stale = true;
    /** @type {Painter | undefined} */
    this.painter = undefined;
    this.rampTop = element("span");
    this.canvas = byId("canvas", HTMLCanvasElement);
    this.scrub = byId("scrub", HTMLInputElement);
    this.colour = byId("colour", HTMLSelectElement);
    const { dimensions, groups } = film.stage;
    this.camera = new Camera(this.canvas, dimensions === 3, () => (this.stale = true));
    this.colour.value = groups.length === 1 ? "speed" : "group";
    byId("hint", HTMLElement).textContent = dimensions === 3
      ? "drag to orbit · shift-drag to pan · scroll to zoom"
      : "drag to pan · scroll to zoom";
    for (const id of ["theatre", "controls"]) byId(id, HTMLElement).hidden = false;
    this.listen();
    this.tick(performance.now(), performance.now());
  }

  listen() {
    byId("play", HTMLElement).addEventListener("click", () => this.play(!this.playing));
    this.scrub.addEventListener("input", () => this.seek(this.scrub.valueAsNumber));
    byId("controls", HTMLElement).addEventListener("input", () => this.refresh());
    this.canvas.addEventListener("pointermove", (event) => this.describe(event));
    this.canvas.addEventListener("pointerleave", () => (byId("tip", HTMLElement).hidden = true));
    new ResizeObserver(() => (this.stale = true)).observe(this.canvas);
    document.addEventListener("keydown", (event) => {
      // A control that has the focus has its own use for these keys.
      if (event.target !== document.body || event.altKey || event.metaKey) return;
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (step) this.seek(this.film.indexAt(this.time) + step);
      else if (event.key === " ") this.play(!this.playing);
      else return;
      event.preventDefault();
    });
  }

  /** @param {boolean} playing */
  play(playing) {
    const { film } = this;
    if (playing && !this.following && this.time >= film.end) this.time = film.start;
    // What stands still is always a real shot, never a blend of two.
    if (!playing) this.time = film.stills[film.indexAt(this.time)].time;
    this.playing = playing;
    this.stale = true;
    byId("play", HTMLElement).textContent = playing ? "Pause" : "Play";
  }

  /** @param {number} index */
  seek(index) {
    this.time = this.film.stills[index]?.time ?? this.time;
    this.play(false);
  }

  /** Brings the controls up to date with the film. */
  refresh() {
    const { stage, stills } = this.film;
    /** @type {(id: string, offered: boolean) => void} */
    const offer = (id, offered) => {
      /** @type {HTMLElement} */ (byId(id, HTMLElement).parentElement).hidden = !offered;
    };
    for (const layer of LAYERS) {
      const lists = layer === "obstacles" ? [stage.obstacles] : stills.map((still) => still[layer]);
      offer(layer, lists.some((list) => list.length > 0));
    }
    offer("cut", stage.dimensions === 3);
    this.colour.options[2].disabled = stills.every((still) => still.sectors.length === 0);
    this.scrub.max = String(stills.length - 1);

    const ramp = swatch(`linear-gradient(to right, ${RAMP})`);
    ramp.classList.add("ramp");
    const legend = {
      speed: [element("li", "0", ramp, this.rampTop)],
      group: stage.groups.slice(0, CATEGORIES.length).map((name, index) =>
        element("li", swatch(CATEGORIES[index]), name)),
    }[this.colour.value];
    byId("legend", HTMLElement).replaceChildren(...(legend ?? []));
    this.stale = true;
  }

  /**
   * @param {number} now
   * @param {number} before
   */
  tick(now, before) {
    if (this.playing) this.advance(Math.max(0, now - before) / 1000);
    if (this.stale) this.draw();
    requestAnimationFrame((next) => this.tick(next, now));
  }

  /** @param {number} seconds */
  advance(seconds) {
    const { start, end } = this.film;
    const speed = Number(byId("speed", HTMLSelectElement).value);
    const step = this.following
      ? (end - this.time) * Math.min(1, seconds / LAG_SECONDS)
      : (speed * seconds * (end - start)) / SECONDS;
    this.time = Math.max(start, Math.min(end, this.time + step));
    this.stale = true;
    if (this.time === end && !this.following) this.play(false);
  }

  draw() {
    const { canvas, film } = this;
    this.time = Math.max(this.time, film.start);
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.painter = new Painter(pen, this.camera.lens(film.bounds), film, this.time, {
      colour: this.colour.value,
      cut: byId("cut", HTMLInputElement).valueAsNumber,
      zoom: this.camera.view.zoom,
      layers: new Set(LAYERS.filter((layer) => byId(layer, HTMLInputElement).checked)),
    });
    this.painter.paint();
    this.scrub.value = String(film.indexAt(this.time));
    byId("clock", HTMLElement).textContent = `t = ${rounded(this.time, 4)}`;
    const { fast, contacts, allContacts } = this.painter.still;
    this.rampTop.textContent = rounded(fast, 2);
    byId("drawn", HTMLElement).textContent =
      contacts.length < allContacts ? `(${rounded(contacts.length)} of ${rounded(allContacts)})` : "";
    this.shown(this.time);
    this.stale = false;
  }

  /**
   * Says which body is under the pointer.
   * @param {PointerEvent} event
   */
  describe({ offsetX, offsetY, buttons }) {
    const tip = byId("tip", HTMLElement);
    const body = buttons ? undefined : this.painter?.bodyAt(offsetX, offsetY);
    tip.hidden = body === undefined;
    if (body === undefined || !this.painter) return;
    const { bodies, groups, origin, unit, dimensions } = this.film.stage;
    const position = this.painter.positions[body].slice(0, dimensions);
    tip.textContent = [
      bodies.name[body] ?? `body ${bodies.id[body]} of ${groups[bodies.group[body]]}`,
      `at ${position.map((x, axis) => rounded(origin[axis] + x * unit, 4)).join(", ")}`,
      `speed ${rounded(this.painter.speedOf(body), 3)}`,
    ].join("\n");
    Object.assign(tip.style, { left: `${offsetX + 14}px`, top: `${offsetY + 14}px` });
  }
}
