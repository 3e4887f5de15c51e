// The ESN of windlab/reservoir/plain.py, for the Reservoir page and the lab. A test holds the two together.

/** @typedef {ArrayLike<number>} Vector */
/** @typedef {{spectral_radius: number, leak_rate: number, input_scale: number}} Settings */
/** @typedef {{w: number[][], w_in: number[][], b: number[]}} Weights At a spectral radius and an input scale of 1. */
/** @typedef {{from: number, weight: number}} Link */
/** @typedef {{fromSites: Link[], fromUnits: Link[], bias: number}} Unit */
/** @typedef {{units: Unit[], leak: number}} Network */
/**
 * @typedef {object} Task
 * @property {Vector[]} u The standardised inputs, a row for each time step.
 * @property {Vector} observed The series, with NaN in its gaps.
 * @property {number} mean
 * @property {number} spread
 * @property {number} lead
 * @property {number} training_rows
 * @property {number} washout
 * @property {number} ridge
 * @property {boolean} [direct] Whether the readout sees the inputs too.
 * @property {number} [highest] No forecast goes above this.
 * @property {Vector} [counted] If given, only the rows where this is not 0 are scored.
 */

/** An echo that has fallen to this share of its peak counts as gone, as in windlab/reservoir/echo.py. */
const FADED = 0.05;
const SETTLING_STEPS = 300;

/** Quicker than Math.tanh, which would be the largest cost of a frame. @type {(x: number) => number} */
const tanh = (x) => 1 - 2 / (Math.exp(2 * x) + 1);

/** The weights at these settings, without the links that are 0. @type {(weights: Weights, settings: Settings) => Network} */
export function scaled({ w, w_in, b }, settings) {
  /** @type {(row: number[], scale: number) => Link[]} */
  const links = (row, scale) => row.flatMap((weight, from) => (weight ? [{ from, weight: scale * weight }] : []));
  const units = b.map((bias, i) => ({
    fromSites: links(w_in[i], settings.input_scale),
    fromUnits: links(w[i], settings.spectral_radius),
    bias,
  }));
  return { units, leak: settings.leak_rate };
}

/** @type {(links: Link[], values: Vector) => number} */
export function heard(links, values) {
  let sum = 0;
  for (let at = 0; at < links.length; at++) sum += links[at].weight * values[links[at].from];
  return sum;
}

/** A state for each row of inputs. @type {(network: Network, u: Vector[], start?: Vector) => Float64Array[]} */
export function runReservoir({ units, leak }, u, start = new Float64Array(units.length)) {
  const all = new Float64Array(u.length * units.length);
  let x = Float64Array.from(start);
  return u.map((inputs, t) => {
    const next = all.subarray(t * units.length, (t + 1) * units.length);
    for (let i = 0; i < units.length; i++) {
      // x(t) = (1 - α) x(t-1) + α tanh(W_in u(t) + W x(t-1) + b)
      const { fromSites, fromUnits, bias } = units[i];
      next[i] = (1 - leak) * x[i] + leak * tanh(heard(fromSites, inputs) + heard(fromUnits, x) + bias);
    }
    x = next;
    return next;
  });
}

/** W_out = (Z'Z + λ I)⁻¹ Z' y, where z = [1, x]. @type {(states: Vector[], y: number[], ridge: number) => number[]} */
export function solveRidge(states, y, ridge) {
  const size = states[0].length + 1;
  // The upper triangle of Z'Z, with Z'y as one more column.
  const sums = Array.from({ length: size }, () => new Float64Array(size + 1));
  const z = new Float64Array(size + 1).fill(1);
  states.forEach((x, t) => {
    z.set(x, 1);
    z[size] = y[t];
    for (let i = 0; i < size; i++) {
      const row = sums[i];
      const factor = z[i];
      for (let j = i; j <= size; j++) row[j] += factor * z[j];
    }
  });
  for (let i = 0; i < size; i++) sums[i][i] += ridge;
  // Gaussian elimination. The matrix is symmetric and positive definite, so it needs no pivoting.
  for (let i = 0; i < size; i++) {
    for (let below = i + 1; below < size; below++) {
      const factor = sums[i][below] / sums[i][i];
      for (let j = below; j <= size; j++) sums[below][j] -= factor * sums[i][j];
    }
  }
  const weights = new Array(size).fill(0);
  for (let i = size - 1; i >= 0; i--) {
    let rest = sums[i][size];
    for (let j = i + 1; j < size; j++) rest -= sums[i][j] * weights[j];
    weights[i] = rest / sums[i][i];
  }
  return weights;
}

/**
 * Learn from the training rows, and score the forecasts issued after them by their RMSE.
 * @param {Network} network
 * @param {Task} task
 */
export function train(network, task) {
  const { u, observed, mean, spread, lead, training_rows, washout, ridge, counted, highest = Infinity } = task;
  const states = runReservoir(network, u);
  const seen = task.direct ? states.map((x, t) => joinedRow(x, u[t])) : states;
  /** @type {(first: number, stop: number) => number[]} */
  const measured = (first, stop) =>
    Array.from({ length: stop - first }, (_, at) => first + at).filter(
      (t) => !Number.isNaN(observed[t] + observed[t + lead]),
    );
  const learnt = measured(washout, training_rows - lead);
  const tested = measured(training_rows, u.length - lead).filter((t) => !counted || counted[t]);
  const targets = learnt.map((t) => (observed[t + lead] - mean) / spread);
  const [constant, ...readout] = solveRidge(
    learnt.map((t) => seen[t]),
    targets,
    ridge,
  );
  const forecasts = seen.map((x) => {
    let sum = constant;
    for (let i = 0; i < x.length; i++) sum += readout[i] * x[i];
    return Math.min(Math.max(sum * spread + mean, 0), highest);
  });
  /** @type {(issued: Vector, rows?: number[]) => number} */
  const rmse = (issued, rows = tested) =>
    Math.sqrt(rows.reduce((sum, t) => sum + (issued[t] - observed[t + lead]) ** 2, 0) / rows.length);
  return { states, readout, forecasts, learnt, tested, rmse, error: rmse(forecasts), persistence: rmse(observed) };
}

/** @type {(first: Vector, second: Vector) => Float64Array} */
function joinedRow(first, second) {
  const row = new Float64Array(first.length + second.length);
  row.set(first);
  row.set(second, first.length);
  return row;
}

/**
 * Two copies settle in a steady wind, and one then hears a gust at every site. The echo is the gap between them.
 * `lasts` counts the steps from the gust's end until that has faded; it is Infinity if the steps run out first.
 * @param {Network} network
 * @param {number[]} gust Standardised.
 * @param {number} sites
 * @param {number} steps
 */
export function echoOf(network, gust, sites, steps) {
  const steady = Array(SETTLING_STEPS).fill(Array(sites).fill(0));
  const start = runReservoir(network, steady)[SETTLING_STEPS - 1];
  const u = Array.from({ length: steps }, (_, t) => Array(sites).fill(gust[t] ?? 0));
  const [calm, states] = [steady.slice(0, steps), u].map((inputs) => runReservoir(network, inputs, start));
  const gaps = states.map((x, t) => x.map((value, i) => value - calm[t][i]));
  const distances = gaps.map((gap) => Math.hypot(...gap));
  const peak = Math.max(...distances);
  const sizes = distances.map((distance) => (peak ? distance / peak : 0));
  const last = sizes.map((size) => size > FADED).lastIndexOf(true);
  const lasts = last >= 0.9 * steps ? Infinity : Math.max(last - gust.map(Boolean).lastIndexOf(true), 0);
  return {
    u,
    start,
    states,
    gaps,
    sizes,
    lasts,
    largest: Math.max(...gaps.map((gap) => Math.max(...gap.map(Math.abs)))),
  };
}
