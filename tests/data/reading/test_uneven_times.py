"""Steps that change, sparse records, clock changes and far stretches, as seeded properties of one known series."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab
from tests.data.reading.writing import plain
from windlab.data.reading.dataset.quality import frozen_power

SEEDS = st.integers(0, 10**6)


def read_back(series, **corrections):
    data = windlab.load(series.rename("speed"), **corrections)
    return data, data.to_frame().iloc[:, 0].dropna()


def speeds(times, seed):
    return pd.Series(np.random.default_rng(seed).uniform(1, 20, len(times)).round(2), times)


@settings(max_examples=40)
@given(SEEDS, st.sampled_from(["1min", "10min", "15min", "1h"]), st.floats(0.15, 0.9))
def test_a_sparse_record_keeps_every_row(seed, step, share):
    whole = speeds(pd.date_range("2022-01-01", periods=1500, freq=step), seed)
    some = whole[np.random.default_rng(seed).random(1500) < share]
    data, found = read_back(some)
    assert data.step == pd.Timedelta(step) and found.to_dict() == some.to_dict()


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(["5min", "10min", "30min"]), st.booleans())
def test_a_finer_stretch_is_averaged_as_pandas_does(seed, fine, first):
    edges = ("2022-01-01", "2022-01-03", "2022-01-12") if first else ("2022-01-01", "2022-01-10", "2022-01-12")
    steps = (fine, "1h") if first else ("1h", fine)
    early, late = (pd.date_range(*edges[at : at + 2], freq=steps[at], inclusive="right") for at in (0, 1))
    series = speeds(early.append(late), seed)
    data, found = read_back(series)
    np.testing.assert_allclose(found, series.resample("1h", closed="right", label="right").mean())
    assert data.start == pd.Timestamp("2022-01-01 01:00") and any("step changes" in note for note in data.notes)


def test_a_coarser_stretch_is_named_and_the_interval_joins_them():
    times = pd.date_range("2022-01-01", "2022-01-09", freq="10min").append(
        pd.date_range("2022-01-09 01:00", periods=48, freq="h")
    )
    data, found = read_back(speeds(times, 0))
    assert len(found) == len(times) and any("from 10 min to 1 h" in note for note in data.notes)
    assert len(read_back(speeds(times, 0), interval="1h")[1]) == 8 * 24 + 48


@pytest.mark.parametrize("hours", [2, 3])
@pytest.mark.parametrize("start", ["2021-03-01", "2021-03-25", "2021-10-05", "2021-10-28"])
def test_local_hours_across_a_clock_change_are_all_kept_and_none_comes_earlier(hours, start):
    local = pd.date_range(start, periods=400, freq=f"{hours}h").tz_localize(
        "Europe/Paris", ambiguous=np.ones(400, bool), nonexistent="NaT"
    )
    series = speeds(local.dropna(), 0)
    data, found = read_back(series)
    assert data.step == pd.Timedelta(hours=hours) and list(found) == list(series)
    assert (found.index >= series.index.tz_convert(None)).all()


@pytest.mark.parametrize(
    "text",
    [
        "year,month,speed\n" + "".join(f"2020,{m},5.{m}\n" for m in range(1, 13)),
        "month,speed\n" + "".join(f"2020-{m:02},5.{m}\n" for m in range(1, 13)),
        plain(pd.date_range("2020-01-31", periods=30, freq="ME")),
    ],
)
def test_months_are_refused_as_such(read, text):
    with pytest.raises(windlab.InputError, match="is monthly"):
        read(text)


@pytest.mark.parametrize(("rows", "year"), [(7, 1970), (300, 1970), (900, 1970), (40, 2000)])
@pytest.mark.parametrize("apart", [False, True])
def test_a_reset_clock_is_named_and_costs_no_memory(read, rows, year, apart):
    good, reset = (
        pd.date_range(start, periods=count, freq="10min") for start, count in (("2023-05-01", 500), (str(year), rows))
    )
    files = {"a.csv": plain(good), "b.csv": plain(reset)} if apart else plain(good.append(reset))
    tracemalloc.start()
    data = read(files)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(data) == 500 and peak < 20e6
    assert any(f"{rows} rows, from {year}-01-01" in note and "reset clock" in note for note in data.notes)


def test_two_far_spells_are_kept_if_the_hole_is_cheap_and_refused_if_not(read):
    def spells(step):
        return pd.date_range("2023-01-01", periods=300, freq=step).append(
            pd.date_range("2023-08-12", periods=200, freq=step)
        )

    assert any("200 rows, from 2023-08-12" in note for note in read(plain(spells("10min"))).notes)
    with pytest.raises(windlab.InputError, match="200 rows, from 2023-08-12.*223 days.*limits for holes.*last_time="):
        read(plain(spells("1s")))


@given(st.lists(st.tuples(st.sampled_from([0, 412.7, 1000, 2000, np.nan]), st.integers(1, 60)), min_size=1), SEEDS)
def test_frozen_flags_do_not_depend_on_later_readings(runs, seed):
    power, rng = np.repeat(*zip(*runs, strict=True)).astype(float), np.random.default_rng(seed)
    speed, now, step = rng.uniform(0, 20, len(power)), rng.integers(len(power)), pd.Timedelta("1h")
    np.testing.assert_array_equal(frozen_power(power[:now], speed[:now], step), frozen_power(power, speed, step)[:now])


def test_standstill_and_full_power_are_not_frozen():
    power = np.repeat([0, 800.3, 2050, 0], [100, 1, 100, 100])
    assert not frozen_power(power, np.repeat([2, 8, 16, 9], [100, 1, 100, 100]), pd.Timedelta("1h")).any()
