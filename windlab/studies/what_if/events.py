"""The chance that a limit is reached or a ramp comes, and the hits, misses and false alarms of warning for it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats, Mask
from windlab.errors import InputError
from windlab.evaluation.metrics import scorable
from windlab.evaluation.result import Result
from windlab.settings import Settings, setting
from windlab.text import counted, duration

_LEVELS = np.array([0.002, 0.01, 0.025, *np.linspace(0.05, 0.95, 19), 0.975, 0.99, 0.998])


class Event(Settings):
    kind: str = setting(
        "limit",
        "Event",
        "Reaching a limit at the time that is forecast; or a change, up or down, between now and then.",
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
    #: A row for each forecast: issue_time, valid_time, chance, happened, and whether persistence said so.
    chances: pd.DataFrame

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

    def sentence(self) -> str:
        problem = self.baseline.problem
        size = f"{self.event.size:g} {problem.data.unit(problem.variable)}"
        ahead = duration(problem.leads[-1] * problem.data.step)
        what = f"was {size} or more" if self.event.kind == "limit" else f"changed by {size} or more within {ahead}"
        if not (count := int(self.chances["happened"].sum())):
            return f"The {problem.variable} never {what} in the test period."
        ours, theirs = self.table.to_dict("records")
        return (
            f"The {problem.variable} {what} at {counted(count, 'time')}. {ahead} ahead, the model foresaw "
            f"{ours['hits'] / count:.0%} of them, with {counted(ours['false_alarms'], 'false alarm')}; persistence "
            f"foresaw {theirs['hits'] / count:.0%}, with {theirs['false_alarms']:,}."
        )

    def summary(self) -> dict[str, Any]:
        ours, theirs = self.table.to_dict("records")
        return {**dict(self.event), "model": ours, "persistence": theirs, "sentence": self.sentence()}


def event_scores(baseline: Result, event: Event, bands: Floats | None = None) -> EventScores:
    """Score the event's forecasts at the longest lead. Pass `bands` to avoid computing `event_bands` again."""
    problem, lead = baseline.problem, baseline.problem.leads[-1]
    rows, bands = np.flatnonzero(scorable(problem, lead)), event_bands(baseline) if bands is None else bands
    now, then = problem.observed[rows], problem.observed[rows + lead]
    # Readings are often rounded, so that many lie right on a round limit, while a band is smooth.
    training = problem.observed[: problem.training_rows]
    size = event.size - np.diff(np.unique(training[~np.isnan(training)].round(4))).min(initial=event.size) / 2
    happened: Mask = (then if event.kind == "limit" else np.abs(then - now)) >= event.size - 1e-9
    if event.kind == "limit":
        chance, persistence = 1 - chance_below(bands, np.full(len(rows), size)), now >= event.size
    else:
        chance = 1 - chance_below(bands, now + size) + chance_below(bands, now - size)
        persistence = np.zeros(len(rows), bool)
    times = {"issue_time": problem.data.times[rows], "valid_time": problem.data.times[rows + lead]}
    return EventScores(
        baseline, event, pd.DataFrame({**times, "chance": chance, "happened": happened, "persistence": persistence})
    )


def event_bands(baseline: Result) -> Floats:
    """(scored rows, levels): the calibrated quantiles at the longest lead."""
    bands = baseline.at(baseline.problem.leads[-1]).quantiles(_LEVELS.tolist())
    bands = bands[scorable(baseline.problem, baseline.problem.leads[-1]), 0]
    if np.isnan(bands).any():
        raise InputError("There is too little data before testing begins to tell a forecast's spread. Use fewer folds.")
    return np.asarray(bands)


def chance_below(bands: Floats, values: Floats) -> Floats:
    """For each row, the level at which its quantiles pass its value."""
    passed, rows = (bands < values[:, None]).sum(axis=1), np.arange(len(bands))
    upper = np.clip(passed, 1, len(_LEVELS) - 1)
    low, high = bands[rows, upper - 1], bands[rows, upper]
    between = _LEVELS[upper - 1] + np.diff(_LEVELS)[upper - 1] * (values - low) / np.maximum(high - low, 1e-12)
    return np.asarray(np.where(passed == 0, 0, np.where(passed == len(_LEVELS), 1, between)))
