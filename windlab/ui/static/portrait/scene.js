// A portrait's numbers, unpacked, and their projection on to the screen.

import { unpack } from "../shared/host.js";

/**
 * From windlab/figures/scenes/portrait.py. `frames` are the rows that Play can show, and `moments` those that can be chosen.
 * @typedef {{
 *   rows: number[], points: string, shades: string, dots: number[], pickable_from: number | null,
 *   titles: string[], ranges: [number, number][], colours: string[], legend: [number, string][], legend_title: string,
 *   frames: [number, number], moments: [number, number], row: number, trail: number, height: number, stamp: string,
 *   clock: import("../shared/words.js").Clock, analogs: Analogs | null,
 * }} Data
 */
/**
 * For each frame: how many neighbours it has, the nearest, and their forecasts. `all_members` is for the first frame.
 * @typedef {{
 *   leads: number, numbered: number, wanted: number, counts: number[], nearest: number[][], axis: string,
 *   members: string, all_members: string, forecasts: string, spreads: string, observed: string, observed_before: number,
 * }} Analogs
 */
/** @typedef {{turn: number, tilt: number, zoom: number}} Camera */

const SHADES = 48;

/** Evenly spaced colours along a scale of #RRGGBB stops. @type {(stops: string[]) => string[]} */
function paletteOf(stops) {
  const parts = stops.map((stop) => [1, 3, 5].map((at) => Number.parseInt(stop.slice(at, at + 2), 16)));
  return Array.from({ length: SHADES + 1 }, (_, shade) => {
    const along = (shade / SHADES) * (stops.length - 1);
    const below = Math.min(Math.floor(along), stops.length - 2);
    return `rgb(${parts[below].map((part, at) => Math.round(part + (parts[below + 1][at] - part) * (along - below)))})`;
  });
}

export class Scene {
  /** @param {Data} data */
  constructor(data) {
    this.data = data;
    this.axes = data.titles.length;
    this.places = new Map(data.rows.map((row, at) => [row, at]));
    this.points = unpack(data.points);
    this.shades = unpack(data.shades);
    this.palette = paletteOf(data.colours);
    const { analogs } = data;
    this.analogs = analogs && {
      ...analogs,
      members: unpack(analogs.members),
      all_members: unpack(analogs.all_members),
      forecasts: unpack(analogs.forecasts),
      spreads: unpack(analogs.spreads),
      observed: unpack(analogs.observed),
    };
  }

  /** NaN where the row has no place. @type {(row: number) => number[]} */
  point(row) {
    const at = this.places.get(row);
    return this.data.titles.map((_, axis) => (at === undefined ? Number.NaN : this.points[at * this.axes + axis]));
  }

  /** @type {(row: number) => string} */
  colour(row) {
    return this.palette[Math.round(this.shades[this.places.get(row) ?? -1] * SHADES)] ?? "#808793";
  }

  /** The row's place among the frames, or -1. @type {(row: number) => number} */
  frame(row) {
    const [first, last] = this.data.frames;
    return first <= row && row <= last ? row - first : -1;
  }
}

/** A point in the cube from -1 to 1, as the camera sees it. @type {(point: number[], camera: Camera) => [number, number]} */
export function seenBy([x, y, z], { turn, tilt }) {
  const depth = z * Math.cos(turn) - x * Math.sin(turn);
  return [x * Math.cos(turn) + z * Math.sin(turn), y * Math.cos(tilt) - depth * Math.sin(tilt)];
}
