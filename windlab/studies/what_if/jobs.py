"""Scenarios as jobs for workers, which send back the forecasts alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.result import Result, evaluate
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.execution.job_store import Arrays, as_codes, as_text
from windlab.execution.shared_cache import SharedCache
from windlab.execution.workers import Workers
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model, Prediction
from windlab.studies.what_if.outcome import Outcome, outcome, scored
from windlab.studies.what_if.scenario import Scenario

#: A worker trains the baseline once, for all its scenarios.
_baselines: SharedCache[Result] = SharedCache(1)


@dataclass(frozen=True)
class ScenarioForecasts:
    model: Model
    task: Task
    inputs: Inputs
    scenario: Scenario

    def __call__(self, data: Dataset) -> Arrays:
        key = (data.digest, self.model, self.task, self.inputs)
        baseline = _baselines.get(
            key, lambda: evaluate(self.model, self.task, make_problem(data, self.task, self.inputs))
        )
        try:
            found = outcome(baseline, self.scenario)
        except InputError as error:
            return {"failure": as_codes(str(error))}
        return {
            "values": found.result.prediction.values,
            "latest": found.persistence.prediction.values[:, 0],
            "fewer_weights": np.array([found.fewer_weights], float),
            "warnings": as_codes("\n".join(found.result.prediction.warnings)),
        }


class OnWorkers:
    """Stands in for `outcome`, and must be called with these scenarios, in order."""

    def __init__(self, workers: Workers, baseline: Result, scenarios: Sequence[Scenario]) -> None:
        jobs = [ScenarioForecasts(baseline.model, baseline.task, baseline.problem.inputs, it) for it in scenarios]
        self._results = workers.run(jobs)

    def __call__(self, baseline: Result, scenario: Scenario) -> Outcome:
        found = next(self._results)
        if "failure" in found:
            raise InputError(as_text(found["failure"]))
        prediction = Prediction(found["values"], warnings=tuple(as_text(found["warnings"]).splitlines()))
        return scored(baseline, scenario, prediction, found["latest"], int(found["fewer_weights"][0]))
