"""Gradient-boosted trees, from scikit-learn, on the ESN's inputs."""

from itertools import product
from typing import ClassVar

import numpy as np
from threadpoolctl import threadpool_limits

from windlab.arrays import Floats, lagged
from windlab.execution.threads import thread_map
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem, Split, input_table
from windlab.settings import setting

_HELD_BACK = 0.15


class Boosting(Model):
    """Trees on the ESN's inputs. Having no memory, they are also shown the target's latest values.

    From measurements they learn the change from the latest value, which trees find easier than the value itself.
    The end of each training period is held back to decide when to stop adding trees.
    """

    name: ClassVar[str] = "boosting"
    label: ClassVar[str] = "Gradient boosting"
    uses_inputs: ClassVar[bool] = True

    lags: int = setting(12, "Lags", "How many of the target's latest values to add.", low=1, high=144, step=1)
    trees: int = setting(300, "Most trees", "Fewer are grown if more stop helping.", low=1, high=5000, step=1)
    leaves: int = setting(15, "Leaves", "The size of each tree.", low=2, high=255, step=1)
    leaf_size: int = setting(100, "Leaf size", "The fewest examples in a leaf.", low=1, high=5000, step=1)
    learning_rate: float = setting(
        0.07, "Learning rate", "How much of each tree's correction is used.", low=0.001, high=1.0, step=0.01
    )
    seed: int = setting(0, "Seed", "Picks the inputs that each branch may look at.", low=0, high=2**32 - 1)

    def predict(self, problem: Problem) -> Prediction:
        columns, table = input_table(problem)
        series = problem.standardise(problem.observed)
        latest: Floats = np.zeros(len(series))
        if problem.inputs.source == "measurements":
            latest = problem.standardise(problem.bridged)
            table = np.column_stack([table, lagged(latest, self.lags)[:, :-1] - latest[:, None]])
        table, trainable = np.ascontiguousarray(table), problem.trainable(self.lags, "a lag count")
        values = np.full((len(series), len(problem.leads)), np.nan)

        def learn(job: tuple[Split, int]) -> None:
            split, lead = job
            change = series[lead : split.start] - latest[: split.start - lead]
            rows, tested = np.flatnonzero(trainable[: len(change)] & ~np.isnan(change)), slice(split.start, split.stop)
            learnt = self._learn(table[rows], change[rows], table[tested])
            values[tested, problem.leads.index(lead)] = latest[tested] + learnt

        thread_map(learn, product(reversed(problem.splits), problem.leads))
        return Prediction(problem.restore(values), tuple(column.name for column in columns))

    def _learn(self, inputs: Floats, targets: Floats, new: Floats) -> Floats:
        from sklearn.ensemble import HistGradientBoostingRegressor  # slow to import

        cut = int((1 - _HELD_BACK) * len(targets))
        trees = HistGradientBoostingRegressor(
            learning_rate=self.learning_rate,
            max_iter=self.trees,
            max_leaf_nodes=self.leaves,
            min_samples_leaf=min(self.leaf_size, max(1, cut // 10)),
            max_features=0.5,
            early_stopping=True,
            n_iter_no_change=15,
            random_state=self.seed,
        )
        with threadpool_limits(1, "openmp"):  # on a busy computer its own threads slow it tenfold
            trees.fit(inputs[:cut], targets[:cut], X_val=inputs[cut:], y_val=targets[cut:])
            return np.asarray(trees.predict(new))
