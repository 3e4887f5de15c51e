"""The pooled MLP as a model: shared hidden layers, and a readout for each target and lead."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, Ints, ahead, bytes_held
from windlab.execution.shared_cache import SharedCache
from windlab.execution.threads import single_threaded_blas, thread_map
from windlab.models.common.interface import FittedModel, Model, Prediction
from windlab.models.common.problem import Problem
from windlab.models.pooled.examples import Examples, examples_for
from windlab.models.pooled.perceptron import MOST_ROWS_A_PASS, Perceptron
from windlab.models.pooled.readout import PENALTIES, cross_products, median_weights, ridge_weights
from windlab.settings import setting

#: This share of the first training period is forecast before it is learnt, to choose the readout's penalty.
_HELD_BACK = 0.25
#: A later fold keeps the hidden layers until the record has grown by this factor. Fewer new rows teach them little.
_RETRAINS_AT = 1.3
#: Hidden layers that go on from an earlier training take this share of the passes.
_LATER_PASSES = 0.5
#: With fewer training rows, validation picks a penalty by luck and loses to persistence, so the largest is used.
FEWEST_ROWS = 150

_trainings: SharedCache[list[Perceptron]] = SharedCache(50 * 10**6, bytes_held)


class PooledMLP(Model):
    """A small multilayer perceptron (MLP) that learns every input site's coming changes at once.

    With so many series to explain, its hidden units learn the weather rather than one station's noise. A ridge
    readout on those units and the inputs then forecasts the target at each lead. Stations with the same input sites
    share one training.
    """

    name: ClassVar[str] = "pooled"
    label: ClassVar[str] = "Pooled MLP"

    hidden: int = setting(128, "Hidden units", "The size of each hidden layer.", low=1, high=1000, step=1)
    layers: int = setting(1, "Hidden layers", "How many layers of that size there are.", low=1, high=4, step=1)
    networks: int = setting(3, "Networks", "How many are trained and averaged.", low=1, high=20, step=1)
    passes: int = setting(
        20,
        "Passes",
        f"How often training goes over the rows. From a long record, each pass draws {MOST_ROWS_A_PASS:,}.",
        low=1,
        high=1000,
        step=1,
    )
    loss: str = setting(
        "squared",
        "Error to train on",
        "The squared error gives the mean, and the best RMSE. The absolute error gives the median, and the best MAE.",
        choices={"squared": "Squared", "absolute": "Absolute"},
    )
    seed: int = setting(0, "Seed", "Picks the first weights and the order of the examples.", low=0, high=2**32 - 1)

    def backtest(self, problem: Problem) -> Prediction:
        problem.trainable(0, "a warm-up")  # it says so if there are too few examples
        examples, heard = examples_for(problem)
        runs = thread_map(partial(self._backtest_network, problem, examples, heard), range(self.networks))
        changes, networks = zip(*runs, strict=True)
        return Prediction(
            problem.restore(_baseline(problem)[:, None] + sum(changes) / self.networks),
            self.input_names(problem),
            validated=True,
            fitted=tuple(FittedPooledMLP(of_a_split) for of_a_split in zip(*networks, strict=True)),
        )

    def _backtest_network(
        self, problem: Problem, examples: Examples, heard: Ints, number: int
    ) -> tuple[Floats, list["PooledNetwork"]]:
        """One network's (rows, leads) departures from the baseline, and the network as it is for each split.

        The held-back rows come first, as one more period. Each period's penalty is the one that did best in those
        before it; only the held-back rows choose their own.
        """
        starts = (int((1 - _HELD_BACK) * problem.training_rows), *problem.starts)
        key = (self.replace(networks=1), number, examples.digest, starts)
        perceptrons = _trainings.get(key, lambda: self._perceptrons(examples, starts, number))
        changes = np.full((len(problem.data), len(problem.leads)), np.nan)
        errors, networks = np.zeros((len(problem.leads), len(PENALTIES))), []
        for (start, stop), perceptron in zip(pairwise([*starts, len(changes)]), perceptrons, strict=True):
            training = _readout_inputs(perceptron, heard, problem.features[:start])
            tested = _readout_inputs(perceptron, heard, problem.features[start:stop])
            products, readouts = cross_products(training), []
            targets, outcomes = _targets(problem, start), _targets(problem, stop)[start:]
            for column, earlier_errors in enumerate(errors):
                candidates = ridge_weights(training, products, targets[:, column])
                misses = tested @ candidates.astype(np.float32) - outcomes[:, column, None]
                new_errors = np.nansum(np.square(misses), axis=0)
                best = _best_penalty(new_errors if start == starts[0] else earlier_errors)
                if start < FEWEST_ROWS and problem.inputs.uses_measurements:
                    best = len(PENALTIES) - 1
                errors[column] += new_errors
                readout = candidates[:, best]
                if self.loss == "absolute":
                    readout = median_weights(training, products, targets[:, column], PENALTIES[best], readout)
                readouts.append(readout)
            networks.append(PooledNetwork(perceptron, heard, np.column_stack(readouts).astype(np.float32)))
            changes[start:stop] = tested @ networks[-1].readout
        return changes, networks[1:]

    def _perceptrons(self, examples: Examples, starts: Sequence[int], number: int) -> list[Perceptron]:
        """One network as it stands at each of these rows, having learnt from the rows before."""
        rng = np.random.default_rng([self.seed, number])
        outputs = len(examples.readings) * len(examples.leads)
        perceptron = Perceptron.drawn([examples.inputs.shape[1], *[self.hidden] * self.layers, outputs], rng)
        perceptrons, trained_rows = [], 0
        for start in starts:
            if start >= _RETRAINS_AT * trained_rows:
                passes = max(1, round(_LATER_PASSES * self.passes)) if trained_rows else self.passes
                perceptron = perceptron.trained(*examples.before(start), passes, self.loss == "absolute", rng)
                trained_rows = start
            perceptrons.append(perceptron)
        return perceptrons


@dataclass(frozen=True, eq=False)
class PooledNetwork:
    perceptron: Perceptron
    #: The columns of the inputs that its first layer hears. The readout sees them all.
    heard: Ints
    #: ([units, inputs, 1], leads).
    readout: Floats

    def changes(self, inputs: Floats) -> Floats:
        """Standardised departures from the baseline, as (rows, leads)."""
        return _readout_inputs(self.perceptron, self.heard, inputs) @ self.readout


@dataclass(frozen=True, eq=False)
class FittedPooledMLP(FittedModel):
    networks: Sequence[PooledNetwork]

    @property
    def memory(self) -> int:
        return 1

    def predict(self, problem: Problem, rows: slice) -> Floats:
        with single_threaded_blas():
            changes = np.mean([network.changes(problem.features[rows]) for network in self.networks], axis=0)
        return problem.unscale(_baseline(problem)[rows, None] + changes)


def _baseline(problem: Problem) -> Floats:
    """What the readout corrects, standardised: the latest reading; or from weather forecasts alone, the mean."""
    return problem.lagged(1)[:, 0]


def _targets(problem: Problem, stop: int) -> Floats:
    """(rows, leads): how far the readings before row `stop` departed from the baseline. NaN where that is unknown."""
    series = problem.standardise(problem.observed[:stop])
    baseline = series[:, None] if problem.inputs.uses_measurements else 0
    return ahead(series, problem.leads) - baseline


def _readout_inputs(perceptron: Perceptron, heard: Ints, inputs: Floats) -> Floats:
    inputs = inputs.astype(np.float32, order="C")
    units = perceptron.activities(inputs[:, heard])[-1]
    return np.hstack([units, inputs, np.ones((len(inputs), 1), np.float32)])


def _best_penalty(errors: Floats) -> int:
    """Its place in `PENALTIES`. Of equals, as when there are no errors to go by, the largest."""
    return int(np.flatnonzero(errors == errors.min())[-1])
