// The portrait: a still cloud of moments, and over it the orbit, the neighbours and the present.

import { clamp, GREY, Plot, RED, ticks } from "../shared/canvas.js";
import { seenBy } from "./scene.js";

/** @typedef {import("../shared/canvas.js").Surface} Canvas */
/** @typedef {(row: number) => import("../shared/canvas.js").Pair} Locate */

const MARGINS = { left: 46, right: 58, top: 6, bottom: 34 };

/** @type {(first: number, last: number) => number[]} */
const rowsFrom = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** Draw two axes, zoomed round `centre`. @type {(surface: Canvas, scene: import("./scene.js").Scene, zoom: number, centre: number[]) => Locate} */
function flatAxes(surface, scene, zoom, centre) {
  const { ranges, titles } = scene.data;
  const [across, up] = ranges.map(([low, high], axis) => {
    const held = Number.isNaN(centre[axis]) ? (low + high) / 2 : centre[axis];
    return /** @type {[number, number]} */ ([held + (low - held) / zoom, held + (high - held) / zoom]);
  });
  const plot = new Plot(surface, across, up, MARGINS);
  plot.axes(titles[1], ticks(across, 6));
  surface.text(titles[0], [(plot.left + plot.right) / 2, surface.height - 7], "center", GREY);
  return (row) => {
    const [x, y] = scene.point(row);
    return plot.pixel(x, y);
  };
}

/** Draw a cube. @type {(surface: Canvas, scene: import("./scene.js").Scene, camera: import("./scene.js").Camera) => Locate} */
function solidAxes(surface, scene, camera) {
  const { ranges, titles } = scene.data;
  const width = surface.width - MARGINS.right;
  const [wide, tall] = [Math.min(width / 3.2, surface.height / 2), surface.height / 2.9];
  /** @type {(point: number[]) => [number, number]} */
  const pixel = (point) => {
    const [x, y] = seenBy(point, camera);
    return [width / 2 + camera.zoom * wide * x, surface.height / 2 - camera.zoom * tall * y];
  };
  titles.forEach((title, axis) => {
    /** @type {(along: number, others: number[]) => [number, number]} */
    const onEdge = (along, others) => pixel([...others.slice(0, axis), along, ...others.slice(axis)]);
    for (const a of [-1, 1]) {
      for (const b of [-1, 1]) surface.line([onEdge(-1, [a, b]), onEdge(1, [a, b])], { colour: GREY, alpha: 0.35 });
    }
    const [x, y] = onEdge(0, axis === 2 ? [-1.1, -1.1] : [-1.1, axis ? -1 : 1.1]);
    const half = surface.pen.measureText(title).width / 2;
    surface.text(title, [clamp(x, half, width - half), clamp(y, 7, surface.height - 7)], "center", GREY);
  });
  return (row) =>
    pixel(
      scene.point(row).map((value, axis) => (2 * (value - ranges[axis][0])) / (ranges[axis][1] - ranges[axis][0]) - 1),
    );
}

/** @type {(surface: Canvas, scene: import("./scene.js").Scene) => void} */
function colourBar(surface, { palette, data }) {
  const [x, top, bottom] = [surface.width - 46, 24, surface.height - MARGINS.bottom];
  /** @param {number} share */
  const y = (share) => bottom - share * (bottom - top);
  palette.forEach((colour, at) => {
    const ends = [at, at + 1.2].map((end) => /** @type {[number, number]} */ ([x, y(end / palette.length)]));
    surface.line(ends, { colour, width: 9 });
  });
  for (const [share, label] of data.legend) surface.text(label, [x + 9, y(share)], "left", GREY);
  surface.text(data.legend_title, [x - 5, 9], "left", GREY);
}

/** Keep what is drawn next off the axes' labels, until `restore`. @type {(surface: Canvas, axes: number) => void} */
function clipToPlot({ pen, width, height }, axes) {
  const { left, top, bottom } = axes === 2 ? MARGINS : { left: 0, top: 0, bottom: 0 };
  pen.save();
  pen.beginPath();
  pen.rect(left, top, width - left - MARGINS.right, height - top - bottom);
  pen.clip();
}

/** @type {(surface: Canvas, scene: import("./scene.js").Scene, camera: import("./scene.js").Camera, row: number) => Locate} */
export function drawCloud(surface, scene, camera, row) {
  const { dots, pickable_from } = scene.data;
  const locate =
    scene.axes === 2 ? flatAxes(surface, scene, camera.zoom, scene.point(row)) : solidAxes(surface, scene, camera);
  colourBar(surface, scene);
  clipToPlot(surface, scene.axes);
  for (const dot of dots) surface.dot(locate(dot), dot < (pickable_from ?? 0) ? 1.5 : 2.5, scene.colour(dot), 0.5);
  surface.pen.restore();
  return locate;
}

/** @type {(surface: Canvas, scene: import("./scene.js").Scene, locate: Locate, row: number) => void} */
export function drawOrbit(surface, scene, locate, row) {
  const frame = scene.frame(row);
  if (frame < 0) return;
  clipToPlot(surface, scene.axes);
  const trail = rowsFrom(row - scene.data.trail, row);
  surface.line(trail.map(locate), { colour: surface.ink, width: 2, alpha: 0.8 });
  for (const past of trail) surface.dot(locate(past), 3, scene.colour(past));
  const nearest = scene.analogs?.nearest[frame] ?? [];
  for (const found of nearest) {
    surface.line(rowsFrom(found, found + (scene.analogs?.leads ?? 0)).map(locate), { colour: RED, width: 1.6 });
  }
  for (let rank = nearest.length; rank > 0; rank--) {
    surface.dot(locate(nearest[rank - 1]), 8, RED);
    surface.text(String(rank), locate(nearest[rank - 1]), "center", "white");
  }
  surface.dot(locate(row), 8, surface.paper);
  surface.dot(locate(row), 6, surface.ink);
  surface.pen.restore();
}
