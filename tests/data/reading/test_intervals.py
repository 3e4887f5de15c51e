"""A value belongs to an interval, however its file says which: in readings, in a vendor's file and in prices."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab
from tests.data.reading.writing import DIALECTS, pack
from windlab import InputError
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.forecasts import read_vendor_file
from windlab.data.reading.prices import read_prices
from windlab.data.reading.reader import read_files
from windlab.data.reading.sources import Reading
from windlab.data.reading.suggest.forecast_choice import Wanted
from windlab.data.reading.table import File
from windlab.data.reading.vendor_form import VendorForm
from windlab.market.settlement import as_times

STEP, DAY = pd.Timedelta("30min"), pd.Timedelta("1D")
LONDON, FORM = "Europe/London", "%d.%m.%Y %H:%M"


def local(times):
    return times.tz_localize("UTC").tz_convert(LONDON)


def settlement_periods(starts):
    midnights = local(starts).normalize()
    return {
        "Settlement Date": midnights.strftime("%Y-%m-%d"),
        "Settlement Period": 1 + (local(starts) - midnights) // STEP,
    }


def on_the_start_s_clock(starts, form):
    return (local(starts).tz_localize(None) + STEP).strftime(form)


#: The time columns for intervals that have these starts, in UTC.
WAYS = {
    "start and end": lambda starts: {"startTime": starts, "endTime": starts + STEP},
    "a start": lambda starts: {"period_start_utc": starts},
    "an end": lambda starts: {"Interval ending (UTC)": starts + STEP},
    "offsets": lambda starts: {"From": local(starts).astype(str), "To": local(starts + STEP).astype(str)},
    "one cell": lambda starts: {
        f"MTU [{LONDON}]": local(starts).strftime(FORM) + " - " + on_the_start_s_clock(starts, FORM)
    },
    "each on its own clock": lambda starts: {
        f"Start [{LONDON}]": local(starts).strftime(FORM),
        f"End [{LONDON}]": local(starts + STEP).strftime(FORM),
    },
    "a date and two clocks": lambda starts: {
        "Date": starts.strftime("%Y-%m-%d"),
        "Start time": starts.strftime("%H:%M"),
        "End time": (starts + STEP).strftime("%H:%M"),
    },
    "settlement periods": settlement_periods,
}
WITHOUT_A_ZONE = ("start and end", "a date and two clocks")


def record(seed):
    """Three days round a change of Britain's clocks, in spring or in autumn."""
    first = pd.Timestamp("2021-03-27") if seed % 2 else pd.Timestamp("2021-10-29 23:00")
    return pd.date_range(first, periods=143, freq=STEP), np.random.default_rng(seed).uniform(1, 900, 143).round(2)


def written(name, way, starts, values, dialect):
    columns = {(heading, ""): np.asarray(cells) for heading, cells in WAYS[way](starts).items()} | values
    return File(name, pack(columns, **dialect))


@settings(max_examples=120)
@given(st.integers(0, 99), st.lists(st.tuples(st.sampled_from(list(WAYS)), DIALECTS), min_size=3, max_size=3))
def test_one_record_gives_the_same_intervals_and_values_from_every_layout(seed, layouts):
    starts, values = record(seed)
    (ours, theirs, markets), ends = layouts, list(starts + STEP)

    data = read_files([written("farm", ours[0], starts, {("Power", "MW"): values}, ours[1])])
    assert list(data.times) == ends
    np.testing.assert_allclose(data.series(data.site_names[0], "power"), 1000 * values)

    vendor = written("theirs", theirs[0], starts, {("Forecast", "MWh"): values / 2}, theirs[1])
    rows = read_vendor_file(vendor, Wanted(data, data.site_names[0], "power"), VendorForm(lead="2h")).rows
    assert list(rows.valid_time) == ends and list(rows.issue_time) == list(starts + STEP - pd.Timedelta("2h"))
    np.testing.assert_allclose(rows.forecast, 1000 * values)

    market = written(
        "prices", markets[0], starts, {("price_over", ""): values, ("price_under", ""): -values}, markets[1]
    )
    data = replace(data, zone=data.zone or "UTC")  # or prices in a zone would raise the question of the readings'
    prices = read_prices([market], data, {"timezone": "UTC"} if markets[0] in WITHOUT_A_ZONE else {}).table
    assert list(as_times(prices.start)) == list(starts) and list(as_times(prices.end)) == ends
    np.testing.assert_allclose(prices[["over", "under"]], np.outer(values, [1, -1]))


STARTS = pd.date_range("2024-11-04", periods=600, freq=STEP)
OUTPUT = np.random.default_rng(0).uniform(100, 900, 600).round(1)


def frame(times, **values):
    return pd.DataFrame({**times, **values})


def error_of(readings, vendor, read=None, **corrections):
    data = windlab.load(frame(readings, power_kW=OUTPUT), **corrections)
    return windlab.score(
        data, frame(vendor, forecast_kW=OUTPUT), "persistence", read={"lead": "2h", **(read or {})}
    ).nrmse


@pytest.mark.parametrize("stamps", [None, "start", "end"])
def test_two_files_that_both_say_nothing_share_a_convention(stamps):
    assert error_of({"time": STARTS}, {"time": STARTS}, stamps=stamps) == 0
    assert (
        windlab.load(frame({"time": STARTS}, speed=OUTPUT / 50), stamps=stamps).start == STARTS[int(stamps == "start")]
    )


def test_readings_that_say_nothing_end_at_their_stamp():
    assert error_of({"time": STARTS + STEP}, WAYS["start and end"](STARTS)) == 0


def test_a_silent_vendor_beside_readings_that_say_is_asked():
    with pytest.raises(InputError, match='start or the end.*read={"stamps": "start"}'):
        error_of(WAYS["start and end"](STARTS), {"time": STARTS})
    assert error_of(WAYS["start and end"](STARTS), {"time": STARTS}, {"stamps": "start"}) == 0


def test_an_hourly_average_of_start_stamps_holds_its_own_hour():
    data = windlab.load(frame({"time": STARTS}, power_kW=OUTPUT), stamps="start")
    hourly = windlab.backtest(data, "persistence", step="1h").problem.data
    assert hourly.start == STARTS[2]
    np.testing.assert_allclose(hourly.series("DataFrame", "power"), OUTPUT.reshape(-1, 2).mean(axis=1))


def test_a_vendor_s_half_hours_are_averaged_to_the_readings_hours():
    data = windlab.load(frame(WAYS["start and end"](STARTS), power_kW=OUTPUT))
    vendor = frame(WAYS["start and end"](STARTS), forecast_kW=OUTPUT)
    found = windlab.score(data, vendor, "persistence", step="1h", read={"lead": "2h"})
    assert found.nrmse == pytest.approx(0, abs=1e-6) and found.summary()["matched"] > 290


def hourly_means(spacing=1):
    """A vendor's file that is exactly right about each hour's mean, made two hours ahead."""
    starts = STARTS[:: 2 * spacing]
    hours = {"start": starts, "end": starts + 2 * STEP, "issue_time": starts - 2 * STEP}
    return frame(hours, forecast_kW=OUTPUT.reshape(-1, 2).mean(axis=1)[::spacing])


@pytest.mark.parametrize("options", [{}, {"lead": "2h"}, {"lead": 4}, {"step": "1h"}])
@pytest.mark.parametrize("spacing", [1, 3])
def test_a_vendor_s_hours_are_held_to_the_hours_mean_readings(options, spacing):
    data = windlab.load(frame(WAYS["start and end"](STARTS), power_kW=OUTPUT))
    found = windlab.score(data, hourly_means(spacing), "persistence", **options)
    assert found.nrmse == pytest.approx(0, abs=1e-6) and found.result.problem.leads == (2,)
    assert ("averaged from 30 min to 1 h" in str(found.notes)) == ("step" not in options)
    assert "alone" not in str(found.warnings)


def test_a_stated_step_holds_against_a_vendor_s_hours():
    data = windlab.load(frame(WAYS["start and end"](STARTS), power_kW=OUTPUT))
    found = windlab.score(data, hourly_means(), "persistence", step="30min")
    assert found.nrmse > 0.01 and "scored on its last 30 min alone" in str(found.warnings)


def test_an_hourly_rival_is_costed_only_against_hourly_readings():
    data = windlab.load(frame(WAYS["start and end"](STARTS), power_kW=OUTPUT))
    with pytest.raises(InputError, match='is for 1 h, and each reading for 30 min.*step="1h"'):
        windlab.whatif(data, model="persistence", lead="2h").costs(against=hourly_means())
    costs = windlab.whatif(data, model="persistence", lead="2h", step="1h").costs(against=hourly_means())
    assert costs.table.iloc[-1]["cost"] == pytest.approx(0, abs=1)


def test_one_vendor_is_shifted_alone():
    data = windlab.load(frame({"time": STARTS}, power_kW=OUTPUT))
    files = {
        "right": frame({"time": STARTS}, forecast=OUTPUT),
        "late": frame({"time": STARTS + 2 * STEP}, forecast=OUTPUT),
    }
    for read in ({"late": {"shift": "-1h"}}, {"shift": "late=-1h"}):
        found = windlab.score(data, files, "persistence", read={"lead": "2h"} | read)
        assert found.matches.mae == found.others[0].mae == 0


def costs(readings, prices, **corrections):
    data = windlab.load(frame(readings, power_kW=OUTPUT), **corrections)
    return windlab.whatif(data, [], "persistence", folds=2).costs(prices=prices, settle=STEP).bids


def test_each_interval_is_settled_at_the_prices_that_hold_in_it():
    quarters = pd.date_range(STARTS[0], periods=1200, freq="15min")
    starts = quarters[(quarters.minute == 0) | (quarters >= "2024-11-13")]  # hours, and then quarter hours
    prices = pd.DataFrame({"start": starts, "price_over": np.arange(len(starts)) % 17, "price_under": 30})
    bids = costs(WAYS["start and end"](STARTS), prices)
    expected = prices.set_index("start").price_over.reindex(quarters).ffill().resample(STEP, label="right").mean()
    np.testing.assert_allclose(bids.price_over, expected[bids.valid_time])
    assert bids.valid_time.iloc[-1] == STARTS[-1] + STEP and len(bids) > 250


def test_prices_that_say_which_end_they_are_ask_the_readings():
    prices = pd.DataFrame({"start": STARTS, "price_over": OUTPUT, "price_under": 30})
    with pytest.raises(InputError, match='the readings do not.*stamps="start"'):
        costs({"time": STARTS}, prices)
    bids = costs({"time": STARTS}, prices, stamps="start")
    np.testing.assert_allclose(bids.price_over, 1000 * bids.delivered_mw)


def test_a_zone_is_given_only_to_times_that_state_none():
    readings = frame({"time": STARTS}, power=OUTPUT)
    runs = frame({"issue_time_utc": STARTS[0], "valid_time_utc": STARTS}, wind_speed=OUTPUT / 50)
    data = windlab.load([readings, runs], timezone="Europe/Athens")
    (own,) = data.runs.values()
    assert data.start == STARTS[0] - pd.Timedelta("2h") and own.starts.tolist() == [STARTS[0].timestamp()]


def runs_of(table):
    (runs,) = read_files([File("runs.csv", table.to_csv(index=False).encode())], Reading(Corrections())).runs.values()
    return runs


RUNS = pd.MultiIndex.from_product([pd.date_range("2023-04-03", periods=20, freq="12h"), range(0, 25, 3)]).to_frame(
    False, ["run", "lead"]
)
VALID = RUNS.run + pd.to_timedelta(RUNS.lead, "h")
DATES, SERIALS = RUNS.run.dt.strftime("%Y%m%d"), (RUNS.run - pd.Timestamp("1899-12-30")) / DAY


@pytest.mark.parametrize(
    "times",
    [
        {"date": DATES, "cycle": RUNS.run.dt.hour, "fhr": RUNS.lead},
        {"date": DATES, "run": RUNS.run.dt.strftime("%HZ"), "lead_hours": RUNS.lead},
        {"init_date": DATES, "init_hour": RUNS.run.dt.hour, "valid_time": VALID},
        {"publishTime": RUNS.run, "startTime": VALID},
        {"published": SERIALS, "valid_time": VALID},
        {"model_start": RUNS.run.astype("datetime64[s]").astype(int), "time": VALID},
    ],
    ids=lambda times: " ".join(times),
)
def test_every_run_keeps_its_own_hour(times):
    runs = runs_of(frame(times, wind_speed=OUTPUT[: len(RUNS)] / 50))
    assert list(pd.to_datetime(runs.issued, unit="s")) == list(RUNS.run)
    assert list(pd.to_datetime(runs.valid, unit="s")) == list(VALID)
    np.testing.assert_allclose(runs.values, OUTPUT[: len(RUNS)] / 50)


@pytest.mark.parametrize("more", [{}, {"batch": RUNS.run.dt.hour // 12}])
def test_runs_whose_hours_are_lost_are_refused_rather_than_merged(more):
    with pytest.raises(InputError, match="repeat an issue time and a valid time"):
        runs_of(frame({"issue_date": DATES, "fhr": RUNS.lead, **more}, wind_speed=OUTPUT[: len(RUNS)] / 50))


def csv(name, **columns):
    return File(name, pd.DataFrame(columns).to_csv(index=False).encode())


def test_readings_that_give_their_starts_are_not_joined_to_ones_that_do_not_say():
    files = [csv("power.csv", period_start=STARTS, power=OUTPUT), csv("mast.csv", time=STARTS, speed=OUTPUT / 100)]
    with pytest.raises(InputError, match="power.csv says which end .* mast.csv does not"):
        read_files(files)
    data = read_files(files, Reading(Corrections(stamps="start")))
    np.testing.assert_allclose(data.series("power", "speed"), data.series("power", "power") / 100)


def test_leads_in_names_count_from_the_run_s_start_and_it_arrives_at_its_publication():
    runs = STARTS[::24]
    leads = {f"speed +{hours}h": hours + 0 * OUTPUT[: len(runs)] for hours in (12, 18, 24)}
    wide = csv("runs.csv", init_time=runs, published=runs + pd.Timedelta("9h"), **leads)
    (found,) = read_files([csv("mast.csv", time=STARTS, speed=OUTPUT / 100), wide]).runs.values()
    np.testing.assert_allclose((found.valid - found.issued) / 3600, found.values - 9)


def test_a_vendor_s_forecast_is_out_at_its_publication_and_its_leads_may_count_to_starts():
    data = read_files([csv("farm.csv", time=STARTS, power=OUTPUT)])
    theirs = csv("v.csv", init_time=STARTS, published=STARTS + STEP, **dict.fromkeys(("+1h", "+2h", "+3h"), OUTPUT))
    rows = read_vendor_file(theirs, Wanted(data, "farm", "power"), VendorForm(stamps="start")).rows
    assert rows.issue_time.min() == STARTS[0] + STEP and rows.valid_time.min() == STARTS[0] + pd.Timedelta("2h")


@pytest.mark.parametrize(("unit", "factor"), [("EUR/MWh", 1), ("ct/kWh", 0.1), ("€/kWh", 0.001)])
def test_a_price_is_converted_to_one_for_a_mwh(unit, factor):
    prices = {f"{name} [{unit}]": factor * OUTPUT for name in ("price_over", "price_under")}
    data = read_files([csv("farm.csv", time=STARTS, power=OUTPUT)])
    np.testing.assert_allclose(read_prices([csv("p.csv", time=STARTS, **prices)], data, {}).table["over"], OUTPUT)


def test_a_file_that_states_another_zone_than_its_layout_s_is_believed(tmp_path):
    for name, zone in (("winter", "UTC-06:00"), ("summer", "UTC-05:00")):
        (tmp_path / name).write_bytes(f"Time Zone: {zone}\n\n".encode() + csv("", time=STARTS, power=OUTPUT).content)
    data = windlab.load(tmp_path / "summer", layout=windlab.suggest(tmp_path / "winter"))
    assert data.start == STARTS[0] + pd.Timedelta("5h")


def test_cells_that_say_utc_are_believed_over_a_layout(tmp_path):
    for name, zone in (("local", "CET/CEST"), ("utc", "UTC")):
        spans = STARTS.strftime(FORM) + " - " + (STARTS + STEP).strftime(FORM) + f" ({zone})"
        (tmp_path / name).write_bytes(csv("", MTU=spans, power=OUTPUT).content)
    assert windlab.load(tmp_path / "utc", layout=windlab.suggest(tmp_path / "local")).start == STARTS[0] + STEP


def test_a_model_s_stamps_hold_for_a_later_file_that_does_not_say(tmp_path):
    for name, time in (("a.csv", "period_start"), ("b.csv", "time")):
        (tmp_path / name).write_bytes(csv("", **{time: STARTS}, power=OUTPUT).content)
    table = windlab.fit(tmp_path / "a.csv", "persistence", lead=1).predict(tmp_path / "b.csv")
    assert table["issue_time"][0] == STARTS[-1] + STEP
