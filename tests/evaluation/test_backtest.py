import datetime as dt

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.linear_model import LinearRegression

import windlab
from tests.made_up import dataset, drift, with_gaps
from windlab import ESN, InputError, Inputs, Linear, Persistence, Reference
from windlab.studies.pinned_runs import Run, compare, differing_settings


def test_scores_follow_from_the_forecast_table():
    data = with_gaps(dataset(A=drift(5003)))
    result = windlab.backtest(data, lead="1-3")
    table = result.forecasts
    assert list(table)[:6] == ["issue_time", "lead", "valid_time", "observed", "forecast", "persistence"]
    assert (table.valid_time - table.issue_time == table.lead * data.step).all()
    blocks = np.array_split(np.arange(5003), 12)
    fold = pd.Series(np.repeat(range(12), [len(block) for block in blocks]), data.times)[table.issue_time].to_numpy()
    assert set(fold) == set(range(1, 12))
    groups = [group for _, group in table.groupby([fold, table.lead])]
    for column, expected in (("forecast", result.nrmse), ("persistence", result.persistence_nrmse)):
        errors = [np.sqrt(((g[column] - g.observed) ** 2).mean()) / g.observed.std(ddof=0) for g in groups]
        assert np.mean(errors) == pytest.approx(expected)
    assert result.mae == pytest.approx(np.mean([(g.forecast - g.observed).abs().mean() for g in groups]))
    assert result.skill == pytest.approx(1 - result.nrmse / result.persistence_nrmse)


def test_a_lead_does_not_depend_on_the_others():
    data = with_gaps(dataset(A=drift(5000)))
    alone, among = windlab.backtest(data, lead=2), windlab.backtest(data, lead=[1, 2, 30]).at(2)
    pd.testing.assert_frame_equal(alone.point_forecasts(), among.point_forecasts(), atol=1e-3)


def test_linear_is_least_squares_on_lags():
    a, b = drift(3000), drift(3000, 1)
    result = windlab.backtest(dataset(A=a, B=b), Linear(lags=3, ridge=1e-6, same_inputs=False), lead=2, folds=2)
    lagged = np.column_stack([np.roll(series, lag) for series in (a, b) for lag in range(3)])
    fitted = LinearRegression().fit(lagged[3:1498], a[5:1500])
    np.testing.assert_allclose(result.forecasts.forecast, fitted.predict(lagged[1500:2998]), atol=1e-6)


def test_the_reference_model_shrinks_by_the_autocorrelation():
    series = drift(40_000, keep=0.9)
    table = windlab.backtest(dataset(A=series), Reference(), lead=5, folds=2).forecasts
    r, mean = sm.tsa.acf(series[:20_000], nlags=5)[5], series[:20_000].mean()
    np.testing.assert_allclose(table.forecast, r * table.persistence + (1 - r) * mean, atol=0.01)


def test_the_period_includes_its_last_day(farm):
    table = windlab.backtest(
        farm, Persistence(), start="2014-02-01", end=dt.date(2014, 3, 5), test_from="2014-03-01"
    ).forecasts
    assert table.issue_time.min() == pd.Timestamp("2014-03-01")
    assert table.valid_time.max() == pd.Timestamp("2014-03-05 23:50")


def test_power_stays_between_zero_and_capacity(farm):
    forecast = windlab.backtest(farm, variable="power", end="2014-03-31").forecasts.forecast
    assert forecast.min() == 0 and forecast.max() <= 2050


def test_a_short_record_gets_fewer_folds():
    assert windlab.backtest(dataset(A=drift(200))).settings["folds"] == 2


def test_a_fold_that_is_all_gap_is_left_out():
    series = drift(1200)
    series[400:700] = np.nan
    result = windlab.backtest(dataset(A=series))
    assert result.by_fold.nrmse.isna().sum() == 3
    assert np.isfinite(result.nrmse)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": "R80712"}, "no site 'R80712'. Did you mean"),
        ({"sites": []}, "No input sites are chosen"),
        ({"sites": "R80711,X"}, "no site 'X'"),
        ({"inputs": Inputs(variables=[])}, "No inputs are chosen"),
        ({"inputs": Inputs(features="clock", levels=0)}, "No inputs are chosen"),
        ({"inputs": Inputs(variables="density")}, "has density"),
        ({"model": ESN(band_scales={"d7": 1})}, "no band or feature 'd7'"),
        ({"model": ESN(washout=2000, ridge=5), "end": "2014-02-01"}, "Too little data.*washout of 2000"),
        ({"model": "bosting"}, "Did you mean 'boosting'"),
        ({"model": 3}, "such as windlab.ESN"),
        ({"lead": 0}, "between 1 and 1000; got 0"),
        ({"lead": "6-1"}, "like 6, 1-24"),
        ({"lead": 1.5}, "whole numbers"),
        ({"end": "2014-01-01", "folds": 12}, "Too little data.*fewer folds"),
        ({"start": "2020-01-01"}, "between 2014-01-01 and 2015-12-31"),
        ({"start": "01/02/2014"}, "a date like 2014-12-31"),
        ({"test_from": "2013-01-01"}, "nothing to train on"),
        ({"test_from": "2015-01-01", "folds": 3}, "not both"),
        ({"step": "25min"}, "whole multiple"),
        ({"step": "often"}, "like 30min or 1h"),
        ({"variable": "pressure"}, "one of speed, power"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_requests_say_what_to_change(farm, arguments, message):
    with pytest.raises(InputError, match=message):
        windlab.backtest(farm, **arguments)


@pytest.mark.parametrize(
    ("series", "message"),
    [([5.0] * 2000, "constant"), ([*drift(100), *[5.0] * 1100], "missing or constant"), (drift(12), "Too little data")],
    ids=["constant", "constant in the test", "short"],
)
def test_unusable_series_are_named(series, message):
    with pytest.raises(InputError, match=message):
        windlab.backtest(dataset(A=series))


def test_settings_report_every_problem_with_its_range():
    with pytest.raises(InputError) as problem:
        ESN(spectral_radius=2, units="many", leak=1)
    for part in ("spectral_radius) must be between 0 and 1.5; got 2", "units) should be", "no setting 'leak'"):
        assert part in str(problem.value)


def test_runs_are_compared_only_on_the_same_question(farm):
    def run(**arguments):
        return Run.of(windlab.backtest(farm, ESN(units=100), **{"end": "2014-06-30"} | arguments))

    four, alone = run(), run(sites="R80711")
    assert differing_settings([four, alone]) == ["sites"]
    assert compare(four, alone).statistic < -3
    assert compare(four, run()).p_value == 1
    assert compare(four, run(end="2014-09-30")) is not None
    assert compare(four, run(lead=2)) is None
    assert compare(four, run(target="R80721")) is None


def test_a_stopped_turbine_s_fold_is_not_scored():
    power = 100 * drift(4000, keep=0.9)
    power[1990:3010] = drift(1020, keep=0) / 2 - 8
    result = windlab.backtest(dataset(A={"power": power}), folds=4)
    assert result.by_fold["nrmse"].isna().tolist() == [False, True, False] and result.nrmse < 1
    assert result.warnings == ["Not scored: 1 fold where the series is mostly missing or barely varies."]


def test_a_few_stray_readings_in_an_outage_do_not_count_as_a_fold():
    wind = drift(6000)
    whole_outage = np.where((np.arange(6000) >= 3000) & (np.arange(6000) <= 4500), np.nan, wind)
    strays = whole_outage.copy()
    strays[3300:3304] = [4, 12, 5, 11]
    with_strays, without = (
        windlab.backtest(dataset(A=speeds), windlab.Reference(), folds=4) for speeds in (strays, whole_outage)
    )
    assert (
        with_strays.nrmse == pytest.approx(without.nrmse, rel=0.05) and "Not scored: 1 fold" in with_strays.warnings[0]
    )


def test_every_lead_needs_training_examples():
    every_other = np.where(np.arange(3000) % 2 * (np.arange(3000) < 1500), np.nan, drift(3000))
    with pytest.raises(windlab.InputError, match="leaves 0 training examples .* a lead of 1;"):
        windlab.backtest(dataset(A=every_other), lead=[1, 6], folds=4)


def test_a_loss_on_a_very_short_record_names_that_cause():
    result = windlab.backtest(dataset(A=drift(200), B=drift(200, 1)), ESN(ridge=0.01))
    assert result.skill < -0.1 and "trains on only" in result.warnings[-1] and not result.persistence.warnings
