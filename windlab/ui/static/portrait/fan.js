// One moment's analog forecast: its fan, and its neighbours in words.

import { GREY, ORANGE, Plot, RED } from "../shared/canvas.js";
import { dateAt, duration } from "../shared/words.js";

/** @typedef {NonNullable<import("./scene.js").Scene["analogs"]>} Unpacked */

/** @type {(surface: import("../shared/canvas.js").Surface, analogs: Unpacked, clock: import("../shared/words.js").Clock, frame: number) => void} */
export function drawFan(surface, analogs, clock, frame) {
  const { leads, numbered, observed_before: back } = analogs;
  /** @type {(table: Float32Array, size: number, at: number) => Float32Array} */
  const part = (table, size, at) => table.subarray(at * size, (at + 1) * size);
  const members = frame ? part(analogs.members, numbered * leads, frame) : analogs.all_members;
  const [forecast, spread] = [analogs.forecasts, analogs.spreads].map((table) => part(table, leads, frame));
  const observed = analogs.observed.subarray(frame, frame + back + leads + 1);
  const [low, high] = [-1, 1].map((side) => forecast.map((value, at) => Math.max(value + side * spread[at], 0)));
  const highest = Math.max(
    1e-6,
    ...[analogs.observed, members, forecast, high].flatMap((line) => [...line].filter(Number.isFinite)),
  );

  const plot = new Plot(surface, [-back, leads], [0, highest]);
  plot.axes(analogs.axis, [-back, 0, back, leads], (steps) => (steps ? duration(clock, steps) : "Now"));
  plot.rule(0);
  surface.area([...plot.path(low, 1), ...plot.path(high, 1).reverse()], RED, 0.15);
  for (let at = 0; at < members.length / leads; at++)
    plot.series(part(members, leads, at), 1, { colour: RED, alpha: 0.25 });
  plot.series(observed, -back, { colour: GREY, width: 3 });
  plot.series(Array(leads).fill(observed[back]), 1, { colour: ORANGE, width: 2, dash: [2, 3] });
  plot.series(forecast, 1, { colour: RED, width: 3 });
}

/** @type {(analogs: Unpacked, clock: import("../shared/words.js").Clock, frame: number) => string} */
export function neighboursInWords({ nearest, counts, wanted }, clock, frame) {
  const count = counts[frame];
  if (!count) return "This moment's window crosses a gap, so it has no analogs. The reference model stands in.";
  const which = count > 1 ? `The nearest of ${count} neighbours` : "The one neighbour";
  const fewer = count < wanted ? " (any others would overlap these in time)" : "";
  return `${which}${fewer}: ${nearest[frame].map((row, at) => `(${at + 1}) ${dateAt(clock, row)}`).join("  ")}`;
}
