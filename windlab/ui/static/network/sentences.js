// What the live network says: its score, a gust's fate, and one unit's update.

import { amount, duration, fixed } from "../shared/words.js";
import { heard } from "./arithmetic.js";

/** @type {(data: import("./main.js").Data, fit: {error: number, persistence: number}) => string} */
export function scoreInWords({ clock, lead, unit, target }, { error, persistence }) {
  const gain = persistence ? 1 - error / persistence : 0;
  return (
    `${duration(clock, lead)} ahead at ${target}, on wind that it has not learnt from, it errs by ${amount(error, unit)}: ` +
    `${fixed(100 * Math.abs(gain), 1)}% ${gain < 0 ? "more" : "less"} than assuming no change (persistence, ${amount(persistence, unit)}).`
  );
}

/** @type {(data: import("./main.js").Data, echo: {lasts: number, largest: number} | undefined, steps: number) => string} */
export function echoInWords({ clock }, echo, steps) {
  if (!echo?.largest) return "Draw a gust, and watch its echo. Then try a spectral radius of 1.5.";
  if (echo.lasts === Infinity) return `The echo has not faded after ${duration(clock, steps)}.`;
  return echo.lasts ? `The echo fades ${duration(clock, echo.lasts)} after the gust.` : "The echo ends with the gust.";
}

/**
 * Three lines: what the unit hears from the sites, what from the units, and its new state.
 * @param {import("./arithmetic.js").Network} network
 * @param {number} i
 * @param {string[]} names
 * @param {{u: ArrayLike<number>, before: ArrayLike<number>, after: ArrayLike<number>}} step
 */
export function updateInWords({ units, leak }, i, names, { u, before, after }) {
  const { fromSites, fromUnits, bias } = units[i];
  /** @type {(terms: string[]) => string} */
  const added = (terms) => terms.join(" + ").replaceAll("+ −", "− ") || "nothing";
  /** @type {(links: import("./arithmetic.js").Link[], values: ArrayLike<number>, name: (from: number) => string) => string} */
  const products = (links, values, name) =>
    added(links.map(({ from, weight }) => `${fixed(weight, 3)} × ${fixed(values[from])} (${name(from)})`));
  const [wind, echoes, offset] = [heard(fromSites, u), heard(fromUnits, before), bias].map((sum) => fixed(sum, 3));
  return [
    `Unit ${i + 1} hears ${wind} from the sites, as weight × standardised reading: ${products(fromSites, u, (k) => names[k])}`,
    `It hears ${echoes} from units: ${products(fromUnits, before, (j) => `#${j + 1}`)}`,
    `New state = ${fixed(1 - leak)} × ${fixed(before[i], 3)} (its last) + ${fixed(leak)} × ` +
      `tanh(${added([wind, echoes, offset])} (its bias)) = ${fixed(after[i], 3)}`,
  ];
}
