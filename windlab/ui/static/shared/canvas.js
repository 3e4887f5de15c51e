// Drawing on a canvas, in the page's theme. The colours are those of windlab/figures/theme.py.

export const [BLUE, ORANGE, PINK, RED, GREY] = ["#1583C7", "#E69F00", "#CC79A7", "#D55E00", "#808793"];

/** @typedef {[number, number]} Pair */
/** @typedef {{colour: string, width?: number, dash?: number[], alpha?: number}} Stroke */

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** A cleared canvas, measured in CSS pixels. */
export class Surface {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const [across, down] = [this.width, this.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    const style = getComputedStyle(canvas);
    this.ink = style.color;
    this.paper = style.getPropertyValue("--st-background-color") || "white";
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, this.width, this.height);
    Object.assign(this.pen, { font: `12px ${style.fontFamily}`, textBaseline: "middle", lineJoin: "round" });
  }

  /**
   * A point with a NaN breaks the line.
   * @param {Pair[]} points
   * @param {Stroke} stroke
   */
  line(points, { colour, width = 1, dash = [], alpha = 1 }) {
    const pen = Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
    pen.setLineDash(dash);
    pen.beginPath();
    let joined = false;
    for (const [x, y] of points) {
      if (joined) pen.lineTo(x, y);
      else pen.moveTo(x, y);
      joined = !Number.isNaN(x + y);
    }
    pen.stroke();
  }

  /** @type {(points: Pair[], colour: string, alpha?: number) => void} */
  area(points, colour, alpha = 1) {
    const pen = Object.assign(this.pen, { fillStyle: colour, globalAlpha: alpha });
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.fill();
  }

  /** @type {(at: Pair, radius: number, colour: string, alpha?: number) => void} */
  dot([x, y], radius, colour, alpha = 1) {
    const pen = Object.assign(this.pen, { fillStyle: colour, globalAlpha: alpha });
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }

  /** @type {(text: string, at: Pair, align?: CanvasTextAlign, colour?: string) => void} */
  text(text, [x, y], align = "center", colour = this.ink) {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: 1, textAlign: align }).fillText(text, x, y);
  }
}

/** Round values within a range, about `count` of them. @type {(range: Pair, count: number) => number[]} */
export function ticks([low, high], count) {
  const rough = (high - low) / count;
  if (!(rough > 0)) return [];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= 0.75 * rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => +((first + at) * step).toPrecision(8));
}

/** Axes on a surface. */
export class Plot {
  /**
   * @param {Surface} surface
   * @param {Pair} across
   * @param {Pair} up
   * @param {{left?: number, right?: number, top?: number, bottom?: number}} margins
   */
  constructor(surface, across, up, { left = 46, right = 16, top = 6, bottom = 18 } = {}) {
    this.surface = surface;
    this.across = across;
    this.up = up;
    this.left = left;
    this.top = top;
    this.right = surface.width - right;
    this.bottom = surface.height - bottom;
  }

  /** @type {(x: number, y: number) => Pair} */
  pixel(x, y) {
    const { across, up, left, right, top, bottom } = this;
    return [
      left + ((x - across[0]) / (across[1] - across[0])) * (right - left),
      bottom - ((y - up[0]) / (up[1] - up[0])) * (bottom - top),
    ];
  }

  /** The values under a pointer. @type {(event: MouseEvent) => Pair} */
  under({ offsetX, offsetY }) {
    const { across, up, left, right, top, bottom } = this;
    return [
      across[0] + ((offsetX - left) / (right - left)) * (across[1] - across[0]),
      up[0] + ((bottom - offsetY) / (bottom - top)) * (up[1] - up[0]),
    ];
  }

  /** @type {(title: string, marks: number[], label?: (x: number) => string) => void} */
  axes(title, marks, label = String) {
    const { surface, across, up } = this;
    for (const y of ticks(up, clamp((this.bottom - this.top) / 35, 2, 6))) {
      surface.line([this.pixel(across[0], y), this.pixel(across[1], y)], { colour: GREY, alpha: 0.25 });
      surface.text(String(y), [this.left - 5, this.pixel(0, y)[1]], "right", GREY);
    }
    for (const x of marks) surface.text(label(x), [this.pixel(x, 0)[0], this.bottom + 11], "center", GREY);
    surface.pen.save();
    surface.pen.rotate(-Math.PI / 2);
    surface.text(title, [-(this.top + this.bottom) / 2, 7], "center", GREY);
    surface.pen.restore();
  }

  /** Values one step apart, from x = `first` on. @type {(values: ArrayLike<number>, first: number) => Pair[]} */
  path(values, first) {
    return Array.from(values, (value, at) => this.pixel(first + at, value));
  }

  /** @type {(values: ArrayLike<number>, first: number, stroke: Stroke) => void} */
  series(values, first, stroke) {
    this.surface.line(this.path(values, first), stroke);
  }

  /** A dashed upright line. @type {(x: number) => void} */
  rule(x) {
    this.surface.line([this.pixel(x, this.up[0]), this.pixel(x, this.up[1])], { colour: GREY, dash: [4, 3] });
  }

  /** Tint the plot between two values of x. @type {(from: number, to: number) => void} */
  shade(from, to) {
    const [low, high] = this.up;
    this.surface.area(
      [this.pixel(from, low), this.pixel(to, low), this.pixel(to, high), this.pixel(from, high)],
      PINK,
      0.13,
    );
  }
}
