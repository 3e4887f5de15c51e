from functools import partial

import numpy as np
import pytest
from sklearn.decomposition import PCA

import windlab
from windlab import ESN
from windlab.models.common.problem import input_table
from windlab.models.presets import NETWORK_ALONE
from windlab.reservoir.memory_capacity import memory_by_delay
from windlab.reservoir.weights import Reservoir
from windlab.studies.diagnostics.portrait import states_portrait
from windlab.studies.diagnostics.reservoir import ReservoirDiagnostics

SMALL = ESN(units=60)


@pytest.fixture
def opened(farm):
    def opened(network=SMALL, **settings):
        model = network.replace(**settings)
        return ReservoirDiagnostics(windlab.backtest(farm, model, end="2014-01-31", folds=2), model)

    return opened


def test_the_shown_states_and_weights_give_the_forecasts(opened):
    diagnostics = opened(noise=0.01)
    problem, rows = diagnostics.result.problem, diagnostics.rows
    on_inputs, on_units = diagnostics.readout
    constant = diagnostics.result.prediction.readout[len(on_inputs), 0]
    forecasts = problem.restore(
        input_table(problem).values[rows] @ on_inputs + constant + diagnostics.states @ on_units
    )
    np.testing.assert_allclose(forecasts, diagnostics.result.prediction.values[rows, 0], atol=1e-3)


def test_eigenvalues_and_portrait_match_their_definitions(opened):
    diagnostics = opened(spectral_radius=0.85, feedback=0.1)
    assert abs(diagnostics.eigenvalues).max() == pytest.approx(0.85)
    model, problem = diagnostics.model, diagnostics.result.problem
    portrait, states = states_portrait(model, problem), model.network(problem).states(problem)[:, -model.units :]
    reference = PCA(6, svd_solver="full").fit(states[portrait.dots])
    np.testing.assert_allclose(abs(portrait.points), abs(reference.transform(states[portrait.rows])), atol=1e-8)
    np.testing.assert_allclose(portrait.shares, reference.explained_variance_ratio_)


def test_a_delay_line_remembers_exactly_its_length():
    line = Reservoir(np.eye(7, k=-1), 0.05 * np.eye(7, 1), np.zeros(7), leak_rate=1.0)
    np.testing.assert_allclose(memory_by_delay(line, 10, None), [1] * 7 + [0] * 4, atol=0.01)


def test_the_sliders_do_what_the_page_says(opened):
    opened = partial(opened, NETWORK_ALONE)
    assert opened(spectral_radius=0.9).memory.sum() > 1.5 * opened(spectral_radius=0.2).memory.sum()
    assert opened(input_scale=2.0).saturation > 0.3 > 0.02 > opened().saturation
    calm, wild = opened(), opened(spectral_radius=1.5, input_scale=0.01, bias=0.0, connectivity=0.3)
    assert abs(np.subtract(*calm.two_starts)[-1]).max() < 1e-9 < 0.1 < abs(np.subtract(*wild.two_starts)[-1]).max()
