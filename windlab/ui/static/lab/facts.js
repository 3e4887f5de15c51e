// A run's numbers in words, as windlab/ui/views/lessons/facts.py has them for the dashboard.

import { amount, duration, fixed } from "../shared/words.js";

/** @typedef {Record<string, {number: number, text: string}>} Facts */

const [WEST, EAST] = [3, 5];

/** @type {(contents: import("./types.js").Contents, run: import("./types.js").Run, rows: number) => Facts} */
export function factsOf({ cells, clock, unit, target, variable }, run, rows) {
  const { settings, error, persistence, training_error } = run;
  const fact = (/** @type {number} */ number, text = String(number)) => ({ number, text });
  const size = (/** @type {number} */ value) => fact(value, amount(value, unit).trim());
  const share = (/** @type {number} */ value) => fact(value / run.variation, fixed(value / run.variation, 4));
  const gain = (/** @type {number} */ own) =>
    fact(1 - own / persistence, `${own > persistence ? "" : "+"}${fixed(100 * (1 - own / persistence), 1)}%`);
  const used = settings.period || rows;
  return {
    target: fact(0, target),
    variable: fact(0, variable),
    lead: fact(settings.lead),
    ahead: fact(0, duration(clock, settings.lead)),
    spectral_radius: fact(settings.spectral_radius),
    ridge: fact(settings.ridge),
    units: fact(settings.units),
    sites: fact(settings.sites.length),
    east: fact(0, cells[EAST] ?? ""),
    west: fact(0, cells[WEST] ?? ""),
    hears_east: fact(Number(settings.sites.includes(cells[EAST] ?? ""))),
    hears_west: fact(Number(settings.sites.includes(cells[WEST] ?? ""))),
    error: size(error),
    persistence: size(persistence),
    nrmse: share(error),
    persistence_nrmse: share(persistence),
    gain: gain(error),
    reference_gain: gain(run.reference),
    training_error: size(training_error),
    error_ratio: fact(error / training_error, `${fixed(error / training_error, 1)} times`),
    days: fact(0, `${Math.round((used * clock.step) / 864e5)} days`),
    share_of_record: fact(used / rows),
  };
}

/**
 * A paragraph with **bold** and *italics*. Facts go in afterwards, so that a site's name stays text.
 * @param {string} text
 * @param {Facts} facts
 */
export function paragraph(text, facts = {}) {
  const whole = document.createElement("p");
  for (const part of text.split(/(\*\*.+?\*\*|\*.+?\*)/)) {
    const own = document.createElement(part.startsWith("**") ? "b" : part.startsWith("*") ? "i" : "span");
    own.textContent = part.replaceAll("*", "").replace(/\{(\w+)\}/g, (_, name) => facts[name].text);
    whole.append(own);
  }
  return whole;
}
