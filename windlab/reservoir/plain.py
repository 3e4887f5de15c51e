"""The whole echo state network (ESN), step by step, with each equation beside the lines that compute it.

    forecasts = forecast(inputs, series, training_rows=5000, lead=6)

A reservoir of randomly linked units is driven by the inputs u(t). Its state x(t) echoes their recent past. The links
never change: the only thing that is learnt is a weighted sum, the readout, that turns the state into a forecast y(t).

windlab itself runs `fast/`, which gives the same numbers sooner. A test holds the two together.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def draw_weights(inputs: int, units: int, connectivity: float, seed: int) -> tuple[Array, Array, Array]:
    """Step 1. Every weight is drawn at random from (-1, 1)."""
    for_links, for_inputs, for_bias = (np.random.default_rng([seed, part]) for part in range(3))

    # W[i, j]: how strongly unit i hears unit j. Only a share of the links exist; the rest are 0.
    links = round(connectivity * units**2)
    w = np.zeros((units, units))
    w.flat[for_links.choice(units**2, links, replace=False)] = for_links.uniform(-1, 1, links)

    # W_in[i, k]: how strongly unit i hears input k.
    w_in = for_inputs.uniform(-1, 1, (inputs, units)).T

    # b[i]: a fixed offset, which makes the units differ.
    b = for_bias.uniform(-1, 1, units)
    return w, w_in, b


def scale_radius(w: Array, spectral_radius: float) -> Array:
    """Step 2. Set how slowly echoes fade. Well above 1 they grow instead, and drown the inputs."""
    # W <- ρ W / max |eigenvalue of W|
    return spectral_radius * w / float(np.abs(np.linalg.eigvals(w)).max())


def run_reservoir(u: Array, w: Array, w_in: Array, b: Array, leak_rate: float) -> Array:
    """Step 3. Drive the reservoir with the inputs, one time step after another. Gives a state for each row."""
    states = np.zeros((len(u), len(w)))
    x = np.zeros(len(w))
    for t in range(len(u)):
        # x(t) = (1 - α) x(t-1) + α tanh(W_in u(t) + W x(t-1) + b)
        x = (1 - leak_rate) * x + leak_rate * np.tanh(w_in @ u[t] + w @ x + b)
        states[t] = x
    return states


def solve_ridge(z: Array, targets: Array, ridge: float) -> Array:
    """Step 4. The readout that minimises |Z W_out - targets|² + λ |W_out|². This is all the training there is."""
    # W_out = (Z'Z + λ I)⁻¹ Z' targets
    return np.asarray(np.linalg.solve(z.T @ z + ridge * np.eye(z.shape[1]), z.T @ targets), dtype=np.float64)


def forecast(
    inputs: Array,
    series: Array,
    *,
    training_rows: int,
    lead: int = 1,
    units: int = 200,
    connectivity: float = 0.05,
    spectral_radius: float = 0.6,
    leak_rate: float = 0.9,
    input_scale: float = 0.1,
    bias: float = 0.2,
    ridge: float = 5.0,
    washout: int = 20,
    seed: int = 0,
) -> Array:
    """Learn from the first `training_rows`. Then, at each later row t, forecast series[t + lead].

    `inputs` has a row for each time step and a column for each input. Neither it nor `series` may have gaps.
    """
    # u = (inputs - mean) / standard deviation, and y likewise. Both come from the training rows alone.
    past_inputs, past_series = inputs[:training_rows], series[:training_rows]
    u = (inputs - past_inputs.mean(axis=0)) / past_inputs.std(axis=0)
    y = (series - past_series.mean()) / past_series.std()

    w, w_in, b = draw_weights(u.shape[1], units, connectivity, seed)
    x = run_reservoir(u, scale_radius(w, spectral_radius), input_scale * w_in, bias * b, leak_rate)

    # z(t) = [u(t), 1, x(t)]: the readout sees the inputs and a constant too.
    z = np.column_stack([u, np.ones(len(u)), x])

    # Row t learns y(t + lead). The first rows still echo the blank start, and the last would peek into the test.
    t = np.arange(washout, training_rows - lead)
    w_out = solve_ridge(z[t], y[t + lead], ridge)

    # Step 5. ŷ(t + lead) = z(t) W_out, and back to the series' own unit.
    return np.asarray(z[training_rows:] @ w_out * past_series.std() + past_series.mean())
