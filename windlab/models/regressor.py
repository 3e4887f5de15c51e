"""Anyone's scikit-learn regressor as a forecasting model."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, PlainSerializer

from windlab.arrays import Floats
from windlab.errors import InputError
from windlab.models.common.interface import FittedModel, Model
from windlab.models.common.problem import Problem, inputs_and_lags
from windlab.settings import setting

_METHODS = ("fit", "predict")


def _own_copy(estimator: Any) -> Any:
    if isinstance(estimator, type) or not all(callable(getattr(estimator, name, None)) for name in _METHODS):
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

    @property
    def title(self) -> str:
        return type(self.estimator).__name__

    def fit(self, problem: Problem) -> "FittedRegressor":
        from sklearn.base import clone  # slow to import

        table, trainable = inputs_and_lags(problem, self.lags), problem.trainable(self.lags, "a lag count")
        estimators = []
        for changes in (problem.targets - problem.lagged(1)).T:
            rows = np.flatnonzero(trainable & ~np.isnan(changes))
            estimators.append(clone(self.estimator, safe=False))
            try:
                estimators[-1].fit(table[rows], changes[rows])
            except (TypeError, ValueError) as error:
                raise InputError(f"{self.title} could not be trained as a regressor: {error}") from error
        return FittedRegressor(self.lags, estimators)


@dataclass(frozen=True, eq=False)
class FittedRegressor(FittedModel):
    lags: int
    #: One for each lead.
    estimators: Sequence[Any]

    @property
    def memory(self) -> int:
        return self.lags

    def predict(self, problem: Problem, rows: slice) -> Floats:
        table = inputs_and_lags(problem, self.lags)[rows]
        changes = np.column_stack([np.ravel(estimator.predict(table)) for estimator in self.estimators])
        return problem.unscale(problem.lagged(1)[rows] + changes)
