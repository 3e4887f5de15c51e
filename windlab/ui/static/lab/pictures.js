// The lab's three pictures. The portrait is the dashboard's own.

import { mountPortrait } from "../portrait/main.js";
import { BLUE, GREY, ORANGE, PINK, Plot, Surface } from "../shared/canvas.js";
import { dateAt } from "../shared/words.js";

const [SHOWN_ROWS, TRAIL_ROWS] = [120, 72];

/**
 * The windiest stretch of the test, with each forecast drawn at the time that it is for.
 * @param {HTMLCanvasElement} canvas
 * @param {import("./types.js").Contents} contents
 * @param {Float32Array} observed
 * @param {import("./types.js").Run} run
 */
export function drawForecast(canvas, contents, observed, { settings: { lead }, forecasts, first_tested, spread }) {
  const [earliest, stop] = [first_tested + lead, forecasts.length];
  let peak = earliest;
  for (let t = earliest; t < stop; t++) if (observed[t] > (observed[peak] || 0)) peak = t;
  const first = Math.max(earliest, Math.min(peak - SHOWN_ROWS / 2, stop - SHOWN_ROWS));
  const last = Math.min(first + SHOWN_ROWS, stop);
  const plot = new Plot(new Surface(canvas), [first, last - 1], [0, 1.15 * (observed[peak] || 1)]);
  const marks = [0.2, 0.8].map((share) => Math.round(first + share * (last - first)));
  plot.axes(contents.axis, marks, (row) => dateAt(contents.clock, row));
  /** @type {(values: number[] | Float32Array) => ArrayLike<number>} */
  const issued = (values) => values.slice(first - lead, last - lead);
  plot.series(observed.slice(first, last), first, { colour: GREY, width: 2.5 });
  if (!spread) plot.series(issued(observed), first, { colour: ORANGE, width: 1.5, dash: [3, 3] });
  for (const member of spread?.members ?? []) plot.series(issued(member), first, { colour: PINK, alpha: 0.8 });
  if (!spread) plot.series(issued(forecasts), first, { colour: BLUE, width: 2 });
}

/** The other way from `unpack`. @param {number[]} values */
const pack = (values) =>
  btoa(Array.from(new Uint8Array(Float32Array.from(values).buffer), (byte) => String.fromCharCode(byte)).join(""));

/**
 * A scene like that of `states_scene` in windlab/figures/scenes/portrait.py.
 * @param {ShadowRoot} parentElement
 * @param {import("./types.js").Contents} contents
 * @param {Float32Array} observed
 * @param {import("./types.js").Run} run
 */
export function drawPortrait(parentElement, { colours, unit, stamp, clock }, observed, { portrait, first_tested }) {
  if (!portrait) return;
  const { rows, dots, points, shares } = portrait;
  const highest = Math.max(...rows.map((t) => observed[t] || 0));
  const played = rows.filter((t, at) => t >= first_tested && t - first_tested === at - rows.indexOf(first_tested));
  const trail = Math.min(TRAIL_ROWS, Math.floor(played.length / 2));
  /** @type {[number, number]} */
  const frames = [played[trail], played[played.length - 1]];
  const data = {
    ...{ rows, dots, colours, stamp, clock, frames, trail, moments: frames, row: frames[0], legend_title: unit },
    ...{ pickable_from: null, analogs: null, height: 400, serial: 0 },
    points: pack(points),
    shades: pack(rows.map((t) => observed[t] / highest)),
    legend: [0, 0.5, 1].map((shade) => /** @type {[number, string]} */ ([shade, (shade * highest).toFixed(0)])),
    titles: shares.map((share, at) => `Component ${at + 1} (${Math.round(100 * share)}% of variance)`),
    ranges: shares.map((_, axis) => {
      const own = points.filter((_, at) => at % 2 === axis);
      return /** @type {[number, number]} */ ([Math.min(...own) - 1e-9, Math.max(...own) + 1e-9]);
    }),
  };
  mountPortrait({ parentElement, data, setStateValue() {} });
}
