// What windlab/exports/lab/contents.py gives the lab, and what its worker gives back.

/**
 * @typedef {object} Settings
 * @property {string[]} sites
 * @property {string[]} features
 * @property {number} levels
 * @property {number} spectral_radius
 * @property {number} leak_rate
 * @property {number} input_scale
 * @property {number} units
 * @property {number} ridge
 * @property {number} lead Only a lesson changes this, or those below.
 * @property {boolean} direct
 * @property {string} wind "W" scores only westerly wind.
 * @property {number} period If not 0: only so many rows are used, half of them for training.
 */
/** @typedef {{key: string, site: string | null, term: string, odds: number[]}} InputColumn */
/** @typedef {{links: string, strengths: string, bias: string, weights: string, waits: string}} Draws */
/** @typedef {{of: string, minus: string | null, over: string | null, edges: number[]}} Judge */
/**
 * @typedef {{
 *   start: Record<string, string>, ask: string, guesses: string[], touch: string, move: string, judge: Judge,
 *   until: Record<string, [number, number]>, found: string, meanings: string[],
 * }} LessonRound
 */
/**
 * @typedef {{
 *   number: number, title: string, start: Record<string, string>, rows: number | null,
 *   rounds: LessonRound[], moral: string,
 * }} Lesson
 */
/**
 * @typedef {{
 *   columns: Record<string, string>, by_levels: InputColumn[][], cells: (string | null)[], sites: string[],
 *   target: string, variable: string, unit: string, axis: string, stamp: string, colours: string[],
 *   clock: import("../shared/words.js").Clock, observed: string, westerly: string, mean: number, spread: number,
 *   highest: number, training_rows: number, washout: number, inputs_per_unit: number, networks: Record<number, Draws>,
 *   features: Record<string, string>, sliders: Record<string, number[]>, opening: Settings, lessons: Lesson[],
 *   entry: {settings: object, data: {digest: string}},
 * }} Contents
 */
/**
 * @typedef {object} Run
 * @property {Settings} settings
 * @property {number[]} forecasts For each row at which one is issued.
 * @property {number} first_tested
 * @property {number} error
 * @property {number} persistence
 * @property {number} reference
 * @property {number} training_error
 * @property {number} variation The standard deviation of the outcomes that were scored.
 * @property {{rows: number[], dots: number[], points: number[], shares: number[]}} [portrait]
 * @property {{members: number[][], held: number}} [spread]
 */

export {};
