"""DataFrames and Series, read by the rules for files."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import drift

TIMES = pd.date_range("2021-03-27", periods=200, freq="h")
WIDE = pd.DataFrame({"A": drift(200), "B": drift(200, 1)}, TIMES)
LONG = WIDE.rename_axis("time").reset_index().melt("time", var_name="site", value_name="speed")
FRAMES = {
    "wide": WIDE,
    "long": LONG,
    "long, shuffled": LONG.sample(frac=1, random_state=0),
    "long, with categories and nullable numbers": LONG.astype({"site": "category", "speed": "Float64"}),
    "times as text": LONG.assign(time=LONG.time.dt.strftime("%d.%m.%Y %H:%M")),
    "two index levels": LONG.set_index(["site", "time"]),
    "a Series with two levels": WIDE.stack(),
    "two header levels": pd.concat({"speed": WIDE}, axis=1),
    "local time": WIDE.tz_localize("UTC").tz_convert("Europe/Paris"),
    "periods": WIDE.to_period(),
    "a unit in the name": LONG.assign(speed=3.6 * LONG.speed).rename(columns={"speed": "Wind speed (km/h)"}),
    "a dict of frames": pd.concat({site: WIDE[[site]].set_axis(["speed"], axis=1) for site in WIDE}),
    "statistics": LONG.pivot_table("speed", "time", "site", ["max", "mean"]).pipe(
        lambda table: pd.concat({"speed": table + np.array([1, 1, 0, 0])}, axis=1)
    ),
    "heights": pd.concat({("speed", 40): WIDE - 1, ("speed", 100): WIDE}, axis=1),
    "the time twice": LONG.set_index("time", drop=False),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=list(FRAMES))
def test_every_form_gives_the_same_readings_and_is_left_alone(frame):
    before, data = frame.copy(deep=True), windlab.load(frame)
    assert data.times.equals(TIMES) and frame.equals(before) and frame.index.names == before.index.names
    for site in WIDE:
        np.testing.assert_allclose(data.series(site, "speed"), WIDE[site])


@given(st.permutations(range(4)), st.permutations(range(3)), st.sampled_from(["", "m"]))
def test_levels_of_columns_in_any_order(order, present, metres):
    columns = {
        ("wind speed", site, f"{height}{metres}", statistic): WIDE[site] + (height != 100) + (statistic != "mean")
        for site in WIDE
        for height in (60, 100)
        for statistic in np.array(["max", "mean", "std"])[list(present)]
    }
    data = windlab.load(pd.DataFrame(columns).reorder_levels(order, axis=1))
    np.testing.assert_allclose([data.series(site, "speed") for site in data.site_names], WIDE.T)


def test_any_frame_that_offers_itself_to_arrow():
    class LikePolars:
        def __arrow_c_stream__(self, requested_schema=None):
            return pa.table(LONG).__arrow_c_stream__(requested_schema)

    np.testing.assert_allclose(windlab.load(LikePolars()).series("B", "speed"), WIDE["B"])
    assert windlab.fit(LikePolars(), windlab.Linear(), lead=1).predict(LikePolars()).shape[0] == 1


def test_a_dataset_shares_no_memory_with_its_series():
    series = WIDE["A"].rename(None).copy()
    data = windlab.load(series, units={"speed": "knots"})
    series[:] = 0
    np.testing.assert_allclose(data.series(data.site_names[0], "speed"), WIDE["A"] * 1.852 / 3.6)


def test_a_dataset_s_own_frame_reads_back(farm):
    frame = farm.rows(0, 500).to_frame()
    pd.testing.assert_frame_equal(
        windlab.load(frame).to_frame()[frame.columns], frame, check_dtype=False, check_index_type=False
    )
    again = windlab.load(frame[:"2014-01-02"])
    assert again.sites == farm.sites and (again.unit("speed"), again.power_unit, again.zone) == ("m/s", "kW", "UTC")


@pytest.mark.parametrize(("frame", "message"), [(WIDE[:0], "no rows"), (LONG[["speed"]], "dates or times")])
def test_a_frame_without_times_or_rows_says_so(frame, message):
    with pytest.raises(windlab.InputError, match=message):
        windlab.load(frame)


@pytest.mark.parametrize(
    "columns",
    [
        {("forecast", "power"): 2, ("measured", "power"): 1},
        {("A", "power", "forecast"): 2, ("A", "power", "actual"): 1},
        {("power", "25%"): 0.5, ("power", "mean"): 1, ("power", "75%"): 2},
        {("power", "MW", "A"): 0.001, ("power", "kW", "B"): 1},
        {("Wind Onshore", "Actual Consumption"): 0.1, ("Wind Onshore", "Actual Aggregated"): 1},
    ],
)
def test_levels_that_are_no_sites(columns):
    data = windlab.load(pd.DataFrame({name: 100 * factor * WIDE.A for name, factor in columns.items()}))
    for site in data.site_names:
        assert data.series(site, "power") == pytest.approx(100 * WIDE.A.to_numpy())


def test_an_index_of_intervals_is_stamped_with_their_ends():
    intervals = pd.IntervalIndex.from_arrays(TIMES - pd.Timedelta("1h"), TIMES)
    assert windlab.load(WIDE.set_axis(intervals)).start == TIMES[0]


def test_forecasts_with_levels_in_the_index_and_the_columns():
    frame = pd.concat({("speed", "P10"): WIDE.A - 1, ("speed", "P50"): WIDE.A}, axis=1)
    frame.index = pd.MultiIndex.from_arrays([TIMES - pd.Timedelta("1h"), TIMES], names=["issue_time", "valid_time"])
    assert windlab.score(WIDE, frame, target="A").nrmse == pytest.approx(0, abs=1e-6)
