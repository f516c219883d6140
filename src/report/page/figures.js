// The summary as tables, and the plots that follow from it and from the film.

import { element, rounded } from "./dom.js";

/**
 * @param {string} heading
 * @param {Record<string, unknown>} figures
 */
function table(heading, figures) {
  const rows = Object.entries(figures).flatMap(([key, value]) => {
    const parts = [value].flat(2);
    if (!parts.length || parts.some((part) => typeof part === "object")) return [];
    const words = parts.map((part) => (typeof part === "number" ? rounded(part, parts.length > 1 ? 3 : 5) : part));
    return [element("tr", element("td", key.replaceAll("_", " ")), element("td", words.join("; ")))];
  });
  return element("section", element("h2", heading), element("table", ...rows));
}

/** @param {Summary} summary */
export function summaryTables(summary) {
  return [table("Result", summary), table("Engine", summary.engine)];
}

/**
 * @param {string} title
 * @param {string} xLabel
 * @param {[string, number][]} bars
 * @returns {Plot}
 */
function barPlot(title, xLabel, bars) {
  const series = [{ name: title, y: bars.map((bar) => bar[1]) }];
  return { title, xLabel, style: "bars", x: [...bars.keys()], ticks: bars.map((bar) => bar[0]), series };
}

/** @param {Summary} summary */
export function enginePlots({ engine }) {
  const work = Object.entries({
    executed: engine.events_executed,
    crossings: engine.crossings,
    messages: engine.messages,
    undone: engine.events_undone,
  });
  const plots = [barPlot("Engine's events", "", work.map(([name, count]) => [name, Number(count ?? 0)]))];
  const sizes = engine.rollback_sizes ?? [];
  if (sizes.some((bar) => bar.count > 0)) {
    plots.push(barPlot("Rollbacks", "events undone, at most", sizes.map((bar) => [String(bar.up_to), bar.count])));
  }
  return plots;
}

/**
 * For each kind of sensor, the share of its detections that came within a time of entering range.
 * @param {Summary} summary
 * @returns {Plot[]}
 */
export function sensingPlots({ sensors = [] }) {
  const busy = sensors.filter((sensor) => sensor.times_to_detect.length > 0).slice(0, 12);
  const edges = busy.flatMap((sensor) => sensor.times_to_detect.map((bar) => bar.to));
  const x = [...new Set([0, ...edges])].sort((a, b) => a - b);
  const series = busy.map(({ carrier, times_to_detect: bars }) => {
    /** @type {(time: number) => number} */
    const within = (time) => bars.reduce((sum, bar) => sum + (bar.to <= time ? bar.count : 0), 0);
    return { name: carrier, y: x.map((time) => within(time) / within(Infinity)) };
  });
  return x.length > 1 ? [{ title: "Share of detections", xLabel: "time in range", style: "curve", x, series }] : [];
}

/**
 * The energy, and whatever else changes from still to still.
 * @param {import("./film.js").Still[]} stills
 * @returns {Plot[]}
 */
export function filmPlots(stills) {
  const x = stills.map((still) => still.time);
  return Object.entries({
    "Kinetic energy": stills.map((still) => still.energy),
    Contacts: stills.map((still) => still.allContacts),
    Sectors: stills.map((still) => still.sectors.length),
  })
    .filter(([, y], index) => y.length > 1 && y.some((value) => value !== (index ? y[0] : 0)))
    .map(([title, y]) => ({ title, xLabel: "time", style: "time", x, series: [{ name: title, y }] }));
}
