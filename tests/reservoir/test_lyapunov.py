"""The largest Lyapunov exponent, against theory and against two runs that really are a little apart."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import altered_from, drift, weather_grid
from tests.plain_esn import step_by_layers
from windlab.models.presets import NETWORK_ALONE
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.lyapunov import SETTLING, growth, largest_singular_value
from windlab.reservoir.weights import make_reservoir
from windlab.studies import edge_of_chaos
from windlab.studies.free_run.settings import PRESETS
from windlab.studies.free_run.signals import system
from windlab.ui.views.forecast.failures import FAILURES

INPUTS = np.column_stack([drift(3000, seed) for seed in range(3)])
INPUTS = (INPUTS - INPUTS.mean(axis=0)) / INPUTS.std(axis=0)


def reservoir(radius, scale=0.3, seed=0, **settings):
    scales = np.full(3, scale)
    return make_reservoir(
        units=60, connectivity=0.2, spectral_radius=radius, input_scales=scales, seed=seed, **settings
    )


def by_two_runs(net, inputs, gap=1e-7):
    """Benettin's method, with no derivative: a twin is pulled back to a fixed distance after each step."""
    state, away, logs = np.zeros(net.units), np.ones(net.units) / np.sqrt(net.units), []
    for row in inputs:
        push = net.input_weights @ row + net.bias
        state, twin = (step_by_layers(net, own, push) for own in (state, state + gap * away))
        distance = np.linalg.norm(twin - state)
        away = (twin - state) / distance
        logs.append(np.log(distance / gap))
    return np.mean(logs[SETTLING:])


@pytest.mark.parametrize("topology", ["random", "ring"])
@pytest.mark.parametrize(("radius", "leak_rate"), [(0.3, 1.0), (0.9, 1.0), (1.2, 1.0), (0.8, 0.3), (1.4, 0.5)])
def test_a_linear_reservoir_has_the_log_of_its_largest_eigenvalue(radius, leak_rate, topology):
    """With no input and no bias the state stays at 0, where tanh is linear."""
    net = reservoir(radius, scale=0, leak_rate=leak_rate, topology=topology)
    update = (1 - leak_rate) * np.eye(60) + leak_rate * net.recurrent
    assert growth(net, INPUTS).exponents == pytest.approx(np.log(abs(np.linalg.eigvals(update)).max()), abs=1e-3)


@pytest.mark.parametrize(
    "net",
    [
        reservoir(0.6, bias=0.5, leak_rate=0.9),
        reservoir(1.5, scale=2),
        reservoir(3, scale=0.2),
        reservoir(1.2, leak_rate=0.2, topology="ring"),
        reservoir(0.9, layers=3, bias=0.3),
    ],
)
def test_a_driven_one_agrees_with_two_nearby_runs(net):
    expected = by_two_runs(net, INPUTS)
    # In chaos, rounding soon puts the two calculations on different paths.
    assert growth(net, INPUTS).exponents == pytest.approx(expected, abs=0.02 if expected > 0 else 2e-3)


def test_variants_side_by_side_are_those_drawn_one_by_one():
    radii, scales, leak_rates = np.array([0.4, 1.1]), np.array([0.2, 1.5]), np.array([0.3, 1.0])
    together = growth(reservoir(1, 1, layers=2), INPUTS, echo_factor=radii, input_factor=scales, leak_rate=leak_rates)
    alone = [
        growth(reservoir(radius, scale, layers=2, leak_rate=leak_rate), INPUTS).exponents
        for radius, scale, leak_rate in zip(radii, scales, leak_rates, strict=True)
    ]
    np.testing.assert_allclose(together.exponents, alone)


@given(st.integers(0, 1000), st.floats(0, 3), st.floats(0.05, 1), st.integers(1, 3))
def test_the_sufficient_condition_suffices(seed, scale, leak_rate, layers):
    net = reservoir(1, scale, seed, layers=layers)
    net = reservoir(0.95 / largest_singular_value(net), scale, seed, layers=layers, leak_rate=leak_rate)
    assert largest_singular_value(net) == pytest.approx(0.95)
    assert growth(net, INPUTS[:700]).exponents < 0


def test_a_reservoir_with_no_memory_has_a_finite_exponent():
    assert -30 < growth(reservoir(0), INPUTS).exponents < -10


@pytest.fixture(scope="module")
def problem():
    return windlab.backtest(weather_grid(3000), NETWORK_ALONE, folds=2).problem


def test_the_edge_is_at_1_with_faint_inputs_and_rises_with_them(problem):
    model = NETWORK_ALONE.replace(bias=0, leak_rate=1)
    edge = edge_of_chaos.edge_by_input_scale(model, problem, (0.0001, 0.3, 2.0))
    assert edge.radii[0] == pytest.approx(1, abs=0.15) and (np.diff(edge.radii) > 0.3).all()
    assert edge.slopes[0] > 0.99 and (np.diff(edge.slopes) < 0).all()


def test_the_reservoir_forgets_on_one_side_of_the_line_and_not_on_the_other(problem):
    model = NETWORK_ALONE.replace(bias=0, leak_rate=1, input_scale=0.03, spectral_radius=1)
    (edge,) = edge_of_chaos.edge_by_leak_rate(model, problem, (1.0,)).radii
    net, inputs = model.driven_in_training(problem)
    below, above = (forgetting_time(replace(net, recurrent=net.recurrent * edge * by), inputs) for by in (0.8, 1.2))
    assert below and above is None


def test_it_uses_the_training_rows_alone(problem):
    later = altered_from(problem.data, problem.training_rows, lambda values: 3 * values)
    assert NETWORK_ALONE.lyapunov(windlab.backtest(later, "linear", folds=2).problem) == NETWORK_ALONE.lyapunov(problem)


def test_the_map_gives_each_network_its_own_exponent():
    data, model = weather_grid(1500), windlab.ESN(units=20, feedback=0.05)
    row = windlab.response_map(data, model, folds=2).iloc[16]
    there = model.replace(spectral_radius=row.spectral_radius, leak_rate=row.leak_rate)
    assert row.lyapunov == pytest.approx(windlab.backtest(data, there, folds=2).lyapunov)


@pytest.mark.parametrize("task", [{"variable": "direction"}, {"source": "weather"}, {"source": "both"}], ids=str)
def test_any_question_has_one(task):
    data = weather_grid(1500, with_forecasts=True)
    for model in (windlab.ESN(units=20), windlab.Ensemble(units=20, windows=2, reservoirs=2, sites_left_out=1)):
        assert -3 < windlab.backtest(data, model, folds=2, **task).lyapunov < 0
    assert windlab.backtest(data, "linear", folds=2, **task).lyapunov is None


def test_only_what_is_called_chaotic_is(farm):
    problem = windlab.backtest(farm.rows(0, 9000), "linear").problem
    assert [name for name, (network, _) in FAILURES.items() if network.lyapunov(problem) > 0] == ["Chaotic"]

    name, network, _ = PRESETS["No echo state"]
    values = system(name).values[:2000]
    drawn = network.model_dump(include={"units", "connectivity", "spectral_radius", "bias", "leak_rate", "seed"})
    net = make_reservoir(input_scales=np.full(3, network.input_scale), **drawn)
    assert growth(net, (values - values.mean(axis=0)) / values.std(axis=0)).exponents > 0


def test_the_words_follow_the_sign():
    assert edge_of_chaos.stability_in_words(-np.log(2) / 4).startswith("**stable**")
    assert edge_of_chaos.stability_in_words(-np.log(2) / 4).endswith("halves in 4.0 steps")
    assert edge_of_chaos.stability_in_words(np.log(2) / 20).startswith("**chaotic**")
    assert edge_of_chaos.stability_in_words(np.log(2) / 20).endswith("doubles in 20 steps")
