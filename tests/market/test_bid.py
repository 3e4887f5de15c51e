"""Tomorrow's bid."""

import json

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import drift, weather_runs
from tests.market.conftest import PARIS, output_table, price_table
from windlab import Market

pytestmark = pytest.mark.usefixtures("in_folder")
TOMORROW = {"issue_at": "11:00", "lead": "tomorrow"}


def hours_until(last, zone=PARIS):
    return pd.date_range(end=last, periods=1500, freq="1h", tz=zone)


def test_the_bid_is_the_quantile_that_the_prices_make_cheapest(command):
    starts = hours_until("2025-10-25 12:00")
    output_table(starts).to_csv("farm.csv", index=False)
    quarters = pd.date_range(starts[0], starts[-1] + pd.Timedelta("3D"), freq="15min")
    is_later = quarters >= pd.Timestamp("2025-10-25 11:00", tz=PARIS)
    pd.DataFrame({"start": quarters, "price_over": np.where(is_later, 900, 10), "price_under": 90}).to_csv(
        "p.csv", index=False
    )
    task = ("--model", "reference", "--issue-at", "11:00 Europe/Paris", "--lead", "tomorrow", "--forecasts", "f.csv")
    report = json.loads(command("forecast", "farm.csv", *task, "--prices", "p.csv", "--bids", "bid.csv", "--json")[1])
    bid, forecasts = pd.read_csv("bid.csv"), pd.read_csv("f.csv")
    assert report["bid"]["quantile"] == 0.1 and len(report["bid"]["intervals"]) == len(bid) == 100
    assert (bid["start_local"].iloc[0], bid["end_local"].iloc[-1]) == (
        "2025-10-26 00:00:00+02:00",
        "2025-10-27 00:00:00+01:00",
    )
    np.testing.assert_allclose(bid["bid_mw"], np.repeat(forecasts["q10"].clip(0), 4) / 1000)
    np.testing.assert_allclose(bid["bid_mwh"], bid["bid_mw"] / 4)
    assert "backup" not in command("forecast", "farm.csv", *task, "--bids", "bid.csv")[2]


@pytest.mark.parametrize(
    "options", [{"source": "weather", "target": "A"}, {"target": "total", "source": "measurements"}]
)
def test_readings_after_the_time_that_it_is_due_do_not_move_a_bid(options):
    times = pd.date_range(end="2024-03-07 23:00", periods=800, freq="1h", name="time")
    wind = drift(800, keep=0.8)
    runs = weather_runs(wind, times, exact_for=48).assign(site="A")
    runs[runs["issue_time"] <= "2024-03-05 11:00"].to_csv("runs.csv", index=False)
    power = pd.DataFrame({"A power (kW)": wind**3, "B power (kW)": drift(800, 3) ** 3}, times)[:"2024-03-05 23:00"]
    power.loc["2024-03-05 08:00":"2024-03-05 11:00", "B power (kW)"] = np.nan
    power.loc["2024-03-05 12:00":] *= [0.1, 3]
    bids = []
    for table in (power, power[:"2024-03-05 11:00"]):
        table.to_csv("farm.csv")
        bids.append(windlab.forecast(["farm.csv", "runs.csv"], "linear", **options, **TOMORROW).bid().table["bid_mw"])
    np.testing.assert_allclose(*bids, rtol=1e-5)


@pytest.mark.parametrize(
    ("last", "end"), [("2025-11-20 12:00", None), ("2025-11-20 12:00", "2025-10-20"), ("2025-08-20 12:00", None)]
)
def test_times_with_offsets_are_bid_on_their_own_clock(last, end):
    starts = hours_until(last)
    output_table(starts).assign(start=starts.map(str)).to_csv("farm.csv", index=False)
    made = windlab.forecast("farm.csv", "reference", end=end, **TOMORROW)
    first = pd.Timestamp(made.bid().table["start"].iloc[0]).tz_localize("UTC").tz_convert(PARIS)
    assert (first.day, first.hour) == (21, 0) and made.issue_time.tz_localize("UTC").tz_convert(PARIS).hour == 11


def test_a_day_with_no_reading_when_its_bid_is_due_is_counted():
    starts = hours_until("2025-06-20 23:00", "UTC")
    table = output_table(starts)[(starts < "2025-06-10 08:00") | (starts > "2025-06-10 13:00")]
    costs = windlab.whatif(table, [], "reference", test_from="2025-06-01", **TOMORROW).costs()
    assert "No bid was made on 2025-06-10 for" in str(costs)


def test_tomorrow_s_bid_is_the_one_that_a_backtest_prices():
    starts = hours_until("2025-06-20 23:00", "UTC")
    table, prices, due = output_table(starts), price_table(starts), "2025-06-18 11:00"
    made = windlab.forecast(table[starts < due], "reference", **TOMORROW).bid(prices=prices).table
    past = windlab.whatif(table, [], "reference", test_from=due, **TOMORROW).costs(prices=prices).bids[:24]
    assert list(made["start"]) == list(past["start"]) and made["quantile"][0] == past["quantile"][0] != 0.5
    np.testing.assert_allclose(made["bid_mw"], past["bid_mw"], rtol=0.01)


@pytest.mark.parametrize(
    ("days_ago", "hour", "words"), [(0, 10, ""), (1, 22, "has already begun. "), (9, 12, "and is over")]
)
def test_a_day_that_has_begun_is_never_offered_without_saying_so(days_ago, hour, words):
    last = pd.Timestamp.now("UTC").normalize() - pd.Timedelta(days=days_ago, hours=-hour)
    made = windlab.forecast(output_table(hours_until(last, "UTC")), "reference", **TOMORROW)
    said = [warning for warning in made.bid(Market(settle="30min")).warnings if "begun" in warning]
    assert len(said) == bool(words) and all(words in warning for warning in said)
