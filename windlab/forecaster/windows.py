"""Weather windows, ramps and energy: the chance for each start, and how well such chances have held."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats, ahead
from windlab.data.dataset import Dataset
from windlab.data.time_zone import named_zone, on_local_clock
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.rounding import as_read, resolution, rounding_note
from windlab.forecaster.forecast import Forecast, forecast
from windlab.forecaster.question import Question, energy_unit
from windlab.hints import hint
from windlab.text import after_number, amount, duration, when

USUAL_HORIZON, MOST_STEPS = pd.Timedelta("12h"), 288
PATHS = 200
#: The track record has so many paths, from at most so many issue times among the backtest's last rows.
_PAST_PATHS, _PAST_TIMES, _PAST_ROWS = 100, 700, 9000
#: Past chances this near count as like a new one, if there are at least so many.
_LIKE, _FEWEST_LIKE = 0.1, 30


@dataclass(frozen=True, eq=False)
class Traces:
    """A forecast's paths, and those of its backtest. Along the last axis, the latest reading comes before the leads."""

    made: Forecast
    #: (paths, steps).
    now: Floats
    #: (issue times, paths, steps), and what happened: (issue times, steps).
    past: Floats
    outcomes: Floats
    #: The step that the readings are rounded to, or 0.
    rounding: float
    #: The same for the gusts, drawn together with these.
    gusts: "Traces | None" = None

    @classmethod
    def of(cls, made: Forecast, with_gusts: bool = False) -> "Traces":
        experiment, leads = made.experiment, made.experiment.task.lead
        if experiment.variable == "direction":
            raise InputError("A direction has no limits or ramps. Forecast the speed, the gusts or the power.")
        if leads != tuple(range(1, len(leads) + 1)):
            raise InputError(
                "A window needs a forecast for every step from the first, such as leads "
                f"1-{min(leads[-1], MOST_STEPS)} {hint('lead')}. For a longer reach, average to a longer step "
                f"{hint('step')}."
            )
        if not with_gusts:
            return cls._among(made, [made])
        gusts = forecast(made.asked.with_task(variable="gust"))
        if (gusts.issue_time, gusts.past.problem.data.start) != (made.issue_time, made.past.problem.data.start):
            raise InputError(
                "The gusts and the mean wind begin or end at different times. Choose a period that has both."
            )
        return replace(cls._among(made, [made, gusts]), gusts=cls._among(gusts, [made, gusts]))

    @classmethod
    def _among(cls, made: Forecast, joint: list[Forecast]) -> "Traces":
        problem, rounding = made.past.problem, resolution(made.history.to_numpy())
        stop = len(problem.data) - problem.leads[-1]
        first = max(problem.training_rows, stop - _PAST_ROWS)
        rows = range(first, stop, (stop - first) // _PAST_TIMES | 1)
        outcomes = np.column_stack([problem.observed, ahead(problem.observed, problem.leads)])[rows]
        past = as_read(made.past.paths(rows, _PAST_PATHS, [own.past for own in joint]), rounding).transpose(0, 2, 1)
        past = np.dstack([np.broadcast_to(outcomes[:, None, :1], (*past.shape[:2], 1)), past]).astype(np.float32)
        now = as_read(made.issued.paths(PATHS, [own.issued for own in joint]), rounding).T
        return cls(made, np.insert(now, 0, made.history.iloc[-1], axis=1), past, outcomes, rounding)

    @property
    def record(self) -> Floats:
        return self.made.history.to_numpy()

    @property
    def training(self) -> Floats:
        """The readings before the backtest's forecasts begin."""
        return self.made.past.problem.observed[: self.made.past.problem.training_rows]


@dataclass(frozen=True, eq=False, repr=False)
class Windows(Answer):
    """A window holds the readings after its start, up to and with its end."""

    traces: Traces
    question: Question

    def __post_init__(self) -> None:
        made, question = self.traces.made, self.question
        reach, readings = made.experiment.task.lead[-1] * self._step, made.history
        if question.span > reach:
            raise InputError(
                f"The window of {duration(question.span)} is longer than the forecast, which reaches {duration(reach)} "
                f"ahead. Shorten it, or forecast further ahead {hint('lead')}."
            )
        if question.energy is not None and made.experiment.variable != "power":
            raise InputError(f"Energy needs a forecast of power {hint('variable', 'power')}.")
        for limit in (question.below, question.above):
            if limit is not None and not readings.min() <= limit <= readings.max():
                raise InputError(
                    f"The record never reaches the limit of {limit:g}{after_number(made.unit)}: it runs from "
                    f"{readings.min():.3g} to {readings.max():.4g}. It cannot tell the chance of passing that limit."
                )
        if not np.nansum(self._happens(lambda traces: traces.record)):
            raise InputError(
                f"The record never has {question.in_words(made.unit)}, so it cannot tell the chance of that."
            )

    def __repr__(self) -> str:
        return "\n".join(
            [f"Windows({self.sentence()})", self.table.to_string(index=False, max_rows=14), *self.warnings]
        )

    @property
    def _step(self) -> pd.Timedelta:
        return self.traces.made.trained.data.step

    def _happens(self, part: Callable[[Traces], Floats]) -> Floats:
        question, traces = self.question, self.traces
        found = question.happens(part(traces), self._step, traces.made.unit)
        if traces.gusts and question.gust_below is not None:
            return found * Question(below=question.gust_below, duration=question.duration).happens(
                part(traces.gusts), self._step, ""
            )
        return found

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
        """start, end and chance. `held` is how often it happened after `like` past chances within 10 points of that."""
        made, chances = self.traces.made, self._happens(lambda traces: traces.now).mean(axis=0)
        starts = pd.date_range(made.issue_time, periods=len(chances), freq=self._step)
        like = [self.record["happened"][(self.record["chance"] - chance).abs() <= _LIKE + 1e-9] for chance in chances]
        table = pd.DataFrame({"start": starts, "end": starts + self.question.span, "chance": chances})
        table["held"] = [past.mean() if len(past) >= _FEWEST_LIKE else np.nan for past in like]
        table["like"] = list(map(len, like))
        if self.question.energy is not None:
            energies = self.question.energies(self.traces.now, self._step, made.unit)
            table[["energy_q05", "energy_q50", "energy_q95"]] = np.quantile(energies, [0.05, 0.5, 0.95], axis=0).T
        return table

    @property
    def best(self) -> "pd.Series[Any]":
        """The window with the highest chance; of several, the earliest."""
        return self.table.iloc[int(self.table["chance"].argmax())]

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
        found, gusts = self.traces.made.warnings, self.traces.gusts
        of_gusts = [f"For the gusts: {text}" for text in gusts.made.warnings if text not in found] if gusts else []
        return [*found, *of_gusts, *([doubt] if worse else [])]

    @property
    def notes(self) -> list[str]:
        made = self.traces.made
        return [*rounding_note(self.traces.rounding, made.unit), *made.notes]

    def sentence(self) -> str:
        best, unit = self.best, self.traces.made.unit
        asked = self.question.in_words(unit)
        text = f"{asked[0].upper()}{asked[1:]}: "
        if not best["chance"]:
            return text + f"none of the {PATHS} paths has that, from any start."
        chance = (
            "over 99%" if best["chance"] > 0.99 else "under 1%" if best["chance"] < 0.01 else f"{best['chance']:.0%}"
        )
        data = self.traces.made.experiment.data
        start, end = on_local_clock(data, best[["start", "end"]])
        text += f"the {'best' if self.question.ramp is None else 'likeliest'} window is {start:%H:%M} to "
        text += f"{end:%H:%M on %d %b}{when(named_zone(data), ', local time')}, with a chance of {chance}."
        if self.question.energy is not None:
            low, high = (amount(best[f"energy_{name}"], energy_unit(unit)) for name in ("q05", "q95"))
            text += f" Its 90% range is {low} to {high}."
        return text + when(pd.notna(best["held"]), f" After like chances, it happened {best['held']:.0%} of the time.")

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
            "best": windows[int(self.table["chance"].argmax())],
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
    return Windows(Traces.of(forecast(experiment), question.gust_below is not None), question)
