// A lesson's card. It follows windlab/lessons/lesson.py, whose texts it shows.

import { paragraph } from "./facts.js";

/**
 * @typedef {object} LessonRun
 * @property {number} number
 * @property {number} round
 * @property {import("./types.js").Settings} own The student's own settings, to return to.
 * @property {number} [guess]
 * @property {import("./facts.js").Facts} [before]
 * @property {import("./facts.js").Facts} [after]
 * @property {import("./facts.js").Facts} [first]
 */

/**
 * The settings with a lesson's link parameters applied, as far as the lab has them.
 * @param {import("./types.js").Contents} contents
 * @param {import("./types.js").Settings} settings
 * @param {Record<string, string>} start
 */
export function withParameters(contents, settings, start) {
  /** @type {Record<string, (text: string) => unknown>} */
  const readers = {
    sites: () => [contents.target],
    features: (text) => text.split(",").filter((name) => name in contents.features),
    direct: (text) => text === "true",
    wind: String,
  };
  const known = Object.entries(start).filter(([name]) => name in settings);
  return { ...settings, ...Object.fromEntries(known.map(([name, text]) => [name, (readers[name] ?? Number)(text)])) };
}

/** @type {(prefix: string, facts?: import("./facts.js").Facts) => import("./facts.js").Facts} */
const named = (prefix, facts = {}) =>
  Object.fromEntries(Object.entries(facts).map(([key, own]) => [prefix + key, own]));

/** @type {(judge: import("./types.js").Judge, facts: import("./facts.js").Facts) => number} */
function cameTrue({ of, minus, over, edges }, facts) {
  const value = (facts[of].number - (minus ? facts[minus].number : 0)) / (over ? facts[over].number : 1);
  return edges.filter((edge) => edge <= value).length;
}

/** @type {(label: string, press: () => void, kind?: string) => HTMLButtonElement} */
export const button = (label, onclick, className = "") =>
  Object.assign(document.createElement("button"), { type: "button", textContent: label, className, onclick });

/**
 * What the card says now, and the key of the control to mark.
 * @param {import("./types.js").LessonRound} round
 * @param {LessonRun} run
 * @param {import("./facts.js").Facts} facts
 * @param {{guess: (at: number) => void, goOn: () => void}} actions
 * @returns {{parts: HTMLElement[], marked?: string}}
 */
export function roundCard(round, run, facts, actions) {
  run.before ??= facts;
  const isMade = Object.entries(round.until).every(
    ([name, [low, high]]) => low <= facts[name].number && facts[name].number <= high,
  );
  run.after = isMade ? facts : undefined;
  const all = { ...(run.after ?? run.before), ...named("before_", run.before), ...named("first_", run.first) };
  if (run.after) {
    const outcome = cameTrue(round.judge, all);
    const verdict = `**${run.guess === outcome ? "You guessed right" : "The answer here"}:** *${round.guesses[outcome]}*.`;
    const texts = [verdict, round.found, round.meanings[outcome]];
    return { parts: [...texts.map((text) => paragraph(text, all)), button("Go on", actions.goOn, "primary")] };
  }
  if (run.guess === undefined) {
    const guesses = round.guesses.map((guess, at) => button(guess, () => actions.guess(at)));
    return { parts: [paragraph(round.ask, all), paragraph("**Guess first:**"), ...guesses] };
  }
  const texts = [`Your guess: *${round.guesses[run.guess]}*.`, `Now find out. ${round.move} It is marked in orange.`];
  return { parts: texts.map((text) => paragraph(text)), marked: round.touch };
}
