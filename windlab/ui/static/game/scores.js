// The game's arithmetic. Every score is a mean absolute error.

/** @typedef {{you: number, esn: number, persistence: number}} Errors */
/** @typedef {{row: number, past: number[], others: (number | null)[][], outcome: number[], esn: number[]}} Round */

/** @type {(values: number[]) => number} */
const meanOf = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** @type {(round: Round) => number[]} */
export const persistenceOf = ({ past, outcome }) => outcome.map(() => past[past.length - 1]);

/** @type {(round: Round, drawn: number[]) => Errors} */
export function errorsOf(round, drawn) {
  const [you, esn, persistence] = [drawn, round.esn, persistenceOf(round)].map((forecast) =>
    meanOf(forecast.map((value, at) => Math.abs(value - round.outcome[at]))),
  );
  return { you, esn, persistence };
}

/** @type {(rounds: Errors[]) => Errors} */
export const overall = (rounds) => ({
  you: meanOf(rounds.map((errors) => errors.you)),
  esn: meanOf(rounds.map((errors) => errors.esn)),
  persistence: meanOf(rounds.map((errors) => errors.persistence)),
});

/** @type {(errors: Errors) => string} */
export function verdict({ you, esn, persistence }) {
  /** @param {number} theirs */
  const against = (theirs) => (you === theirs ? "tied with" : you < theirs ? "beat" : "lost to");
  return `you ${against(esn)} the network, and ${against(persistence)} persistence.`;
}
