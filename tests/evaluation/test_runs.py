"""Weather runs: a model sees only what had arrived, and a daily schedule follows the user's clock."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import farm_with_runs
from windlab import ESN, Inputs, Scenario
from windlab.data.runs import Runs
from windlab.evaluation.significance import nrmse_margin
from windlab.exports import EXPORTS
from windlab.text import NO_ISSUE_TIMES

SMALL, WEATHER, BOTH = ESN(units=30), Inputs(source="weather"), Inputs(source="both")
DAY_AHEAD = {"variable": "power", "issue_at": "11:00 Europe/Paris", "lead": "tomorrow", "inputs": WEATHER}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return farm_with_runs(tmp_path_factory.mktemp("runs"))


@pytest.fixture(scope="module")
def data(files):
    return windlab.load(files)


@given(st.integers(0, 1000))
def test_the_newest_run_is_that_of_a_plain_search(seed):
    rng = np.random.default_rng(seed)
    issued = np.repeat(np.sort(rng.choice(40, 8, replace=False)), 12)
    valid, values = issued + np.tile(np.arange(12), 8), rng.random(96)
    wanted, by = rng.integers(0, 55, (2, 30))
    found = Runs.of(3600 * issued, 3600 * valid, values).newest(3600 * wanted, 3600 * by)[0]
    plain = [[np.nan, *values[(valid == time) & (issued <= now)]][-1] for time, now in zip(wanted, by, strict=True)]
    np.testing.assert_allclose(found, plain)


def test_runs_that_are_exact_for_12_hours_give_skill_at_6_and_none_at_18(tmp_path):
    data = windlab.load(farm_with_runs(tmp_path, exact_for=12))
    result = windlab.backtest(data, SMALL, lead=[6, 18], folds=3, inputs=WEATHER, run_delay=0)
    assert result.at(6).nrmse < 0.2 and result.at(18).nrmse > 0.95 and NO_ISSUE_TIMES not in result.warnings
    assert windlab.backtest(data, SMALL, lead=6, folds=3, inputs=WEATHER, run_delay="8h").nrmse > 0.95


@pytest.mark.parametrize("model", [SMALL, windlab.Blend(units=20, trees=5), windlab.Stacked(units=20)], ids=str)
def test_altering_later_runs_moves_no_earlier_forecast(files, data, model, tmp_path):
    runs, now = pd.read_csv(files[1], parse_dates=["issue_time"]), pd.Timestamp("2024-03-25 05:00")
    runs.loc[runs["issue_time"] > now - pd.Timedelta("4h"), "wind speed (m/s)"] *= 0.5
    runs.to_csv(tmp_path / "runs.csv", index=False)
    before, after = (
        windlab.backtest(own, model, lead=[2, 20], folds=2, inputs=BOTH, run_delay="4h").forecasts
        for own in (data, windlab.load([files[0], tmp_path / "runs.csv"]))
    )
    earlier = before["issue_time"] <= now
    assert earlier.any() and before[earlier].equals(after[earlier]) and not before[~earlier].equals(after[~earlier])


def test_long_wide_and_by_lead_are_the_same_runs(files, data, tmp_path):
    long = pd.read_csv(files[1], parse_dates=["issue_time", "valid_time"])
    long["lead (h)"] = (long.pop("valid_time") - long["issue_time"]) // pd.Timedelta("1h")
    wide = long.pivot(index="issue_time", columns="lead (h)", values="wind speed (m/s)")
    (expected,) = data.runs.values()
    for table in (long, wide.rename(columns="wind speed +{}h (m/s)".format).reset_index()):
        table.to_csv(tmp_path / "runs.csv", index=False)
        (found,) = windlab.load([files[0], tmp_path / "runs.csv"]).runs.values()
        for name in ("issued", "valid", "values"):
            np.testing.assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-12, atol=1e-5)


def test_tomorrow_has_23_hours_when_the_clocks_go_forward(data):
    table = windlab.backtest(data, SMALL, folds=2, **DAY_AHEAD).forecasts
    issued, valid = (table[name].dt.tz_localize("UTC").dt.tz_convert("Europe/Paris") for name in table.columns[[0, 2]])
    valid -= pd.Timedelta("1h")  # each interval's start
    hours = valid.dt.strftime("%m-%d").value_counts()
    assert (hours["03-30"], hours["03-31"], hours["04-01"]) == (24, 23, 24) and set(issued.dt.hour) == {11}
    assert ((valid.dt.date - issued.dt.date) == pd.Timedelta("1D")).all()


def test_a_saved_model_forecasts_tomorrow_past_the_record(data, tmp_path):
    windlab.fit(data, SMALL, test_from="2024-04-10", **DAY_AHEAD).save(tmp_path / "a.windlab")
    table = windlab.Forecaster.load(tmp_path / "a.windlab").predict(data)
    assert len(table) == 24 and table["valid_time"].max() > data.times[~np.isnan(data.series("farm", "power"))][-1]


def test_the_script_of_a_day_ahead_backtest_runs(files, data, monkeypatch):
    monkeypatch.chdir(files[0].parent)
    result, names = windlab.backtest(data, SMALL, folds=2, **DAY_AHEAD), {}
    exec(EXPORTS["script"](result), names)
    assert names["result"].nrmse == result.nrmse


def test_late_or_missing_runs_do_harm(tmp_path):
    data = windlab.load(farm_with_runs(tmp_path, exact_for=18))
    scenarios = [Scenario(late_runs="6h"), Scenario(missing_runs=0.5)]
    found = windlab.whatif(data, scenarios, SMALL, lead=6, inputs=WEATHER)
    assert [outcome.change > 0.2 for outcome in found.outcomes] == [True, True]


def test_a_daily_forecast_s_interval_counts_its_overlap_in_days(data):
    result = windlab.backtest(data, SMALL, folds=2, **DAY_AHEAD)
    assert nrmse_margin(result, result.persistence) < (result.persistence_nrmse - result.nrmse) / 2


def test_the_daily_bid_is_settled_at_each_hour_s_prices(data):
    found, rng = windlab.whatif(data, [], SMALL, folds=2, **DAY_AHEAD), np.random.default_rng(0)
    prices = pd.DataFrame(rng.uniform(5, 50, (len(data), 2)), data.times.rename("time"), ["price_over", "price_under"])
    costs, table = found.costs(prices=prices), found.baseline.forecasts
    surplus, own = (table["observed"] - table["forecast"]).to_numpy() / 1000, prices.loc[table["valid_time"]]
    plain = np.where(surplus > 0, surplus * own["price_over"], -surplus * own["price_under"]).mean() * 8766
    assert costs.table.set_index("bid")["cost"]["Baseline"] == pytest.approx(plain, rel=1e-4)
    assert costs.bids["valid_time"].tolist() == table["valid_time"].tolist()
    perfect = table[["issue_time", "valid_time"]].assign(forecast=table["observed"])
    assert found.costs(against=perfect).table["cost"].iloc[-1] == pytest.approx(0, abs=1e-3 * plain)
