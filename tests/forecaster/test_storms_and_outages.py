"""The job believes true wind, never learns another unit, and recovers from any outage."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab
from tests.forecaster.test_scheduled_job import MAST, TIMES, said
from tests.made_up import dataset, drift
from windlab import Forecaster, InputError, Linear
from windlab.data.layout import Layouts
from windlab.forecaster.forecast_log import append_to_log, log_rows, logged_series
from windlab.forecaster.usual_range import UsualRange
from windlab.forecaster.wind_doubts import Wind

SPEED = MAST["speed"] - 3
SITES = pd.DataFrame({f"speed_{name}": SPEED + drift(3000, seed) / 10 - 1 for seed, name in enumerate("ABC", 1)}).abs()


@pytest.fixture(scope="module")
def mast():
    return windlab.fit(SPEED[:2000].abs(), Linear(), lead=1)


def hourly(model, feed, rows, window):
    """Run the job at these rows. Gives the model, and each run's issue time, or None if it refused."""
    issued = []
    with warnings.catch_warnings(action="ignore"):
        for row in rows:
            model = model.update(recent := windlab.load(feed[row - 9 : row + 1]).rows(10 - window, 10))
            try:
                issued.append(model.predict(recent)["issue_time"][0])
            except InputError:
                issued.append(None)
    return model, issued


def test_a_front_at_every_site_is_forecast_from_and_then_learnt():
    feed = SITES.copy()
    feed.iloc[2000:2006], feed.iloc[2006:2012] = 3 + SITES[2000:2006] / 20, 12 + SITES[2006:2012] / 10
    model, issued = hourly(windlab.fit(SITES[:2000], Linear(), lead=1), feed, range(2000, 2040), 10)
    assert issued == list(TIMES[2000:2040]) and model.trained_until == TIMES[2039]


def test_a_storm_of_twice_the_record_is_forecast_from_at_its_peak(mast):
    feed = SPEED.abs()
    feed.iloc[2010:2020] = [17.2, 15.1, 18.3, 23.4, 29.2, 30.3, 26.1, 22.4, 18.2, 15.3]
    assert hourly(mast, feed, range(2000, 2022), 10)[1] == list(TIMES[2000:2022])


def test_a_squall_in_the_hour_s_last_minutes_is_no_change_of_unit():
    speeds = drift(900)
    closing = speeds + np.random.default_rng(0).normal(0, 0.3, 900)
    closing[850] += 25
    data = dataset(step="1h", A={"speed": speeds, "closing speed": closing})
    forecaster = windlab.fit(data.rows(0, 800), Linear(), lead=1)
    assert ("A", "closing speed") in forecaster.trained.ranges
    assert not forecaster.predict(data).attrs["warnings"]


def test_the_usual_range_grows_with_the_season():
    speeds = SPEED.abs() * np.interp(np.arange(3000), [700, 2000], [0.4, 1])
    model = windlab.fit(speeds[:700], Linear(), lead=1)
    for stop in range(800, 3001, 100):
        model = model.update(speeds[stop - 168 : stop])
    (usual,) = model.trained.ranges.values()
    assert model.trained_until == TIMES[-1] and (usual.high, usual.mean) == pytest.approx(
        (speeds.max(), speeds.mean()), rel=0.01
    )


@pytest.mark.parametrize("window", [2, 10])
def test_hours_in_km_h_are_forecast_from_but_never_learnt(mast, window):
    feed = SPEED.abs()
    feed.iloc[2010:2030] *= 3.6
    model, issued = hourly(mast, feed, range(2000, 2110), window)
    learnt = model.trained.data.to_frame().iloc[:, 0]
    assert issued == list(TIMES[2000:2110]) and model.trained_until == TIMES[2109]
    assert learnt[TIMES[2010] : TIMES[2029]].isna().all() and learnt[TIMES[2030] :].notna().all()


def test_a_site_that_leaves_its_neighbours_is_refused_only_while_it_stays_away():
    feed = SITES.copy()
    feed.iloc[2010:2030, 0] *= 3.6
    model, issued = hourly(windlab.fit(SITES[:2000], Linear(), target="A", lead=1), feed, range(2000, 2060), 2)
    assert issued[25] is None and issued[40:] == list(TIMES[2040:2060])
    assert np.nanmax(model.trained.data.series("A", "speed")) <= SITES["speed_A"].max()


def test_a_whole_feed_in_knots_is_told_by_the_rows_that_come_again(mast):
    with pytest.raises(InputError, match="came again, 1.94 times as large"):
        mast.predict(1.944 * SPEED[1900:2001].abs())


@settings(max_examples=40)
@given(st.integers(0, 99), st.integers(60, 200), st.integers(1, 60), st.sampled_from([1, 1.944, 3.6, 1 / 3.6]))
def test_a_doubt_is_raised_and_settled_by_earlier_readings_alone(seed, first, length, factor):
    speeds, usual = np.abs(drift(400, seed, 0.9) - 3), UsualRange.of(SPEED.abs().to_numpy())
    speeds[first : first + length] *= factor

    def doubts(stop):
        return list(Wind(speeds[:stop], lambda: np.full(stop, np.nan), usual, 24).doubts(48))

    for doubt in doubts(400):
        assert doubts(doubt.raised + 1)[-1].first == doubt.first
        assert doubt.settled is None or doubts(doubt.settled + 1)[-1] == doubt


@pytest.mark.parametrize("hours", [6, 100])
def test_a_feed_of_single_rows_forecasts_again_at_once_after_an_outage(mast, command, tmp_path, hours):
    mast.save(model := tmp_path / "mast.windlab")
    for row in (2000, *range(2001 + hours, 2001 + hours + min(hours, 25))):
        SPEED.abs()[row : row + 1].to_csv(feed := tmp_path / "mast.csv")
        status, out, error = command("predict", model, feed, "--update")
        assert status == 0 and f"issued at {TIMES[row]}" in out, error
    assert Forecaster.load(model).trained_until == TIMES[row]


def test_the_manual_s_example_gives_no_warning(farm):
    frame = farm.to_frame()[:"2014-02-28"]
    model = windlab.fit(frame[:"2014-01-31"], Linear(), target="R80711", lead=1)
    assert not said(lambda: (model.predict(frame["2014-02-09":"2014-02-10"]), model.update(frame["2014-02-01":])))[1]


def test_adding_to_a_long_log_reads_only_its_end(mast, tmp_path):
    row, log = log_rows(mast.issue(SPEED[:2001].abs())).assign(site="+10m mast"), tmp_path / "log.csv"
    past = row.loc[[0] * 40_000].assign(issue_time=pd.date_range("2015", periods=40_000, freq="h"))
    append_to_log(log, past, Layouts())
    with log.open("a") as stream:
        stream.write("2019-07-26 16:00:00,1,cut sh")
    tracemalloc.start()
    added = [append_to_log(log, row, Layouts()) for _ in range(2)]
    peak, _ = tracemalloc.get_traced_memory()[1], tracemalloc.stop()
    assert added == [1, 0] and peak < log.stat().st_size / 2 and append_to_log(log, past[5:7], Layouts()) == 0
    assert len(pd.read_csv(log)) == 40_001 and logged_series(log.read_bytes()[:999]) == ("+10m mast", "speed")


def test_saving_waits_for_a_job(mast, tmp_path, monkeypatch):
    from filelock import FileLock

    mast.save(path := tmp_path / "a.windlab")
    monkeypatch.setattr("windlab.paths._LOCK_SECONDS", 0)
    with FileLock(tmp_path / ".a.windlab.lock"), pytest.raises(InputError, match="Another run"):
        mast.save(path)


def test_a_sudden_calm_is_no_change_of_unit(mast):
    feed = SPEED[1900:2030].abs()
    feed.iloc[-20:-10], feed.iloc[-10:] = 11 + feed.iloc[-20:-10] / 10, feed.iloc[-10:] / 100
    assert said(lambda: mast.update(feed))[0].trained_until == TIMES[2029]


def test_one_tiny_reading_on_the_way_to_a_stop_is_learnt():
    power = (100 * SPEED.abs()).rename("power")
    power.iloc[2009:2013] = [700, 0.7, 0, 0]
    model, text = said(lambda: windlab.fit(power[:2000], Linear(), lead=1).update(power[2000:2020]))
    assert not text and model.trained.data.to_frame().iloc[:, 0][TIMES[2010]] == pytest.approx(0.7)
