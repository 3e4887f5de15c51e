"""The network alone, the replay of its training, the steps of its gain, and the reasons for one forecast."""

from dataclasses import replace

import numpy as np
import pytest

import windlab
from tests.made_up import dataset, drift, weather_grid
from windlab import ESN, Inputs
from windlab.evaluation.explanation import explain_backtest
from windlab.evaluation.result import backtest
from windlab.models.presets import NETWORK_ALONE
from windlab.studies.diagnostics.training_replay import training_replay
from windlab.studies.gain_steps import gain_steps

WIND = drift(3002, keep=0.7)
#: What Upwind feels reaches the target two steps later.
DATA = dataset(step="1h", Target=WIND[:-2], Upwind=WIND[2:], Other=drift(3000, 1, 0.7))


@pytest.mark.parametrize("model", [ESN(units=40, direct=False), NETWORK_ALONE.replace(units=40)], ids=str)
@pytest.mark.parametrize("site", ["Target", "Upwind"])
def test_without_the_shortcut_a_site_scaled_to_zero_is_unheard(model, site):
    changed = DATA.series(site, "speed").copy()
    changed[2000:] = changed[:1999:-1]

    def forecasts(data, model):
        return windlab.backtest(data, model.replace(site_scales={site: 0}), lead=2, folds=2).prediction.values[1500:]

    other = replace(DATA, readings=DATA.readings | {(site, "speed"): changed})
    np.testing.assert_allclose(forecasts(other, model), forecasts(DATA, model), atol=1e-4)


@pytest.mark.parametrize("readout", ["validated", "ridge"])
def test_the_replay_starts_flat_and_ends_on_the_backtest_s_forecasts(readout):
    model, shown = ESN(units=40, direct=False, readout=readout), range(2000, 2100)
    result = windlab.backtest(DATA, model, lead=2, folds=4)
    replay = training_replay(model, result, shown)
    assert np.ptp(replay.forecasts[0]) == 0 and replay.rmse[-1] < replay.persistence_rmse and replay.overtakes_at
    assert (replay.rmse[-1], replay.persistence_rmse) == pytest.approx((result.rmse, result.persistence.rmse))
    np.testing.assert_allclose(replay.forecasts[-1], result.prediction.values[1998:2098, 0], atol=1e-2)


def test_a_site_scaled_to_zero_stays_known_to_the_steps_that_leave_it_out():
    model = ESN(units=30, direct=False, site_scales={"Other": 0})
    experiment = windlab.backtest(DATA, model, lead=2, folds=2).experiment
    assert backtest(experiment.with_model(model.replace(direct=True))).skill > 0.5


def test_a_chaotic_forecast_is_not_split_into_parts_that_miss_it():
    chaotic = NETWORK_ALONE.replace(spectral_radius=1.5, leak_rate=1.0, input_scale=0.01, bias=0.0, readout="ridge")
    with pytest.raises(windlab.InputError, match="cannot be split"):
        explain_backtest(windlab.backtest(DATA, chaotic, lead=2, folds=2), 2900)


def test_the_gain_comes_from_the_step_that_has_the_signal():
    gains = gain_steps(result := windlab.backtest(DATA, ESN(units=30, direct=False), lead=2, folds=2))
    assert gains["The neighbours"] - gains["The site's own past"] > 0.7 and list(gains.values())[-1] == result.skill


@pytest.mark.parametrize("model", [ESN(units=30), ESN(units=80, direct=False), windlab.Boosting(trees=30)], ids=str)
def test_explain_adds_up_and_names_the_site_that_carries_the_signal(model):
    forecaster = windlab.fit(DATA.rows(0, 2500), model, lead=2)
    recent = DATA.rows(2500, 2800 + int(np.abs(WIND[2801:3000] - 10).argmax()))
    table = forecaster.explain(recent)
    assert list(table) == ["lead", "site", "variable", "contribution"] and table.attrs["method"]
    assert table["contribution"].sum() == pytest.approx(forecaster.predict(recent)["forecast"][0], abs=1e-3)
    assert table.groupby("site")["contribution"].sum().abs().idxmax() == "Upwind"


def test_explain_covers_weather_forecasts_and_every_lead():
    data = weather_grid(1500, with_forecasts=True)
    forecaster = windlab.fit(data.rows(0, 1200), ESN(units=20), lead=[1, 3], inputs=Inputs(source="both"))
    recent = replace(
        data,
        readings={k: v if "forecast" in k[1] else np.append(v[:-10], [np.nan] * 10) for k, v in data.readings.items()},
    )
    table = forecaster.explain(recent)
    np.testing.assert_allclose(
        table.groupby("lead")["contribution"].sum(), forecaster.predict(recent)["forecast"], atol=2e-3
    )
    assert {"forecast_speed", "pressure"} <= set(table["variable"])
