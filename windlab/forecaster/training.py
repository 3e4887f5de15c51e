"""Training a model on a whole record, and all that is kept of it."""

from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset, Key
from windlab.data.plant import PLANT
from windlab.errors import InputError
from windlab.evaluation.intervals import fixed_band
from windlab.evaluation.result import TUNED_LEVELS
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.forecaster.recent_data import last_reading, padded
from windlab.models.common.interface import Learnt, Model, Prediction
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.common.running import run_model
from windlab.models.common.trained import rows_needed, series_needed
from windlab.text import REANALYSIS


@dataclass(frozen=True, eq=False)
class Trained:
    model: Model
    #: The target, variable, sites and leads.
    task: Task
    inputs: Inputs
    #: For `models/common/trained.py`.
    learnt: Learnt
    #: For `fixed_quantiles`. None if there was too little data.
    band: Learnt | None
    #: What a forecast is made from: so many rows of these series.
    series: tuple[Key, ...]
    rows: int
    #: The training rows. A model that learns incrementally keeps only their `tail`.
    data: Dataset
    #: The training data's step before it was averaged, and the sites that add up to the plant if that is the target.
    own_step: pd.Timedelta
    turbines: tuple[str, ...]
    #: Where it came from, as JSON.
    about: dict[str, Any]
    warnings: tuple[str, ...]

    @property
    def source(self) -> str:
        return self.inputs.source if self.model.uses_inputs else "measurements"

    @property
    def incremental(self) -> bool:
        """Not with weather forecasts: the last rows' inputs lie in the future, and would be summed before they came."""
        return self.source == "measurements" and "sums" in self.learnt["model"]

    @property
    def tail(self) -> int:
        """Enough rows to work out the states whose targets are still to come, across a short gap too."""
        return 2 * self.rows + self.task.lead[-1]


def train(data: Dataset, model: Model, task: Task, inputs: Inputs) -> Trained:
    """On the task's period, up to the target's last reading or the task's `test_from`.

    It is the training of a backtest that tests from there on, so the two give the same forecasts.
    """
    if model.looks_ahead(inputs):
        raise InputError(
            "The 'as published' bands are made from later readings, which a real forecast lacks. Switch them off."
        )
    inputs = Inputs(**model.relevant(inputs)).replace(look_ahead=False)
    asked = make_problem(data, task.replace(folds=2, test_from=None, lead=1), inputs.replace(source="measurements"))
    until = asked.data.row_at(pd.Timestamp(task.test_from)) if task.test_from else len(asked.data)
    stop = last_reading(asked.observed[:until]) + 1
    own = Task(target=asked.target, variable=asked.variable, sites=asked.sites, lead=task.lead)
    used = {key: it for key, it in asked.data.readings.items() if key[0] in (asked.target, *asked.sites)}
    whole = padded(replace(asked.data, readings=used), stop + task.lead[-1] + 4)
    problem = replace(
        make_problem(whole, own.replace(test_from=whole.times[stop]), inputs),
        for_updates=inputs.source == "measurements",
    )
    prediction = run_model(model, problem)
    warnings = [*prediction.warnings, *problem.warnings] + [REANALYSIS] * (
        whole.reanalysis and inputs.source != "measurements"
    )
    try:
        earlier = prediction if prediction.validated else run_model(model, calibration_problem(problem))
        band, skill = fixed_band(problem, earlier, TUNED_LEVELS), _validation_skill(problem, earlier)
    except InputError:
        band, skill = None, None
        warnings.append("There was too little data to calibrate the quantiles, so they are empty.")
    if skill is not None and skill < -0.01:
        warnings.append(
            f"On the later part of its training data, its error was {-skill:.0%} larger than persistence's."
        )
    (learnt,), plant = prediction.learnt, asked.target == PLANT and PLANT not in data.site_names
    trained = Trained(
        model,
        own,
        inputs,
        learnt,
        band,
        tuple(series_needed(model, problem)),
        max(2, rows_needed(model, problem, learnt)),
        whole.rows(0, stop),
        data.step,
        tuple(site for site in data.site_names if plant and (site, "power") in data.readings),
        {
            "windlab": version("windlab"),
            "data": data.name,
            "digest": data.digest,
            "from": whole.start.isoformat(),
            "skill": skill,
        },
        tuple(warnings),
    )
    return (
        replace(trained, data=padded(whole.rows(max(0, stop - trained.tail), stop), min(stop, trained.tail)))
        if trained.incremental
        else trained
    )


def _validation_skill(problem: Problem, earlier: Prediction) -> float:
    """The gain over persistence in RMSE, out of sample, averaged over the leads."""
    observed, gains = problem.observed[: problem.training_rows], []
    for forecasts, lead in zip(earlier.values.T, problem.leads, strict=True):
        errors = np.array([forecasts[: len(observed) - lead], observed[:-lead]]) - observed[lead:]
        ours, theirs = np.linalg.norm(errors[:, ~np.isnan(errors).any(axis=0)], axis=1)
        gains.append(1 - ours / theirs if theirs else 0)
    return float(np.mean(gains))
