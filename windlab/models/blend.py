"""The blend: a large ESN, the linear model, and a pooled MLP or boosting, weighted by their errors on earlier data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.models.boosting import Boosting
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem
from windlab.models.common.running import run_model
from windlab.models.common.weighing import weighed
from windlab.models.esn import ESN
from windlab.models.linear import Linear
from windlab.models.pooled.model import FEWEST_ROWS, PooledMLP
from windlab.settings import setting
from windlab.text import duration

#: Each member's part before any errors are known. Those of the members that take part are scaled to add up to 1.
_USUAL_PARTS = {ESN.name: 0.45, Linear.name: 0.15, Boosting.name: 0.4, PooledMLP.name: 0.9}
#: Those weights count for so many independent errors.
_USUAL_COUNT = 500
#: Sites that correlate with the target more than this share its wind. A farm's turbines are at 0.92 to 0.98, and
#: stations 60 km apart under 0.9.
_SAME_WIND = 0.9


class _SharedBoosting(Boosting):
    """Trees are nearly all of the blend's work, and its other members learn from every fold's rows anyway."""

    name: ClassVar[str] = Boosting.name
    label: ClassVar[str] = Boosting.label
    regrows_at: ClassVar[float] = 1.7


class Blend(Model):
    """The model to use when all that matters is the best forecast.

    It weighs an ESN, the linear model and one more. From a grid of stations, that is the pooled MLP. Boosting does
    better within one farm, on weather forecasts and on a few days of data, so it takes that place there, and at a
    single site. State both `trees` and `networks` to have all four.
    """

    name: ClassVar[str] = "blend"
    label: ClassVar[str] = "Blend"

    units: int = setting(1000, "Units", "The size of its ESN.", low=10, high=1000, step=10)
    trees: int | None = setting(
        None,
        "Most trees",
        "The limit for its boosting; 0 leaves that out. By default, there are trees wherever there is no pooled MLP.",
        low=0,
        high=5000,
        step=1,
    )
    networks: int | None = setting(
        None,
        "Pooled networks",
        "How many its pooled MLP averages; 0 leaves that out. By default, it takes part on a grid of stations.",
        low=0,
        high=20,
        step=1,
    )
    seed: int = setting(0, "Seed", "Picks the networks' weights and the trees' inputs.", low=0, high=2**32 - 1)

    @property
    def members(self) -> tuple[Model, ...]:
        """All that may take part. Which of them do depends on the data."""
        return self._members(with_trees=self.trees != 0, with_networks=self.networks != 0)

    def members_for(self, problem: Problem) -> tuple[Model, ...]:
        """Those that take part in this problem."""
        with_networks = _suits_pooling(problem) if self.networks is None else self.networks > 0
        with_trees = not with_networks if self.trees is None else self.trees > 0
        return self._members(with_trees=with_trees, with_networks=with_networks)

    def _members(self, *, with_trees: bool, with_networks: bool) -> tuple[Model, ...]:
        members: list[Model] = [ESN(units=self.units, connectivity=0.01, seed=self.seed), Linear()]
        if with_trees:
            members.append(_SharedBoosting(trees=self.trees or Boosting().trees, seed=self.seed))
        if with_networks:
            members.append(PooledMLP(networks=self.networks or PooledMLP().networks, seed=self.seed))
        return tuple(members)

    def backtest(self, problem: Problem) -> Prediction:
        members = self.members_for(problem)
        predictions = [run_model(member, problem) for member in members]
        parts = np.array([_USUAL_PARTS[member.name] for member in members])
        forecasts = [prediction.values for prediction in predictions]
        values, shares = weighed(problem, forecasts, parts / parts.sum(), _USUAL_COUNT)
        notes = []
        for lead, weights in {problem.leads[end]: shares[-1, end] for end in (0, -1)}.items():
            words = ", ".join(f"{member.label} {share:.0%}" for member, share in zip(members, weights, strict=True))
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


def _suits_pooling(problem: Problem) -> bool:
    """Whether, before testing begins, the other input sites have winds of their own, and enough rows to learn them."""
    rows = problem.training_rows
    if not problem.inputs.uses_measurements or rows < FEWEST_ROWS:
        return False
    others = {
        site: problem.data.series(site, problem.variable)[:rows]
        for site in problem.sites
        if site != problem.target and (site, problem.variable) in problem.data.readings
    }
    correlations = pd.DataFrame({problem.target: problem.observed[:rows], **others}).corr()[problem.target]
    with_others = correlations.drop(problem.target).dropna()
    return bool(len(with_others) and with_others.median() < _SAME_WIND)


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
