"""A job that runs every hour, on ordinary bad days."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import drift
from tests.stored.samples import SAVED
from windlab import ESN, Forecaster, InputError, Linear

SMALL = ESN(units=30)
TIMES = pd.date_range("2023-03-01", periods=3000, freq="h", name="time")
MAST = pd.DataFrame({"speed": drift(3000, keep=0.9)}, TIMES)
FARM = pd.DataFrame({f"power_T{n}": 100 * (MAST["speed"] + drift(3000, n, 0.8) / 3 - 3) for n in range(1, 5)}, TIMES)


def said(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return work(), " ".join(str(warning.message) for warning in caught)


@pytest.fixture(scope="module")
def mast():
    return windlab.fit(MAST[:2000], SMALL, lead=[1, 3])


def test_the_model_remembers_its_units():
    frame = MAST[:900].assign(temperature=np.linspace(78, 36, 900) + drift(900, 2) - 10)
    model = windlab.fit(frame[:750], SMALL, inputs=windlab.Inputs(variables=["speed", "temperature"]))
    right = model.predict(windlab.load(frame[750:], units={"temperature": "°F"}))
    pd.testing.assert_frame_equal(model.predict(frame[750:]), right)


def test_it_remembers_its_zone_and_gives_local_times():
    frame = MAST[:900].tz_localize("UTC").tz_convert("Asia/Tokyo")
    model = windlab.fit(frame[:700], Linear())
    table = model.predict(frame[700:])
    assert table["valid_time_local"][0] == frame.index[-1] + pd.Timedelta("1h")
    assert said(lambda: model.predict(frame[700:].tz_localize(None)))[0]["issue_time"].equals(table["issue_time"])


def test_a_corrected_reading_is_used_or_named(mast):
    table, text = said(lambda: mast.predict(pd.concat([MAST[2000:], MAST[-1:] + 4])))
    assert table["persistence"][0] == pytest.approx(MAST["speed"].iloc[-1] + 4) or "Set aside" in text
    assert "corrected" in said(lambda: mast.update(pd.concat([MAST[1990:1999], MAST[1999:2020] + 1])))[1]


def test_one_new_row_is_learnt_and_a_stretch_that_comes_late_is_named(mast):
    assert mast.update(MAST[2000:2001]).trained_until == TIMES[2000]
    skipped = said(lambda: mast.update(MAST[2010:2100]))[0]
    assert "Not learnt: 10 readings" in said(lambda: skipped.update(MAST[2000:2101]))[1]


def test_a_stamp_ahead_of_the_clock_fails_max_age():
    frame = MAST[:900].set_axis(pd.date_range(end=pd.Timestamp.now("UTC").floor("h"), periods=900, freq="h"))
    with pytest.raises(InputError, match="still to come"):
        windlab.fit(frame[:700], SMALL).predict(frame[700:].shift(freq="7D"), max_age="2h")


def test_a_dead_neighbour_is_bridged_named_and_widens_the_band():
    frame = pd.DataFrame({"speed_Hill": drift(3001, keep=0.9)[:-1], "speed_Shore": drift(3001, keep=0.9)[1:]}, TIMES)
    model, dead = windlab.fit(frame[:2000], SMALL, target="Hill"), frame.copy()
    dead.iloc[-120:, 1] = np.nan
    (table, text), sound = said(lambda: model.predict(dead[2000:])), model.predict(frame[2000:])
    assert "Shore" in text and (table["q95"] - table["q05"] > sound["q95"] - sound["q05"]).all()


@pytest.mark.parametrize("factor", [3.6, 1000])
def test_a_feed_in_another_unit_is_never_learnt(mast, factor):
    feed = pd.concat([MAST[2000:2200], factor * MAST[2200:2260]])
    try:
        updated, text = said(lambda: mast.update(feed))
    except InputError as error:
        updated, text = mast, str(error)
    assert updated.trained_until < TIMES[2200] and "speed" in text


def test_a_storm_that_builds_up_is_believed(mast):
    storm = MAST[2000:2200].add(np.interp(np.arange(200), [185, 196], [0, 20]), axis=0)
    assert mast.predict(storm)["persistence"][0] > 1.5 * MAST["speed"].max()
    assert mast.update(storm).trained_until == TIMES[2199]


def test_one_site_in_km_h_is_told_by_its_neighbour():
    frame = pd.DataFrame({"speed_Hill": MAST["speed"] - 4, "speed_Shore": MAST["speed"] - 5 + drift(3000, 1) / 10})
    feed = frame[2000:2100].clip(upper=3 + 0.1 * frame)
    feed.iloc[-10:, 0] *= 3.6
    with pytest.raises(InputError, match="10 readings of Hill speed.*unit"):
        windlab.fit(frame[:2000], SMALL, target="Hill").predict(feed)


@pytest.mark.parametrize(("factor", "last_used"), [(1000, 2079), (0.001, 2080)])
def test_power_in_another_unit_is_never_learnt_and_is_believed_again_afterwards(factor, last_used):
    model, feed = windlab.fit(FARM[:2000], SMALL, target="plant"), FARM[2000:2100].copy()
    feed.iloc[80:90] *= factor
    table, text = said(lambda: model.predict(feed[:81]))
    assert table["issue_time"][0] == TIMES[last_used] and "Has its unit changed" in text
    assert said(lambda: model.update(feed[:85]))[0].trained_until == TIMES[2079]
    assert said(lambda: model.predict(feed[:93]))[0]["issue_time"][0] == TIMES[2092]


def test_one_new_row_in_long_form_follows_on():
    long = FARM.rename(columns=lambda name: name[6:]).melt(var_name="site", value_name="power", ignore_index=False)
    model = windlab.fit(long[long.index < TIMES[2000]], SMALL, target="plant")
    assert model.predict(long[long.index == TIMES[2000]])["issue_time"][0] == TIMES[2000]


def test_with_a_turbine_silent_the_farm_s_band_still_holds():
    model, total, held = windlab.fit(FARM[:2000], SMALL, target="plant", lead=1), FARM.sum(axis=1), []
    silent = FARM.assign(power_T2=FARM["power_T2"].where(TIMES[2100] > TIMES))
    for row in range(2110, 2900, 8):
        table, text = said(lambda row=row: model.predict(silent[row - 150 : row]))
        assert "T2" in text and table["issue_time"][0] == TIMES[row - 1]
        held.append(table["q05"][0] <= total.iloc[row] <= table["q95"][0])
    assert np.mean(held) >= 0.85


def test_a_new_turbine_is_named():
    model = windlab.fit(FARM[:2000], SMALL, target="plant")
    assert "T5" in said(lambda: model.predict(FARM[2000:].assign(power_T5=FARM["power_T1"] + 1)))[1]


def test_the_log_takes_each_forecast_once_and_the_previous_model_comes_back(mast, command, tmp_path):
    mast.save(model := tmp_path / "mast.windlab")
    log, feed = tmp_path / "log.csv", tmp_path / "mast.csv"
    for stop in (2030, 2030, *range(2032, 2050, 2)):
        MAST[1800:stop].to_csv(feed)
        assert command("predict", model, feed, "--update", "--log", log)[0] == 0
    table = pd.read_csv(log)
    assert len(table) == 20 and table["model"].nunique() == 10 and table["valid_time"].str.len().nunique() == 1
    assert list(table) == list(pd.read_csv(SAVED / "log-2.csv"))
    MAST[:2100].to_csv(feed)
    found = json.loads(command("score", feed, "--against", log, "--json")[1])
    assert found["matched"] == 20 and found["over_time"] and not found["drift"]["drifted"]
    assert command("restore", model)[0] == 0 and Forecaster.load(model).trained_until == TIMES[2045]
    assert "something other than a log" in command("predict", model, feed, "--log", feed)[2]


@pytest.mark.parametrize("log", ["log-1.csv", "log-2.csv"])
def test_the_sample_log_is_scored(log):
    assert len(windlab.score(MAST, SAVED / log, Linear()).matches.rows) == 20


@pytest.mark.parametrize("factor", [1.94, 1 / 1.94])
def test_a_step_as_between_knots_and_metres_gets_a_warning(factor):
    calm = pd.DataFrame({"speed": 10 + (MAST["speed"] - MAST["speed"].mean()) / 4})
    model, recent = windlab.fit(calm[:2000], Linear()), calm[1900:2010].copy()
    assert "unit" not in said(lambda: model.predict(recent))[1]
    recent[-4:] *= factor
    assert (
        f"at {recent.index[-4]}. It is used as it stands, but is not learnt" in said(lambda: model.predict(recent))[1]
    )


def test_a_feed_that_ends_within_a_number_is_forecast_from_the_row_before(mast, tmp_path):
    text = MAST[1900:2010].to_csv(float_format="%.2f").rstrip()
    for name, content in (("whole.csv", text), ("cut.csv", text[:-3])):
        (tmp_path / name).write_text(content)
    (whole, quiet), (cut, told) = (said(lambda n=n: mast.predict(tmp_path / n)) for n in ("whole.csv", "cut.csv"))
    assert (whole["issue_time"][0], cut["issue_time"][0]) == (TIMES[2009], TIMES[2008])
    assert "cut off" in told and "cut off" not in quiet


def test_local_times_are_shown_alike_and_a_log_knows_readings_on_another_clock(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tokyo = ("--timezone", "Asia/Tokyo")
    MAST[:1200].to_csv("mast.csv")
    MAST[:900].to_csv("history.csv")
    command("fit", "history.csv", *tokyo, "--model", "linear", "--out", "m.windlab")
    for stop in range(901, 909):
        MAST[800:stop].to_csv("latest.csv")
        out = command("predict", "m.windlab", "latest.csv", "--log", "issued.csv")[1]
    assert f"issued at {TIMES[907]}+09:00." in out
    zones = ("--timezone", "UTC"), tokyo, ()
    scored = [command("score", "mast.csv", *zone, "--against", "issued.csv")[1] for zone in zones]
    assert ["issued from other readings" in text for text in scored] == [True, False, False]

    out = command("windows", "mast.csv", *tokyo, "--model", "linear", "--below", "11", "--csv", "windows.csv")[1]
    first = pd.read_csv("windows.csv", parse_dates=["start", "start_local"]).iloc[0]
    assert first["start_local"].tz_localize(None) == TIMES[1199] == first["start"] + pd.Timedelta("9h")
    assert "Start (Asia/Tokyo)" in out and f"{TIMES[1199]:%Y-%m-%d %H:%M}" in out


@pytest.mark.parametrize(("options", "step"), [(("--step", "1h"), "1h"), (("--lead", "6"), "10min")])
def test_a_short_log_is_scored_at_its_model_s_step(command, farm, tmp_path, monkeypatch, options, step):
    monkeypatch.chdir(tmp_path)
    speeds = farm.rows(0, 3100).to_frame()["R80711"][["speed"]]
    speeds.to_csv("all.csv")
    speeds[:3000].to_csv("history.csv")
    command("fit", "history.csv", *options, "--model", "linear", "--out", "m.windlab")
    for stop in range(3007, 3055, 6):
        speeds[2500:stop].to_csv("latest.csv")
        command("predict", "m.windlab", "latest.csv", "--log", "issued.csv")
    log = pd.read_csv("issued.csv", parse_dates=["valid_time"])
    readings = speeds["speed"].resample(step, closed="right", label="right").mean()
    found = windlab.score("all.csv", "issued.csv", "linear")
    assert found.matches.mae == pytest.approx(np.abs(log["forecast"] - readings[log["valid_time"]].to_numpy()).mean())
    assert not found.warnings
    out = command("score", "all.csv", "--against", "issued.csv", "--model", "linear")[1]
    assert f"all share, from {log['issue_time'][0][:10]} to {log['issue_time'].max()[:10]}:" in out


def test_a_poor_log_from_the_same_readings_is_not_taken_for_a_slip_of_the_clock():
    speed, issued = MAST["speed"].to_numpy(), np.arange(1000, 1200)
    times = {"issue_time": TIMES[issued], "lead": 3, "valid_time": TIMES[issued + 3]}
    table = pd.DataFrame(times | {"forecast": speed[issued - 4] + 0.1 * np.sin(issued)})
    log = table.assign(persistence=speed[issued], promised_rmse=1.0, promised_gain=0.0)
    slips = ["times shifted" in str(windlab.score(MAST, file, "persistence").warnings) for file in (table, log)]
    assert slips == [True, False]


def test_the_days_after_a_real_squall_are_not_taken_for_another_unit(farm):
    model = windlab.fit(farm, Linear(), target="R80721", sites=["R80721"], lead=1, end="2014-12-31")
    frame = farm.to_frame()["2015-07-20":"2015-07-30"]
    table, told = said(lambda: model.predict(frame))
    assert table["issue_time"][0] == pd.Timestamp("2015-07-30 23:50") and "Set aside" not in told
