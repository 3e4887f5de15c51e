// The lab's grid, features and sliders. Each has the key that a lesson knows it by.

import { find } from "../shared/host.js";
import { duration } from "../shared/words.js";
import { button } from "./guide.js";

const COMPASS = ["NW", "N", "NE", "W", "C", "E", "SW", "S", "SE"];
const [MOST_LEADS, PERIOD_STOPS] = [48, 10];

/** @type {(all: string[], on: string[], name: string) => string[]} */
const toggled = (all, on, name) => all.filter((own) => on.includes(own) !== (own === name));

export class Controls {
  /**
   * @param {import("./types.js").Contents} contents
   * @param {number} rows
   * @param {(change: (settings: import("./types.js").Settings) => object) => void} change
   */
  constructor(contents, rows, change) {
    /** @type {((settings: import("./types.js").Settings) => void)[]} */
    this.updates = [];
    this.change = change;
    contents.cells.forEach((site, at) => {
      const label = site === contents.target ? `${site} ◎` : (site ?? "");
      const cell = this.toggle("#grid", label, "sites", contents.sites, site ?? "");
      Object.assign(cell, {
        disabled: !site || site === contents.target,
        ariaHidden: site ? null : "true",
      }).dataset.key = `cell_${COMPASS[at]}`;
    });
    for (const [name, label] of Object.entries(contents.features)) {
      this.toggle("#features", label, "features", Object.keys(contents.features), name);
    }
    for (const [name, stops] of Object.entries(contents.sliders)) this.slider(name, stops, String);
    const count = (/** @type {number} */ length) => Array.from({ length }, (_, at) => at + 1);
    this.slider("lead", count(MOST_LEADS), (lead) => duration(contents.clock, lead));
    const periods = count(PERIOD_STOPS).map((stop) => Math.round((stop * rows) / PERIOD_STOPS));
    this.slider("period", periods, (used) => `${Math.round((used * contents.clock.step) / 864e5)} days`);
  }

  /** @type {(place: string, label: string, setting: "sites" | "features", all: string[], name: string) => HTMLButtonElement} */
  toggle(place, label, setting, all, name) {
    const own = button(label, () => this.change((now) => ({ [setting]: toggled(all, now[setting], name) })));
    find(document, place, HTMLElement).append(own);
    this.updates.push((settings) => own.setAttribute("aria-pressed", String(settings[setting].includes(name))));
    return own;
  }

  /** @type {(name: string, stops: number[], inWords: (value: number) => string) => void} */
  slider(name, stops, inWords) {
    const whole = find(document, `[data-key=${name}]`, HTMLElement);
    const [input, output] = [find(whole, "input", HTMLInputElement), find(whole, "b", HTMLElement)];
    input.max = String(stops.length - 1);
    input.oninput = () => this.change(() => ({ [name]: stops[input.valueAsNumber] }));
    this.updates.push((settings) => {
      const value = Number(Reflect.get(settings, name));
      const distances = stops.map((stop) => Math.abs(stop - value));
      input.valueAsNumber = distances.indexOf(Math.min(...distances));
      input.ariaValueText = output.textContent = inWords(value);
    });
  }

  /** @param {import("./types.js").Settings} settings */
  show(settings) {
    for (const update of this.updates) update(settings);
  }
}
