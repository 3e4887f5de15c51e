// The one animation loop: it runs only while something plays or has changed, and is in view.

const FRAME_MS = 30;

export const prefersStill = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

export class Player {
  /**
   * @param {HTMLElement} root
   * @param {{stepsPerSecond: number, smooth: boolean, advance: () => void, draw: () => void}} show
   *   Unless it is `smooth`, nothing is drawn between steps.
   */
  constructor(root, show) {
    this.root = root;
    this.show = show;
    this.playing = false;
    /** The share of the present step that has passed. */
    this.phase = 0;
    this.changed = false;
    this.waiting = false;
    this.inView = true;
    this.tickedAt = 0;
    this.drawnAt = 0;
    new IntersectionObserver((entries) => {
      this.inView = entries[entries.length - 1].isIntersecting;
      this.redraw();
    }).observe(root);
  }

  /** @param {boolean} playing */
  play(playing) {
    this.playing = playing;
    this.phase = 0;
    this.tickedAt = performance.now();
    this.redraw();
  }

  redraw() {
    this.changed = true;
    this.request();
  }

  request() {
    if (!this.waiting) requestAnimationFrame((now) => this.tick(now));
    this.waiting = true;
  }

  /** @param {number} now */
  tick(now) {
    this.waiting = false;
    if (!this.root.isConnected) return;
    if (this.playing) {
      this.phase += (Math.max(now - this.tickedAt, 0) * this.show.stepsPerSecond) / 1000;
      this.changed ||= this.show.smooth && !prefersStill() && now - this.drawnAt >= FRAME_MS;
      if (this.phase >= 1) {
        this.phase %= 1;
        this.changed = true;
        this.show.advance();
      }
    }
    this.tickedAt = now;
    if (this.changed) {
      this.changed = false;
      this.drawnAt = now;
      this.show.draw();
    }
    if (this.playing && this.inView) this.request();
  }
}
