"""One scenario's forecasts, scored on the baseline's times against the true readings."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.total.total import Total
from windlab.errors import InputError
from windlab.evaluation.result import Result, scored
from windlab.evaluation.significance import nrmse_margin
from windlab.execution.threads import thread_map
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split
from windlab.models.common.running import run_model, series_needed
from windlab.models.common.wrappers import WrappedFit, wrapped_fits
from windlab.models.persistence import Persistence
from windlab.studies.what_if.scenario import NEVER, Scenario
from windlab.studies.what_if.sensors import amounts, as_measured, faulty_series, with_faults
from windlab.text import after_number, duration, when

_MOST_TRAININGS = 200
#: A change of less than this share of the error is rounding, however steady it is.
_ROUNDING = 1e-5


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
        says nothing about the sensor, so the interval is wider by as much, and by two weights for any new training.
        """
        training = np.mean(1 / np.array(self.baseline.problem.starts))
        trained_anew = self.fewer_weights or (
            self.baseline.model.uses_inputs and (self.scenario.noise or self.scenario.delay)
        )
        useless = (self.fewer_weights + 2) / 2 * training * self.baseline.nrmse if trained_anew and self.change else 0
        margin = nrmse_margin(self.result, self.baseline) + float(useless)
        return self.change - margin, self.change + margin

    @property
    def clear(self) -> bool:
        low, high = self.interval
        return (low > 0 or high < 0) and abs(self.change) > _ROUNDING * self.baseline.nrmse

    @property
    def shares(self) -> tuple[float, float, float]:
        """The change and its interval, as shares of the baseline's error."""
        change, low, high = (size / (self.baseline.nrmse or 1) for size in (self.change, *self.interval))
        return change, low, high

    def _unit(self, sensor: str) -> str:
        """What a sensor's noise or bias is in. A site alone means its speed."""
        data = self.baseline.problem.data
        variable = next(iter(amounts(data, ((sensor, 0.0),), "speed")))[1]
        return after_number(data.unit(variable)) + when(not sensor.endswith(variable), f" in its {variable}")

    def sentence(self) -> str:
        (change, low, high), words = self.shares, self.scenario.in_words(self.baseline.problem.data.step, self._unit)
        if low == high == 0:
            return f"If {words}, there is no clear difference: the forecasts are the very same."
        interval = f"95% interval {low:+z.1%} to {high:+z.1%}"
        if not self.clear:
            return f"If {words}, there is no clear difference in the error ({change:+z.1%}; {interval})."
        lost = when(self.result.nrmse > self.persistence.nrmse, ", and the model loses to persistence")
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
    """Run one scenario. The baseline's training is reused wherever the scenario does not affect it."""
    total = baseline.experiment.total
    problem = as_measured(baseline.problem, scenario, total)
    model = baseline.model.without_lost_inputs(problem) if scenario.lose else baseline.model
    faults = faulty_series(problem.data, scenario, total)
    # The target's series also bridge its neighbours' gaps. A fault in any other unused series changes nothing.
    faulty = any(key[0] == problem.target or key in series_needed(model, problem) for key in faults)
    if faulty and model.learns_while_tested:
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
        first, rows = max(0, split.start - history), split.rows
        of_split = (
            shared
            if shared and not first
            else _on_window(model, problem, first, split, scenario.neighbours_keep_theirs)
        )
        values[rows] = of_split.values[split.start - first : split.stop - first]
        if faulty:
            fitted = wrapped_fits(of_split)[0 if first else whole.index(split)]
            values[rows], latest[rows] = _faulty(fitted, problem, split, scenario, total)
        return of_split

    by_split = thread_map(fill, problem.splits)
    warnings = dict.fromkeys(warning for prediction in by_split for warning in prediction.warnings)
    dropped = max(0, len(baseline.prediction.inputs) - len(by_split[-1].inputs)) if scenario.lose else 0
    prediction = Prediction(np.where(np.isnan(values), latest[:, None], values), warnings=tuple(warnings))
    return outcome_of(baseline, scenario, prediction, latest, dropped * model.weights_per_input)


def outcome_of(
    baseline: Result, scenario: Scenario, prediction: Prediction, latest: Floats, fewer_weights: int
) -> Outcome:
    """`latest` is the target's latest reading at each row, as the scenario has it."""
    persistence = Prediction(np.broadcast_to(latest[:, None], prediction.values.shape))
    return Outcome(
        scenario,
        baseline,
        scored(baseline.experiment, baseline.problem, prediction),
        scored(baseline.experiment.with_model(Persistence()), baseline.problem, persistence),
        fewer_weights,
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


def _on_window(model: Model, problem: Problem, first: int, split: Split, only_the_target: bool) -> Prediction:
    """Trained as if the record began at `first`, at every site or `only_the_target`. Its rows count from there."""
    data = problem.data.rows(first, min(split.stop + problem.rows_ahead, len(problem.data)))
    history, readings = split.start - first, np.count_nonzero(~np.isnan(problem.observed[first : split.start]))
    try:
        if readings < FEWEST_EXAMPLES + problem.leads[-1]:
            raise InputError(f"It holds {readings} readings, and {FEWEST_EXAMPLES + problem.leads[-1]} are needed.")
        earlier = problem.data.rows(0, first) if only_the_target else None
        if earlier:
            at_target = (
                key for key in earlier.readings if key[0] == problem.target and not data.is_known_ahead(key[1])
            )
            earlier = replace(
                earlier, readings={**earlier.readings, **{key: np.full(first, np.nan) for key in at_target}}
            )
        return run_model(model, replace(problem, data=data, splits=(Split(history, len(data)),), earlier=earlier))
    except InputError as error:
        span = f"{duration(history * data.step) or 'no time'} before {problem.data.times[split.start]:%Y-%m-%d}"
        raise InputError(f"The history of {span} is too short. {error}") from None


def _faulty(
    fitted: WrappedFit, problem: Problem, split: Split, scenario: Scenario, total: Total | None
) -> tuple[Floats, Floats]:
    """A split's forecasts, and the target's latest readings, if the faults begin where the split does."""
    first = max(0, split.start - fitted.rows_needed)
    stop = min(split.stop + problem.rows_ahead, len(problem.data))
    recent = problem.on_new_data(with_faults(problem.data, scenario, total, range(first, stop), split.start))
    rows = slice(split.start - first, split.stop - first)
    return fitted.predict(recent, rows), recent.bridged[rows]
