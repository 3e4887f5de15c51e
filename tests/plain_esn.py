"""The thesis's algorithms 3.2 and 3.3, step by step in float64. It shares only weights and inputs with the product."""

from itertools import pairwise

import numpy as np
from sklearn.linear_model import Ridge

from windlab import ESN
from windlab.models.common.problem import input_table
from windlab.reservoir.fast.readout import CUTOFF
from windlab.reservoir.weights import feedback_weights

#: The textbook network, which `plain_forecasts` can follow: every unit hears every input, and the ridge is fixed.
PLAIN_ESN = ESN(
    spectral_radius=0.6, input_scale=0.1, units=200, connectivity=0.05, inputs_per_unit=0, bias=0.2, ridge=5
)


def step_by_layers(net, state, push, noise=0):
    """A later layer hears the new state of the one before it, and its own old state."""
    edges, noise, renewed = np.arange(net.layers + 1) * net.units // net.layers, noise + np.zeros(net.units), []
    for first, stop in pairwise(edges):
        heard = net.recurrent[first:stop] @ np.concatenate([*renewed, state[first:]])
        pushed = np.tanh(push[first:stop] + heard) + noise[first:stop]
        renewed.append((1 - net.leak_rate) * state[first:stop] + net.leak_rate * pushed)
    return np.concatenate(renewed)


def plain_forecasts(model, problem, window=None):
    """(rows, leads) forecasts. With a window, the network starts at its first row and trains on it alone."""
    first, stop = window or (0, np.inf)
    columns, inputs, *_ = input_table(problem)
    net, rows = model.reservoir(columns), len(inputs)
    back, noise = model.feedback * feedback_weights(model.size, model.seed, model.layers), net.noise(0, rows)
    training = problem.observed[: problem.training_rows]
    mean, spread = np.nanmean(training), np.nanstd(training)
    series = (problem.observed - mean) / spread

    def update(state, t, fed_back):
        return step_by_layers(net, state, net.input_weights @ inputs[t] + back * fed_back + net.bias, noise[t])

    states, state, teacher = np.zeros((rows, model.size)), np.zeros(model.size), 0.0
    for t in range(first, rows):
        teacher = teacher if np.isnan(series[t]) else series[t]
        state = states[t] = update(state, t, teacher)
    extended = np.column_stack([inputs, np.ones(rows), states])

    def readout(lead, start):
        t = np.arange(first + model.washout, min(start, stop) - lead)
        t = t[~np.isnan(series[t] + series[t + lead])]
        if model.readout == "pseudo-inverse":
            return np.linalg.pinv(extended[t], rcond=CUTOFF) @ series[t + lead]
        return Ridge(model.ridge, fit_intercept=False, solver="svd").fit(extended[t], series[t + lead]).coef_

    forecasts = np.full((rows, len(problem.leads)), np.nan)
    for split in problem.splits:
        tested = extended[split.start - 1 : split.stop].copy()
        if model.feedback:
            one_step = readout(1, split.start)
            for i in range(1, len(tested)):
                previous = tested[i - 1]
                tested[i, -model.size :] = update(previous[-model.size :], split.start + i - 1, one_step @ previous)
        for column, lead in enumerate(problem.leads):
            forecasts[split.start : split.stop, column] = tested[1:] @ readout(lead, split.start)
    return np.maximum(forecasts * spread + mean, 0)
