// The two charts beside the network: its forecasts, and a gust's echo.

import { BLUE, GREY, ORANGE, PINK, Plot } from "../shared/canvas.js";
import { duration } from "../shared/words.js";

export const [GUST_STEPS, ECHO_STEPS] = [24, 96];
/** The strongest gust, in standard deviations of the wind. */
export const STRONGEST_GUST = 3;
const PAST_STEPS = 72;

/**
 * Each forecast is drawn at the time that it is for, so the lines run `lead` steps past the present.
 * @param {import("../shared/canvas.js").Surface} surface
 * @param {import("./main.js").Data} data
 * @param {Float32Array} observed
 * @param {number[]} forecasts
 * @param {number} row
 */
export function drawForecasts(surface, { lead, clock, unit, mean, spread }, observed, forecasts, row) {
  const [first, issued] = [Math.max(row - PAST_STEPS, 0), Math.max(row - PAST_STEPS - lead, 0)];
  const lines = [observed.slice(issued, row + 1), forecasts.slice(issued, row + 1)];
  const highest = Math.max(mean + 2 * spread, ...lines.flatMap((line) => [...line].filter(Number.isFinite)));
  const plot = new Plot(surface, [-PAST_STEPS, lead], [0, highest]);
  plot.axes(unit, [-72, -48, -24, 0], (steps) => (steps ? duration(clock, steps) : "Now"));
  plot.rule(0);
  plot.series(observed.subarray(first, row + 1), first - row, { colour: GREY, width: 2.5 });
  plot.series(lines[0], issued + lead - row, { colour: ORANGE, width: 1.5, dash: [2, 3] });
  plot.series(lines[1], issued + lead - row, { colour: BLUE, width: 2 });
}

/**
 * @param {import("../shared/canvas.js").Surface} surface
 * @param {import("./main.js").Data} data
 * @param {number[]} gust
 * @param {number[] | undefined} sizes The echo, as a share of its peak, if a gust has been sent.
 * @param {number} step
 */
export function drawEcho(surface, { clock, unit, spread }, gust, sizes, step) {
  const top = STRONGEST_GUST * spread;
  const plot = new Plot(surface, [0, ECHO_STEPS], [0, top]);
  plot.axes(`Gust (${unit})`, [0, 24, 48, 72, 96], (steps) => duration(clock, steps));
  plot.shade(0, GUST_STEPS);
  if (sizes) {
    const echo = plot.path(
      sizes.map((size) => size * top),
      0,
    );
    surface.area([plot.pixel(0, 0), ...echo.slice(0, step + 1), plot.pixel(step, 0)], BLUE, 0.3);
    surface.line(echo, { colour: BLUE, width: 2 });
    plot.rule(step);
  } else {
    surface.text("Draw here", plot.pixel(GUST_STEPS / 2, top / 2));
  }
  plot.series([...gust, 0], 0, { colour: PINK, width: 2.5 });
  return plot;
}
