"""The one calibrator: its quantiles against known distributions, and its adapting through updates."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import windlab
from tests.made_up import dataset, drift, with_gaps
from windlab import ESN, Forecaster, InputError, Persistence, Reference
from windlab.evaluation.calibration import calibrator
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.forecast_table import quantile_name
from windlab.evaluation.result import backtest
from windlab.evaluation.task import Task
from windlab.models.common.problem import Split

QUANTILES = ["q05", "q10", "q25", "q50", "q75", "q90", "q95"]


def test_on_gaussian_noise_the_quantiles_are_the_normal_distribution_s():
    levels, keep = [0.01, 0.025, 0.2, 0.5, 0.937], 0.9
    table = windlab.backtest(
        dataset(step="1h", A=drift(30_000, keep=keep)), Reference(), lead=2, folds=3, quantiles=levels
    ).forecasts
    assert list(table)[6:] == ["q01", "q02.5", "q20", "q50", "q93.7"]
    offsets = table.iloc[:, 6:].sub(table.forecast, axis=0).mean()
    np.testing.assert_allclose(offsets, norm.ppf(levels, scale=2 * np.sqrt(1 - keep**4)), rtol=0.05, atol=0.02)
    np.testing.assert_allclose(table.iloc[:, 6:].gt(table.observed, axis=0).mean(), levels, atol=0.01)


@given(st.lists(st.integers(1, 999), min_size=1, max_size=5, unique=True))
def test_a_quantile_does_not_depend_on_which_others_are_asked_for(thousandths):
    data, levels = dataset(A=drift(600)), [level / 1000 for level in thousandths]
    together, alone = (
        windlab.forecast(data, Reference(), lead=1, quantiles=asked).table for asked in (levels, levels[0])
    )
    assert together[name := quantile_name(levels[0])].equals(alone[name]) and (np.diff(together.iloc[0, 5:]) >= 0).all()


@pytest.mark.parametrize("levels", [5, [0, 0.5], "high", [], float("nan")])
def test_impossible_levels_are_refused(levels):
    with pytest.raises(InputError, match="quantiles"):
        windlab.backtest(dataset(A=drift(600)), quantiles=levels)


def test_with_too_few_errors_the_columns_stay_and_say_why_they_are_empty():
    data = dataset(A=drift(200))
    table = windlab.backtest(data, Reference(), folds=8).forecasts
    assert list(table)[6:] == QUANTILES and "too few past errors" in table.attrs["warnings"][0]
    assert table.q05.iloc[:3].isna().all() and table.q05.iloc[-50:].notna().all()
    forecaster = windlab.fit(data.rows(0, 42), Reference(), lead=12)
    assert "too few past errors" in forecaster.warnings[-1] and forecaster.predict(data.rows(0, 42)).q05.isna().all()
    assert "too few" not in str(forecaster.update(data).warnings)


@pytest.mark.filterwarnings("ignore:The new rows have a gap")
@given(st.lists(st.integers(1001, 2900), min_size=1, max_size=4, unique=True), st.booleans())
def test_through_updates_the_quantiles_are_those_of_a_backtest_that_retrains_as_often(tmp_path, stops, gaps):
    """The ridge is fixed, since a backtest chooses a validated one anew at each training, and an update does not."""
    data, model = dataset(step="1h", A=drift(3000, keep=0.9)), ESN(units=20, ridge=5)
    data = with_gaps(data, 1) if gaps else data
    forecaster = windlab.fit(data.rows(0, 1000), model, lead=[1, 5])
    starts = [forecaster.trained_until]
    for stop in sorted(stops):
        forecaster.update(data.rows(0, stop)).save(tmp_path / "model")
        forecaster = Forecaster.load(tmp_path / "model")
        starts.append(forecaster.trained_until)
    experiment = Recipe(model, Task(lead=[1, 5])).resolve(data)
    problem = experiment.problem
    edges = sorted({problem.data.row_at(start) + 1 for start in starts} | {len(problem.data)})
    expected = backtest(experiment, replace(problem, splits=tuple(Split(*pair) for pair in pairwise(edges)))).forecasts
    expected = expected.groupby("issue_time").filter(lambda rows: len(rows) == 2).iloc[-2:]
    table = forecaster.predict(data.rows(0, data.row_at(expected.issue_time.iloc[0]) + 1))
    np.testing.assert_allclose(table[["forecast", *QUANTILES]], expected[["forecast", *QUANTILES]], atol=2e-3)


@pytest.mark.parametrize("model", [ESN(units=20), Reference()], ids=str)
def test_when_the_wind_turns_gustier_updates_bring_the_band_back_to_ninety_percent(model):
    wind = drift(3000) + np.random.default_rng(1).normal(0, np.where(np.arange(3000) < 1500, 0.1, 0.8))
    data = dataset(step="1h", A=wind)
    forecaster, held = windlab.fit(data.rows(0, 1500), model, lead=3), []
    for stop in range(1506, 2990, 6):
        forecaster = forecaster.update(data.rows(stop - 6, stop))
        row = forecaster.predict(data.rows(stop - 100, stop)).iloc[0]
        held.append(row.q05 <= wind[stop + 2] <= row.q95)
    assert 0.85 < np.mean(held[40:]) < 0.95


def test_a_saved_model_keeps_a_bounded_record_and_still_agrees_with_the_backtest(monkeypatch):
    monkeypatch.setattr(calibrator, "_MOST_ERRORS", 500)
    monkeypatch.setattr(calibrator, "ROWS_BACK", 28 * 24)
    data = dataset(step="1h", A=drift(8000))
    forecaster = windlab.fit(data.rows(0, 2000), Persistence(), lead=1)
    for stop in range(2300, 7901, 700):
        forecaster = forecaster.update(data.rows(0, stop))
        assert len(forecaster.trained.calibrator.record.rows) < 2 * 500 + 28 * 24 + 10
    expected = windlab.backtest(data, Persistence(), test_from=data.times[2000]).forecasts
    np.testing.assert_allclose(forecaster.predict(data.rows(7800, 7999))[QUANTILES], expected[QUANTILES][-1:])


def test_years_later_a_short_stretch_still_gets_a_band_of_the_usual_width():
    data = dataset(step="1h", A=drift(3000, keep=0.9))
    forecaster = windlab.fit(data, ESN(units=20))
    late = forecaster.predict(replace(data.rows(2900, 3000), start=pd.Timestamp("2029-05-01")))
    assert (late.q95 - late.q05)[0] == pytest.approx(2 * 1.645 * 2 * np.sqrt(1 - 0.9**2), rel=0.25)


def test_where_the_weather_forecast_is_missing_the_band_is_that_of_the_measurements_alone():
    wind = drift(6000, keep=0.9)
    weather = np.where(np.arange(6000) < 4500, wind + np.random.default_rng(1).normal(0, 0.3, 6000), np.nan)
    data, both = dataset(step="1h", A={"speed": wind, "forecast_speed": weather}), windlab.Inputs(source="both")
    table = windlab.backtest(data, ESN(units=20), lead=6, folds=2, inputs=both).forecasts
    held = table.observed.between(table.q05, table.q95).groupby(table.valid_time >= data.times[4500])
    assert held.mean().between(0.87, 0.93).all() and held.size().min() > 1000
    with_both, alone = (windlab.forecast(data.rows(0, 4400), ESN(units=20), inputs=inputs) for inputs in (both, None))
    pd.testing.assert_frame_equal(with_both.table, alone.table, rtol=1e-4)
