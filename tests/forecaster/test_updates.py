"""Updates that must not lose a model, or any of its learning: late rows, unfinished hours, jobs at once, and kills."""

import json
import stat
import subprocess
import sys
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import dataset, drift
from windlab import ESN, Forecaster, InputError, Linear, paths

WIND = pd.DataFrame({"speed": drift(1200)}, pd.date_range("2021", periods=1200, freq="h", name="time"))
SMALL = ESN(units=20)
SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture
def model(tmp_path):
    WIND[:1000].to_csv(tmp_path / "history.csv")
    windlab.fit(windlab.load(tmp_path / "history.csv"), SMALL).save(tmp_path / "site.windlab")
    return tmp_path / "site.windlab"


def latest(model, rows, name="latest.csv"):
    rows.to_csv(model.with_name(name))
    return model.with_name(name)


def until(model):
    return Forecaster.load(model).trained_until


@pytest.mark.parametrize(("late", "count"), [("20D", 1), ("20D", 5), ("2D", 1), ("9h", 1)])
def test_a_misdated_row_is_set_aside_and_later_runs_go_on(command, model, late, count):
    stray = WIND[1010 : 1010 + count].shift(freq=late)
    status, out, _ = command("predict", model, latest(model, pd.concat([WIND[800:1010], stray])), "--update", "--json")
    found = json.loads(out)
    assert status == 0 and until(model) == WIND.index[1009]
    assert [text for text in found["warnings"] if text.startswith("Set aside") and str(stray.index[0]) in text]
    assert pd.Timestamp(found["forecasts"][0]["issue_time"]) == (stray.index[0] if late == "9h" else WIND.index[1009])
    for stop in (1011, 1012):
        assert command("predict", model, latest(model, WIND[800:stop]), "--update")[::2] == (0, "")
        assert until(model) == WIND.index[stop - 1]
    clean = windlab.fit(WIND[:1000], SMALL).update(WIND[:1010]).update(WIND[:1011]).update(WIND[:1012])
    pd.testing.assert_frame_equal(Forecaster.load(model).predict(WIND), clean.predict(WIND))


@pytest.mark.parametrize("kind", [SMALL, Linear()], ids=str)
def test_after_a_real_outage_the_held_readings_are_learnt_once_enough_follow(kind):
    data = windlab.load(pd.concat([WIND[:1000], WIND[1100:]]))
    first = forecaster = windlab.fit(data.rows(0, 1000), kind)
    with pytest.warns(UserWarning, match="Set aside.*accepted once 24 readings follow"):
        for start in range(1100, 1120, 4):
            forecaster = forecaster.update(data.rows(start, start + 4))
    assert forecaster.trained_until == first.trained_until
    with pytest.warns(UserWarning, match="a gap of 100 h"):
        pieces, whole = forecaster.update(data.rows(1120, 1130)), first.update(data.rows(1100, 1130))
    pd.testing.assert_frame_equal(pieces.predict(data), whole.predict(data))


@pytest.mark.parametrize("late", ["5h", "31D"])
@pytest.mark.parametrize("site", ["A", "B"])
def test_one_misdated_ten_minute_row_does_not_stop_an_hourly_model(site, late):
    frame = dataset(A=drift(4000, keep=0.9), B=drift(4000, 1)).to_frame()
    forecaster, recent = windlab.fit(frame[:3001], SMALL, step="1h"), frame[2000:3301]
    stray = pd.concat([recent, recent[-1:].filter(like=site).shift(freq=late)])
    with pytest.warns(UserWarning, match=f"Left out: 1 reading from {stray.index[-1]} stands alone"):
        table = forecaster.update(stray).predict(stray)
    pd.testing.assert_frame_equal(table, forecaster.update(recent).predict(recent))


def test_readings_dated_after_today_are_never_learnt():
    wind = WIND.set_axis(pd.date_range(end=pd.Timestamp.now().floor("h") - pd.Timedelta("2D"), periods=1200, freq="h"))
    forecaster, late = windlab.fit(wind[:1000], SMALL), wind[1100:].shift(freq="31D")
    with pytest.warns(UserWarning, match="still to come"):
        assert forecaster.update(pd.concat([wind[900:1100], late])).trained_until == wind.index[1099]
        assert forecaster.update(late) is forecaster
    with pytest.raises(InputError, match="still to come"):
        forecaster.predict(late, max_age="2h")


def test_after_a_clock_that_stayed_wrong_there_is_a_way_back(command, model):
    before = model.read_bytes()
    for stop in (1100, 1101, 1102):
        assert command("predict", model, latest(model, WIND[1000:stop].shift(freq="31D")), "--update")[0] == 0
    assert "site.windlab.before-gap" in command("predict", model, latest(model, WIND[:1103]), "--update")[2]
    assert model.with_name("site.windlab.before-gap").read_bytes() == before


def test_without_an_update_a_lone_last_row_is_named():
    with pytest.warns(UserWarning, match="Check the date: 1 reading from 2021-03-04 .* stands alone"):
        windlab.fit(WIND[:1000], SMALL).predict(pd.concat([WIND[800:1010], WIND[1010:1011].shift(freq="20D")]))


@given(
    st.integers(3000, 3011),
    st.lists(st.integers(3012, 3300), max_size=6, unique=True),
    st.sampled_from([SMALL, Linear()]),
)
def test_hourly_updates_from_ten_minute_pieces_lose_no_unfinished_hour(tmp_path, first, cuts, kind):
    data = dataset(A=drift(4000, keep=0.9), B=drift(4000, 1))
    forecaster = fitted = windlab.fit(data.rows(0, first), kind, step="1h", lead=1)
    with warnings.catch_warnings(action="error"):
        for start, stop in pairwise([first, *sorted(cuts), 3303]):
            forecaster.update(data.rows(start, stop)).save(tmp_path / "model")
            forecaster = Forecaster.load(tmp_path / "model")
    whole, hourly = (
        fitted.update(data.rows(0, 3303)),
        data.to_frame().resample("1h", closed="right", label="right").mean(),
    )
    assert forecaster.trained_until == whole.trained_until == data.times[3300]
    kept = forecaster.trained.data.to_frame()[-50:]
    np.testing.assert_allclose(kept, hourly.loc[kept.index])
    np.testing.assert_allclose(forecaster.predict(data).forecast, whole.predict(data).forecast, atol=1e-6)


def test_an_hour_is_unfinished_even_if_weather_forecasts_go_on_past_it():
    speed = drift(4000, keep=0.9)
    data = dataset(A={"speed": speed, "forecast_speed": speed})
    partial = replace(data, readings={**data.readings, ("A", "speed"): np.where(np.arange(4000) < 3305, speed, np.nan)})
    forecaster = windlab.fit(data.rows(0, 3001), SMALL, step="1h").update(partial)
    assert forecaster.trained_until == data.times[3300]
    assert forecaster.update(data.rows(3305, 3307)).trained.data.series("A", "speed")[-1] == pytest.approx(
        speed[3301:3307].mean()
    )


def test_of_two_jobs_at_once_the_second_starts_from_what_the_first_has_learnt(model):
    job = [sys.executable, "-m", "windlab", "predict", model, latest(model, WIND[1050:]), "--update"]
    first = Forecaster.load(model).update(latest(model, WIND[1000:1050], "earlier.csv"))
    with paths.locked(model):  # as the first job does
        second = subprocess.Popen(job, stdout=subprocess.DEVNULL)
        with pytest.raises(subprocess.TimeoutExpired):
            second.wait(4)
        first.save(model)
    assert second.wait(120) == 0
    pd.testing.assert_frame_equal(Forecaster.load(model).predict(WIND), first.update(WIND[1050:]).predict(WIND))


def test_a_lock_that_is_never_given_up_is_named(command, model, monkeypatch):
    monkeypatch.setattr(paths, "_LOCK_SECONDS", 0)
    with paths.locked(model):
        assert "Another run has been changing" in command("predict", model, latest(model, WIND), "--update")[2]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_an_update_keeps_the_permissions_and_the_previous_model(command, model):
    model.chmod(0o640)
    before, previous = model.read_bytes(), model.with_name("site.windlab.previous")
    for _ in range(2):  # a repeated run learns nothing, and must not push the previous model out
        assert command("predict", model, latest(model, WIND[900:1100]), "--update")[0] == 0
        assert previous.read_bytes() == before and until(model) == WIND.index[1099]
        assert stat.S_IMODE(model.stat().st_mode) == stat.S_IMODE(previous.stat().st_mode) == 0o640


def test_a_killed_update_leaves_the_model_whole_and_the_next_clears_its_draft(command, model):
    dies = "import os; os.fsync = lambda file: os._exit(9); from windlab.cli import main; main()"
    before, arguments = model.read_bytes(), ["predict", model, latest(model, WIND[900:]), "--update"]
    assert subprocess.run([sys.executable, "-c", dies, *arguments]).returncode == 9
    (other := model.with_name(f".other.windlab.{'a' * 32}.part")).touch()
    assert model.read_bytes() == before and len(list(model.parent.glob(".*.part"))) == 2
    assert command(*arguments)[0] == 0 and set(model.parent.glob(".*.part")) == {other}


@pytest.mark.parametrize("failures", [3, 99])
def test_a_rename_that_fails_for_a_moment_is_tried_again(model, monkeypatch, failures):
    rename, tries, before = Path.replace, [], model.read_bytes()

    def busy(source, target):
        tries.append(target)
        if len(tries) <= failures:
            raise PermissionError(13, "The file is in use")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", busy)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    if failures == 3:
        paths.write_whole(model, b"new")
    else:
        with pytest.raises(InputError, match="The file is in use"):
            paths.write_whole(model, b"new")
    assert model.read_bytes() == (b"new" if failures == 3 else before) and not list(model.parent.glob(".*.part"))


def test_a_band_of_format_1_stays_until_updates_have_brought_errors_of_its_own(farm, tmp_path):
    old, recent = Forecaster.load(SAVED / "model-1-esn.windlab"), farm.rows(2000, 3000)
    with pytest.raises(InputError, match="from 0.05 to 0.95 only"):
        old.predict(recent, quantiles=0.99)
    old.update(farm.rows(0, 600)).save(tmp_path / "model")
    soon = Forecaster.load(tmp_path / "model")
    width = [(table := model.predict(recent)).q95 - table.q05 for model in (old, soon)]
    np.testing.assert_allclose(*width, rtol=0.05)
    table = soon.update(farm.rows(600, 2000)).predict(recent, quantiles=[0.5, 0.99])
    assert (table.q99 > table.q50 + 0.5).all()
