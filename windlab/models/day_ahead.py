"""Aguiar and Valença's two small networks: a multilayer perceptron, and a reservoir of logistic units."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from windlab.arrays import Floats, Ints, ahead, lagged
from windlab.errors import InputError
from windlab.models.base import FEWEST_EXAMPLES, Model, Prediction, Problem
from windlab.parallel import single_threaded_blas
from windlab.reservoir.drive import Drive
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.readout import CUTOFF
from windlab.reservoir.weights import make_reservoir
from windlab.settings import setting

LOW, HIGH = 0.15, 0.85
WARM_UP = 10
_PATIENCE, _BATCH = 5, 100


class _SmallNetwork(Model):
    """The target's latest values in, and every lead out at once, all scaled to between LOW and HIGH.

    Two thirds of the examples train it, and the last third is for validation.
    """

    uses_sites: ClassVar[bool] = False
    leads_interact: ClassVar[bool] = True

    lags: int = setting(7, "Inputs", "How many of the target's latest values go in.", low=1, high=144, step=1)
    seed: int = setting(0, "Seed", "Picks the random weights.", low=0, high=2**32 - 1)

    def predict(self, problem: Problem) -> Prediction:
        targets, inputs = ahead(problem.observed, problem.leads), lagged(problem.bridged, self.lags)
        usable = problem.trainable(self.lags + WARM_UP, "a lag count and warm-up") & ~np.isnan(targets).any(axis=1)
        values = np.full(targets.shape, np.nan)
        for split in problem.splits:
            rows = np.flatnonzero(usable[: split.start - problem.leads[-1]])
            if len(rows) < FEWEST_EXAMPLES:
                raise InputError(
                    f"Too many gaps: the {self.label} learns all leads at once, and only {len(rows)} training "
                    "examples have a reading at every lead. Use fewer leads or folds."
                )
            past = problem.bridged[: split.start]
            least, gain = past.min(), (HIGH - LOW) / (np.ptp(past) or 1)
            training, validation = np.split(rows, [2 * len(rows) // 3])
            with single_threaded_blas():
                # Far outside what training saw, as after a stop, these networks run wild.
                table = self._table(np.clip(LOW + gain * (inputs[: split.stop] - least), 0, 1), split.start)
                scaled = self._learn(table, LOW + gain * (targets - least), training, validation, table[split.start :])
            values[split.start : split.stop] = least + (np.clip(scaled, 0, 1) - LOW) / gain
        return Prediction(problem.bounded(values), (f"{problem.target} {problem.variable}",))

    def _table(self, inputs: Floats, known: int) -> Floats:
        """What the trained part sees. The first `known` rows lie before the split."""
        return inputs

    @abstractmethod
    def _learn(self, table: Floats, targets: Floats, training: Ints, validation: Ints, new: Floats) -> Floats: ...


class MLP(_SmallNetwork):
    """One hidden layer of logistic units, trained by backpropagation until the validation error stops falling."""

    name: ClassVar[str] = "mlp"
    label: ClassVar[str] = "MLP"

    hidden: int = setting(6, "Hidden units", "The size of the hidden layer.", low=1, high=500, step=1)
    learning_rate: float = setting(
        0.2, "Learning rate", "The size of each training step.", low=1e-4, high=1.0, step=0.01
    )
    momentum: float = setting(0.2, "Momentum", "How much of the last step is repeated.", low=0.0, high=0.99, step=0.01)
    epochs: int = setting(100, "Most epochs", "The most passes over the training data.", low=1, high=5000, step=1)

    def _learn(self, table: Floats, targets: Floats, training: Ints, validation: Ints, new: Floats) -> Floats:
        from sklearn.neural_network import MLPRegressor  # slow to import

        network = MLPRegressor(
            hidden_layer_sizes=(self.hidden,),
            activation="logistic",
            solver="sgd",
            alpha=0,
            batch_size=max(1, min(_BATCH, len(training) // _BATCH)),
            learning_rate_init=self.learning_rate * min(1, 6 / self.hidden),
            momentum=self.momentum,
            nesterovs_momentum=False,
            random_state=np.random.RandomState(self.seed),
        )
        targets = targets[:, 0] if targets.shape[1] == 1 else targets
        # Centred, the same inputs are learnt in a fraction of the epochs. The bias absorbs the difference.
        centred, new = (4 * (it - 0.5) for it in (table, new))
        best, best_epoch, forecasts = np.inf, 0, np.empty(0)
        for epoch in range(self.epochs):
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    network.partial_fit(centred[training], targets[training])
                    error = np.mean((network.predict(centred[validation]) - targets[validation]) ** 2)
            except ValueError:  # its weights are no longer finite
                break
            if error < best * (1 - 1e-4):
                best, best_epoch, forecasts = error, epoch, network.predict(new)
            elif epoch >= best_epoch + _PATIENCE:
                break
        if best > 1:
            raise InputError("The MLP's training ran away. Lower its learning rate or its momentum.")
        return forecasts.reshape(len(new), -1)


class LogisticReservoir(_SmallNetwork):
    """x(t) = logistic(W_in u(t) + W x(t-1)), read out by the pseudo-inverse. It has no use for the validation rows."""

    name: ClassVar[str] = "logistic"
    label: ClassVar[str] = "Logistic reservoir"

    units: int = setting(20, "Units", "The reservoir's size.", low=2, high=500, step=1)
    connectivity: float = setting(0.2, "Connectivity", "The share of links that exist.", low=0.01, high=1.0, step=0.01)
    spectral_radius: float = setting(
        0.9, "Spectral radius", "How strongly the reservoir echoes its own past.", low=0.0, high=1.5, step=0.05
    )

    def _table(self, inputs: Floats, known: int) -> Floats:
        """Since logistic(z) = (1 + tanh(z / 2)) / 2, a tanh reservoir with other weights holds 2x - 1."""
        drawn = make_reservoir(
            units=self.units,
            connectivity=self.connectivity,
            spectral_radius=self.spectral_radius,
            input_scales=np.ones(self.lags),
            seed=self.seed,
        )
        as_tanh = replace(
            drawn,
            recurrent=drawn.recurrent / 4,
            input_weights=drawn.input_weights / 2,
            bias=drawn.recurrent.sum(axis=1) / 4,
        )
        forgets_in = forgetting_time(as_tanh, inputs[:known])
        drive = Drive(as_tanh, inputs, forgets_in, initial=-np.ones(self.units))
        return np.vstack([(chunk[:, self.lags :] + 1) / 2 for chunk in drive])  # the constant stays 1

    def _learn(self, table: Floats, targets: Floats, training: Ints, validation: Ints, new: Floats) -> Floats:
        return np.asarray(new @ (np.linalg.pinv(table[training], rcond=CUTOFF) @ targets[training]))
