"""The chance that a limit is reached or a ramp comes, and the hits, misses and false alarms of warning for it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats, Ints, ahead
from windlab.errors import InputError
from windlab.evaluation.metrics import scorable
from windlab.evaluation.result import Result, backtest
from windlab.evaluation.rounding import as_read, resolution, rounding_note
from windlab.evaluation.splits import leads_for
from windlab.settings import Settings, setting
from windlab.text import after_number, counted, duration

_PATHS = 100


class Event(Settings):
    kind: str = setting(
        "limit",
        "Event",
        "Reaching a limit at the time that is forecast; or a change from now, up or down, at any time until then.",
        choices={"limit": "A limit is reached", "ramp": "A ramp comes"},
    )
    size: float = setting(12.0, "Size", "The limit, or the least change, in the series' own unit.", low=1e-6, high=1e9)
    chance: float = setting(
        0.5, "Warn at a chance of", "Lower gives more hits, and more false alarms.", low=0.05, high=0.95, step=0.05
    )


@dataclass(frozen=True, eq=False, repr=False)
class EventScores(Answer):
    baseline: Result
    event: Event
    #: A row for each forecast: issue_time, valid_time, chance, happened, whether persistence said so, and the
    #: observed value or largest change.
    chances: pd.DataFrame
    notes: list[str]

    def __repr__(self) -> str:
        return f"EventScores({self.sentence()})"

    @property
    def table(self) -> pd.DataFrame:
        """For the model and persistence: hits, misses, false alarms, and the Brier score (0 is perfect)."""
        happened, rows = self.chances["happened"], {}
        for name, column in ((self.baseline.model.title, "chance"), ("Persistence alone", "persistence")):
            chance = self.chances[column].astype(float)
            warned = chance >= self.event.chance
            counts = {"hits": warned & happened, "misses": ~warned & happened, "false_alarms": warned & ~happened}
            rows[name] = {key: int(mask.sum()) for key, mask in counts.items()} | {
                "brier": float(((chance - happened) ** 2).mean())
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    @property
    def warnings(self) -> list[str]:
        return self.baseline.warnings

    @property
    def rows(self) -> pd.DataFrame:
        """`chances` with the event and each warning, so that every hit and false alarm can be counted again."""
        return self.chances.assign(
            warned=self.chances["chance"] >= self.event.chance, event=self.event.kind, size=self.event.size
        )

    def sentence(self) -> str:
        problem = self.baseline.problem
        size = f"{self.event.size:g}{after_number(problem.data.unit(problem.variable))}"
        reach = duration(problem.leads[-1] * problem.data.step)
        what = f"was {size} or more" if self.event.kind == "limit" else f"changed by {size} or more within {reach}"
        if not (count := int(self.chances["happened"].sum())):
            return f"The {problem.variable} never {what} in the test period."
        ours, theirs = self.table.to_dict("records")
        return (
            f"The {problem.variable} {what} at {counted(count, 'time')}. {reach} ahead, the model foresaw "
            f"{ours['hits'] / count:.0%} of them, with {counted(ours['false_alarms'], 'false alarm')}; persistence "
            f"foresaw {theirs['hits'] / count:.0%}, with {theirs['false_alarms']:,}."
        )

    def summary(self) -> dict[str, Any]:
        ours, theirs = self.table.to_dict("records")
        return {
            **dict(self.event),
            "model": ours,
            "persistence": theirs,
            "sentence": self.sentence(),
            "notes": self.notes,
        }


@dataclass(frozen=True, eq=False)
class Extremes:
    """For each scored issue time, what decides an event on each path and in the outcome: the value, or the ramp."""

    rows: Ints
    #: (rows, paths), and (rows,).
    paths: Floats
    outcomes: Floats
    #: The step that the readings are rounded to, or 0.
    rounding: float


def extremes(baseline: Result, kind: str) -> Extremes:
    """A limit counts at the longest lead. A ramp is the largest change from the issue time at any step up to it."""
    problem, lead = baseline.problem, baseline.problem.leads[-1]
    if problem.variable == "direction":
        raise InputError("A direction has no limits or ramps. Forecast the speed, the gusts or the power.")
    observed, rounding = problem.observed, resolution(problem.observed[: problem.training_rows])
    leads = sorted({*leads_for(lead * problem.data.step, problem.data.step), lead}) if kind == "ramp" else [lead]
    result = baseline.at(lead) if len(leads) == 1 else backtest(baseline.experiment.with_task(lead=leads))
    rows, parts = np.flatnonzero(scorable(problem, lead)), []
    for _, month in problem.months:
        paths = as_read(result.paths(month, _PATHS), rounding)
        sizes = np.abs(paths - observed[month, None, None]).max(axis=1) if kind == "ramp" else paths[:, 0]
        parts.append(sizes.astype(np.float32))
    changes = np.abs(ahead(observed, range(1, lead + 1))[rows] - observed[rows, None])
    outcomes = np.nanmax(changes, axis=1) if kind == "ramp" else observed[rows + lead]
    return Extremes(rows, np.concatenate(parts)[rows - problem.training_rows], outcomes, rounding)


def event_scores(baseline: Result, event: Event, known_extremes: Extremes | None = None) -> EventScores:
    """Score the baseline's chances of an event. Pass `known_extremes` to avoid working out the `extremes` again."""
    problem, lead = baseline.problem, baseline.problem.leads[-1]
    known_extremes, size = known_extremes or extremes(baseline, event.kind), event.size * (1 - 1e-6)
    chances = {
        "issue_time": problem.data.times[known_extremes.rows],
        "valid_time": problem.data.times[known_extremes.rows + lead],
        "chance": (known_extremes.paths >= size).mean(axis=1),
        "happened": known_extremes.outcomes >= size,
        "persistence": (problem.observed[known_extremes.rows] >= size) & (event.kind == "limit"),
        "observed": known_extremes.outcomes,
    }
    return EventScores(baseline, event, pd.DataFrame(chances), rounding_note(known_extremes.rounding, baseline.unit))
