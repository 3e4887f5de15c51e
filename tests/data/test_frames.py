"""DataFrames and Series, read by the rules for files."""

import numpy as np
import pandas as pd
import pytest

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
    "the time twice": LONG.set_index("time", drop=False),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=list(FRAMES))
def test_every_form_gives_the_same_readings_and_is_left_alone(frame):
    before, data = frame.copy(deep=True), windlab.load(frame)
    assert data.times.equals(TIMES) and frame.equals(before) and frame.index.names == before.index.names
    for site in WIDE:
        np.testing.assert_allclose(data.series(site, "speed"), WIDE[site])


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


@pytest.mark.parametrize(("frame", "message"), [(WIDE[:0], "no rows"), (LONG[["speed"]], "dates or times")])
def test_a_frame_without_times_or_rows_says_so(frame, message):
    with pytest.raises(windlab.InputError, match=message):
        windlab.load(frame)
