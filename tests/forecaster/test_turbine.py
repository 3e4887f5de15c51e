"""A turbine that cuts out, stands still, is curtailed or has a limit."""

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import drift
from windlab import Linear
from windlab.data.resample import resample

TIMES, POWER, SPEED = pd.date_range("2023", periods=4000, freq="h", name="time"), "power (kW)", "speed (m/s)"


def turbine(speeds):
    power = np.where(speeds > 25, 0, 2000 * np.clip((speeds**3 - 27) / (12**3 - 27), 0, 1))
    noise = np.random.default_rng(0).normal(0, 8, len(speeds)) * (power > 0)
    return pd.DataFrame({SPEED: speeds, POWER: power + noise}, TIMES[: len(speeds)])


def wind():
    return np.clip(9 + 1.5 * (drift(4000, keep=0.9) - 10), 0.2, None)


@pytest.fixture(scope="module")
def storm():
    speeds = wind()
    for first in (800, 1700, 2600):
        speeds[first : first + 16] = np.r_[np.linspace(15, 28, 8), np.linspace(28, 15, 8)]
    speeds[-14:] = np.r_[np.linspace(14, 23, 8), np.linspace(27, 31, 6)]
    return turbine(speeds).assign(**{"forecast_speed (m/s)": speeds + np.random.default_rng(1).normal(0, 0.7, 4000)})


def test_a_coming_storm_takes_the_band_and_the_paths_to_zero_and_is_named(storm):
    known = storm.copy()
    known.iloc[-6:, :2] = np.nan
    made = windlab.forecast(known, Linear(), variable="power", source="both")
    assert (made.table["q05"] <= 0).all() and made.table["forecast"].iloc[-1] < 200
    assert "chance of a cut-out reaches" in made.sentence() and "past readings showed" in made.warnings[-1]
    assert (made.paths().query("lead == 6")["value"] <= 0).mean() > 0.9
    calm = windlab.forecast(known[:3500], Linear(), variable="power")
    assert "cut-out" not in calm.sentence()


def test_a_backtest_and_a_saved_model_give_the_same_storm(storm, tmp_path):
    task = {"variable": "power", "source": "both", "lead": 2, "test_from": TIMES[3900]}
    windlab.fit(storm, Linear(), **task).save(tmp_path / "a.windlab")
    known = storm.copy()
    known.iloc[-6:, :2] = np.nan
    with pytest.warns(UserWarning, match="storm"):
        saved = windlab.Forecaster.load(tmp_path / "a.windlab").predict(known)
    tested = windlab.backtest(storm, Linear(), **task).forecasts.set_index("issue_time").loc[TIMES[-7]]
    names = ["forecast", "q05", "q50", "q95"]
    assert list(saved[names].iloc[0]) == pytest.approx(list(tested[names]), abs=5) and tested["q05"] <= 0


@pytest.fixture(scope="module")
def held():
    """The turbine with a stop and a cap every ten days, and its free output."""
    free, rows = turbine(wind()), np.arange(4000) % 240
    power = np.where(rows < 12, 0, np.where((rows >= 100) & (rows < 130), np.minimum(free[POWER], 450), free[POWER]))
    return free.assign(**{POWER: power}), free[POWER], rows


def test_the_energy_lost_agrees_with_the_truth_and_a_cap_is_no_stuck_meter(held):
    frame, free, rows = held
    found, lost = windlab.power_curve(frame), (free - frame[POWER]) / 1000
    assert list(found.losses["energy"]) == pytest.approx([lost[rows < 12].sum(), lost[rows >= 12].sum()], rel=0.1)
    assert np.interp(8, *found.table.to_numpy().T) == pytest.approx(2000 * (512 - 27) / 1701, rel=0.03)
    assert not found.data.flags and {"Standstill", "Curtailed"} <= {trace.name for trace in found.plot().data}


def test_the_available_power_leaves_those_rows_out_and_sees_no_future(held):
    frame, free, _ = held
    result = windlab.backtest(frame, Linear(), available=True, folds=3)
    table = result.forecasts.set_index("valid_time")
    assert ((free[table.index] - table["observed"]) > 300).mean() < 0.02 and "available power" in result.sentence()
    assert any("is produced" in note for note in windlab.backtest(frame, Linear(), variable="power", folds=3).notes)
    changed = frame.mul(np.where(TIMES[3000] < TIMES, 0.6, 1), axis=0).assign(**{SPEED: frame[SPEED]})
    again = windlab.backtest(changed, Linear(), available=True, folds=3).forecasts.set_index("valid_time")
    pd.testing.assert_frame_equal(again[: TIMES[3000]], table[: TIMES[3000]])


def test_during_a_stop_the_available_power_is_forecast_from_the_wind(held):
    frame, free, _ = held
    stop = 3600 + int(free[3601:3612].argmax()) + 2
    model = windlab.fit(frame[:3500], Linear(), available=True, lead=1).update(frame[3400:3550])
    for table in (model.predict(frame[3400:stop]), windlab.forecast(frame[:stop], Linear(), available=True).table):
        assert table["issue_time"][0] == TIMES[stop - 1] and frame[POWER].iloc[stop - 1] == 0
        assert table["forecast"][0] == pytest.approx(free.iloc[stop - 1], rel=0.35)


@pytest.mark.parametrize("since", [0, 10])
def test_a_set_point_far_under_the_wind_is_met_by_nearly_every_path(since):
    speeds = wind()
    speeds[-30:] = 13 + speeds[-30:] / 10
    frame = turbine(speeds).assign(setpoint=np.where(np.arange(4000) >= 3997 - since, 500, np.nan))
    frame[POWER] = np.fmin(frame[POWER], frame["setpoint"])
    frame.iloc[-3:, :2] = np.nan
    data = windlab.load(frame, columns={"setpoint": "limit"})
    table = windlab.forecast(data, Linear(), variable="power", lead="1-3").table
    assert (table[["q25", "q95"]] == 500).all(axis=None)
    tested = windlab.backtest(data, Linear(), variable="power", folds=2).forecasts
    assert not since or (tested["q25"][-since + 1 :] == 500).all()


@pytest.mark.parametrize(
    ("plan", "after"),
    [
        ({"time": ["2023-01-01 00:00", "2023-01-03 05:30", "2023-01-03 09:00"], "cap": [np.nan, 600, 900]}, 900),
        ({"start": ["2023-01-03 05:30"], "end": ["2023-01-03 09:00"], "cap": [600]}, np.nan),
        (
            {
                "time": ["2023-01-02 00:00", "2023-01-03 03:00", "2023-01-03 06:00", "2023-01-03 09:00"],
                "cap": [np.nan, np.nan, 600, 900],
            },
            900,
        ),
        ({"start": ["2023-01-03 06:00", "2023-01-03 09:00"], "end": ["2023-01-03 09:00", None], "cap": [600, 0]}, 0),
    ],
    ids=["changes", "outages", "changes on round hours", "an outage with no end yet"],
)
def test_a_listed_limit_holds_until_its_end(plan, after, tmp_path):
    turbine(wind())[:100].to_csv(tmp_path / "turbine.csv")
    pd.DataFrame(plan).rename(columns={"cap": "cap (kW)"}).to_csv(tmp_path / "plan.csv", index=False)
    data = windlab.load(sorted(tmp_path.iterdir()), columns={"cap (kW)": "limit"})
    (name,) = data.columns_of("limit")
    limit = data.to_frame()["turbine", name]
    np.testing.assert_array_equal(limit["2023-01-03 06:00":"2023-01-03 10:00"], [np.nan, 600, 600, 600, after])
    np.testing.assert_array_equal(limit.iloc[-1], after)
    np.testing.assert_array_equal(resample(data, pd.Timedelta("3h")).series("turbine", name)[18:20], [np.nan, 600])


def test_a_model_says_when_its_limit_is_left_out():
    frame = turbine(wind()).assign(setpoint=np.where(np.arange(4000) % 500 < 20, 500, np.nan))
    model = windlab.fit(windlab.load(frame[:3000], columns={"setpoint": "limit"}), Linear(), variable="power", lead=1)
    with pytest.warns(UserWarning, match="lacks the limit setpoint"):
        model.predict(windlab.load(turbine(wind())[3000:]))
