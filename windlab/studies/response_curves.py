"""Response curves: the gain over persistence as one setting moves across its range and the others are held.

They are scored inside the first training block, so picking their best point does not tune on the test period.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.result import backtest, tuned
from windlab.execution.job_store import Arrays
from windlab.execution.workers import Workers
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.esn import ESN
from windlab.studies.edge_of_chaos import varied

#: The values tried, from one end of each slider to the other.
POINTS = {
    "spectral_radius": (0.0, 0.3, 0.6, 0.9, 1.2, 1.5),
    "leak_rate": (0.02, 0.1, 0.2, 0.4, 0.7, 1.0),
    "input_scale": (0.01, 0.1, 0.3, 0.6, 1.2, 2.0),
}
SEEDS = 3
#: A curve that spans less gain than this is flat.
_FLAT = 0.005
#: Gives a model's `validation_gain`. The dashboard passes one that remembers.
Scorer = Callable[[Model], float]


def validation_gain(experiment: Experiment, validation: Problem | None = None) -> float:
    """The gain within the first training block. `validation` saves making its `calibration_problem` again."""
    return backtest(experiment, validation or calibration_problem(experiment.problem)).skill


@dataclass(frozen=True, eq=False)
class ResponseCurve:
    setting: str
    #: (points, seeds).
    gains: Floats

    @property
    def values(self) -> tuple[float, ...]:
        return POINTS[self.setting]

    @property
    def mean(self) -> Floats:
        return np.asarray(self.gains.mean(axis=1))

    @property
    def flat(self) -> bool:
        return bool(np.ptp(self.mean) < _FLAT)

    def finding(self) -> str:
        """In points, since the level is that of less training data, and may lie far below the headline."""
        span, best = f"{100 * np.ptp(self.mean):.1f} points", self.values[int(self.mean.argmax())]
        if self.flat:
            return f"Hardly matters: flat within {span}"
        if np.ptp(self.mean) < (by_seed := np.median(np.ptp(self.gains, axis=1))):
            return f"Unclear: it moves the gain by {span}, and the random weights by {100 * by_seed:.1f}"
        return f"Worth {span}, best near {best:g}"


def response_curve(model: Model, setting: str, scorer: Scorer) -> ResponseCurve:
    seeds = [(dict(model)["seed"] + more) % 2**32 for more in range(SEEDS)]
    gains = [[scorer(model.replace(**{setting: value}, seed=seed)) for seed in seeds] for value in POINTS[setting]]
    return ResponseCurve(setting, np.array(gains))


def response_map(model: Model, gains: Callable[[list[Model]], Iterable[float]]) -> pd.DataFrame:
    """A row for each spectral radius and leak rate, with its gain. `gains` scores all the networks, in order."""
    table = pd.DataFrame(
        product(POINTS["spectral_radius"], POINTS["leak_rate"]), columns=["spectral_radius", "leak_rate"]
    )
    models = [model.replace(spectral_radius=radius, leak_rate=leak) for radius, leak in table.to_numpy().tolist()]
    return table.assign(gain=list(gains(models)))


@dataclass(frozen=True)
class ValidationGain:
    """`validation_gain`, as a job for workers."""

    recipe: Recipe

    def __call__(self, data: Dataset) -> Arrays:
        return {"gain": np.array([validation_gain(self.recipe.resolve(data))])}


def response_map_on_workers(experiment: Experiment, scheduler: str | None) -> pd.DataFrame:
    """`response_map` for the experiment's model, with Lyapunov exponents, and any warnings in its `attrs`."""
    if experiment.model.reads_weather_itself and not experiment.model_is_named:  # it has no radius or leak rate
        experiment = experiment.with_model(ESN())
    experiment = tuned(experiment)
    model = experiment.model
    if not {"spectral_radius", "leak_rate"} <= type(model).model_fields.keys():
        raise InputError(f"A response map is of an ESN or an ensemble, which {model.label} is not.")
    with Workers(experiment.data, scheduler=scheduler) as workers:

        def gains(models: list[Model]) -> list[float]:
            jobs = [ValidationGain(experiment.with_model(varied).recipe) for varied in models]
            return [float(arrays["gain"][0]) for arrays in workers.run(jobs)]

        table = response_map(model, gains)
    if isinstance(model, ESN):
        at = table["spectral_radius"].to_numpy(), table["leak_rate"].to_numpy()
        table["lyapunov"] = varied(model.one_network(), experiment.problem, *at).exponents
    table.attrs |= {"warnings": experiment.warnings, "notes": experiment.notes}
    return table
