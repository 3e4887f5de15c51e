// What ties a component to Streamlit. windlab/ui/widgets/component.py is the other half.

/** @typedef {Record<string, string | number>} Choices */
/**
 * @template Data
 * @typedef {object} Host
 * @property {ShadowRoot} parentElement
 * @property {Data & {serial: number}} data
 * @property {(name: string, value: unknown) => void} setStateValue
 */

/** Hands choices to the page. Each is numbered, so that a late answer cannot undo a newer choice. */
export class Page {
  /** @param {Host<unknown>} host */
  constructor(host) {
    this.host = host;
    this.serial = host.data.serial;
    /** @type {Choices} */
    this.unanswered = {};
    this.timer = 0;
  }

  /** Whether the page's data allows for every choice made here. */
  get caughtUp() {
    return this.host.data.serial >= this.serial;
  }

  /**
   * Choices in quick succession, as from a held key, go as one.
   * @param {Choices} choices
   */
  choose(choices) {
    this.unanswered = { ...(this.caughtUp ? {} : this.unanswered), ...choices };
    const message = { serial: ++this.serial, choices: this.unanswered };
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.host.setStateValue("chosen", message), 150);
  }
}

/**
 * A component's entry point. Streamlit calls it at each change of data or theme; the view is made only once.
 * @template Data
 * @param {new (root: HTMLElement, data: Data, page: Page) => {update: (data: Data) => void, redraw: () => void}} View
 */
export function component(View) {
  /** @type {WeakMap<HTMLElement, {view: InstanceType<typeof View>, page: Page, sizes: ResizeObserver}>} */
  const mounted = new WeakMap();
  return (/** @type {Host<Data>} */ host) => {
    const root = find(host.parentElement, ".root", HTMLElement);
    let parts = mounted.get(root);
    if (!parts) {
      const page = new Page(host);
      const view = new View(root, host.data, page);
      parts = { view, page, sizes: new ResizeObserver(() => view.redraw()) };
      mounted.set(root, parts);
    }
    const { view, page, sizes } = parts;
    page.host = host;
    for (const canvas of root.querySelectorAll("canvas")) sizes.observe(canvas);
    view.update(host.data);
    return () => {
      sizes.disconnect();
      clearTimeout(page.timer);
    };
  };
}

/**
 * @template {Element} Kind
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => Kind} kind
 */
export function find(parent, selector, kind) {
  const found = parent.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`No ${kind.name} matches ${selector}`);
  return found;
}

/**
 * Set an element's text, which is never read as HTML.
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {string} text
 */
export function say(parent, selector, text) {
  const element = find(parent, selector, HTMLElement);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * The numbers of `packed` in windlab/figures/scenes/packing.py.
 * @param {string} text
 */
export function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Float32Array(bytes.buffer);
}
