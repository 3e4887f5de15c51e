"""The blend: the tuned ESN, linear model and boosting, weighted for each lead by their errors on earlier data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from windlab.arrays import Floats
from windlab.models.boosting import Boosting
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem
from windlab.models.common.running import run_model
from windlab.models.esn import ESN
from windlab.models.linear import Linear
from windlab.settings import setting
from windlab.text import duration

#: The weights before any errors are known, and how many independent errors they count for.
_USUAL, _USUAL_COUNT = np.array([0.45, 0.15, 0.4]), 500


class Blend(Model):
    """The model to use when all that matters is the best forecast. It is always tuned."""

    name: ClassVar[str] = "blend"
    label: ClassVar[str] = "Blend"
    always_tuned: ClassVar[bool] = True

    units: int = setting(1000, "Units", "The size of its ESN.", low=10, high=1000, step=10)
    trees: int = setting(400, "Most trees", "The limit for its boosting.", low=1, high=5000, step=1)
    seed: int = setting(0, "Seed", "Picks the ESN's weights and the trees' inputs.", low=0, high=2**32 - 1)

    @property
    def members(self) -> tuple[Model, ...]:
        return (
            ESN(units=self.units, seed=self.seed).tuned(),
            Linear().tuned(),
            Boosting(trees=self.trees, seed=self.seed).tuned(),
        )

    def backtest(self, problem: Problem) -> Prediction:
        predictions = [run_model(member, problem) for member in self.members]
        values, notes = np.full((len(problem.data), len(problem.leads)), np.nan), list(predictions[0].notes)
        shares = np.empty((len(problem.splits), len(problem.leads), len(predictions)))
        for column, lead in enumerate(problem.leads):
            # A tuned model's values go back into the training rows, as its validation forecasts.
            forecasts = np.column_stack([prediction.values[:, column] for prediction in predictions])
            errors = forecasts[:-lead] - problem.observed[lead:, None]
            errors[np.isnan(problem.observed[:-lead])] = np.nan
            for number, split in enumerate(problem.splits):
                weights = shares[number, column] = blend_weights(errors[: split.start - lead], lead)
                first = 0 if split is problem.splits[0] else split.start
                values[first : split.stop, column] = _weighted(forecasts[first : split.stop], weights)
            if lead in (problem.leads[0], problem.leads[-1]):
                pairs = zip(self.members, weights, strict=True)
                words = ", ".join(f"{member.label} {share:.0%}" for member, share in pairs)
                notes.append(f"The blend's latest weights {duration(lead * problem.data.step)} ahead: {words}.")
        return Prediction(
            problem.bounded(values),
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


def blend_weights(errors: Floats, lead: int) -> Floats:
    """The weights, none negative and adding up to 1, that would have done best on (rows, members) errors.

    Errors at a lead of l steps overlap, so one in l counts. With few, the weights stay near the usual ones.
    """
    errors = errors[~np.isnan(errors).any(axis=1)]
    if not len(errors) or not (size := np.sqrt(np.square(errors).sum() / errors.shape[1])):
        return _USUAL
    sum_to_one = np.full((1, errors.shape[1]), 100.0)
    best = scipy.optimize.nnls(np.vstack([errors / size, sum_to_one]), np.append(np.zeros(len(errors)), 100.0))[0]
    count = len(errors) / lead
    return np.asarray((count * best / best.sum() + _USUAL_COUNT * _USUAL) / (count + _USUAL_COUNT))


def _weighted(forecasts: Floats, weights: Floats) -> Floats:
    """Boosting's validation forecasts begin later than the others', which until then share its weight."""
    present = ~np.isnan(forecasts) * weights
    total = present.sum(axis=1)
    return np.asarray((np.nan_to_num(forecasts) * present).sum(axis=1) / np.where(total > 0, total, np.nan))
