// One round's chart, and the table of scores.

import { BLUE, GREY, ORANGE, PINK, Plot } from "../shared/canvas.js";
import { duration, fixed } from "../shared/words.js";
import { overall, persistenceOf } from "./scores.js";

/**
 * Until it is `revealed`, nothing depends on the outcome: not even the axis.
 * @param {import("../shared/canvas.js").Surface} surface
 * @param {import("./main.js").Data} data
 * @param {import("./scores.js").Round} round
 * @param {number[]} drawn
 * @param {boolean} revealed
 */
export function drawRound(surface, { clock, axis, usual_top }, round, drawn, revealed) {
  const [back, leads, latest] = [round.past.length - 1, drawn.length, round.past[round.past.length - 1]];
  const others = round.others.map((values) => values.map((value) => value ?? Number.NaN));
  const seen = [...round.past, ...others.flat().filter(Number.isFinite)];
  const top = Math.max(usual_top, 1.25 * Math.max(...seen), ...(revealed ? [...round.outcome, ...round.esn] : []));
  const plot = new Plot(surface, [-back, leads], [Math.min(0, ...seen), top]);
  const marks = [...new Set([-back, -back / 2, 0, leads / 2, leads].map(Math.round))];
  plot.axes(axis, marks, (steps) => (steps ? `${steps > 0 ? "+" : ""}${duration(clock, steps)}` : "Now"));
  plot.shade(0, leads);
  plot.rule(0);
  for (const values of others) plot.series(values, -back, { colour: GREY, alpha: 0.5 });
  plot.series([...round.past, ...(revealed ? round.outcome : [])], -back, { colour: surface.ink, width: 3 });
  if (revealed) {
    plot.series([latest, ...persistenceOf(round)], 0, { colour: ORANGE, width: 2.5, dash: [3, 4] });
    plot.series([latest, ...round.esn], 0, { colour: BLUE, width: 2.5 });
  } else {
    surface.text("Draw here", plot.pixel(leads / 2, 0.96 * top));
  }
  plot.series([latest, ...drawn], 0, { colour: PINK, width: 2.5 });
  for (const point of plot.path(drawn, 1)) surface.dot(point, 5, PINK);
  return plot;
}

/** A row for each round, and their mean. Each row's best is bold. @type {(body: HTMLTableSectionElement, played: import("./scores.js").Errors[], rounds: number) => void} */
export function fillScores(body, played, rounds) {
  body.replaceChildren();
  for (let at = 0; at <= rounds; at++) {
    const errors = at < rounds ? played[at] : played[0] && overall(played);
    const values = errors ? [errors.you, errors.esn, errors.persistence] : [Number.NaN, Number.NaN, Number.NaN];
    const row = body.insertRow();
    row.insertCell().textContent = at < rounds ? String(at + 1) : "Mean";
    for (const value of values) {
      const textContent = errors ? fixed(value, value < 100 ? 2 : 0) : "";
      Object.assign(row.insertCell(), { textContent, className: value === Math.min(...values) ? "best" : "" });
    }
  }
}
