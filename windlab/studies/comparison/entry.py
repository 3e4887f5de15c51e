"""One model's timed backtest, which keeps whatever goes wrong to itself."""

import threading
import time
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from windlab.arrays import Mask
from windlab.errors import InputError
from windlab.evaluation import metrics
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.result import Result, scored, tuned
from windlab.execution.afresh import afresh
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem
from windlab.models.common.running import run_model
from windlab.studies.comparison.seeds import seed_of

#: A user's model may seed a global generator, as `np.random.seed` does. Two at once would draw each other's numbers.
_users_code = threading.RLock()


@dataclass(frozen=True, eq=False)
class Entry:
    """One model's result at one target, or why it has none."""

    model: Model
    result: Result | None
    #: What one backtest took, with nothing from a cache; and what a search for its settings took before that.
    seconds: float
    failure: str = ""
    tuning_seconds: float = 0.0
    #: The user's name for the model, if any.
    name: str = ""
    #: Its results with other seeds than its own.
    reruns: tuple[Result, ...] = ()
    #: Whether its seed proved to make no difference, as that of scikit-learn's Ridge does not.
    ignores_seed: bool = False

    @property
    def is_random(self) -> bool:
        return seed_of(self.model) is not None and not self.ignores_seed

    @property
    def runs(self) -> list[Result]:
        """A result for each seed, in the seeds' order."""
        return sorted([self.result, *self.reruns], key=lambda run: seed_of(run.model) or 0) if self.result else []

    def pooled_over(self, rows: Mask, why_left_out: str) -> "Entry":
        """With every seed scored only on the forecasts that were issued at these rows, and on all of those as one."""
        reruns = tuple(run.during(rows, why_left_out, pooled=True) for run in self.reruns)
        return replace(self, result=self.result and self.result.during(rows, why_left_out, pooled=True), reruns=reruns)


def try_model(experiment: Experiment, each_lead: bool = False, problem: Problem | None = None) -> Entry:
    """Backtest one model, on its own problem or on one cut from that. Whatever goes wrong stays in its own entry.

    With `each_lead`, a model that would share one fit over all the leads is trained for each alone.
    """
    try:
        problem = problem or experiment.problem
        with _users_code if experiment.model.fitted_by_user else nullcontext():
            start = time.perf_counter()
            with afresh():
                experiment = tuned(experiment)
            after_tuning = time.perf_counter()
            prediction = _from_scratch(experiment.model, problem, each_lead)
            seconds = time.perf_counter() - after_tuning
        result = scored(experiment, problem, prediction)
        errors = (metrics.errors(problem, result.prediction.values, lead)[1] for lead in problem.leads)
        if not all(np.isfinite(at_lead).all() for at_lead in errors):
            raise InputError("It left some times without a forecast.")
    except Exception as error:
        return Entry(experiment.model, None, 0.0, reason_for(error))
    return Entry(experiment.model, result, seconds, tuning_seconds=after_tuning - start)


def reason_for(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _from_scratch(model: Model, problem: Problem, each_lead: bool) -> Prediction:
    """It builds its own inputs and weights. No forecasts are kept for a copy of the problem, a blend's members' too."""
    with afresh():
        return run_model(model, replace(problem), each_lead and model.leads_interact)
