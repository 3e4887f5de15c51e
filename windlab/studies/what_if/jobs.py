"""Scenarios as jobs for workers, which send back the forecasts alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import Result, backtest
from windlab.execution.job_store import Arrays, as_codes, as_text
from windlab.execution.shared_cache import SharedCache
from windlab.execution.workers import Workers
from windlab.models.common.interface import Prediction
from windlab.studies.what_if.outcome import Outcome, outcome, outcome_of
from windlab.studies.what_if.scenario import Scenario

#: A worker trains the baseline once, for all its scenarios.
_baselines: SharedCache[Result] = SharedCache(1)


@dataclass(frozen=True)
class ScenarioForecasts:
    recipe: Recipe
    scenario: Scenario

    def __call__(self, data: Dataset) -> Arrays:
        experiment = self.recipe.resolve(data)
        baseline = _baselines.get(experiment, lambda: backtest(experiment))
        try:
            answer = outcome(baseline, self.scenario)
        except InputError as error:
            return {"failure": as_codes(str(error))}
        return {
            "values": answer.result.prediction.values,
            "latest": answer.persistence.prediction.values[:, 0],
            "fewer_weights": np.array([answer.fewer_weights], float),
            "warnings": as_codes("\n".join(answer.result.prediction.warnings)),
        }


class OnWorkers:
    """Stands in for `outcome`, and must be called with these scenarios, in order."""

    def __init__(self, workers: Workers, baseline: Result, scenarios: Sequence[Scenario]) -> None:
        jobs = [ScenarioForecasts(baseline.experiment.recipe, scenario) for scenario in scenarios]
        self._results = workers.run(jobs)

    def __call__(self, baseline: Result, scenario: Scenario) -> Outcome:
        arrays = next(self._results)
        if "failure" in arrays:
            raise InputError(as_text(arrays["failure"]))
        prediction = Prediction(arrays["values"], warnings=tuple(as_text(arrays["warnings"]).splitlines()))
        return outcome_of(baseline, scenario, prediction, arrays["latest"], int(arrays["fewer_weights"][0]))
