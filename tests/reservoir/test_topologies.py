"""Rings and layers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import dataset, drift
from tests.plain_esn import PLAIN_ESN, plain_forecasts
from windlab.features.column import Column

DATA = dataset(step="1h", A=drift(2500), B=drift(2500, 1))
COLUMNS = [Column("A speed value", "A", "value")]


def test_a_ring_passes_each_state_to_the_next_unit():
    links = windlab.ESN(units=12, topology="ring", spectral_radius=0.7).reservoir(COLUMNS).recurrent
    np.testing.assert_allclose(links @ np.arange(12), 0.7 * np.array([11, *range(11)]))


@given(st.integers(10, 90), st.integers(2, 5), st.sampled_from(["random", "ring"]), st.integers(0, 99))
def test_each_layer_has_the_radius_and_hears_only_the_one_before(units, layers, topology, seed):
    net = windlab.ESN(units=units, layers=layers, topology=topology, spectral_radius=0.8, seed=seed).reservoir(COLUMNS)
    assert net.units == units and len(net.layer_units) == layers
    for number, own in enumerate(net.layer_units):
        assert abs(np.linalg.eigvals(net.recurrent[own, own])).max() == pytest.approx(0.8)
        heard = [other for other, theirs in enumerate(net.layer_units) if net.recurrent[own, theirs].any()]
        assert heard == sorted({max(number - 1, 0), number})
        assert net.input_weights[own].any() == (number == 0)


@pytest.mark.parametrize(
    "settings",
    [
        {"topology": "ring"},
        {"layers": 3},
        {"layers": 2, "topology": "ring", "leak_rate": 0.3, "ridge": 0.001},
        {"layers": 4, "feedback": 0.1, "noise": 0.01},
    ],
    ids=str,
)
def test_the_forecasts_are_those_of_stepping_each_layer_in_turn(settings):
    model = PLAIN_ESN.replace(units=60, **settings)
    result = windlab.backtest(DATA, model, lead=[1, 3], folds=3)
    np.testing.assert_allclose(result.prediction.values, plain_forecasts(model, result.problem), atol=2e-3)


def test_a_layered_ring_is_saved_whole(tmp_path):
    forecaster = windlab.fit(DATA, windlab.ESN(units=40, layers=2, topology="ring"))
    forecaster.save(tmp_path / "deep.windlab")
    assert windlab.Forecaster.load(tmp_path / "deep.windlab").predict(DATA).equals(forecaster.predict(DATA))
