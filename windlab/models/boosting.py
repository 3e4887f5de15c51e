"""Gradient-boosted trees, from scikit-learn, on the ESN's inputs."""

from importlib import import_module
from itertools import islice, product
from typing import Any, ClassVar

import numpy as np
from threadpoolctl import threadpool_limits

from windlab.arrays import Floats
from windlab.execution.threads import thread_map
from windlab.models.common.interface import Learnt, Model, Prediction
from windlab.models.common.problem import Problem, Split, input_table, inputs_and_lags
from windlab.models.common.trees import as_arrays, sum_of_trees
from windlab.models.reference import autocorrelations
from windlab.settings import setting

_HELD_BACK, _HELD_BACK_TO_REFIT = 0.15, 0.25
#: More rows bear more trees.
_MORE_TREES = 1.2


class Boosting(Model):
    """Trees on the ESN's inputs. Having no memory, they are also shown the target's latest values.

    From measurements they learn the change from the latest value, which trees find easier than the value itself.
    The end of each training period is held back to decide when to stop adding trees.
    """

    name: ClassVar[str] = "boosting"
    label: ClassVar[str] = "Gradient boosting"

    lags: int = setting(12, "Lags", "How many of the target's latest values to add.", low=1, high=144, step=1)
    trees: int = setting(300, "Most trees", "Fewer are grown if more stop helping.", low=1, high=5000, step=1)
    leaves: int = setting(15, "Leaves", "The size of each tree.", low=2, high=255, step=1)
    leaf_size: int = setting(100, "Leaf size", "The fewest examples in a leaf.", low=1, high=5000, step=1)
    learning_rate: float = setting(
        0.07, "Learning rate", "How much of each tree's correction is used.", low=0.001, high=1.0, step=0.01
    )
    seed: int = setting(0, "Seed", "Picks the inputs that each branch may look at.", low=0, high=2**32 - 1)

    refit: bool = setting(
        False,
        "Refit on all rows",
        "Once the number of trees is chosen, train again on every row. The trees then correct the reference model.",
    )

    @property
    def uses_inputs(self) -> bool:
        return True

    def predict(self, problem: Problem) -> Prediction:
        table, series = np.ascontiguousarray(inputs_and_lags(problem, self.lags)), problem.standardise(problem.observed)
        trainable = problem.trainable(self.lags, "a lag count")
        values = np.full((len(series), len(problem.leads)), np.nan)

        def learn(job: tuple[Split, int]) -> Learnt:
            split, lead = job
            training = problem.observed[: split.start]
            own: Learnt = {"mean": float(np.nanmean(training)), "r": float(autocorrelations(training, [lead])[0])}
            base, column = self._base(problem, own), problem.leads.index(lead)
            targets = series[lead : split.start] - base[: split.start - lead]
            rows, tested = (
                np.flatnonzero(trainable[: len(targets)] & ~np.isnan(targets)),
                slice(split.start, split.stop),
            )
            cut = int((1 - (_HELD_BACK_TO_REFIT if self.refit else _HELD_BACK)) * len(rows))
            # Just before the cut, a long lead's targets lie among the held-back rows.
            fitted, held = rows[: max(cut - lead * self.refit, cut // 2)], rows[cut:]
            with threadpool_limits(1, "openmp"):  # on a busy computer its own threads slow it tenfold
                trees = self._trees(len(fitted))
                trees.fit(table[fitted], targets[fitted], X_val=table[held], y_val=targets[held])
                if self.refit:
                    count = int(np.argmax(trees.validation_score_))
                    if split is problem.splits[0]:
                        later = slice(held[0], split.start)
                        values[later, column] = base[later] + _after(count, trees, table[later])
                    if not count:
                        values[tested, column] = base[tested]
                        return own
                    trees = self._trees(len(rows)).set_params(early_stopping=False, max_iter=round(_MORE_TREES * count))
                    trees.fit(table[rows], targets[rows])
                values[tested, column] = base[tested] + trees.predict(table[tested])
            return own | {"trees": as_arrays(trees)}

        jobs = list(product(reversed(problem.splits), problem.leads))
        import_module("sklearn.ensemble")  # before the threads begin, so that they find its OpenMP to limit
        found = dict(zip(jobs, thread_map(learn, jobs), strict=True))
        learnt = tuple({"leads": [found[split, lead] for lead in problem.leads]} for split in problem.splits)
        names, notes = self.input_names(problem), input_table(problem).notes
        return Prediction(problem.restore(values), names, validated=self.refit, notes=notes, learnt=learnt)

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        rows = slice(split.start, split.stop)
        table = inputs_and_lags(problem, self.lags)[rows]
        by_lead = [
            self._base(problem, own)[rows] + (sum_of_trees(own["trees"], table) if "trees" in own else 0)
            for own in learnt["leads"]
        ]
        return problem.restore(np.column_stack(by_lead), split.start)

    def memory(self, learnt: Learnt) -> int:
        return self.lags

    def _base(self, problem: Problem, own: Learnt) -> Floats:
        """The standardised forecast that the trees correct."""
        if problem.inputs.source == "weather":
            return np.zeros(len(problem.data))
        if not self.refit:
            return problem.standardise(problem.bridged)
        return problem.standardise(own["mean"] + own["r"] * (problem.bridged - own["mean"]))

    def _trees(self, examples: int) -> Any:
        from sklearn.ensemble import HistGradientBoostingRegressor  # slow to import

        return HistGradientBoostingRegressor(
            learning_rate=self.learning_rate,
            max_iter=self.trees,
            max_leaf_nodes=self.leaves,
            min_samples_leaf=min(self.leaf_size, max(1, examples // 10)),
            max_features=0.25 if self.refit else 0.5,
            max_bins=63 if self.refit else 255,
            early_stopping=True,
            n_iter_no_change=15,
            random_state=self.seed,
        )


def _after(count: int, trees: Any, inputs: Floats) -> Floats:
    """The forecast of the first so many trees."""
    return next(islice(trees.staged_predict(inputs), count - 1, None)) if count else np.zeros(len(inputs))
