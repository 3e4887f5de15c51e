"""Anyone's scikit-learn regressor as a forecasting model."""

from copy import deepcopy
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, PlainSerializer

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.models.common.interface import Learnt, Model
from windlab.models.common.problem import Problem, Split, inputs_and_lags
from windlab.settings import setting


def _own_copy(estimator: Any) -> Any:
    if isinstance(estimator, type) or not all(callable(getattr(estimator, it, None)) for it in ("fit", "predict")):
        raise ValueError(
            f"must be an object with fit and predict, such as sklearn.linear_model.Ridge(); got {estimator!r}"
        )
    return deepcopy(estimator)


class Regressor(Model):
    """It gets what boosting gets: the ESN's inputs and the target's latest values, standardised.

    A copy is trained for each fold and lead, on the change from the latest value.
    """

    name: ClassVar[str] = "regressor"
    label: ClassVar[str] = "Regressor"

    estimator: Annotated[Any, AfterValidator(_own_copy), PlainSerializer(repr, when_used="json")] = setting(
        None, "Estimator", "Any object with scikit-learn's fit and predict."
    )
    lags: int = setting(12, "Lags", "How many of the target's latest values to add.", low=1, high=144, step=1)

    def __init__(self, estimator: Any = None, **settings: Any) -> None:
        super().__init__(**settings | {"estimator": estimator})

    def __hash__(self) -> int:
        return id(self.estimator)

    @property
    def title(self) -> str:
        return type(self.estimator).__name__

    @property
    def uses_inputs(self) -> bool:
        return True

    def learn(self, problem: Problem, split: Split) -> Learnt:
        from sklearn.base import clone  # slow to import

        table, series = inputs_and_lags(problem, self.lags), problem.standardise(problem.observed)
        trainable, estimators = problem.trainable(self.lags, "a lag count"), []
        for lead in problem.leads:
            targets = series[lead : split.start] - _base(problem)[: split.start - lead]
            rows = np.flatnonzero(trainable[: len(targets)] & ~np.isnan(targets))
            estimators.append(clone(self.estimator, safe=False))
            try:
                estimators[-1].fit(table[rows], targets[rows])
            except (TypeError, ValueError) as error:
                raise InputError(f"{self.title} could not be trained as a regressor: {error}") from error
        return {"estimators": estimators}

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        rows = slice(split.start, split.stop)
        table = inputs_and_lags(problem, self.lags)[rows]
        changes = np.column_stack([np.ravel(estimator.predict(table)) for estimator in learnt["estimators"]])
        return problem.restore(_base(problem)[rows, None] + changes, split.start)

    def memory(self, learnt: Learnt) -> int:
        return self.lags


def _base(problem: Problem) -> Floats:
    """What the estimator corrects. From weather forecasts alone, nothing measured may go in."""
    return problem.standardise(problem.bridged) * (problem.inputs.source != "weather")
