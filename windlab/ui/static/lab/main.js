// The lab: it keeps the student's work, asks the worker for a run at each change, and shows the newest.

import { find, say, unpack } from "../shared/host.js";
import { Controls } from "./controls.js";
import { factsOf, paragraph } from "./facts.js";
import { button, roundCard, withParameters } from "./guide.js";
import { drawForecast, drawPortrait } from "./pictures.js";

/** @type {(selector: string) => HTMLElement} */
const part = (selector) => find(document, selector, HTMLElement);
const HEADLINE = [
  "{ahead} ahead at {target}, the network is typically off by **{error}**, and assuming no change (*persistence*) by **{persistence}**.",
  "As a share of how much the {variable} varies (*NRMSE*), that is **{nrmse}** against {persistence_nrmse}: a *gain* of **{gain}**.",
];
/** @type {Record<string, string>} */
const CAPTIONS = {
  forecast: "The windiest stretch of the wind that it has not learnt from.",
  portrait:
    "Each dot is the whole network at one moment (PCA). Where like colours gather, it tells that weather apart.",
  spread: "Training more networks…",
};

class Lab {
  /** @param {import("./types.js").Contents} contents */
  constructor(contents) {
    this.contents = contents;
    this.observed = unpack(contents.observed);
    this.storageKey = `windlab lab ${JSON.stringify([contents.entry.data.digest, contents.entry.settings])}`;
    /** @type {{settings: import("./types.js").Settings, view: string, name: string, done: number[], lesson?: import("./guide.js").LessonRun}} */
    this.work = { settings: contents.opening, view: "forecast", name: "", done: [], ...this.stored() };
    /** @type {import("./types.js").Run | undefined} */
    this.run = undefined;
    this.isTraining = this.isBehind = this.wantsToHandIn = false;
    this.controls = new Controls(contents, this.observed.length, (change) => this.set(change(this.work.settings)));
    this.portrait = part("#portrait").attachShadow({ mode: "open" });
    this.portrait.append(find(document, "template", HTMLTemplateElement).content);
    this.worker = new Worker(URL.createObjectURL(new Blob([part("#worker").textContent ?? ""])));
    this.worker.onmessage = ({ data }) => this.receive(data.run, data.isAnswer);
    this.worker.postMessage({ contents });
    this.wire();
    this.set({});
  }

  /** A browser may refuse its storage to a framed page. The lab then works without it. */
  stored() {
    try {
      return JSON.parse(localStorage.getItem(this.storageKey) ?? "{}");
    } catch {
      return {};
    }
  }

  store() {
    try {
      localStorage.setItem(this.storageKey, JSON.stringify(this.work));
    } catch {
      say(document, "#handed", "This browser does not keep your work through a reload.");
    }
  }

  wire() {
    const name = find(document, "#name", HTMLInputElement);
    name.value = this.work.name;
    name.oninput = () => {
      this.work.name = name.value;
      this.store();
    };
    part("#hand_in").onsubmit = (event) => {
      event.preventDefault();
      this.handIn();
    };
    part("#reset").onclick = () => this.set(this.contents.opening);
    for (const view of Object.keys(CAPTIONS)) {
      part(`[data-view=${view}]`).onclick = () => {
        this.work.view = view;
        this.set({});
      };
    }
    say(document, ".stamp", this.contents.stamp);
    new ResizeObserver(() => this.draw()).observe(part("#chart"));
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.draw();
  }

  /** @param {object} changes */
  set(changes) {
    const settings = Object.assign(this.work, { settings: { ...this.work.settings, ...changes } }).settings;
    this.controls.show(settings);
    this.store();
    if (!settings.sites.length || !(settings.levels || settings.features.some((name) => name !== "clock"))) {
      this.refuse("The network hears no wind. Switch on a site, and a feature or a wavelet level.");
    } else if (this.isTraining) {
      this.isBehind = true;
    } else {
      this.isTraining = true;
      this.worker.postMessage({ settings, view: this.work.view });
    }
  }

  /** @param {string} why */
  refuse(why) {
    this.run = undefined;
    part("#answer").replaceChildren(paragraph(why));
    part("#picture").hidden = true;
  }

  /** @type {(run: import("./types.js").Run, isAnswer: boolean) => void} */
  receive(run, isAnswer) {
    if (isAnswer) this.isTraining = false;
    this.run = run;
    if (Number.isFinite(run.error / run.variation)) this.draw();
    else this.refuse("Nothing can be scored with these settings. Press Reset.");
    if (isAnswer && (this.isBehind || !this.isCurrent)) {
      this.isBehind = false;
      this.set({});
    }
    if (this.wantsToHandIn && this.isCurrent) this.handIn();
  }

  get isCurrent() {
    return JSON.stringify(this.run?.settings) === JSON.stringify(this.work.settings);
  }

  draw() {
    const { run, contents, observed } = this;
    if (!run) return;
    const [view, facts] = [this.work.view, factsOf(contents, run, observed.length)];
    part("#answer").replaceChildren(...HEADLINE.map((text) => paragraph(text, facts)));
    part("#picture").hidden = false;
    part("#picture").dataset.shows = view;
    for (const name of Object.keys(CAPTIONS)) part(`[data-view=${name}]`).ariaPressed = String(name === view);
    const { members = [], held = 0 } = run.spread ?? {};
    const [is, should] = [held, (members.length - 1) / (members.length + 1)].map((share) => Math.round(100 * share));
    const spread = `The range of ${members.length} networks with other random weights holds ${is}% of the outcomes. If they were as unsure as they should be, it would hold ${should}%.`;
    say(document, "#caption", run.spread && view === "spread" ? spread : CAPTIONS[view]);
    if (view === "portrait") drawPortrait(this.portrait, contents, observed, run);
    else drawForecast(find(document, "#chart", HTMLCanvasElement), contents, observed, run);
    if (this.isCurrent && !run.spread) this.drawLessons(facts);
  }

  /** @param {import("./facts.js").Facts} facts */
  drawLessons(facts) {
    const run = this.work.lesson;
    const lesson = this.contents.lessons.find(({ number }) => number === run?.number);
    const card = part("#card");
    const hadFocus = card.contains(document.activeElement);
    /** @type {{parts: HTMLElement[], marked?: string}} */
    let now = { parts: this.contents.lessons.map((own) => this.lessonButton(own)) };
    if (run && lesson) {
      const guess = (/** @type {number} */ at) => {
        run.guess = at;
        this.draw();
      };
      const round = lesson.rounds[run.round];
      now = round
        ? roundCard(round, run, facts, { guess, goOn: () => this.goOn(lesson, run) })
        : { parts: [paragraph(`**To take away.** ${lesson.moral}`)] };
      now.parts.push(button(round ? "Leave the lesson" : "Back to the lab", () => this.leave(run)));
    }
    say(document, "#lesson_title", lesson?.title ?? "Guided lessons");
    card.replaceChildren(...now.parts);
    if (hadFocus) card.focus();
    document.body.classList.toggle("in-lesson", Boolean(lesson));
    const touched = lesson?.rounds[Math.min(run?.round ?? 0, lesson.rounds.length - 1)].touch;
    for (const control of document.querySelectorAll("[data-key]")) {
      const key = control.getAttribute("data-key") ?? "";
      const isOfTheGrid = (key === "grid" || key.startsWith("cell_")) && Boolean(touched?.startsWith("cell_"));
      control.classList.toggle("needed", key === touched || isOfTheGrid);
      control.classList.toggle("marked", key === now.marked);
      // Only the round's own control can be moved, and only after the guess.
      control.toggleAttribute(
        "inert",
        Boolean(lesson) && key !== "grid" && (key !== touched || run?.guess === undefined),
      );
    }
    this.store();
  }

  /** @param {import("./types.js").Lesson} lesson */
  lessonButton(lesson) {
    return button(`${this.work.done.includes(lesson.number) ? "✓ " : ""}${lesson.title}`, () => {
      const { contents, work } = this;
      Object.assign(work, { view: "forecast", lesson: { number: lesson.number, round: 0, own: work.settings } });
      const usual = { ...contents.opening, sites: contents.sites, period: lesson.rows ?? 0 };
      this.set(withParameters(contents, usual, { ...lesson.start, ...lesson.rounds[0].start }));
    });
  }

  /** @type {(lesson: import("./types.js").Lesson, run: import("./guide.js").LessonRun) => void} */
  goOn(lesson, run) {
    if (this.work.lesson !== run) return; // a second click
    const round = run.round + 1;
    this.work.lesson = { number: run.number, own: run.own, round, first: run.first ?? run.after };
    if (round === lesson.rounds.length) this.work.done.push(lesson.number);
    this.set(withParameters(this.contents, this.work.settings, lesson.rounds[round]?.start ?? {}));
  }

  /** @param {import("./guide.js").LessonRun} run */
  leave(run) {
    this.work.lesson = undefined;
    this.set(run.own);
  }

  /** The experiment file that the dashboard's Share writes, with a name. */
  handIn() {
    const { run, contents } = this;
    const name = this.work.name.trim();
    this.wantsToHandIn = Boolean(name) && this.isTraining && !this.isCurrent;
    if (this.wantsToHandIn) return; // as soon as the newest settings are scored
    if (!(run && this.isCurrent && name)) {
      say(document, "#handed", name ? "These settings have no score. Change them first." : "Type your name first.");
      return;
    }
    const { lead, wind, period, ...chosen } = run.settings;
    const scores = { nrmse: run.error / run.variation, persistence_nrmse: run.persistence / run.variation };
    const entry = { ...contents.entry, settings: { ...contents.entry.settings, ...chosen }, scores, name };
    const download = `${name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "entry"}.json`;
    const href = URL.createObjectURL(new Blob([`${JSON.stringify(entry, null, 2)}\n`], { type: "application/json" }));
    Object.assign(document.createElement("a"), { href, download }).click();
    say(document, "#handed", `Saved as ${download}. Give that file to your teacher.`);
  }
}

new Lab(JSON.parse(part("#contents").textContent ?? ""));
