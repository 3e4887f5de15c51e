"""The default settings, the blend, and measurements together with weather forecasts."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

import windlab
from tests.made_up import dataset, drift, farm_with_runs, weather_grid
from tests.plain_esn import PLAIN_ESN
from windlab import ESN, Blend, Boosting, Inputs, Linear
from windlab.evaluation.forecast_table import USUAL_LEVELS
from windlab.evaluation.task import Task
from windlab.exports import EXPORTS
from windlab.exports.experiment import SavedExperiment
from windlab.models.common.trees import GrownTrees
from windlab.models.common.weighing import best_weights

SMALL = ESN(units=60)


def test_stated_settings_hold_and_the_rest_suit_the_record(farm):
    result = windlab.backtest(farm, ESN(units=30, bias=0.2), end="2014-01-20", inputs=Inputs(levels=2))
    assert result.model == ESN(units=30, bias=0.2) and result.prediction.validated
    assert result.problem.inputs == Inputs(levels=2, source="measurements")
    days, weeks = (windlab.backtest(farm, ESN(bias=0.2), end=end, folds=2) for end in ("2014-01-02", "2014-01-20"))
    assert (days.model, weeks.model) == (ESN(bias=0.2, units=100), ESN(bias=0.2, units=300))


def test_a_stated_ridge_replaces_the_validated_one():
    for model in (ESN(units=30, ridge=5), ESN(units=30).replace(ridge=5), Linear(ridge=1)):
        assert not windlab.backtest(dataset(A=drift(600)), model, folds=2).prediction.validated


@given(st.integers(53_000, 100_000), st.sampled_from([195, 288, 432]))
def test_on_days_of_data_it_hardly_loses_to_persistence(farm, first, rows):
    data = farm.rows(first, first + rows)
    if not np.isnan(data.series("R80711", "speed")).any():
        result = windlab.backtest(data, SMALL, lead=[1, 6])
        assert min(result.at(1).skill, result.at(6).skill) > -0.015


@pytest.mark.filterwarnings("ignore:.*a larger step than any in training")
def test_a_model_that_was_fitted_on_a_week_catches_up_through_updates():
    wind = drift(3002, keep=0.7)
    data = dataset(step="1h", A=wind[:-2], Upwind=wind[2:] + np.random.default_rng(7).normal(0, 0.5, 3000))
    updated = windlab.fit(data.rows(0, 168), SMALL, lead=2).update(data.rows(0, 2500))
    fresh = windlab.fit(data.rows(0, 2500), SMALL, lead=2)

    def rmse(forecaster):
        stops = np.arange(2600, 3000, 20)
        made = [forecaster.predict(data.rows(stop - 100, stop)).forecast[0] for stop in stops]
        return np.sqrt(np.mean((made - wind[stops + 1]) ** 2))

    assert rmse(updated) < 1.2 * rmse(fresh)


def test_the_rivals_get_the_same_inputs():
    models = (SMALL, Linear(), Boosting(trees=5), windlab.PooledMLP(passes=1), Blend(units=20, trees=5))
    assert len({windlab.backtest(weather_grid(), model, folds=2).prediction.inputs for model in models}) == 1


def test_the_blend_s_weights_are_inverse_to_the_variance_of_independent_errors():
    errors = np.random.default_rng(0).normal(0, [1, 2, 1], (200_000, 3))
    usual = np.array([0.2, 0.3, 0.5])
    np.testing.assert_allclose(best_weights(errors, 1, usual, 50), np.array([4, 1, 4]) / 9, atol=0.01)
    np.testing.assert_allclose(best_weights(errors[:3], 24, usual, 50), usual, atol=0.01)


def test_the_blend_keeps_up_with_its_best_member(farm):
    blend, task = Blend(units=100, trees=60), {"lead": [1, 6], "end": "2014-06-30", "folds": 3}
    result = windlab.backtest(farm, blend, **task)
    members = [result.against(member) for member in blend.members_for(result.problem)]
    for lead in (1, 6):
        assert result.at(lead).skill > max(member.at(lead).skill for member in members) - 0.003


def test_the_band_holds_in_every_quarter_of_the_day():
    rows = 20_000
    afternoon = (np.arange(rows) % 24 >= 12) & (np.arange(rows) % 24 < 18)
    wind = drift(rows) + np.random.default_rng(1).normal(0, np.where(afternoon, 1.0, 0.3))
    table = windlab.backtest(dataset(step="1h", A=wind), Linear(), lead=3, folds=3).forecasts
    held = table.observed.between(table.q05, table.q95).groupby(table.valid_time.dt.hour // 6).mean()
    assert held.between(0.87, 0.93).all()
    assert (np.diff(table[["q05", "q10", "q25", "q50", "q75", "q90", "q95"]]) >= 0).all()


@pytest.mark.parametrize("model", [SMALL, PLAIN_ESN.replace(units=60)], ids=["validated", "fixed ridge"])
def test_both_sources_beat_either(model):
    def errors(source):
        inputs = Inputs(source=source, features=["value", "change"])
        data = weather_grid(6000, with_forecasts=True)
        return windlab.backtest(data, model, lead=[1, 3, 24], folds=2, inputs=inputs).by_lead["rmse"]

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
    assert names["result"].settings == result.settings | {"quantiles": list(USUAL_LEVELS)}
    assert names["result"].forecasts.equals(result.forecasts) and saved.recipe.inputs == result.problem.inputs


def test_the_commands(command, farm, tmp_path):
    month = ("--end", "2014-01-31", "--folds", "2", "--json")
    report = json.loads(command("backtest", "--model", "linear", *month, "--forecasts", tmp_path / "f.csv")[1])
    assert report["nrmse"] == windlab.backtest(farm, Linear(), end="2014-01-31", folds=2).nrmse
    assert "Pressure gradient" in report["inputs_left_out"][0] and "left out" not in str(report["warnings"])
    assert {"q05", "q50", "q95"} < set(pd.read_csv(tmp_path / "f.csv"))
    scores = json.loads(command("compare", "--lead", "1", *month)[1])["scores"]
    nrmse = {row["model"]: row["nrmse"] for row in scores}
    assert nrmse["linear"] == pytest.approx(report["nrmse"]) and "blend" in nrmse
    assert command("backtest", "--tuned", "--paper")[0] == 2


def test_compared_the_mlp_learns_each_lead_alone(farm):
    task = Task(end="2014-01-31", folds=2, lead=[1, 36])
    compared = windlab.compare(farm, ["mlp"], **task.stated).results[-1]
    assert compared.at(1).nrmse == windlab.backtest(farm, windlab.MLP(), **task.replace(lead=1).stated).nrmse


@pytest.mark.parametrize("model", [SMALL, windlab.Regressor(Ridge())], ids=lambda model: model.name)
@pytest.mark.parametrize("issue_times", [False, True], ids=["no issue times", "runs"])
def test_with_both_sources_a_longer_lead_does_not_move_a_shorter_one(model, issue_times, tmp_path):
    data = (
        windlab.load(farm_with_runs(tmp_path, exact_for=12)) if issue_times else weather_grid(3000, with_forecasts=True)
    )
    options = {"variable": "speed", "folds": 3, "inputs": Inputs(source="both")}
    alone, together = (windlab.backtest(data, model, lead=lead, **options).at(1) for lead in (1, [1, 24]))
    pd.testing.assert_frame_equal(alone.point_forecasts(), together.point_forecasts(), rtol=0, atol=1e-4)


def test_boosting_reads_scikit_learn_s_private_trees_only_to_save_them_and_checks_the_copy(monkeypatch):
    data, copy = dataset(A=drift(1000, keep=0.5)), GrownTrees._copy
    for broken in (lambda trees: trees.estimator._moved_away, lambda trees: replace(copy(trees), constant=0.5)):
        monkeypatch.setattr(GrownTrees, "_copy", broken)
        forecaster = windlab.fit(data, Boosting(trees=10), lead=1)
        assert forecaster.predict(data).notna().all().all()
        with pytest.raises(windlab.InputError, match="cannot be saved with scikit-learn"):
            forecaster.to_bytes()
