"""Aguiar and Valença's multilayer perceptron (MLP)."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from windlab.arrays import Floats, Ints
from windlab.errors import InputError
from windlab.models.common.small_network import SmallNetwork
from windlab.settings import setting

_PATIENCE, _BATCH = 5, 100


class MLP(SmallNetwork):
    """One hidden layer of logistic units, trained by backpropagation until the validation error stops falling."""

    name: ClassVar[str] = "mlp"
    label: ClassVar[str] = "MLP"

    hidden: int = setting(6, "Hidden units", "The size of the hidden layer.", low=1, high=500, step=1)
    learning_rate: float = setting(
        0.2, "Learning rate", "The size of each training step.", low=1e-4, high=1.0, step=0.01
    )
    momentum: float = setting(0.2, "Momentum", "How much of the last step is repeated.", low=0.0, high=0.99, step=0.01)
    epochs: int = setting(100, "Most epochs", "The most passes over the training data.", low=1, high=5000, step=1)

    def _train(self, inputs: Floats, targets: Floats, training: Ints, validation: Ints) -> "MLPWeights":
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
        centred, best, best_epoch, trained = _centred(inputs), np.inf, 0, None
        for epoch in range(self.epochs):
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    network.partial_fit(centred[training], targets[training])
                    error = np.mean((network.predict(centred[validation]) - targets[validation]) ** 2)
            except ValueError:  # its weights are no longer finite
                break
            if error < best * (1 - 1e-4):
                best, best_epoch = error, epoch
                trained = MLPWeights(deepcopy(network.coefs_), deepcopy(network.intercepts_))
            elif epoch >= best_epoch + _PATIENCE:
                break
        if trained is None or best > 1:
            raise InputError("The MLP's training ran away. Lower its learning rate or its momentum.")
        return trained


@dataclass(frozen=True, eq=False)
class MLPWeights:
    """For the hidden layer, and then the output layer."""

    weights: Sequence[Floats]
    biases: Sequence[Floats]

    @property
    def memory(self) -> int:
        return 0

    def outputs(self, inputs: Floats, first: int) -> Floats:
        hidden = scipy.special.expit(_centred(inputs[first:]) @ self.weights[0] + self.biases[0])
        return np.asarray(hidden @ self.weights[1] + self.biases[1])


def _centred(inputs: Floats) -> Floats:
    """Centred, the same inputs are learnt in a fraction of the epochs. The bias absorbs the difference."""
    return 4 * (inputs - 0.5)
