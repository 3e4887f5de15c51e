"""Costs, against settlements that are worked out separately in pandas, minute by minute."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import altered_from
from tests.market.conftest import PARIS, output_table, price_table
from windlab import InputError

pytestmark = pytest.mark.usefixtures("in_folder")
MINUTE, YEAR = pd.Timedelta("1min"), 8766


def by_minute(values, starts, length):
    """Each value for every minute of its interval."""
    minutes = length // MINUTE
    times = pd.DatetimeIndex(starts).repeat(minutes) + np.tile(np.arange(minutes), len(starts)) * MINUTE
    return pd.Series(np.repeat(np.asarray(values, float), minutes), times)


def settled(forecasts, prices, every, step="10min", price_step="15min"):
    """Each interval's cost, from a table of forecasts in kW and one of prices, all in UTC."""
    step, price_step = pd.Timedelta(step), pd.Timedelta(price_step)
    minutes = {
        name: by_minute(forecasts[name], forecasts["valid_time"] - step, step) for name in ("observed", "forecast")
    }
    minutes |= {name: by_minute(prices[name], prices["start"], price_step) for name in ("day_ahead", "long", "short")}
    groups = pd.DataFrame(minutes).dropna().resample(every)
    means = groups.mean()[groups.size() == pd.Timedelta(every) // MINUTE]
    surplus = (means["observed"] - means["forecast"]) / 1000 * (pd.Timedelta(every) / pd.Timedelta("1h"))
    return surplus * (means["day_ahead"] - means["long"].where(surplus > 0, means["short"]))


def in_utc(table):
    return table.assign(start=table["start"].dt.tz_convert(None))


@pytest.mark.parametrize(
    ("first", "change", "quarters"), [("2025-03-05", "2025-03-30", 92), ("2025-10-01", "2025-10-26", 100)]
)
def test_ten_minute_output_is_settled_by_the_quarter_hour_when_the_clocks_change(command, first, change, quarters):
    starts = pd.date_range(first, periods=30 * 144, freq="10min", tz=PARIS)
    prices = price_table(pd.date_range(starts[0], starts[-1], freq="15min"))
    for name, table in (
        ("farm", output_table(starts)),
        ("spot", prices.iloc[:, :2]),
        ("imbalance", prices.drop(columns="day_ahead")),
    ):
        table.assign(start=table["start"].dt.tz_localize(None)).to_csv(f"{name}.csv", index=False)
    task = (
        "farm.csv",
        "--timezone",
        PARIS,
        "--model",
        "reference",
        "--issue-at",
        "11:00",
        "--lead",
        "tomorrow",
        "--folds",
        "2",
    )
    command("backtest", *task, "--forecasts", "forecasts.csv")
    _, out, _ = command(
        "whatif", *task, "--prices", "spot.csv", "--prices", "imbalance.csv", "--bids", "bids.csv", "--json"
    )
    expected = settled(pd.read_csv("forecasts.csv", parse_dates=["valid_time"]), in_utc(prices), "15min")
    bids, costs = pd.read_csv("bids.csv", parse_dates=["start"]), json.loads(out)["costs"]
    assert list(bids["start"]) == list(expected.index)
    np.testing.assert_allclose(bids["forecast_cost"], expected, atol=0.001)
    assert costs["yearly_costs"][1]["cost"] == pytest.approx(4 * YEAR * expected.mean(), abs=0.01)
    assert bids["start_local"].str.startswith(change).sum() == quarters
    assert sum(row["Baseline"] for row in costs["by_lead"]) == pytest.approx(costs["yearly_costs"][1]["cost"])


STARTS = pd.date_range("2024-05-06", periods=20 * 144, freq="10min")
PRICES = price_table(pd.date_range(STARTS[0], STARTS[-1], freq="15min"))


@pytest.fixture(scope="module")
def farm_data():
    return windlab.load(output_table(STARTS))


@pytest.mark.parametrize("every", ["5min", "15min", "30min", "1h"])
def test_errors_are_netted_within_the_interval_that_is_asked_for(farm_data, every):
    found = windlab.whatif(farm_data, [], "reference", lead=6, folds=2)
    costs = found.costs(prices=PRICES, settle=every)
    expected = settled(found.baseline.point_forecasts(), PRICES, every)
    np.testing.assert_allclose(costs.bids["forecast_cost"], expected, atol=1e-3)


def test_by_default_the_intervals_are_the_prices_also_when_those_change_midway(farm_data):
    prices = PRICES[(PRICES["start"].dt.minute == 0) | (PRICES["start"] >= "2024-05-21")]
    found = windlab.whatif(farm_data, [], "reference", lead=6, folds=2)
    forecasts, bids = found.baseline.point_forecasts(), found.costs(prices=prices).bids
    early = prices["start"] < "2024-05-21"
    expected = pd.concat(
        [settled(forecasts, prices[early], "1h", price_step="1h"), settled(forecasts, prices[~early], "15min")]
    )
    assert list(bids["start"]) == list(expected.index)
    np.testing.assert_allclose(bids["forecast_cost"], expected, atol=1e-3)


@pytest.mark.parametrize(("lead", "every"), [(1, "15min"), (1, "1h"), (3, "1h")])
def test_a_bid_knows_no_reading_that_ends_after_its_interval_begins(farm_data, lead, every):
    for cut in (2000, 2001, 2002):
        bids, later = (
            windlab.whatif(data, [], "linear", lead=lead, folds=2).costs(prices=PRICES, settle=every).bids
            for data in (farm_data, altered_from(farm_data, cut, lambda values: values + 500))
        )
        begun = bids["start"] < farm_data.times[cut]
        columns = ["bid_mw", "forecast_mw", "persistence_mw"]
        pd.testing.assert_frame_equal(bids.loc[begun, columns], later.loc[begun, columns])
        assert (bids["issue_time"] <= bids["start"]).all()


def stamped(table, length, way):
    """The table with its intervals written in one of several ways. Its `start` is in UTC."""
    starts, rest = table["start"].dt.tz_localize("UTC"), table.drop(columns="start")
    ends = starts + pd.Timedelta(length)
    times = {
        "start": {"start (UTC)": starts.dt.tz_localize(None)},
        "end": {"period_end_utc": ends.dt.tz_localize(None)},
        "both": {"start": starts.dt.tz_convert(PARIS), "end": ends.dt.tz_convert(PARIS)},
        "span": {"MTU (UTC)": starts.dt.strftime("%Y-%m-%d %H:%M") + " - " + ends.dt.strftime("%Y-%m-%d %H:%M")},
    }[way]
    return pd.concat([pd.DataFrame(times), rest], axis=1)


@pytest.mark.parametrize("seed", range(12))
def test_the_cost_is_the_same_however_the_files_are_stamped_or_split(farm_data, seed):
    rng, ways = np.random.default_rng(seed), ["start", "end", "both", "span"]

    def written(name, table, length):
        """In one to three files, which may overlap and be newest first."""
        cuts = [0, *np.sort(rng.integers(50, len(table) - 50, rng.integers(3))), len(table)]
        for part, (first, stop) in enumerate(pairwise(cuts)):
            rows = stamped(table[max(first - rng.integers(20, 40), 0) : stop], length, rng.choice(ways))
            style = rng.choice([{}, {"sep": ";", "decimal": ","}])
            rows[:: rng.choice([1, -1])].to_csv(f"{name}{part}.csv", index=False, **style)
            yield f"{name}{part}.csv"

    stamped(output_table(STARTS), "10min", rng.choice(ways)).to_csv("farm.csv", index=False)
    together = [["day_ahead", "long", "short"]], [["day_ahead"], ["long", "short"]], [["short"], ["day_ahead", "long"]]
    files = [file for names in together[seed % 3] for file in written(names[0], PRICES[["start", *names]], "15min")]
    tables = [
        windlab.whatif(data, [], "reference", lead=2, folds=2).costs(prices=prices).table
        for data, prices in (("farm.csv", list(rng.permutation(files))), (farm_data, PRICES))
    ]
    pd.testing.assert_frame_equal(*tables, atol=0.005, rtol=0)


def test_every_scenario_s_cost_is_in_the_files_row_by_row_and_the_experiment_keeps_its_prices(command):
    output_table(STARTS).to_csv("farm.csv", index=False)
    PRICES.to_csv("prices.csv", index=False)
    files = ("--bids", "bids.csv", "--csv", "table.csv", "--experiment", "run.json", "--script", "run.py")
    task = ("--model", "linear", "--lead", "2-3", "--folds", "2", "--delay", "farm=3", "--name", "Late")
    costs = json.loads(command("whatif", "farm.csv", *task, "--prices", "prices.csv", *files, "--json")[1])["costs"]
    bids, yearly = pd.read_csv("bids.csv"), [row["cost"] for row in costs["yearly_costs"]]
    columns = ["persistence_cost", "forecast_cost", "bid_cost", "cost: Late"]
    assert (4 * YEAR * bids[columns].mean()).tolist() == pytest.approx(yearly)
    assert pd.read_csv("table.csv")["cost"].tolist() == pytest.approx(yearly[3:])
    assert [row["hours"] for row in costs["by_lead"]] == pytest.approx([1 / 3, 1 / 2])
    assert costs["by_lead"][0]["Baseline"] < costs["by_lead"][1]["Baseline"] == pytest.approx(yearly[1])
    assert json.loads(command("run", "run.json", "--json")[1])["costs"]["yearly_costs"] == costs["yearly_costs"]
    assert "prices=['prices.csv']" in Path("run.py").read_text()


def test_the_worked_row_is_a_row_of_the_table(farm_data):
    costs = windlab.whatif(farm_data, [], "reference", lead=2, folds=2).costs(prices=PRICES, currency="eur")
    text = costs.worked_row()
    row = costs.bids.set_index("start").loc[text.split("from ")[1][:16]]
    energy = abs(row["delivered_mw"] - row["forecast_mw"]) / 4
    assert f"That is {energy:.4f} MWh" in text and f"{row['day_ahead']:.2f}" in text
    assert text.endswith(f"a cost of {row['forecast_cost']:.2f} EUR.") and row["forecast_cost"] > 0


@pytest.mark.parametrize("seed", [3, 4, 5])
def test_under_one_imbalance_price_the_bid_is_the_median(farm_data, seed):
    noise = np.random.default_rng(seed).normal(0, 60, len(PRICES))
    prices = PRICES[["start", "day_ahead"]].assign(imbalance=PRICES["day_ahead"] + noise)
    found = windlab.whatif(farm_data, [], "reference", lead=2, folds=2)
    costs = found.costs(prices=prices)
    assert set(costs.bids["quantile"]) == {0.5} and "a bet on that price" in costs.sentence()
    spread = prices.assign(long=prices["imbalance"] - 1, short=prices["imbalance"] + 1).drop(columns="imbalance")
    assert found.costs(prices=spread).bids["quantile"].between(0.4, 0.6).all()


def test_a_period_with_no_prices_is_refused_with_both_periods(farm_data):
    found = windlab.whatif(farm_data, [], "reference", folds=2)
    with pytest.raises(InputError, match="forecasts run from 2024-05-16.*prices from 2024-05-06 to 2024-05-07"):
        found.costs(prices=PRICES[:100])
