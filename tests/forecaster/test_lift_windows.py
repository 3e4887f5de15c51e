"""A window that a lift planner can use and check."""

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import drift
from windlab import InputError

TIMES, SPEED = pd.date_range("2024", periods=1500, freq="h", name="time"), (drift(1500, keep=0.9) - 3).clip(0).round()
MAST = pd.DataFrame({"speed_10m (m/s)": SPEED, "gust_10m (m/s)": (1.4 * SPEED + drift(1500, 1) / 5).round()}, TIMES)
LIMIT = SPEED[-1] + 1.5


def windows(frame=MAST, **question):
    return windlab.windows(frame, "linear", lead="1-6", duration="2h", **question)


def test_a_limit_at_the_hook_is_a_lower_one_at_the_mast():
    factor = 12**0.2
    hook, mast = windows(below=factor * LIMIT, at_height=120, shear=0.2), windows(below=LIMIT)
    assert list(hook.table["chance"]) == list(mast.table["chance"]) and 0 < hook.best["chance"] < 1
    assert "from 10 m to 120 m, with a shear of 0.2" in hook.sentence()
    assert list(hook.paths["value"]) == pytest.approx(list(factor * mast.paths["value"]))


def test_a_height_that_the_file_does_not_state_is_asked_for():
    bare = MAST.set_axis(["speed", "gust"], axis=1)
    with pytest.raises(InputError, match="at which height it is measured"):
        windows(bare, below=9, at_height=120)
    assert "from 40 m" in windows(bare, below=9, at_height=120, measured_height=40).sentence()


def test_gusts_from_another_height_are_named_or_scaled():
    two = MAST.set_axis(["speed_100m (m/s)", "gust_10m (m/s)"], axis=1)
    plain, scaled = (windows(two, below=LIMIT, gust_below=15, at_height=height) for height in (None, 100))
    assert "gusts are measured at 10 m, and the mean wind at 100 m" in plain.warnings[0]
    assert list(scaled.paths["gust"]) == pytest.approx(list(10**0.14 * plain.paths["gust"]))


def test_a_count_of_the_paths_file_is_the_chance(command, tmp_path):
    MAST.to_csv(tmp_path / "mast.csv")
    files, gust = {name: tmp_path / f"{name}.csv" for name in ("csv", "paths")}, 1.4 * LIMIT
    flags = f"--below {LIMIT} --gust-below {gust} --for 2h --model linear --timezone Asia/Tokyo"
    command("windows", tmp_path / "mast.csv", *flags.split(), "--csv", files["csv"], "--paths", files["paths"])
    table, paths = map(pd.read_csv, files.values())
    kept = paths.assign(kept=(paths["value"] < LIMIT) & (paths["gust"] < gust)).pivot(index="path", columns="lead")[
        "kept"
    ]
    assert list(table["chance"]) == pytest.approx([(kept[lead] & kept[lead + 1]).mean() for lead in range(1, 12)])
    assert table["start_local"][0] == f"{TIMES[-1]}+09:00" and paths["valid_time_local"][0].endswith("+09:00")


def test_a_window_that_has_begun_is_not_recommended():
    end = pd.Timestamp.now("UTC").floor("h") - pd.Timedelta("3h")
    found = windows(MAST.set_axis(pd.date_range(end=end, periods=1500, freq="h")), below=LIMIT)
    assert found.table["chance"].argmax() == 0 and found.best["start"] >= end.tz_localize(None) + pd.Timedelta("3h")
    assert "too late" not in found.sentence() and "too late" in windows(below=LIMIT).sentence()


def test_a_limit_above_the_record_gets_an_answer_and_a_word():
    found = windows(below=40)
    assert found.best["chance"] == 1 and "always has under 40" in found.warnings[0]


def test_ramps_go_up_or_down_and_their_alarms_are_counted():
    up, down, either = (windows(ramp=2, ramp_direction=way) for way in ("up", "down", None))
    values = up.paths.pivot(index="path", columns="lead")["value"]
    assert up.table["chance"][0] == (values[[1, 2]].max(axis=1) - values[0] >= 2).mean()
    assert (either.table["chance"] >= np.maximum(up.table["chance"], down.table["chance"])).all()
    alarms, record = either.alarms.set_index("chance"), either.record
    assert (alarms["hits"] + alarms["misses"] == record["happened"].sum()).all()
    assert alarms["false_alarms"][0.1] == len(record.query("chance >= 0.1 and happened == 0"))


def test_an_airport_s_gust_is_its_peak_or_else_its_speed():
    reports = {"station": "QXA", "valid": TIMES[:3], "sknt": [5, 20, 22], "gust": [np.nan, 30, 31]}
    data = windlab.load(pd.DataFrame(reports | {"peak_wind_gust": [np.nan, np.nan, 40]}))
    assert list(data.series("QXA", "gust") * 3.6 / 1.852) == pytest.approx([5, 30, 40])
