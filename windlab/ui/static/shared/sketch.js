// A line that the visitor draws on a plot, by pointer or by arrow keys.

import { clamp, PINK } from "./canvas.js";

const KEY_STEPS = 40;

export class Sketch {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {number} first The x of the first value.
   * @param {(at: number, value: number) => string} describe One value, for screen readers.
   * @param {() => void} changed
   */
  constructor(canvas, first, describe, changed) {
    this.canvas = canvas;
    this.first = first;
    this.describe = describe;
    this.changed = changed;
    /** @type {number[]} */
    this.values = [];
    this.cursor = 0;
    this.locked = false;
    /** @type {import("./canvas.js").Plot | undefined} */
    this.plot = undefined;
    canvas.onpointerdown = (event) => {
      if (!this.plot || this.plot.under(event)[0] < this.first - 0.5) return; // that part is not the visitor's
      canvas.setPointerCapture(event.pointerId);
      this.stroke(event, false);
    };
    canvas.onpointermove = (event) => canvas.hasPointerCapture(event.pointerId) && this.stroke(event, true);
    canvas.addEventListener("keydown", (event) => this.press(event));
  }

  /** A fast stroke skips values, which are filled in. @type {(event: PointerEvent, joined: boolean) => void} */
  stroke(event, joined) {
    if (this.locked || !this.plot) return;
    const [x, y] = this.plot.under(event);
    const [to, value] = [clamp(Math.round(x - this.first), 0, this.values.length - 1), clamp(y, ...this.plot.up)];
    const from = joined ? this.cursor : to;
    const before = this.values[from];
    for (let at = Math.min(from, to); at <= Math.max(from, to); at++) {
      this.values[at] = from === to ? value : before + ((value - before) * (at - from)) / (to - from);
    }
    this.cursor = to;
    this.changed();
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
    const upward = { ArrowDown: -1, ArrowUp: 1, PageDown: -5, PageUp: 5 }[event.key] ?? 0;
    if (this.locked || !this.plot || !(along || upward)) return;
    event.preventDefault();
    const [low, high] = this.plot.up;
    this.cursor = clamp(this.cursor + along, 0, this.values.length - 1);
    this.values[this.cursor] = clamp(this.values[this.cursor] + (upward * (high - low)) / KEY_STEPS, low, high);
    this.changed();
  }

  /** Take the plot that is being drawn, and mark the value that the keys move. @param {import("./canvas.js").Plot} plot */
  attach(plot) {
    this.plot = plot;
    const value = this.values[this.cursor];
    const [ariaValueMin, ariaValueMax, ariaValueNow] = [...plot.up, value].map(String);
    Object.assign(this.canvas, {
      ariaValueMin,
      ariaValueMax,
      ariaValueNow,
      ariaValueText: this.describe(this.cursor, value),
    });
    if (!this.locked && this.canvas.matches(":focus-visible")) {
      plot.surface.dot(plot.pixel(this.first + this.cursor, value), 9, PINK, 0.5);
    }
  }
}
