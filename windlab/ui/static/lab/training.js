// From the lab's settings to a trained network, as windlab's own backtest would make it. A test holds the two together.

import { scaled, train } from "../network/arithmetic.js";
import { unpack } from "../shared/host.js";

/** @typedef {import("./types.js").Settings} LabSettings */

export class Trainer {
  /** @param {import("./types.js").Contents} contents */
  constructor(contents) {
    this.contents = contents;
    this.observed = unpack(contents.observed);
    this.westerly = unpack(contents.westerly);
    /** @type {Map<string, Float32Array>} */
    this.unpacked = new Map();
    /** @type {{keys: string, rows: Float64Array[]}} */
    this.inputs = { keys: "", rows: [] };
  }

  /** @param {string} text */
  numbers(text) {
    if (!this.unpacked.has(text)) this.unpacked.set(text, unpack(text));
    return /** @type {Float32Array} */ (this.unpacked.get(text));
  }

  /** @param {LabSettings} settings */
  columnsFor({ levels, sites, features }) {
    const isOn = (/** @type {string} */ term) => !(term in this.contents.features) || features.includes(term);
    return this.contents.by_levels[levels].filter(({ site, term }) => (!site || sites.includes(site)) && isOn(term));
  }

  /** A row for each time step. It is kept while a slider moves. @param {import("./types.js").InputColumn[]} columns */
  rowsOf(columns) {
    const keys = JSON.stringify(columns.map(({ key }) => key));
    if (keys !== this.inputs.keys) {
      const series = columns.map(({ key }) => this.numbers(this.contents.columns[key]));
      const rows = Array.from(this.observed, (_, t) => Float64Array.from(series, (values) => values[t]));
      this.inputs = { keys, rows };
    }
    return this.inputs.rows;
  }

  /**
   * As in windlab/reservoir/weights.py. Another `member` has the same links, but other input weights and offsets.
   * @param {LabSettings} settings
   * @param {number} member
   */
  network(settings, member) {
    const { units, direct } = settings;
    const [columns, draws] = [this.columnsFor(settings), this.contents.networks[units]];
    const [weights, waits, bias] = [draws.weights, draws.waits, draws.bias].map((text) => this.numbers(text));
    const w = Array.from({ length: units }, () => Array(units).fill(0));
    const strengths = this.numbers(draws.strengths);
    this.numbers(draws.links).forEach((link, at) => {
      w[Math.floor(link / units)][link % units] = strengths[at];
    });
    const order = w.map((_, unit) => (unit + member) % units);
    const w_in = order.map((unit) => {
      const own = columns.map(({ odds }, k) => waits[k * units + unit] / odds[Number(direct)]);
      const longest = [...own].sort((a, b) => a - b)[this.contents.inputs_per_unit - 1] ?? Infinity;
      return own.map((wait, k) => (wait <= longest ? weights[k * units + unit] : 0));
    });
    return scaled({ w, w_in, b: order.map((unit) => bias[unit]) }, settings);
  }

  /** @param {LabSettings} settings */
  trained(settings, member = 0) {
    const { mean, spread, washout, highest } = this.contents;
    const { lead, ridge, direct, period, wind } = settings;
    const u = this.rowsOf(this.columnsFor(settings)).slice(0, period || undefined);
    const training_rows = period ? Math.floor(period / 2) : this.contents.training_rows;
    const counted = wind === "W" ? this.westerly : undefined;
    const task = { u, observed: this.observed, mean, spread, lead, training_rows, washout, ridge, direct, highest };
    return train(this.network(settings, member), { ...task, counted });
  }

  /** @type {(settings: LabSettings, fit: ReturnType<typeof train>) => import("./types.js").Run} */
  scored(settings, { forecasts, learnt, tested, rmse, error, persistence }) {
    const { observed } = this;
    const [lead, mean] = [settings.lead, this.contents.mean];
    const outcomes = tested.map((t) => observed[t + lead]);
    const middle = total(outcomes) / outcomes.length;
    // The reference model keeps that share of the latest value which served best in training.
    const kept =
      total(learnt.map((t) => (observed[t] - mean) * (observed[t + lead] - mean))) /
      total(learnt.map((t) => (observed[t] - mean) ** 2));
    return {
      settings,
      forecasts,
      first_tested: tested[0],
      error,
      persistence,
      reference: rmse(observed.map((value) => mean + kept * (value - mean))),
      training_error: rmse(forecasts, learnt),
      variation: Math.sqrt(total(outcomes.map((value) => (value - middle) ** 2)) / outcomes.length),
    };
  }
}

/** @type {(values: number[]) => number} */
export const total = (values) => values.reduce((sum, value) => sum + value, 0);
