import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab
from tests.made_up import with_gaps
from tests.plain_esn import PLAIN_ESN, plain_forecasts
from windlab import ESN, Inputs
from windlab.evaluation.metrics import score
from windlab.features.column import Column
from windlab.models.esn import LOST_ECHO_STATE
from windlab.models.presets import PLAIN_INPUTS, THESIS_ESN, THESIS_INPUTS
from windlab.reservoir.fast import drive
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.fast.readout import precision
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.spectral_radius import radius_of


def assert_matches_plain(result):
    plain = score(result.problem, plain_forecasts(result.model, result.problem))
    np.testing.assert_allclose(result.scores.nrmse, plain.nrmse, rtol=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"spectral_radius": 0.0, "leak_rate": 1.0},
        {"spectral_radius": 1.5, "input_scale": 0.5},
        {"spectral_radius": 1.3},
        {"leak_rate": 0.02},
        {"leak_rate": 0.02, "ridge": 1e-6},
        {"leak_rate": 0.02, "spectral_radius": 1.5, "input_scale": 1.0, "ridge": 1e-6},
        {"ridge": 1e-6},
        {"ridge": 1e-6, "input_scale": 0.01, "bias": 0.0},
        {"ridge": 0.5, "input_scale": 2.0, "bias": 2.0},
        {"units": 10, "connectivity": 0.01},
        {"units": 10, "connectivity": 0.01, "spectral_radius": 1.5, "input_scale": 1.0, "leak_rate": 0.02},
        {"connectivity": 1.0},
        {"inputs_per_unit": 4, "input_scale": 0.6, "bias": 1.2, "spectral_radius": 0.3, "connectivity": 0.02},
        {"readout": "pseudo-inverse"},
        {"readout": "pseudo-inverse", "leak_rate": 0.1, "input_scale": 0.01},
        {"noise": 0.03, "washout": 600},
        {"feedback": 0.2},
        {"feedback": 0.2, "noise": 0.01, "readout": "pseudo-inverse"},
    ],
    ids=str,
)
def test_the_fast_path_matches_a_plain_esn(farm, settings):
    result = windlab.backtest(with_gaps(farm.rows(0, 14_000)), PLAIN_ESN.replace(**settings), lead=[2, 6], folds=3)
    assert not result.warnings
    assert_matches_plain(result)


@given(
    st.builds(
        ESN,
        spectral_radius=st.floats(0, 1.5),
        leak_rate=st.floats(0.02, 1),
        input_scale=st.floats(0.01, 2),
        units=st.integers(10, 80),
        connectivity=st.floats(0.01, 1),
        inputs_per_unit=st.sampled_from([0, 1, 4, 20]),
        bias=st.floats(0, 2),
        ridge=st.sampled_from(ESN.spec("ridge").stops),
        seed=st.integers(0, 1000),
    )
)
def test_any_slider_position_matches_or_warns(farm, model):
    result = windlab.backtest(farm.rows(0, 9000), model, folds=3)
    if LOST_ECHO_STATE not in result.warnings:
        assert_matches_plain(result)
    assert np.isfinite(result.nrmse)


def test_a_whole_year_matches_at_the_smallest_float32_ridge(grid):
    ridge = next(ridge for ridge in ESN.spec("ridge").stops if precision(ridge, 105_120, 225) is np.float32)
    model = PLAIN_ESN.replace(ridge=ridge)
    assert_matches_plain(windlab.backtest(grid, model, end="2011-12-31", folds=2, inputs=PLAIN_INPUTS))


def test_a_chaotic_reservoir_is_reported(farm):
    result = windlab.backtest(farm.rows(0, 6000), ESN(spectral_radius=1.5, input_scale=0.01, bias=0, units=200))
    assert result.warnings == [LOST_ECHO_STATE]
    assert result.prediction.forgetting_time is None


def test_chunks_join_up(farm, monkeypatch):
    monkeypatch.setattr(drive, "_CHUNK_BYTES", 2**20)
    assert_matches_plain(windlab.backtest(farm.rows(0, 8000), PLAIN_ESN.replace(noise=0.01), lead=[1, 24], folds=5))


@pytest.mark.parametrize(("leak_rate", "mended"), [(0.5, True), (0.02, False)])
def test_seams_are_mended_when_the_run_in_is_too_short(leak_rate, mended):
    inputs = np.random.default_rng(0).standard_normal((3000, 1))
    reservoir = PLAIN_ESN.replace(units=30, leak_rate=leak_rate).reservoir([Column("u", None, "value")])
    assert forgetting_time(reservoir, inputs) > 30
    hurried = Drive(reservoir, inputs, forgetting_time=6)
    states = hurried.table()
    stepwise = Drive(reservoir, inputs, None).table()
    np.testing.assert_allclose(states, stepwise, atol=1e-9)
    assert hurried.seams_failed is not mended


@given(st.integers(10, 60), st.floats(0.01, 0.3), st.integers(0, 10**6))
def test_the_spectral_radius_is_the_one_asked_for(units, connectivity, seed):
    matrix = ESN(units=units, connectivity=connectivity, seed=seed, spectral_radius=0.8).reservoir([]).recurrent
    assert np.abs(np.linalg.eigvals(matrix)).max() == pytest.approx(0.8)
    assert np.count_nonzero(matrix) == pytest.approx(connectivity * units**2, abs=1.5)


def test_input_scales_multiply():
    columns = [Column("A speed d1", "A", "d1"), Column("A speed value", "A", "value"), Column("B speed d1", "B", "d1")]
    scaled = ESN(input_scale=0.5, site_scales={"A": 2}, band_scales="d1:0.1", input_scales={"B speed d1": 0})
    ratio = scaled.reservoir(columns).input_weights / ESN(input_scale=1).reservoir(columns).input_weights
    np.testing.assert_allclose(ratio, np.tile([0.1, 1, 0], (ESN().size, 1)))


def test_the_defaults_beat_persistence_on_the_measured_farm(farm):
    result = windlab.backtest(farm, target="R80711", sites="all", lead=[1, 6], start="2014-01-01", end="2014-12-31")
    assert [round(result.at(lead).persistence_nrmse, 3) for lead in (1, 6)] == [0.272, 0.534]
    assert result.at(1).skill >= 0.047
    assert result.at(6).skill >= 0.055


def test_the_thesis_preset_gains_what_the_thesis_does_only_as_published(farm):
    def skill(inputs: Inputs):
        return windlab.backtest(farm, THESIS_ESN, sites="R80711", end="2014-12-31", inputs=inputs).skill

    assert 0.30 < skill(THESIS_INPUTS.replace(look_ahead=True)) < 0.57
    assert skill(THESIS_INPUTS) < 0.03


@settings(max_examples=60)
@given(st.integers(81, 300), st.sampled_from([0.002, 0.01, 0.05, 0.5]), st.integers(0, 10**6))
def test_the_quick_spectral_radius_is_that_of_all_the_eigenvalues(units, connectivity, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(-1, 1, (units, units)) * (rng.random((units, units)) < connectivity)
    assert radius_of(matrix) == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max(), rel=1e-10)
