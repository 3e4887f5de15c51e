// The live network's controls, and the state that they change.

import { Surface } from "../shared/canvas.js";
import { component, find, say, unpack } from "../shared/host.js";
import { Player, prefersStill } from "../shared/player.js";
import { Sketch } from "../shared/sketch.js";
import { amount, dateAt, duration, fixed } from "../shared/words.js";
import { echoOf, scaled, train } from "./arithmetic.js";
import { drawEcho, drawForecasts, ECHO_STEPS, GUST_STEPS } from "./charts.js";
import { arrange, drawNetwork } from "./diagram.js";
import { echoInWords, scoreInWords, updateInWords } from "./sentences.js";

/** @typedef {keyof import("./arithmetic.js").Settings} SettingName */
/**
 * From windlab/figures/scenes/network.py.
 * @typedef {Omit<import("./arithmetic.js").Task, "u" | "observed"> & {
 *   weights: import("./arithmetic.js").Weights, settings: import("./arithmetic.js").Settings,
 *   sliders: Record<SettingName, {min: number, max: number, step: number, title: string}>,
 *   u: string, observed: string, sites: string[], site_means: number[], site_spreads: number[],
 *   target: string, unit: string, stamp: string, clock: import("../shared/words.js").Clock,
 * }} Data
 */

/** In standard deviations of the wind. */
const USUAL_GUST = [0, 0, 1, 2, 2.4, 2, 1];
const HINT = [
  "Each unit hears up to two sites and a few other units. The readout sees only the units and a constant.",
  "Every move of a slider trains the readout again, here in your browser.",
  "Click a unit to see its update, with the actual numbers. By keyboard, tab to the network and use the arrows.",
];

/** @param {Data} data */
function taskOf(data) {
  const [flat, observed, sites] = [unpack(data.u), unpack(data.observed), data.sites.length];
  const u = Array.from(observed, (_, t) => Float64Array.from(flat.subarray(t * sites, (t + 1) * sites)));
  return { ...data, u, observed };
}

class LiveNetwork {
  /**
   * @param {HTMLElement} root
   * @param {Data} data
   * @param {import("../shared/host.js").Page} page
   */
  constructor(root, data, page) {
    this.root = root;
    this.data = data;
    this.page = page;
    this.task = taskOf(data);
    this.settings = { ...data.settings };
    this.row = data.training_rows;
    this.chosen = -1;
    this.dragging = false;
    /** The step of the gust's echo, or null while real wind flows. @type {number | null} */
    this.gustStep = null;
    /** Solved when it is next drawn. @type {ReturnType<LiveNetwork["solve"]> | undefined} */
    this.solved = undefined;
    this.diagram = find(root, ".diagram", HTMLCanvasElement);
    this.player = new Player(root, {
      stepsPerSecond: 4,
      smooth: true,
      advance: () => this.advance(),
      draw: () => this.draw(),
    });
    this.gust = new Sketch(
      find(root, ".echo", HTMLCanvasElement),
      0,
      (at, value) => `${amount(value, this.data.unit)} at ${duration(this.data.clock, at)}`,
      () => this.blow(this.gust.values),
    );
    this.gust.values = Array(GUST_STEPS).fill(0);
    this.wireButtons();
    this.wireSliders();
    this.wireDiagram();
    this.player.play(!prefersStill());
  }

  get sliders() {
    const names = /** @type {SettingName[]} */ (Object.keys(this.settings));
    return names.map((name) => ({ name, slider: find(this.root, `input[name=${name}]`, HTMLInputElement) }));
  }

  wireButtons() {
    find(this.root, ".play", HTMLElement).onclick = () => this.player.play(!this.player.playing);
    find(this.root, ".step", HTMLElement).onclick = () => {
      this.advance();
      this.player.play(false);
    };
    find(this.root, ".blow", HTMLElement).onclick = () =>
      this.blow(this.gustStep === null ? USUAL_GUST.map((size) => size * this.data.spread) : null);
  }

  wireSliders() {
    for (const { name, slider } of this.sliders) {
      slider.onpointerdown = () => (this.dragging = true);
      slider.onpointerup = slider.onpointercancel = () => (this.dragging = false);
      slider.oninput = () => {
        this.settings[name] = slider.valueAsNumber;
        this.invalidate();
      };
      slider.onchange = () => this.page.choose({ [name]: slider.valueAsNumber });
    }
  }

  wireDiagram() {
    const count = this.data.weights.b.length;
    /** @param {MouseEvent} event */
    const unitUnder = ({ offsetX, offsetY }) => {
      const { units, radius } = arrange(this.diagram.getBoundingClientRect(), this.data.sites.length, count);
      return units.findIndex(([x, y]) => Math.hypot(x - offsetX, y - offsetY) <= radius + 4);
    };
    this.diagram.onpointermove = (event) => (this.diagram.style.cursor = unitUnder(event) < 0 ? "" : "pointer");
    this.diagram.onclick = (event) => {
      this.chosen = unitUnder(event);
      this.player.play(this.player.playing && this.chosen < 0);
    };
    this.diagram.onkeydown = (event) => {
      const move = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (!move && event.key !== "Escape") return;
      event.preventDefault();
      this.chosen = move ? (Math.max(this.chosen + move, -1) + count) % count : -1;
      this.player.play(false);
    };
  }

  /** Send a gust; or with null, return to the real wind. @param {number[] | null} gust */
  blow(gust) {
    this.gust.values = Array.from({ length: GUST_STEPS }, (_, t) => gust?.[t] ?? 0);
    this.gustStep = gust ? Math.max(gust.findIndex(Boolean), 0) : null;
    this.invalidate();
  }

  /** @param {Data} data */
  update(data) {
    if (data.u !== this.data.u) this.row = data.training_rows;
    if (data.spread !== this.data.spread) this.blow(null);
    this.data = data;
    this.task = taskOf(data);
    if (this.page.caughtUp && !this.dragging) {
      this.settings = { ...data.settings };
      for (const { name, slider } of this.sliders)
        Object.assign(slider, data.sliders[name], { value: data.settings[name] });
    }
    this.invalidate();
  }

  invalidate() {
    this.solved = undefined;
    this.redraw();
  }

  redraw() {
    this.player.redraw();
  }

  solve() {
    const { weights, sites, spread } = this.data;
    const network = scaled(weights, this.settings);
    const gust = this.gust.values.map((value) => value / spread);
    const echo = this.gustStep === null ? undefined : echoOf(network, gust, sites.length, ECHO_STEPS);
    return { network, echo, ...train(network, this.task) };
  }

  advance() {
    if (this.gustStep !== null) this.gustStep = (this.gustStep + 1) % ECHO_STEPS;
    else this.row = this.row + 1 < this.task.u.length ? this.row + 1 : this.data.training_rows;
  }

  draw() {
    this.solved ??= this.solve();
    const { root, data, row, chosen, player, solved } = this;
    const { network, readout, echo, states, forecasts } = solved;
    const t = this.gustStep ?? 0;
    const step = echo
      ? { u: echo.u[t], before: echo.states[t - 1] ?? echo.start, after: echo.states[t] }
      : { u: this.task.u[row], before: states[row - 1], after: states[row] };
    drawNetwork(
      new Surface(this.diagram),
      { names: data.sites, network, readout, chosen },
      {
        sites: Array.from(step.u, (value) => value / 2),
        units: echo ? echo.gaps[t].map((gap) => gap / (echo.largest || 1)) : step.after,
        readings: data.sites.map((_, k) =>
          amount(Math.max(data.site_means[k] + step.u[k] * data.site_spreads[k], 0), data.unit),
        ),
        forecast: echo ? [] : [`In ${duration(data.clock, data.lead)}:`, amount(forecasts[row], data.unit)],
        phase: player.playing && !prefersStill() ? player.phase : null,
      },
    );
    drawForecasts(new Surface(find(root, ".forecasts", HTMLCanvasElement)), data, this.task.observed, forecasts, row);
    this.gust.attach(drawEcho(new Surface(this.gust.canvas), data, this.gust.values, echo?.sizes, t));

    for (const { name } of this.sliders) say(root, `.${name}`, fixed(this.settings[name]));
    const [ariaValueNow, ariaValueMax] = [chosen + 1, network.units.length].map(String);
    Object.assign(this.diagram, {
      ariaValueNow,
      ariaValueMax,
      ariaValueText: chosen < 0 ? "No unit" : `Unit ${chosen + 1}`,
    });
    say(root, ".play", player.playing ? "Pause" : "Play");
    say(root, ".blow", echo ? "Back to the wind" : "Send a gust");
    say(root, ".now", echo ? "Steady wind: colour is the gust's echo" : dateAt(data.clock, row));
    say(root, ".stamp", data.stamp);
    say(root, ".score", scoreInWords(data, solved));
    say(root, ".fate", echoInWords(data, echo, ECHO_STEPS));
    find(root, ".update", HTMLElement).ariaLive = player.playing ? "off" : "polite";
    say(root, ".update", (chosen < 0 ? HINT : updateInWords(network, chosen, data.sites, step)).join("\n"));
  }
}

export default component(LiveNetwork);
