// Numbers and times as text.

/** @typedef {{start: number, step: number}} Clock The time of row 0 and the time step, in milliseconds. */

const DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });

/** @type {(clock: Clock, row: number) => Date} */
export const timeAt = (clock, row) => new Date(clock.start + row * clock.step);

/** @type {(clock: Clock, row: number) => string} */
export const dateAt = (clock, row) => DATE.format(timeAt(clock, row));

/** @type {(value: number, digits?: number) => string} */
export const fixed = (value, digits = 2) => value.toFixed(digits).replace("-", "−");

/** @type {(value: number, unit: string) => string} */
export const amount = (value, unit) => `${fixed(value, Math.abs(value) < 100 ? 2 : 0)} ${unit}`;

/** @type {(clock: Clock, steps: number) => string} */
export function duration(clock, steps) {
  const seconds = (steps * clock.step) / 1000;
  const size = Math.abs(seconds);
  if (size && size < 60) return `${fixed(seconds, 0)} s`;
  if (size && size < 3600) return `${fixed(seconds / 60, 0)} min`;
  return `${fixed(seconds / 3600, size % 3600 ? 1 : 0)} h`;
}
