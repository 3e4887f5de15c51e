"""Gradient-boosted trees, from scikit-learn, on the ESN's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import islice, product
from typing import Any, ClassVar

import numpy as np

from windlab.arrays import Floats
from windlab.execution.threads import thread_map
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem, Split, inputs_and_lags
from windlab.models.common.reference import autocorrelations
from windlab.models.common.trees import GrownTrees, TreeArrays, one_openmp_thread
from windlab.settings import setting

_HELD_BACK, _HELD_BACK_TO_REFIT = 0.15, 0.25
#: More rows bear more trees.
_MORE_TREES = 1.2
#: On this many training rows, the saved copy of the trees is checked against scikit-learn's own forecasts.
_CHECKED_ROWS = 100


class Boosting(Model):
    """Trees on the ESN's inputs. Having no memory, they are also shown the target's latest values.

    From measurements they learn the change from the latest value, which trees find easier than the value itself.
    The end of each training period is held back to decide when to stop adding trees.
    """

    name: ClassVar[str] = "boosting"
    label: ClassVar[str] = "Gradient boosting"
    #: A backtest keeps an earlier fold's trees until the record has grown by this factor.
    regrows_at: ClassVar[float] = 1

    lags: int = setting(12, "Lags", "How many of the target's latest values to add.", low=1, high=144, step=1)
    trees: int = setting(400, "Most trees", "Fewer are grown if more stop helping.", low=1, high=5000, step=1)
    leaves: int = setting(31, "Leaves", "The size of each tree.", low=2, high=255, step=1)
    leaf_size: int = setting(100, "Leaf size", "The fewest examples in a leaf.", low=1, high=5000, step=1)
    learning_rate: float = setting(
        0.06, "Learning rate", "How much of each tree's correction is used.", low=0.001, high=1.0, step=0.01
    )
    seed: int = setting(0, "Seed", "Picks the inputs that each branch may look at.", low=0, high=2**32 - 1)

    refit: bool = setting(
        True,
        "Refit on all rows",
        "Once the number of trees is chosen, train again on every row. The trees then correct the reference model.",
    )

    def backtest(self, problem: Problem) -> Prediction:
        """The splits and leads are trained side by side."""
        table, series = np.ascontiguousarray(inputs_and_lags(problem, self.lags)), problem.standardise(problem.observed)
        trainable = problem.trainable(self.lags, "a lag count")
        values = np.full((len(series), len(problem.leads)), np.nan)
        examples = table[:: len(table) // _CHECKED_ROWS + 1].copy()

        def fit(split: Split, lead: int, last: tuple[Split, BoostedLead] | None) -> BoostedLead:
            training = problem.observed[: split.start]
            r = float(autocorrelations(training, [lead])[0]) if self.refit else None
            fitted, column = BoostedLead(float(np.nanmean(training)), r), problem.leads.index(lead)
            base = fitted.base(problem)
            targets = series[lead : split.start] - base[: split.start - lead]
            rows = np.flatnonzero(trainable[: len(targets)] & ~np.isnan(targets))
            if last and isinstance(earlier := last[1].trees, GrownTrees) and len(new := rows[rows >= last[0].start]):
                # The trees of an earlier split have not seen the rows since, which so tell how many to grow.
                errors = [
                    np.square(staged - targets[new]).sum() for staged in earlier.estimator.staged_predict(table[new])
                ]
                count = int(np.argmin(errors)) + 1
            else:
                cut = int((1 - (_HELD_BACK_TO_REFIT if self.refit else _HELD_BACK)) * len(rows))
                # Just before the cut, a long lead's targets lie among the held-back rows.
                used, held = rows[: max(cut - lead, cut // 2) if self.refit else cut], rows[cut:]
                trees = self._trees(len(used)).fit(table[used], targets[used], X_val=table[held], y_val=targets[held])
                if not self.refit:
                    return replace(fitted, trees=GrownTrees(trees, examples))
                count, later = int(np.argmax(trees.validation_score_)), slice(held[0], split.start)
                if split is problem.splits[0]:
                    values[later, column] = base[later] + _after(count, trees, table[later])
            if not count:
                return fitted
            trees = self._trees(len(rows)).set_params(early_stopping=False, max_iter=round(_MORE_TREES * count))
            return replace(fitted, trees=GrownTrees(trees.fit(table[rows], targets[rows]), examples))

        def forecast(job: tuple[Sequence[Split], int]) -> None:
            (splits, lead), last = job, None
            for split in splits:
                if not last or split.start >= self.regrows_at * last[0].start:
                    with one_openmp_thread():
                        last = split, fit(split, lead, last)
                fitted = fits[split, lead] = last[1]
                change = fitted.trees.predict(table[split.rows]) if fitted.trees else 0
                values[split.rows, problem.leads.index(lead)] = fitted.base(problem)[split.rows] + change

        fits: dict[tuple[Split, int], BoostedLead] = {}
        runs = [problem.splits] if self.regrows_at > 1 else [(split,) for split in reversed(problem.splits)]
        import_module("sklearn.ensemble")  # before the threads begin, so that they find its OpenMP to limit
        thread_map(forecast, product(runs, problem.leads))
        return Prediction(
            problem.restore(values),
            self.input_names(problem),
            validated=self.refit,
            fitted=tuple(
                FittedBoosting(self.lags, [fits[split, lead] for lead in problem.leads]) for split in problem.splits
            ),
        )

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


@dataclass(frozen=True, eq=False)
class BoostedLead:
    """The trees for one lead, and the forecast that they correct."""

    #: The reference model's mean and autocorrelation. Without an `r`, the trees correct persistence.
    mean: float
    r: float | None
    #: None where no tree helped.
    trees: GrownTrees | TreeArrays | None = None

    def base(self, problem: Problem) -> Floats:
        """Standardised. From weather forecasts alone it is 0, since nothing measured may go in."""
        if not problem.inputs.uses_measurements:
            return np.zeros(len(problem.data))
        if self.r is None:
            return problem.standardise(problem.bridged)
        return problem.standardise(self.mean + self.r * (problem.bridged - self.mean))


@dataclass(frozen=True, eq=False)
class FittedBoosting(FittedModel):
    lags: int
    leads: Sequence[BoostedLead]

    @property
    def memory(self) -> int:
        return self.lags

    def predict(self, problem: Problem, rows: slice) -> Floats:
        table = inputs_and_lags(problem, self.lags)[rows]
        by_lead = [lead.base(problem)[rows] + (lead.trees.predict(table) if lead.trees else 0) for lead in self.leads]
        return problem.unscale(np.column_stack(by_lead))


def _after(count: int, trees: Any, inputs: Floats) -> Floats:
    """The forecast of the first so many trees."""
    return next(islice(trees.staged_predict(inputs), count - 1, None)) if count else np.zeros(len(inputs))
