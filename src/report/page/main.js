// Shows the account that the page came with and, if the run is live, asks for more.

import { Chart } from "./chart.js";
import { byId, element } from "./dom.js";
import { enginePlots, filmPlots, sensingPlots, summaryTables } from "./figures.js";
import { Film } from "./film.js";
import { Theatre } from "./theatre.js";

const POLL_MILLISECONDS = 50;

/** @type {Film | undefined} */
let film;
/** @type {Theatre | undefined} */
let theatre;
/** @type {Chart[]} */
let charts = [];

/** @param {Account} account */
function show({ title, notes, stage, shots, plots, summary, live }) {
  document.title = `carom: ${title}`;
  byId("title", HTMLElement).textContent = title;
  byId("status", HTMLElement).textContent = live ? "● live" : "";
  byId("notes", HTMLElement).replaceChildren(...notes.map((note) => element("li", note)));
  byId("figures", HTMLElement).replaceChildren(...(summary ? summaryTables(summary) : []));

  if (stage) film ??= new Film(stage);
  film?.add(shots, live?.keep ?? Infinity);
  const measured = new Set(plots.map((plot) => plot.title));
  const filmed = filmPlots(film?.stills ?? []).filter((plot) => !measured.has(plot.title));
  const summed = summary ? [...sensingPlots(summary), ...enginePlots(summary)] : [];
  charts = [...filmed, ...plots, ...summed].map((plot) => new Chart(plot, film?.stage.groups ?? []));
  byId("plots", HTMLElement).replaceChildren(...charts.map((chart) => chart.figure));

  if (film?.stills.length && !theatre) {
    theatre = new Theatre(film, (time) => charts.forEach((chart) => chart.mark(time)));
    theatre.play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  }
  if (theatre) {
    if (theatre.following && theatre.playing && !live) theatre.seek(theatre.film.stills.length - 1);
    theatre.following = live !== null;
    theatre.refresh();
  }
  if (live) setTimeout(() => poll(live.next), POLL_MILLISECONDS);
}

/** @param {number} next */
async function poll(next) {
  /** @type {Account} */
  let account;
  try {
    account = await (await fetch(`/since/${next}`)).json();
  } catch {
    byId("status", HTMLElement).textContent = "the run has stopped";
    if (theatre) theatre.following = false;
    return;
  }
  if (account.live?.next === next) setTimeout(() => poll(next), POLL_MILLISECONDS);
  else show(account);
}

show(JSON.parse(byId("report", HTMLElement).textContent ?? ""));
