"""The tuned models, the blend, and measurements together with weather forecasts."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge
from windlab.models.tuned import TUNED_ESN, TUNED_INPUTS

import windlab
from tests.made_up import dataset, drift, weather_grid
from windlab import ESN, Blend, Boosting, Inputs, Linear
from windlab.evaluation.task import Task
from windlab.exports import EXPORTS
from windlab.exports.experiment import SavedExperiment
from windlab.models.common.trees import GrownTrees
from windlab.models.common.weighing import best_weights

SMALL = ESN(units=60)


def test_stated_settings_hold_and_the_rest_are_tuned(farm):
    result = windlab.backtest(farm, ESN(units=30, bias=0.2), end="2014-01-20", inputs=Inputs(levels=2), tuned=True)
    assert result.model == TUNED_ESN.replace(units=30, bias=0.2)
    assert result.problem.inputs == TUNED_INPUTS.replace(levels=2)
    with pytest.raises(windlab.InputError, match="mlp has none"):
        windlab.backtest(farm, windlab.MLP(), tuned=True)


@given(st.integers(53_000, 100_000), st.sampled_from([195, 288, 432]))
def test_on_days_of_data_it_hardly_loses_to_persistence(farm, first, rows):
    data = farm.rows(first, first + rows)
    if not np.isnan(data.series("R80711", "speed")).any():
        result = windlab.backtest(data, SMALL, lead=[1, 6], tuned=True)
        assert min(result.at(1).skill, result.at(6).skill) > -0.015


def test_the_rivals_get_the_same_inputs():
    models = (SMALL, Linear(), Boosting(trees=5), Blend(units=20, trees=5))
    assert (
        len({windlab.backtest(weather_grid(), model, folds=2, tuned=True).prediction.inputs for model in models}) == 1
    )


def test_the_blend_s_weights_are_inverse_to_the_variance_of_independent_errors():
    errors = np.random.default_rng(0).normal(0, [1, 2, 1], (200_000, 3))
    usual = np.array([0.2, 0.3, 0.5])
    np.testing.assert_allclose(best_weights(errors, 1, usual, 50), np.array([4, 1, 4]) / 9, atol=0.01)
    np.testing.assert_allclose(best_weights(errors[:3], 24, usual, 50), usual, atol=0.01)


def test_the_blend_keeps_up_with_its_best_member(farm):
    blend, task = Blend(units=100, trees=60), {"lead": [1, 6], "end": "2014-06-30", "folds": 3}
    result = windlab.backtest(farm, blend, **task)
    for lead in (1, 6):
        assert result.at(lead).skill > max(result.against(member).at(lead).skill for member in blend.members) - 0.003


def test_the_band_holds_in_every_quarter_of_the_day():
    rows = 20_000
    afternoon = (np.arange(rows) % 24 >= 12) & (np.arange(rows) % 24 < 18)
    wind = drift(rows) + np.random.default_rng(1).normal(0, np.where(afternoon, 1.0, 0.3))
    table = windlab.backtest(dataset(step="1h", A=wind), Linear(), lead=3, folds=3, tuned=True).forecasts
    held = table.observed.between(table.q05, table.q95).groupby(table.valid_time.dt.hour // 6).mean()
    assert held.between(0.87, 0.93).all()
    assert (np.diff(table[["q05", "q10", "q25", "q50", "q75", "q90", "q95"]]) >= 0).all()


@pytest.mark.parametrize("tuned", [False, True])
def test_both_sources_beat_either(tuned):
    def errors(source):
        inputs = Inputs(source=source, features=["value", "change"])
        data = weather_grid(6000, with_forecasts=True)
        return windlab.backtest(data, SMALL, lead=[1, 3, 24], folds=2, inputs=inputs, tuned=tuned).by_lead["rmse"]

    both, better = errors("both"), np.minimum(errors("measurements"), errors("weather"))
    assert (both < 1.005 * better).all() and both[3] < 0.95 * better[3]


def blanked(data, rows):
    forecast = data.series("C", "forecast_speed").copy()
    forecast[rows] = np.nan
    return replace(data, readings={**data.readings, ("C", "forecast_speed"): forecast})


@pytest.mark.parametrize("gap", [slice(0, 1500), slice(3000, 4500)])
def test_a_long_gap_in_the_weather_forecast_is_left_out_or_bridged_by_measurements(gap):
    data = weather_grid(6000, with_forecasts=True)

    def run(data, source):
        return windlab.backtest(data, SMALL, lead=6, folds=5, inputs=Inputs(source=source))

    weather = run(blanked(data, gap), "weather")
    assert "missing at 1,500 times" in str(weather.warnings) and weather.nrmse < 1.1 * run(data, "weather").nrmse
    assert not weather.forecasts.valid_time.isin(data.times[gap]).any()
    both, measured = run(blanked(data, gap), "both"), run(data, "measurements")
    inside = both.forecasts.valid_time.isin(data.times[gap])
    assert "measurements alone" in str(both.warnings) and inside.any() and both.nrmse < measured.nrmse
    np.testing.assert_array_equal(both.forecasts.forecast[inside], measured.forecasts.forecast[inside])


def test_the_next_hours_use_weather_forecasts_past_the_last_reading():
    data = weather_grid(3000, with_forecasts=True)
    later = {
        key: np.where((np.arange(3000) < 2980) | ("forecast" in key[1]), values, np.nan)
        for key, values in data.readings.items()
    }
    windier = later | {("C", "forecast_speed"): later["C", "forecast_speed"] + 4 * (np.arange(3000) >= 2980)}
    usual, windy = (
        windlab.forecast(replace(data, readings=readings), SMALL, lead=12, inputs=Inputs(source="both"))
        for readings in (later, windier)
    )
    assert usual.issue_time == data.times[2979] and windy.table.forecast[0] > usual.table.forecast[0] + 1


def test_a_blend_on_plain_inputs_is_repeated_by_its_script_and_its_experiment(farm):
    inputs = Inputs(features=["value", "change", "clock"])
    result, names = windlab.backtest(farm, Blend(units=20, trees=5), end="2014-01-20", folds=2, inputs=inputs), {}
    exec(EXPORTS["script"](result), names)
    saved = SavedExperiment.read(EXPORTS["experiment"](result).encode(), "saved.json")
    assert names["result"].settings == result.settings and saved.recipe.inputs == result.problem.inputs


def test_the_commands(command, farm, tmp_path):
    month = ("--end", "2014-01-31", "--folds", "2", "--json")
    report = json.loads(
        command("backtest", "--model", "linear", "--tuned", *month, "--forecasts", tmp_path / "f.csv")[1]
    )
    assert report["nrmse"] == windlab.backtest(farm, Linear(), end="2014-01-31", folds=2, tuned=True).nrmse
    assert "Pressure gradient" in report["notes"][0] and {"q05", "q50", "q95"} < set(pd.read_csv(tmp_path / "f.csv"))
    scores = json.loads(command("compare", "--tuned", "--lead", "1", *month)[1])["scores"]
    nrmse = {row["model"]: row["nrmse"] for row in scores}
    assert nrmse["linear"] == pytest.approx(report["nrmse"]) and "blend" in nrmse
    assert command("backtest", "--tuned", "--paper")[0] == 2


def test_compared_tuned_the_mlp_learns_each_lead_alone(farm):
    task = Task(end="2014-01-31", folds=2, lead=[1, 36])
    compared = windlab.compare(farm, ["mlp"], tuned=True, **task.stated).results[-1]
    assert compared.at(1).nrmse == windlab.backtest(farm, windlab.MLP(), **task.replace(lead=1).stated).nrmse


@pytest.mark.parametrize("model", [SMALL, windlab.Regressor(Ridge())], ids=lambda model: model.name)
def test_with_both_sources_a_longer_lead_hardly_moves_a_shorter_one(model):
    data, options = weather_grid(3000, with_forecasts=True), {"folds": 2, "inputs": Inputs(source="both")}
    alone, together = (windlab.backtest(data, model, lead=lead, **options).at(1) for lead in (1, [1, 24]))
    moved = (alone.point_forecasts().forecast - together.point_forecasts().forecast).abs()
    assert moved[:24].max() < 0.3 and moved.mean() < 0.05


def test_boosting_reads_scikit_learn_s_private_trees_only_to_save_them_and_checks_the_copy(monkeypatch):
    data, copy = dataset(A=drift(1000, keep=0.5)), GrownTrees._copy
    for broken in (lambda trees: trees.estimator._moved_away, lambda trees: replace(copy(trees), constant=0.5)):
        monkeypatch.setattr(GrownTrees, "_copy", broken)
        forecaster = windlab.fit(data, Boosting(trees=10))
        assert forecaster.predict(data).notna().all().all()
        with pytest.raises(windlab.InputError, match="cannot be saved with scikit-learn"):
            forecaster.to_bytes()
