// The two directions in which a reservoir's states vary most (PCA), by power iteration.

import { total } from "./training.js";

const [MOST_DOTS, PLAYED_ROWS, ITERATIONS] = [1500, 240, 40];

/** @type {(a: ArrayLike<number>, b: ArrayLike<number>) => number} */
function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** @type {(centred: Float64Array[], found: Float64Array[]) => Float64Array} */
function nextComponent(centred, found) {
  let vector = centred[0].map((_, i) => Math.cos(i * (found.length + 1)));
  for (let round = 0; round < ITERATIONS; round++) {
    const next = new Float64Array(vector.length);
    for (const x of centred) {
      const along = dot(x, vector);
      for (let i = 0; i < x.length; i++) next[i] += along * x[i];
    }
    for (const known of found) {
      const along = dot(next, known);
      for (let i = 0; i < next.length; i++) next[i] -= along * known[i];
    }
    const size = Math.hypot(...next) || 1;
    vector = next.map((value) => value / size);
  }
  return vector;
}

/** Dots from the whole record, and a stretch to play from `first` on. @type {(states: Float64Array[], first: number) => NonNullable<import("./types.js").Run["portrait"]>} */
export function portraitOf(states, first) {
  const every = Math.ceil(states.length / MOST_DOTS);
  const dots = states.map((_, t) => t).filter((t) => t > 20 && t % every === 0);
  const played = states.map((_, t) => t).slice(first, first + PLAYED_ROWS);
  const mean = states[0].map((_, i) => total(dots.map((t) => states[t][i])) / dots.length);
  const centre = (/** @type {number} */ t) => states[t].map((value, i) => value - mean[i]);
  const centred = dots.map(centre);
  const largest = nextComponent(centred, []);
  const vectors = [largest, nextComponent(centred, [largest])];
  const variance = total(centred.map((x) => dot(x, x))) || 1;
  const rows = [...new Set([...dots, ...played])].sort((a, b) => a - b);
  return {
    rows,
    dots,
    points: rows.flatMap((t) => vectors.map((vector) => dot(centre(t), vector))),
    shares: vectors.map((vector) => total(centred.map((x) => dot(x, vector) ** 2)) / variance),
  };
}
