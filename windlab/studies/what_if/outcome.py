"""One scenario's forecasts, scored on the baseline's times against the true readings."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.evaluation.result import Result, evaluate
from windlab.evaluation.significance import nrmse_margin
from windlab.execution.threads import thread_map
from windlab.models.common.interface import Learnt, Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split
from windlab.models.common.running import run_model
from windlab.models.common.trained import forecast_with, rows_needed
from windlab.models.ensemble import Ensemble
from windlab.models.esn import ESN
from windlab.models.linear import Linear
from windlab.models.persistence import Persistence
from windlab.studies.what_if.scenario import NEVER, Scenario
from windlab.studies.what_if.sensors import as_measured, with_faults
from windlab.text import duration

_MOST_TRAININGS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    scenario: Scenario
    baseline: Result
    #: The scenario's forecasts, and those of persistence with the scenario's readings, on the baseline's problem.
    result: Result
    persistence: Result
    #: How many fitted weights the scenario does without.
    fewer_weights: int = 0

    def __repr__(self) -> str:
        return f"Outcome({self.sentence()})"

    @property
    def label(self) -> str:
        words = self.scenario.in_words(self.baseline.problem.data.step)
        return self.scenario.name or (words[0].upper() + words[1:] if words.startswith(("we ", "nothing ")) else words)

    @property
    def change(self) -> float:
        """The scenario's NRMSE minus the baseline's."""
        return self.result.nrmse - self.baseline.nrmse

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The change's 95% interval.

        Even a useless input costs something: each weight that is fitted on n rows adds about 1 / 2n to the error. That
        says nothing about the sensor, so the interval is wider by as much, and by two weights for the redrawn network.
        """
        training = np.mean(1 / np.array(self.baseline.problem.starts))
        useless = (self.fewer_weights + 2) / 2 * training * self.baseline.nrmse if self.fewer_weights else 0
        margin = nrmse_margin(self.result, self.baseline) + float(useless)
        return self.change - margin, self.change + margin

    @property
    def clear(self) -> bool:
        return self.interval[0] > 0 or self.interval[1] < 0

    @property
    def shares(self) -> tuple[float, float, float]:
        """The change and its interval, as shares of the baseline's error."""
        change, low, high = (it / (self.baseline.nrmse or 1) for it in (self.change, *self.interval))
        return change, low, high

    def sentence(self) -> str:
        (change, low, high), words = self.shares, self.scenario.in_words(self.baseline.problem.data.step)
        if low == high == 0:
            return f"If {words}, there is no clear difference: the forecasts are the very same."
        interval = f"95% interval {low:+z.1%} to {high:+z.1%}"
        if not self.clear:
            return f"If {words}, there is no clear difference in the error ({change:+z.1%}; {interval})."
        lost = ", and the model loses to persistence" * (self.result.nrmse > self.persistence.nrmse)
        size = f"{abs(change):.1%}" if abs(change) >= 0.0005 else "under 0.1%"
        return f"If {words}, the error {'rises' if change > 0 else 'falls'} by {size} ({interval}){lost}."

    def summary(self) -> dict[str, Any]:
        scores = {"nrmse": self.result.nrmse, "persistence_nrmse": self.persistence.nrmse, "mae": self.result.mae}
        settings = self.scenario.model_dump(mode="json", exclude_defaults=True)
        skill = 1 - self.result.nrmse / self.persistence.nrmse if self.persistence.nrmse else 0.0
        return {
            "scenario": {"name": self.label, **scores, "skill": skill, "settings": settings},
            "change": self.change,
            "interval": list(self.interval),
            "clear": self.clear,
            "sentence": self.sentence(),
        }


def outcome(baseline: Result, scenario: Scenario) -> Outcome:
    """The baseline's own training serves wherever the scenario leaves it as it is."""
    problem = as_measured(baseline.problem, scenario)
    model, faulty = _for_sites(baseline.model, problem), bool(scenario.fail or scenario.stuck or scenario.bias)
    if faulty and isinstance(model, Ensemble) and model.fusion == "local":
        raise InputError(
            "Local fusion ranks its members anew each month, so it has no 'after training'. Use the median."
        )
    if scenario.retrain:
        problem = replace(problem, splits=_retraining(problem, scenario.retrain))
    history = pd.Timedelta(scenario.history) // problem.data.step if scenario.history else len(problem.data)
    whole = [split for split in problem.splits if split.start <= history]
    shared = baseline.prediction if problem is baseline.problem else None
    if whole and not shared:
        data = problem.data.rows(0, whole[-1].stop)
        shared = run_model(
            model, problem if len(whole) == len(problem.splits) else replace(problem, data=data, splits=tuple(whole))
        )
    values, latest = np.full(baseline.prediction.values.shape, np.nan), problem.bridged.copy()

    def fill(split: Split) -> Prediction:
        first, rows = max(0, split.start - history), slice(split.start, split.stop)
        own = shared if shared and not first else _on_window(model, problem, first, split)
        values[rows] = own.values[split.start - first : split.stop - first]
        if faulty:
            values[rows], latest[rows] = _faulty(
                model, problem, split, own.learnt[0 if first else whole.index(split)], scenario
            )
        return own

    found = thread_map(fill, problem.splits)
    warnings = dict.fromkeys(warning for it in found for warning in it.warnings)
    dropped = max(0, len(baseline.prediction.inputs) - len(found[-1].inputs)) * bool(scenario.lose)
    prediction = Prediction(np.where(np.isnan(values), latest[:, None], values), warnings=tuple(warnings))
    weights = dropped * (model.lags if isinstance(model, Linear) and not model.same_inputs else 1)
    return scored(baseline, scenario, prediction, latest, weights)


def scored(baseline: Result, scenario: Scenario, prediction: Prediction, latest: Floats, fewer_weights: int) -> Outcome:
    """`latest` is the target's latest reading at each row, as the scenario has it."""
    persistence = Prediction(np.broadcast_to(latest[:, None], prediction.values.shape))
    return Outcome(
        scenario,
        baseline,
        evaluate(baseline.model, baseline.task, baseline.problem, lambda *_: prediction),
        evaluate(Persistence(), baseline.task, baseline.problem, lambda *_: persistence),
        fewer_weights,
    )


def _for_sites(model: Model, problem: Problem) -> Model:
    """Without the scales of inputs that are lost."""
    if not isinstance(model, ESN) or not (model.site_scales or model.input_scales):
        return model
    kept = tuple(" ".join(key) for key in problem.data.readings if key[0] in problem.sites)
    return model.replace(
        site_scales={site: scale for site, scale in model.site_scales if site in problem.sites},
        input_scales={
            name: scale for name, scale in model.input_scales if name.startswith((*kept, "clock", "mean", "pressure"))
        },
    )


def _retraining(problem: Problem, every: str) -> tuple[Split, ...]:
    rows = len(problem.data) if every == NEVER else max(1, pd.Timedelta(every) // problem.data.step)
    starts = range(problem.training_rows, len(problem.data), rows)
    if len(starts) > _MOST_TRAININGS:
        raise InputError(
            f"Retraining every {duration(pd.Timedelta(every))} would take {len(starts):,} trainings; the limit is "
            f"{_MOST_TRAININGS}. Retrain less often, or choose a shorter period."
        )
    return tuple(Split(*edges) for edges in pairwise([*starts, len(problem.data)]))


def _on_window(model: Model, problem: Problem, first: int, split: Split) -> Prediction:
    """Trained as if the record began at `first`. Its rows count from there."""
    data, history = (
        problem.data.rows(first, min(split.stop + problem.leads[-1] + 4, len(problem.data))),
        split.start - first,
    )
    try:
        if (
            readings := np.count_nonzero(~np.isnan(problem.observed[first : split.start]))
        ) < FEWEST_EXAMPLES + problem.leads[-1]:
            raise InputError(f"It holds {readings} readings, and {FEWEST_EXAMPLES + problem.leads[-1]} are needed.")
        return run_model(model, replace(problem, data=data, splits=(Split(history, len(data)),)))
    except InputError as error:
        when = f"{duration(history * data.step) or 'no time'} before {problem.data.times[split.start]:%Y-%m-%d}"
        raise InputError(f"The history of {when} is too short. {error}") from None


def _faulty(model: Model, problem: Problem, split: Split, trained: Learnt, scenario: Scenario) -> tuple[Floats, Floats]:
    """A split's forecasts, and the target's latest readings, if the faults begin where the split does."""
    first = max(0, split.start - rows_needed(model, problem, trained))
    stop = min(split.stop + problem.leads[-1] + 4, len(problem.data))
    data = with_faults(problem.data, scenario, first, split.start, stop)
    rows, recent = (
        Split(split.start - first, split.stop - first),
        replace(problem, data=data, splits=(Split(len(data), len(data)),)),
    )
    return forecast_with(model, recent, rows, trained), recent.bridged[rows.start : rows.stop]
