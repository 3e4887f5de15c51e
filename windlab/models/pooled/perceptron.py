"""A multilayer perceptron of rectified units, trained by Adam.

scikit-learn's cannot skip a missing target, nor train on the absolute error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from windlab.arrays import Floats

#: Examples in a training step. Twice as many were a little less accurate, and hardly faster.
_BATCH = 128
#: A pass over a longer record draws this many of its rows, which bounds the time that training takes.
MOST_ROWS_A_PASS = 20_000
#: The learning rate falls from this to 0, in a straight line.
_FIRST_RATE = 0.008
#: Each step shrinks the weights by this times the learning rate, so that they do not learn the noise.
_WEIGHT_DECAY = 0.3
#: How much of its running mean of the gradient, and of the gradient's square, Adam keeps at each step.
_MEAN_KEPT, _SQUARE_KEPT = 0.9, 0.99
#: Added to each gradient's square. Without it, a silent unit's means decay into denormal numbers, which are slow.
_LEAST_SQUARE = 1e-12
#: A unit that has fallen silent only decays. Under this size its numbers are set to 0, for the same reason.
_NEGLIGIBLE = 1e-15


@dataclass(frozen=True, eq=False)
class Perceptron:
    #: For each hidden layer and then the output layer: (inputs + 1, units), of which the last row is the biases.
    layers: Sequence[Floats]

    @classmethod
    def drawn(cls, sizes: Sequence[int], rng: np.random.Generator) -> "Perceptron":
        """Untrained, with so many inputs, units in each hidden layer, and outputs. Its outputs start at 0."""
        layers = [np.zeros((inputs + 1, units), np.float32) for inputs, units in pairwise(sizes)]
        for layer in layers[:-1]:
            layer[:-1] = rng.normal(0, (len(layer) - 1) ** -0.5, layer[:-1].shape)
        return cls(layers)

    def activities(self, inputs: Floats) -> list[Floats]:
        """The inputs, and then what each hidden layer makes of them. Each is (rows, units)."""
        activities = [inputs]
        for layer in self.layers[:-1]:
            summed = activities[-1] @ layer[:-1]
            summed += layer[-1]
            activities.append(np.maximum(summed, 0, out=summed))
        return activities

    def gradients(self, inputs: Floats, targets: Floats, absolute: bool) -> list[Floats]:
        """For each layer, the gradient of the summed absolute error, or of half the squared. NaN is no target."""
        activities = self.activities(inputs)
        errors = activities[-1] @ self.layers[-1][:-1] + self.layers[-1][-1] - targets
        errors[np.isnan(errors)] = 0
        slopes = np.sign(errors) if absolute else errors
        gradients = []
        for layer, activity in zip(reversed(self.layers), reversed(activities), strict=True):
            gradients.append(np.vstack([activity.T @ slopes, slopes.sum(axis=0)]))
            if activity is not inputs:
                slopes = (slopes @ layer[:-1].T) * (activity > 0)
        return gradients[::-1]

    def trained(
        self, inputs: Floats, targets: Floats, passes: int, absolute: bool, rng: np.random.Generator
    ) -> "Perceptron":
        """A copy that has learnt further, from float32 (rows, inputs) and (rows, outputs)."""
        network = Perceptron([layer.copy() for layer in self.layers])
        means = [np.zeros_like(layer) for layer in self.layers]
        squares = [np.zeros_like(layer) for layer in self.layers]
        rows_a_pass = min(len(inputs), MOST_ROWS_A_PASS)
        batches, step = max(1, rows_a_pass // _BATCH), 0
        for _ in range(passes):
            for batch in np.array_split(rng.permutation(len(inputs))[:rows_a_pass], batches):
                rate = _FIRST_RATE * (1 - step / (passes * batches))
                step += 1
                gradients = network.gradients(inputs[batch], targets[batch], absolute)
                for parts in zip(network.layers, gradients, means, squares, strict=True):
                    _adam_step(*parts, rate=rate, step=step)
            for numbers in (*network.layers, *means):
                numbers[np.abs(numbers) < _NEGLIGIBLE] = 0
        return network


def _adam_step(layer: Floats, gradient: Floats, mean: Floats, square: Floats, *, rate: float, step: int) -> None:
    """Move the layer, and the running means of its gradient and the gradient's square, in place."""
    mean += (1 - _MEAN_KEPT) * (gradient - mean)
    square += (1 - _SQUARE_KEPT) * (gradient * gradient + _LEAST_SQUARE - square)
    start_correction = (1 - _SQUARE_KEPT**step) ** 0.5 / (1 - _MEAN_KEPT**step)
    layer[:-1] *= 1 - rate * _WEIGHT_DECAY
    layer -= rate * start_correction * mean / np.sqrt(square)
