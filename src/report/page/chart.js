// One plot, as SVG.

import { element, rounded, swatch } from "./dom.js";
import { CATEGORIES, INKS } from "./palette.js";

/** The picture's size, and the edges of the area that holds the data. */
const AREA = { width: 340, height: 180, left: 52, right: 326, top: 10, bottom: 146 };

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

/**
 * A scale that spans the values between two pixels, and round numbers to mark on it.
 * @param {number[]} values
 * @param {boolean} logarithmic
 * @param {number} from
 * @param {number} to
 */
function scaleOf(values, logarithmic, from, to) {
  const warp = logarithmic ? Math.log10 : Number;
  const warped = values.map((value) => warp(value)).filter(Number.isFinite);
  let low = warped.reduce((a, b) => Math.min(a, b), warped[0] ?? 0);
  let high = warped.reduce((a, b) => Math.max(a, b), low);
  // A conserved quantity is a level line, not its rounding errors blown up.
  if (high - low <= 1e-5 * Math.abs(high)) {
    const margin = Math.abs(high) / 10 || 1;
    [low, high] = [low - margin, high + margin];
  }
  const rough = Math.max((high - low) / 5, logarithmic ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  if (logarithmic) [low, high] = [Math.floor(low), Math.ceil(high)];
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  const marks = Array.from({ length: count }, (_, index) => (first + index) * step + 0);
  return {
    /** @param {number} value */
    pixel: (value) => from + ((to - from) * (warp(value) - low)) / (high - low),
    marks: logarithmic ? marks.map((mark) => 10 ** mark) : marks,
  };
}

/** @param {number} value */
function markLabel(value) {
  const short = Number(value.toPrecision(6));
  return Math.abs(short) >= 1e6 ? short.toExponential().replace("+", "") : rounded(short, 6);
}

/**
 * A colour for each series: those that the film gives its groups, if that tells all of them apart.
 * @param {Plot} plot
 * @param {string[]} groups
 */
function coloursOf({ series }, groups) {
  const filmed = series.map(({ name }) => (name === "all" ? INKS.all : CATEGORIES[groups.indexOf(name)]));
  const serves = series.length > 1 && new Set(filmed.filter(Boolean)).size === series.length;
  return serves ? filmed : series.map((_, index) => CATEGORIES[index % CATEGORIES.length]);
}

export class Chart {
  /**
   * @param {Plot} plot
   * @param {string[]} groups
   */
  constructor(plot, groups) {
    const { width, height, left, right, top, bottom } = AREA;
    const bars = plot.style === "bars";
    const logarithmic = plot.style === "loglog";
    const heights = plot.series.flatMap(({ y }) => y).filter((y) => y !== null);
    this.plot = plot;
    this.barWidth = plot.x.length > 1 ? plot.x[1] - plot.x[0] : 1;
    const edges = plot.x.flatMap((x) => [x - this.barWidth / 2, x + this.barWidth / 2]);
    this.x = scaleOf(bars ? edges : plot.x, logarithmic, left, right);
    const fromZero = bars || plot.style === "curve";
    // What falls by decades, as a cooling gas's energy does, would otherwise hug the axis.
    const least = heights.reduce((a, b) => Math.min(a, b), Infinity);
    const steep = !fromZero && least > 0 && heights.some((y) => y > 300 * least);
    this.y = scaleOf(fromZero ? [0, ...heights] : heights, logarithmic || steep, bottom, top);

    this.svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": plot.title });
    this.axes();
    const colours = coloursOf(plot, groups);
    plot.series.forEach(({ y }, index) => {
      if (bars && index === 0) this.bars(y, colours[index]);
      else this.curve(y, colours[index]);
    });
    this.cursor = shape("line", { class: "cursor", y1: top, y2: bottom, visibility: "hidden" });
    this.svg.append(this.cursor);

    const named = plot.series.length > 1 ? plot.series.slice(0, CATEGORIES.length) : [];
    const keys = named.map(({ name }, index) => element("span", swatch(colours[index]), name));
    this.figure = element("figure", element("figcaption", element("b", plot.title), ...keys), this.svg);
  }

  axes() {
    const { height, left, right, bottom } = AREA;
    /** @type {(x: number, y: number, anchor: string, text: string) => void} */
    const write = (x, y, anchor, text) =>
      this.svg.append(shape("text", { x, y, "text-anchor": anchor }, text));
    for (const mark of this.y.marks) {
      const y = this.y.pixel(mark);
      this.svg.append(shape("line", { class: "grid", x1: left, x2: right, y1: y, y2: y }));
      write(left - 6, y + 3.5, "end", markLabel(mark));
    }
    const { ticks, x, xLabel } = this.plot;
    (ticks ? x : this.x.marks).forEach((mark, index, marks) => {
      if (index % Math.ceil(marks.length / 10)) return;
      write(this.x.pixel(mark), bottom + 14, "middle", ticks?.[index] ?? markLabel(mark));
    });
    write((left + right) / 2, height - 5, "middle", xLabel);
  }

  /**
   * @param {(number | null)[]} heights
   * @param {string} fill
   */
  bars(heights, fill) {
    const width = (this.plot.ticks ? 0.7 : 0.9) * (this.x.pixel(this.barWidth) - this.x.pixel(0));
    heights.forEach((value, index) => {
      const x = this.x.pixel(this.plot.x[index]) - width / 2;
      const [y, end] = [this.y.pixel(value ?? 0), this.y.pixel(0)].sort((a, b) => a - b);
      this.svg.append(shape("rect", { x, y, width, height: end - y, fill }));
    });
  }

  /**
   * A line, broken where a value is missing.
   * @param {(number | null)[]} heights
   * @param {string} stroke
   */
  curve(heights, stroke) {
    let joined = false;
    const steps = heights.map((value, index) => {
      const point = [this.x.pixel(this.plot.x[index]), this.y.pixel(value ?? NaN)];
      const text = point.map((pixel) => pixel.toFixed(1)).join(" ");
      const step = joined ? `L${text}` : `M${text}h0`;
      joined = point.every(Number.isFinite);
      return joined ? step : "";
    });
    this.svg.append(shape("path", { class: "curve", stroke, d: steps.join("") }));
  }

  /** @param {number} time */
  mark(time) {
    if (this.plot.style !== "time") return;
    const x = this.x.pixel(time);
    const inside = x >= AREA.left - 1 && x <= AREA.right + 1;
    this.cursor.setAttribute("visibility", inside ? "visible" : "hidden");
    this.cursor.setAttribute("transform", `translate(${inside ? x : 0})`);
  }
}
