// Beat the network: draw a forecast, see the outcome, and go on to the next round.

import { Surface } from "../shared/canvas.js";
import { component, find, say } from "../shared/host.js";
import { Sketch } from "../shared/sketch.js";
import { amount, dateAt, duration } from "../shared/words.js";
import { drawRound, fillScores } from "./drawing.js";
import { errorsOf, overall, persistenceOf, verdict } from "./scores.js";

/**
 * From windlab/figures/scenes/game.py.
 * @typedef {{
 *   rounds: import("./scores.js").Round[], per_game: number, target: string, unit: string, axis: string,
 *   usual_top: number, stamp: string, clock: import("../shared/words.js").Clock,
 * }} Data
 */

/** A second click within so many milliseconds is the other half of a double click. */
const DOUBLE_CLICK_MS = 500;

class Game {
  /**
   * @param {HTMLElement} root
   * @param {Data} data
   * @param {import("../shared/host.js").Page} page
   */
  constructor(root, data, page) {
    this.root = root;
    this.data = data;
    this.page = page;
    this.at = 0;
    /** @type {import("./scores.js").Errors[]} */
    this.played = [];
    this.isDrawn = false;
    this.wentOnAt = -Infinity;
    this.sketch = new Sketch(
      find(root, "canvas", HTMLCanvasElement),
      1,
      (at, value) => `${amount(value, this.data.unit)} in ${duration(this.data.clock, at + 1)}`,
      () => {
        this.isDrawn = true;
        this.redraw();
      },
    );
    const { canvas } = this.sketch;
    canvas.onfocus = canvas.onblur = () => this.redraw();
    canvas.onkeydown = (event) => void (event.key === "Enter" && this.goOn());
    find(root, "button", HTMLElement).onclick = (event) => {
      const isRepeat = event.detail > 1 && event.timeStamp - this.wentOnAt < DOUBLE_CLICK_MS;
      this.wentOnAt = event.timeStamp;
      if (!isRepeat) this.goOn();
    };
    this.resume();
  }

  /** Tells one dataset's rounds from another's. */
  get storageKey() {
    return `windlab game ${JSON.stringify([this.data.target, this.data.rounds[0]?.past])}`;
  }

  /** Go on from where the visitor left these rounds, in this tab. */
  resume() {
    const { at, played } = JSON.parse(sessionStorage.getItem(this.storageKey) ?? '{"at": 0, "played": []}');
    this.played = played.length < this.data.per_game ? played : [];
    this.begin(at);
  }

  /** @param {number} at */
  begin(at) {
    this.at = at % this.data.rounds.length;
    this.isDrawn = false;
    Object.assign(this.sketch, { values: persistenceOf(this.data.rounds[this.at]), cursor: 0, locked: false });
  }

  goOn() {
    if (this.sketch.locked) {
      if (this.played.length === this.data.per_game) this.played = [];
      this.begin(this.at + 1);
    } else if (this.isDrawn) {
      this.score();
    }
    this.redraw();
  }

  score() {
    const { played, data } = this;
    played.push(errorsOf(data.rounds[this.at], this.sketch.values));
    this.sketch.locked = true;
    sessionStorage.setItem(this.storageKey, JSON.stringify({ at: this.at + 1, played }));
    if (played.length === data.per_game) {
      const { you, esn, persistence } = overall(played);
      this.page.choose({ rounds: played.length, you, network: esn, persistence });
    }
  }

  /** @param {Data} data */
  update(data) {
    const same = JSON.stringify(data.rounds) === JSON.stringify(this.data.rounds);
    this.data = data;
    if (!same) this.resume();
    this.redraw();
  }

  redraw() {
    const { root, data, played, sketch } = this;
    const [round, revealed, over] = [data.rounds[this.at], sketch.locked, played.length === data.per_game];
    sketch.attach(drawRound(new Surface(sketch.canvas), data, round, sketch.values, revealed));
    fillScores(find(root, "tbody", HTMLTableSectionElement), played, data.per_game);
    say(
      root,
      ".round",
      `Round ${played.length + (revealed ? 0 : 1)} of ${data.per_game}: ${dateAt(data.clock, round.row)}`,
    );
    say(root, ".target", data.target);
    find(root, ".others", HTMLElement).hidden = !round.others.length;
    say(root, ".stamp", data.stamp);
    say(root, "caption", `Mean error (${data.unit})`);
    say(root, "button", revealed ? (over ? "Play again" : "Next round") : "Show the outcome");
    find(root, "button", HTMLElement).ariaDisabled = String(!(revealed || this.isDrawn));
    let status = "Draw in the shaded part. Or tab to the chart, use the arrow keys, and press Enter.";
    if (over) status = `Over ${data.per_game} rounds, ${verdict(overall(played))}`;
    else if (revealed) status = `This round, ${verdict(played[played.length - 1])}`;
    say(root, ".status", status);
  }
}

export default component(Game);
