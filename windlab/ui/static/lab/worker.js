// Trains off the main thread. The first message holds the contents; each later one asks for a run.

import { portraitOf } from "./components.js";
import { Trainer } from "./training.js";

const MEMBERS = 10;
/** @type {Trainer} */
let trainer;
let newest = 0;

self.onmessage = ({ data: { contents, settings, view } }) => {
  if (contents) trainer = new Trainer(contents);
  else void answer(settings, view, ++newest);
};

/** @type {(settings: import("./types.js").Settings, view: string, request: number) => Promise<void>} */
async function answer(settings, view, request) {
  const fit = trainer.trained(settings);
  const run = trainer.scored(settings, fit);
  if (view === "portrait") run.portrait = portraitOf(fit.states, run.first_tested);
  postMessage({ run, isAnswer: true });
  const members = [fit.forecasts];
  while (view === "spread" && members.length < MEMBERS) {
    await new Promise((done) => setTimeout(done, 20)); // a newer request may be waiting
    if (request !== newest) return;
    members.push(trainer.trained(settings, members.length).forecasts);
    const inside = fit.tested.filter((t) => {
      const [outcome, forecasts] = [trainer.observed[t + settings.lead], members.map((own) => own[t])];
      return Math.min(...forecasts) <= outcome && outcome <= Math.max(...forecasts);
    });
    postMessage({ run: { ...run, spread: { members, held: inside.length / fit.tested.length } }, isAnswer: false });
  }
}
