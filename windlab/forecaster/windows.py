"""Weather windows, ramps and energy: the chance for each start, and how well such chances have held."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.data.time_zone import named_zone, on_local_clock
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.forecast_table import with_local_time
from windlab.evaluation.rounding import rounding_note
from windlab.evaluation.schedule import time_now
from windlab.forecaster.forecast import forecast
from windlab.forecaster.hook_height import Heights
from windlab.forecaster.question import Question, energy_unit
from windlab.forecaster.traces import MOST_STEPS, PATHS, Traces
from windlab.hints import hint
from windlab.text import amount, duration, when

USUAL_HORIZON = pd.Timedelta("12h")
#: The chances at which `alarms` counts the hits and the false alarms.
_ALARM_CHANCES = (0.1, 0.25, 0.5, 0.75)
#: A past chance counts as about the same as a new one if it is within this of it: 10 percentage points.
_SIMILAR_CHANCE = 0.1
#: How often such chances came true is told only if there were this many. A share of fewer would be mostly luck.
_FEWEST_SIMILAR = 30


@dataclass(frozen=True, eq=False, repr=False)
class Windows(Answer):
    """A window holds the readings after its start, up to and with its end."""

    traces: Traces
    question: Question
    heights: Heights
    #: The time at which it is asked, on the data's clock.
    now: pd.Timestamp

    @classmethod
    def of(cls, traces: Traces, question: Question) -> "Windows":
        """The answer to a question. `traces` are at the height of the readings, and are scaled to the one asked for."""
        experiment = traces.made.experiment
        heights = Heights.of(experiment.data, experiment.target, experiment.variable, question)
        now = time_now(experiment.task.issue_at, experiment.data)
        return cls(traces.scaled(heights.factor(), heights.factor(of_gusts=True)), question, heights, now)

    def __post_init__(self) -> None:
        made, question = self.traces.made, self.question
        reach = made.experiment.task.lead[-1] * self._step
        if question.span > reach:
            raise InputError(
                f"The window of {duration(question.span)} is longer than the forecast, which reaches {duration(reach)} "
                f"ahead. Shorten it, or forecast further ahead {hint('lead')}."
            )
        if question.energy is not None and made.experiment.variable != "power":
            raise InputError(f"Energy needs a forecast of power {hint('variable', 'power')}.")
        self._happens(lambda traces: traces.now)  # a question that the step or the unit cannot answer fails here

    def __repr__(self) -> str:
        return "\n".join(
            [f"Windows({self.sentence()})", self.table.to_string(index=False, max_rows=14), *self.warnings]
        )

    @property
    def _step(self) -> pd.Timedelta:
        return self.traces.made.trained.data.step

    def _happens(self, part: Callable[[Traces], Floats]) -> Floats:
        """1 or 0 for each window of the paths or readings that `part` picks: whether it meets the question's terms."""
        question, traces = self.question, self.traces
        happens = question.happens(part(traces), self._step, traces.made.unit)
        if traces.gusts and question.gust_below is not None:
            return happens * Question(below=question.gust_below, duration=question.duration).happens(
                part(traces.gusts), self._step, ""
            )
        return happens

    @cached_property
    def record(self) -> pd.DataFrame:
        """The backtest's `chance` and what `happened`, for every start at some hundreds of issue times."""
        chances, happened = (
            self._happens(lambda traces: traces.past).mean(axis=1),
            self._happens(lambda traces: traces.outcomes),
        )
        return pd.DataFrame({"chance": chances.ravel(), "happened": happened.ravel()}).dropna()

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each window: its `start`, `end` and `chance`, and how such chances did in the backtest.

        `like` counts the past windows whose chance was within 10 points of this one, and `held` is the share of those
        that came true.
        """
        made, chances = self.traces.made, self._happens(lambda traces: traces.now).mean(axis=0)
        starts = pd.date_range(made.issue_time, periods=len(chances), freq=self._step)
        outcomes_of_similar = [
            self.record["happened"][(self.record["chance"] - chance).abs() <= _SIMILAR_CHANCE + 1e-9]
            for chance in chances
        ]
        table = pd.DataFrame({"start": starts, "end": starts + self.question.span, "chance": chances})
        table["held"] = [past.mean() if len(past) >= _FEWEST_SIMILAR else np.nan for past in outcomes_of_similar]
        table["like"] = list(map(len, outcomes_of_similar))
        if self.question.energy is not None:
            energies = self.question.energies(self.traces.now, self._step, made.unit)
            table[["energy_q05", "energy_q50", "energy_q95"]] = np.quantile(energies, [0.05, 0.5, 0.95], axis=0).T
        return table

    @property
    def best(self) -> "pd.Series[Any]":
        """The window with the highest chance, of those still to come if any is. Of several, the earliest."""
        return self.table.iloc[self._best_row]

    @property
    def _best_row(self) -> int:
        chances = self.table["chance"]
        return int((chances if self.is_over else chances.where(self._is_to_come)).argmax())

    @property
    def _is_to_come(self) -> "pd.Series[bool]":
        """A start within the last step counts, as its first reading is still to come."""
        return self.table["start"] + self._step > self.now

    @property
    def is_over(self) -> bool:
        """Whether the record ends so long ago that every window has begun."""
        return not self._is_to_come.any()

    @property
    def paths(self) -> pd.DataFrame:
        """The paths as they were judged: path, lead, valid_time, value and any gust. A ramp's begin at lead 0."""
        traces, first = self.traces, int(self.question.ramp is None)
        number, lead = np.mgrid[: len(traces.now), first : traces.now.shape[1]].reshape(2, -1)
        valid = traces.made.issue_time + pd.to_timedelta(lead * self._step.value)
        table = pd.DataFrame({"path": number, "lead": lead, "valid_time": valid, "value": traces.now[number, lead]})
        table = table.assign(gust=traces.gusts.now[number, lead]) if traces.gusts else table
        return with_local_time(table, traces.made.issued.zone)

    @property
    def dated_table(self) -> pd.DataFrame:
        """`table`, and if the data has a zone, each window's local times with their offset."""
        zone = self.traces.made.issued.zone
        local = {f"{edge}_local": self.table[edge].dt.tz_localize("UTC") for edge in ("start", "end")}
        return (
            self.table.assign(**{name: times.dt.tz_convert(zone) for name, times in local.items()})
            if zone
            else self.table
        )

    @property
    def alarms(self) -> pd.DataFrame:
        """For an alarm at each `chance` or more, in the backtest: its `hits`, `misses` and `false_alarms`."""
        chances, happened = self.record["chance"], self.record["happened"] == 1
        rows = [
            (least, *(int(cases.sum()) for cases in (raised & happened, ~raised & happened, raised & ~happened)))
            for least in _ALARM_CHANCES
            for raised in [chances >= least]
        ]
        return pd.DataFrame(rows, columns=["chance", "hits", "misses", "false_alarms"])

    @property
    def climatology(self) -> float:
        """How often it happened before the backtest's record begins."""
        return float(np.nan_to_num(pd.Series(self._happens(lambda traces: traces.training)).mean()))

    @property
    def brier(self) -> dict[str, float]:
        """The mean squared error of the past chances, and of always giving the usual one. 0 is perfect."""
        happened = self.record["happened"]
        chances = {"paths": self.record["chance"].to_numpy(), "climatology": np.asarray(self.climatology)}
        return {name: float(((chance - happened) ** 2).mean()) for name, chance in chances.items()}

    @property
    def warnings(self) -> list[str]:
        worse = self.brier["paths"] > self.brier["climatology"]
        doubt = "On this data, such chances have done worse than always giving the usual chance."
        of_forecast, gusts = self.traces.made.warnings, self.traces.gusts
        of_gusts = (
            [f"For the gusts: {text}" for text in gusts.made.warnings if text not in of_forecast] if gusts else []
        )
        return [*self.heights.warnings, *self._beyond_the_record, *of_forecast, *of_gusts, *([doubt] if worse else [])]

    @property
    def _beyond_the_record(self) -> list[str]:
        record = pd.Series(self._happens(lambda traces: traces.record))
        if record.nunique() > 1:
            return []
        return [
            f"The record {'always' if record.max() else 'never'} has {self.question.in_words(self.traces.made.unit)}, "
            "so the chance could not be checked against the past."
        ]

    @property
    def notes(self) -> list[str]:
        made = self.traces.made
        return [*rounding_note(self.traces.rounding, made.unit), *made.notes]

    def sentence(self) -> str:
        best, unit = self.best, self.traces.made.unit
        asked = self.question.in_words(unit)
        text = f"{asked[0].upper()}{asked[1:]}: "
        if not best["chance"]:
            text += f"none of the {PATHS} paths has that, from any start{when(not self.is_over, ' to come')}."
            return text + self.heights.in_words()
        chance = (
            "over 99%" if best["chance"] > 0.99 else "under 1%" if best["chance"] < 0.01 else f"{best['chance']:.0%}"
        )
        data = self.traces.made.experiment.data
        start, end = on_local_clock(data, best[["start", "end"]])
        which, tense = "best" if self.question.ramp is None else "likeliest", "was" if self.is_over else "is"
        text += f"the {which} window {tense} {start:%H:%M} to "
        text += f"{end:%H:%M on %d %b}{when(named_zone(data), ', local time')}, with a chance of {chance}."
        if self.question.energy is not None:
            low, high = (amount(best[f"energy_{name}"], energy_unit(unit)) for name in ("q05", "q95"))
            text += f" Its 90% range is {low} to {high}."
        held = f" When we gave about this chance before, it came true {best['held']:.0%} of the time."
        over = (
            f" The record ends on {self.traces.made.issue_time:%d %b %Y}, so it is too late for any of these windows."
        )
        return text + self.heights.in_words() + when(pd.notna(best["held"]), held) + when(self.is_over, over)

    def record_in_words(self) -> str:
        brier = self.brier
        return (
            f"Over {len(self.record):,} past windows, the chances' Brier score was {brier['paths']:.3f} (0 is "
            "perfect). "
            f"Always giving the usual {self.climatology:.0%} scored {brier['climatology']:.3f}."
        )

    def summary(self) -> dict[str, Any]:
        """What `windlab windows --json` prints."""
        made = self.traces.made
        times = {name: self.table[name].map(lambda time: time.isoformat()) for name in ("start", "end")}
        windows = self.table.assign(**times).astype(object).where(self.table.notna(), None).to_dict("records")
        return {
            "windows": windows,
            "best": windows[self._best_row],
            "is_over": self.is_over,
            "alarms": self.alarms.to_dict("records"),
            "issue_time": made.issue_time.isoformat(),
            "question": self.question.model_dump(exclude_none=True),
            "unit": made.unit,
            "brier": self.brier,
            "sentence": self.sentence(),
            "simulated": made.experiment.data.simulated,
            "warnings": self.warnings,
            "notes": self.notes,
            "settings": made.experiment.settings() | {"folds": None},
        }


def every_step(experiment: Experiment, horizon: pd.Timedelta) -> Experiment:
    """The experiment with a lead for every step up to the horizon, or for as many steps as paths may have."""
    steps = horizon // pd.Timedelta(experiment.task.step or experiment.data.step)
    return experiment.with_task(lead=range(1, min(max(steps, 1), MOST_STEPS) + 1))


def windows(data: Dataset, recipe: Recipe, question: Question) -> Windows:
    """Unless the recipe states its leads, it looks 12 hours ahead, or twice the window if that is more."""
    if question.energy is not None and recipe.task.variable is None:
        recipe = recipe.with_task(variable="power")
    experiment = recipe.resolve(data)
    if not recipe.task.states_leads:
        experiment = every_step(experiment, max(USUAL_HORIZON, 2 * question.span))
    elif len(leads := experiment.task.lead) == 1:
        experiment = experiment.with_task(lead=range(1, leads[0] + 1))
    Heights.of(data, experiment.target, experiment.variable, question)  # refuse before the training
    return Windows.of(Traces.of(forecast(experiment), question.gust_below is not None), question)
