"""Which weather forecasts are used unasked, and from when."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import dataset, drift, farm_with_runs, weather_grid
from windlab import ESN

SMALL = ESN(units=30)


def loaded(folder, issue_column="issue_time", **runs):
    readings, runs = farm_with_runs(folder, **runs)
    pd.read_csv(runs).rename(columns={"issue_time": issue_column}).to_csv(runs, index=False)
    return windlab.load([readings, runs])


def said(answer):
    return " ".join([*answer.summary()["warnings"], *answer.summary()["notes"]])


def test_runs_are_used_when_they_are_given(tmp_path):
    data, task = loaded(tmp_path), {"lead": 12, "folds": 2}
    unasked, without = (
        windlab.backtest(data, SMALL, **task),
        windlab.backtest(data, SMALL, source="measurements", **task),
    )
    assert unasked.settings["source"] == "both" and unasked.nrmse < 0.3 * without.nrmse
    assert "runs are left out" in said(without) and "left out" not in said(unasked)


@pytest.mark.parametrize("question", [windlab.backtest, windlab.forecast, windlab.fit])
@pytest.mark.parametrize(("reanalysis", "words"), [(True, "reanalysis is left out"), (False, "no issue times")])
def test_other_weather_is_used_only_on_request(question, reanalysis, words):
    data = replace(weather_grid(600, with_forecasts=True), reanalysis=reanalysis)
    unasked, asked = question(data, SMALL, lead=1), question(data, SMALL, lead=1, source="both")
    assert words in said(unasked) and '(source="both")' in said(unasked) and "left out" not in said(asked)


@pytest.mark.parametrize(
    ("column", "hours", "words"),
    [
        *((name, 6, "6 h after its start") for name in ("issue_time", "init_time", "run")),
        *((name, 0, "at its publication") for name in ("published", "publishTime", "available_at")),
    ],
)
def test_a_run_arrives_six_hours_after_its_start_and_at_once_when_published(tmp_path, column, hours, words):
    """Each run knows six hours. So an hour ahead, it helps only if it is used before those have passed."""
    data = loaded(tmp_path, column, exact_for=6)
    result = windlab.backtest(data, SMALL, lead=1, folds=2)
    assert result.settings["run_delay"] == f"{3600 * hours}s" and words in said(result)
    assert result.skill < 0.2 if hours else result.skill > 0.6
    assert "flatter" not in said(result)


def test_no_delay_can_be_asked_for_and_is_warned_of(tmp_path):
    result = windlab.backtest(loaded(tmp_path, exact_for=6), SMALL, lead=1, folds=2, run_delay=0)
    assert result.skill > 0.6 and "may flatter" in " ".join(result.warnings)


def test_a_saved_model_keeps_the_delay(tmp_path):
    windlab.fit(loaded(tmp_path), SMALL, lead=3).save(tmp_path / "model.windlab")
    forecaster = windlab.Forecaster.load(tmp_path / "model.windlab")
    assert forecaster.trained.data.run_delay == pd.Timedelta("6h") and "6 h after its start" in said(forecaster)


def test_measurements_with_a_time_of_publication_are_no_runs(tmp_path):
    times = pd.date_range("2024-01-01", periods=300, freq="h")
    table = pd.DataFrame({"time": times, "published": times + pd.Timedelta("10min"), "speed (m/s)": drift(300)})
    data = windlab.load(table)
    assert not data.runs and data.start == times[0] and data.variables() == ["speed"]


def test_useless_runs_cost_a_short_record_next_to_nothing(tmp_path):
    data = loaded(tmp_path, days=30, exact_for=0)
    skills = [windlab.backtest(data, SMALL, source=source).skill for source in (None, "measurements")]
    assert skills[0] > skills[1] - 0.005


def test_clipped_power_gets_the_band_of_its_own_source():
    """Under a stop both sources forecast exactly 0. That is still a forecast with the weather, and has its band."""
    wind, limit = drift(4000, keep=0.9), np.where(np.arange(4000) % 100 < 10, 0, np.nan)
    series = {"power": np.fmin(100 * wind, limit), "forecast_speed": wind, "stop": limit}
    data = replace(dataset("1h", A=series), own_columns=(("stop", "limit"),))
    result = windlab.backtest(data, SMALL, source="both", lead=2, folds=2)
    fallback, tested = result.prediction.fallback, result.problem.counted
    both_zero = tested & (result.prediction.values == 0) & (fallback.forecasts == 0)
    assert both_zero.sum() > 20 and not fallback.used[tested].any()
    assert (result.distribution.calibrator.record.forecasts[both_zero] == 0).all()
    assert not np.isnan(result.quantiles([0.95])[both_zero]).any()


def with_publication(runs, hours=4):
    return runs.assign(published=runs["issue_time"] + pd.Timedelta(hours=hours))


def with_leads(runs):
    hours = (runs["valid_time"] - runs["issue_time"]) / pd.Timedelta("1h")
    return runs.drop(columns="valid_time").assign(lead_hours=hours)


def rewritten(folder, change):
    readings, runs = farm_with_runs(folder, days=20)
    change(pd.read_csv(runs, parse_dates=["issue_time", "valid_time"])).to_csv(runs, index=False)
    return windlab.load([readings, runs])


@pytest.mark.parametrize(
    ("change", "first_issue", "published"),
    [
        (with_publication, "04:00", True),
        (lambda runs: with_leads(with_publication(runs)), "04:00", True),
        (lambda runs: with_publication(runs, hours=24 * 30), "00:00", False),  # when it was filed
        (lambda runs: with_publication(runs, hours=0), "00:00", False),  # a copy of the start
        (lambda runs: runs.assign(release_date="2023-06-27"), "00:00", False),  # of the weather model
    ],
)
def test_a_table_goes_by_its_publication_only_if_that_can_be_one(tmp_path, change, first_issue, published):
    data = rewritten(tmp_path, change)
    (runs,) = data.runs.values()
    assert data.runs_are_published == published
    assert runs.issued.min() == pd.Timestamp(f"2024-02-01 {first_issue}").timestamp()
    assert runs.valid.max() == pd.Timestamp("2024-02-22 18:00").timestamp()


def test_a_model_that_learnt_from_published_runs_refuses_runs_stamped_with_their_start(tmp_path):
    forecaster = windlab.fit(loaded(tmp_path, "published", days=30), SMALL, lead=3)
    with pytest.raises(windlab.InputError, match="would use them too early"):
        forecaster.predict(loaded(tmp_path, days=30))


def test_a_frame_of_runs_has_lost_their_issue_times_and_says_so(tmp_path):
    assert windlab.load(loaded(tmp_path, days=20).to_frame()).reanalysis


@pytest.mark.parametrize(("days", "least_gain"), [(10, 0), (30, 0.3)])
def test_good_runs_do_no_harm_in_ten_days_and_help_in_thirty(tmp_path, days, least_gain):
    assert windlab.backtest(loaded(tmp_path, days=days), lead=12).skill > least_gain


def test_a_forecast_says_when_the_record_is_too_short_to_learn_from_the_runs(tmp_path):
    short, long = (windlab.forecast(loaded(tmp_path, days=days), SMALL).warnings for days in (5, 30))
    assert "Too few past readings" in " ".join(short) and "Too few" not in " ".join(long)


def test_a_second_file_in_the_model_s_place_is_named_as_such(tmp_path):
    with pytest.raises(windlab.InputError, match="several files as one list"):
        windlab.backtest(*map(str, farm_with_runs(tmp_path, days=5)))


@pytest.mark.parametrize("source", [None, "weather"])
def test_runs_that_go_on_long_after_the_readings_do_not_empty_a_forecast_s_backtest(tmp_path, source):
    readings, runs = farm_with_runs(tmp_path, days=150)
    pd.read_csv(readings)[: 24 * 30].to_csv(readings, index=False)
    made = windlab.forecast([readings, runs], lead=3, source=source)
    assert made.past.problem.data.times[made.past.problem.training_rows] == pd.Timestamp("2024-02-11")
    assert made.past.skill > 0.3


def test_the_record_that_a_refusal_asks_for_is_enough_for_the_weather_alone(tmp_path):
    with pytest.raises(windlab.InputError, match="takes 204 to learn from, and about half as many again"):
        windlab.forecast(loaded(tmp_path, days=5), SMALL, lead=1, source="weather")
    assert windlab.forecast(loaded(tmp_path, days=14), SMALL, lead=1, source="weather").past.skill > 0
