"""The blend: a large ESN, the linear model and boosting, weighted for each lead by their errors on earlier data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats
from windlab.models.boosting import Boosting
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem
from windlab.models.common.running import run_model
from windlab.models.common.weighing import weighed
from windlab.models.esn import ESN
from windlab.models.linear import Linear
from windlab.settings import setting
from windlab.text import duration

#: The weights before any errors are known, and how many independent errors they count for.
_USUAL, _USUAL_COUNT = np.array([0.45, 0.15, 0.4]), 500


class _SharedBoosting(Boosting):
    """Trees are nearly all of the blend's work, and its other members learn from every fold's rows anyway."""

    name: ClassVar[str] = Boosting.name
    label: ClassVar[str] = Boosting.label
    regrows_at: ClassVar[float] = 1.7


class Blend(Model):
    """The model to use when all that matters is the best forecast."""

    name: ClassVar[str] = "blend"
    label: ClassVar[str] = "Blend"

    units: int = setting(1000, "Units", "The size of its ESN.", low=10, high=1000, step=10)
    trees: int = setting(400, "Most trees", "The limit for its boosting.", low=1, high=5000, step=1)
    seed: int = setting(0, "Seed", "Picks the ESN's weights and the trees' inputs.", low=0, high=2**32 - 1)

    @property
    def members(self) -> tuple[Model, ...]:
        return (
            ESN(units=self.units, connectivity=0.01, seed=self.seed),
            Linear(),
            _SharedBoosting(trees=self.trees, seed=self.seed),
        )

    def backtest(self, problem: Problem) -> Prediction:
        predictions = [run_model(member, problem) for member in self.members]
        values, shares = weighed(problem, [prediction.values for prediction in predictions], _USUAL, _USUAL_COUNT)
        notes = []
        for lead, weights in {problem.leads[end]: shares[-1, end] for end in (0, -1)}.items():
            words = ", ".join(
                f"{member.label} {share:.0%}" for member, share in zip(self.members, weights, strict=True)
            )
            notes.append(f"The blend's latest weights {duration(lead * problem.data.step)} ahead: {words}.")
        return Prediction(
            values,
            predictions[0].inputs,
            tuple(warning for prediction in predictions for warning in prediction.warnings),
            validated=True,
            notes=tuple(notes),
            fitted=tuple(
                FittedBlend([prediction.fitted[number] for prediction in predictions], weights)
                for number, weights in enumerate(shares)
            ),
        )


@dataclass(frozen=True, eq=False)
class FittedBlend(FittedModel):
    members: Sequence[FittedModel]
    #: (leads, members).
    weights: Floats

    @property
    def memory(self) -> int:
        return max(member.memory for member in self.members)

    def predict(self, problem: Problem, rows: slice) -> Floats:
        forecasts = np.dstack([member.predict(problem, rows) for member in self.members])
        return np.asarray((forecasts * self.weights).sum(axis=2))
