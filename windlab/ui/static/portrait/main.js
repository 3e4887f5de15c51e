// A phase portrait's controls: Play, the moment, and the camera.

import { clamp, Surface } from "../shared/canvas.js";
import { component, find, say } from "../shared/host.js";
import { Player } from "../shared/player.js";
import { dateAt, duration, timeAt } from "../shared/words.js";
import { drawCloud, drawOrbit } from "./drawing.js";
import { drawFan, neighboursInWords } from "./fan.js";
import { Scene } from "./scene.js";

const [REACH, MOST_ZOOM] = [10, 16];

class Portrait {
  /**
   * @param {HTMLElement} root
   * @param {import("./scene.js").Data} data
   * @param {import("../shared/host.js").Page} page
   */
  constructor(root, data, page) {
    this.root = root;
    this.page = page;
    this.scene = new Scene(data);
    this.row = data.row;
    this.camera = { turn: 0.6, tilt: 0.35, zoom: 1 };
    /** Unset while the cloud needs drawing again. @type {import("./drawing.js").Locate | undefined} */
    this.locate = undefined;
    this.orbit = find(root, ".orbit", HTMLCanvasElement);
    this.slider = find(root, "input", HTMLInputElement);
    this.player = new Player(root, {
      stepsPerSecond: 4,
      smooth: false,
      advance: () => this.advance(),
      draw: () => this.draw(),
    });
    find(root, ".play", HTMLElement).onclick = () => (this.player.playing ? this.choose(this.row) : this.play());
    this.slider.oninput = () => {
      this.row = this.slider.valueAsNumber;
      this.player.play(false);
    };
    this.slider.onchange = () => this.choose(this.slider.valueAsNumber);
    find(root, ".closer", HTMLElement).onclick = () => this.look(0, 0, 1.5);
    find(root, ".further", HTMLElement).onclick = () => this.look(0, 0, 1 / 1.5);
    this.wireCanvas();
  }

  wireCanvas() {
    const { orbit } = this;
    orbit.onpointerdown = (event) => this.scene.axes === 3 && orbit.setPointerCapture(event.pointerId);
    orbit.onpointermove = (event) => {
      if (orbit.hasPointerCapture(event.pointerId)) return this.look(event.movementX / 120, event.movementY / 120, 1);
      const row = this.dotUnder(event);
      orbit.title = row === undefined ? "" : dateAt(this.scene.data.clock, row);
      orbit.style.cursor = this.scene.axes === 3 ? "grab" : row === undefined ? "" : "pointer";
    };
    orbit.onclick = (event) => {
      const row = this.dotUnder(event);
      if (row !== undefined) this.choose(row);
    };
    orbit.onkeydown = (event) => {
      const [turn, tilt] = [
        { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0,
        { ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0,
      ];
      if (this.scene.axes === 2 || !(turn || tilt)) return;
      event.preventDefault();
      this.look(turn / 8, tilt / 8, 1);
    };
  }

  /** The nearest moment that can be chosen, in the flat view. @param {MouseEvent} event */
  dotUnder({ offsetX, offsetY }) {
    const { dots, pickable_from } = this.scene.data;
    if (!this.locate || pickable_from === null || this.scene.axes === 3) return undefined;
    let [nearest, least] = [/** @type {number | undefined} */ (undefined), REACH];
    for (const row of dots.filter((dot) => dot >= pickable_from)) {
      const [x, y] = this.locate(row);
      const distance = Math.hypot(x - offsetX, y - offsetY);
      if (distance < least) [nearest, least] = [row, distance];
    }
    return nearest;
  }

  /** @type {(turn: number, tilt: number, zoom: number) => void} */
  look(turn, tilt, zoom) {
    const was = this.camera;
    this.camera = {
      turn: was.turn + turn,
      tilt: clamp(was.tilt + tilt, -1.5, 1.5),
      zoom: clamp(was.zoom * zoom, 1, MOST_ZOOM),
    };
    this.redraw();
  }

  /** From the last moment, it starts again. */
  play() {
    const [first, last] = this.scene.data.moments;
    if (this.row >= last) this.choose(first);
    this.player.play(true);
  }

  /** Stop at a moment. The page then sends its analogs, and those of the frames after it. @param {number} row */
  choose(row) {
    this.row = row;
    this.player.play(false);
    if (this.scene.analogs) this.page.choose({ moment: timeAt(this.scene.data.clock, row).toISOString().slice(0, -1) });
  }

  advance() {
    if (this.scene.frame(this.row + 1) >= 0) this.row++;
    else if (this.page.caughtUp) this.choose(this.row);
  }

  /** @param {import("./scene.js").Data} data */
  update(data) {
    const was = this.scene.data;
    this.scene = new Scene(data);
    const otherTimes = data.clock.start !== was.clock.start || data.clock.step !== was.clock.step;
    const moved = otherTimes || (data.row !== was.row && !this.player.playing);
    if (this.page.caughtUp && (moved || this.scene.frame(this.row) < 0)) this.row = data.row;
    Object.assign(this.slider, { min: data.moments[0], max: data.moments[1] });
    this.root.style.minHeight = `${data.height}px`;
    this.orbit.tabIndex = this.scene.axes === 3 ? 0 : -1;
    this.orbit.style.touchAction = this.scene.axes === 3 ? "none" : "";
    this.orbit.ariaLabel = `Phase portrait${this.scene.axes === 3 ? " in three dimensions. Arrow keys turn it." : ""}`;
    for (const part of this.root.querySelectorAll(".analogs")) part.toggleAttribute("hidden", !data.analogs);
    say(this.root, ".trail", `The last ${duration(data.clock, data.trail)}`);
    say(this.root, ".stamp", data.stamp);
    this.redraw();
  }

  redraw() {
    this.locate = undefined;
    this.player.redraw();
  }

  draw() {
    const { root, scene, row } = this;
    const [{ clock }, frame] = [scene.data, scene.frame(row)];
    this.locate ??= drawCloud(new Surface(find(root, ".cloud", HTMLCanvasElement)), scene, this.camera, row);
    drawOrbit(new Surface(this.orbit), scene, this.locate, row);
    Object.assign(this.slider, { value: row, ariaValueText: dateAt(clock, row) });
    say(root, ".play", this.player.playing ? "Pause" : "Play");
    say(root, ".now", dateAt(clock, row));
    if (!scene.analogs) return;
    const fan = new Surface(find(root, ".fan", HTMLCanvasElement));
    if (frame >= 0) drawFan(fan, scene.analogs, clock, frame);
    say(root, ".neighbours", frame < 0 ? "Finding the neighbours…" : neighboursInWords(scene.analogs, clock, frame));
  }
}

export const mountPortrait = component(Portrait);
export default mountPortrait;
