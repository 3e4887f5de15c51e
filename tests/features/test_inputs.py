import numpy as np
import pandas as pd
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import altered_from, dataset, drift
from windlab import ESN, InputError, Inputs
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import backtest
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.features.blocks import InputRequest
from windlab.features.gaps import gap_free
from windlab.features.input_table import build_inputs
from windlab.features.wavelets import WAVELETS, causal_bands, whole_record_bands
from windlab.studies.look_ahead import band_history, both_ways, eventful_rows

SMALL = ESN(units=100)


@given(st.sampled_from(list(WAVELETS)), st.integers(1, 8), st.integers(1, 599), st.integers(0, 99))
def test_causal_bands_add_up_and_never_change(wavelet, levels, now, seed):
    series = drift(600, seed)
    bands, earlier = causal_bands(series, wavelet, levels), causal_bands(series[:now], wavelet, levels)
    np.testing.assert_allclose(sum(bands.values()), series)
    for name in bands:
        np.testing.assert_array_equal(bands[name][:now], earlier[name])


def test_causal_haar_is_a_trailing_mean():
    series = drift(200)
    smooth = causal_bands(series, "haar", 3)["smooth"]
    np.testing.assert_allclose(smooth[7:], pd.Series(series).rolling(8).mean()[7:])


def test_whole_record_bands_are_single_coefficient_reconstructions():
    series = drift(513)
    bands = whole_record_bands(series, "db6", 3)
    coefficients = pywt.wavedec(series, "db6", level=3)
    for kept, name in enumerate(["smooth", "d3", "d2", "d1"]):
        only = [part * (index == kept) for index, part in enumerate(coefficients)]
        np.testing.assert_allclose(bands[name], pywt.waverec(only, "db6")[:513], atol=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_forecast_only_by_looking_ahead(seed):
    noise = dataset(A=drift(30_000, seed))
    causal, published = windlab.backtest(noise, SMALL), windlab.backtest(noise, SMALL, inputs=Inputs(look_ahead=True))
    assert abs(causal.skill) < 0.015 and not causal.looks_ahead
    assert published.skill > 0.30 and published.looks_ahead
    assert "As published" in published.warnings[0]


def test_looking_ahead_really_lets_the_future_in():
    data, inputs = dataset(A=drift(3000)), Inputs(look_ahead=True)
    before = windlab.backtest(data, inputs=inputs).prediction.values
    after = windlab.backtest(altered_from(data, 2001, lambda later: later + 3), inputs=inputs).prediction.values
    assert abs(before[2000, 0] - after[2000, 0]) > 0.1


def test_the_switch_says_when_it_does_nothing():
    result = windlab.backtest(dataset(A=drift(3000)), inputs=Inputs(look_ahead=True, levels=0))
    assert not result.looks_ahead
    assert "changes nothing" in result.warnings[0]


def test_inputs_are_named_and_standardised_on_training_rows():
    data = dataset(step="1h", A={"speed": drift(480), "direction": np.arange(480) * 7 % 360}, B=drift(480, 1))
    inputs = Inputs(variables="speed,direction", features="change,clock", levels=2, bands=["d2"])
    columns, values, *_ = build_inputs(InputRequest(data, inputs, "A", "speed", ["A", "B"], training_rows=240))
    assert [column.name for column in columns] == [
        *(f"A {name} {term}" for name in ("speed", "direction sine", "direction cosine") for term in ("change", "d2")),
        "B speed change",
        "clock sine",
        "clock cosine",
    ]
    np.testing.assert_allclose(values[:240].mean(axis=0), 0, atol=1e-9)
    np.testing.assert_allclose(values[:240].std(axis=0), 1)
    np.testing.assert_allclose(values[:, -2], np.sqrt(2) * np.sin(2 * np.pi * data.times.hour / 24), atol=1e-9)


def test_gaps_are_bridged_from_the_present_and_the_past():
    nan = np.nan
    data = dataset(A=[1, 2, nan, 4, 5], B=[nan, 7, nan, nan, 9], C={"power": [nan, nan, nan, 1, 2]})
    assert gap_free(data, "A", "speed", "A", 3).tolist() == [1, 2, 2, 4, 5]
    assert gap_free(data, "B", "speed", "A", 3).tolist() == [1, 7, 7, 4, 9]
    with pytest.raises(InputError, match="'C' has no power readings before"):
        gap_free(data, "C", "power", "A", 3)


def test_only_whole_record_bands_rewrite_their_past():
    problem = make_problem(dataset(A=drift(2000)), Task(), Inputs())
    shown = eventful_rows(problem, 72)
    history = band_history(problem, shown, shown[35])
    assert history.rewritten("causal") == 0
    assert history.rewritten("published") > 0.1


def test_both_ways_scores_data_and_noise(farm):
    results = both_ways(
        Recipe(ESN(units=100, site_scales={"R80721": 2}), Task(end="2014-06-30")).resolve(farm), backtest
    )
    assert results["noise", "causal"].simulated
    assert results["noise", "causal"].skill < 0.015 < results["data", "causal"].skill
    assert min(results[source, "published"].skill for source in ("data", "noise")) > 0.3
