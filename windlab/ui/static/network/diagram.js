// The picture of the network: sites on the left, units in the middle, and the readout on the right.

import { BLUE, GREY, ORANGE } from "../shared/canvas.js";

/** @typedef {import("../shared/canvas.js").Pair} Point */
/**
 * @typedef {object} Instant
 * @property {ArrayLike<number>} sites How strongly each site glows, from -1 to 1.
 * @property {ArrayLike<number>} units The same for each unit.
 * @property {string[]} readings
 * @property {string[]} forecast Lines of text.
 * @property {number | null} phase How far the signals have gone along their links, if they are moving.
 */

const [SITE_X, READOUT_MARGIN, HEADING, LONGEST_NAME] = [92, 40, 22, 13];
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** @type {(value: number) => string} */
const bySign = (value) => (value < 0 ? ORANGE : BLUE);

/** @type {(size: {width: number, height: number}, sites: number, units: number) => {sites: Point[], units: Point[], readout: Point, radius: number}} */
export function arrange({ width, height }, sites, units) {
  const [left, right] = [SITE_X + 0.11 * width, width - READOUT_MARGIN - 0.13 * width];
  const [middle, tall] = [(height + HEADING) / 2, height - HEADING];
  const spacing = Math.min(tall / sites, 64);
  return {
    sites: Array.from({ length: sites }, (_, k) => [SITE_X, middle + spacing * (k - (sites - 1) / 2)]),
    units: Array.from({ length: units }, (_, i) => {
      const [out, angle] = [Math.sqrt((i + 0.5) / units), i * GOLDEN_ANGLE];
      return [
        (left + right + out * Math.cos(angle) * (right - left)) / 2,
        middle + out * Math.sin(angle) * (tall / 2 - 12),
      ];
    }),
    readout: [width - READOUT_MARGIN, middle],
    radius: Math.min(11, width / 42),
  };
}

/**
 * @param {import("../shared/canvas.js").Surface} surface
 * @param {{names: string[], network: import("./arithmetic.js").Network, readout: number[], chosen: number}} shown
 *   `chosen` is a unit, or -1.
 * @param {Instant} now
 */
export function drawNetwork(surface, { names, network, readout, chosen }, now) {
  const places = arrange(surface, names.length, network.units.length);
  /** @type {(from: Point, to: Point, weight: number, signal: number, unit: number) => void} */
  const link = (from, to, weight, signal, unit) => {
    if (!weight) return;
    const alpha = chosen < 0 ? 0.4 : unit === chosen ? 0.95 : 0.12;
    const width = Math.min(0.2 + 2.6 * Math.abs(weight), 6);
    surface.line([from, to], { colour: bySign(weight), width, alpha });
    const size = Math.min(4.5 * Math.sqrt(Math.abs(weight * signal)), 4);
    if (now.phase === null || size < 0.8) return;
    const [x, y] = [0, 1].map((axis) => from[axis] + (to[axis] - from[axis]) * (now.phase ?? 0));
    surface.dot([x, y], size, bySign(weight * signal), Math.min(2 * alpha, 1));
  };
  /** @type {(at: Point, radius: number, glow: number, ring?: number) => void} */
  const node = (at, radius, glow, ring = 1) => {
    surface.dot(at, radius + ring, ring > 1 ? surface.ink : GREY);
    surface.dot(at, radius, surface.paper);
    surface.dot(at, radius, bySign(glow), Math.min(Math.abs(glow) ** 0.7, 1));
  };

  const largest = Math.max(...readout.map(Math.abs));
  network.units.forEach(({ fromSites, fromUnits }, i) => {
    const here = places.units[i];
    for (const { from, weight } of fromSites) link(places.sites[from], here, weight, now.sites[from], i);
    for (const { from, weight } of fromUnits) link(places.units[from], here, weight, now.units[from], i);
    link(here, places.readout, readout[i] / largest, now.units[i], i);
  });
  places.units.forEach((at, i) => {
    node(at, places.radius, now.units[i], i === chosen ? 3 : 1);
    surface.text(String(i + 1), at);
  });
  places.sites.forEach(([x, y], k) => {
    node([x, y], 9, now.sites[k]);
    const name = names[k].length > LONGEST_NAME ? `${names[k].slice(0, LONGEST_NAME - 1)}…` : names[k];
    surface.text(name, [x - 14, y - 7], "right");
    surface.text(now.readings[k], [x - 14, y + 7], "right", GREY);
  });
  const [x, y] = places.readout;
  node([x, y], 15, 0, 2);
  surface.text("Σ", [x, y]);
  now.forecast.forEach((line, at) => {
    surface.text(line, [surface.width, y + 36 + 15 * at], "right");
  });
  surface.text("Sites", [SITE_X, 8], "right");
  surface.text("Units: random, and fixed", [(SITE_X + x) / 2 - 10, 8]);
  surface.text("Readout: trained", [surface.width, 8], "right");
}
