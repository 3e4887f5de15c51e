"""Faults are reported, doubts are asked about, and corrections work."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.data.reading.writing import plain, table, zipped
from tests.made_up import drift
from windlab import InputError
from windlab.data.reading import limits
from windlab.data.reading.dataset.quality import stuck

HOURS = pd.date_range("2021-03-13", periods=48, freq="h")


def noted(data, words):
    return any(words in note for note in data.notes)


def of_speeds(speeds, start="2021-01-01", step="10min"):
    return pd.DataFrame({"time": pd.date_range(start, periods=len(speeds), freq=step), "speed": speeds}).to_csv(
        index=False
    )


def test_an_undecidable_date_is_asked_about(read):
    one_day = table("time,speed", lambda t, v: f"01/02/2021 {t:%H:%M},{v}", HOURS[:24])
    with pytest.raises(InputError, match=r"01/02/2021 00:00.*date_order="):
        read(one_day)
    assert read(one_day, date_order="month-first").start == pd.Timestamp("2021-01-02")


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y"])
def test_the_step_decides_the_date_order(read, pattern):
    times = pd.date_range("2021-01-09", periods=48, freq="h")
    assert read(table("time,speed", lambda t, v: f"{t:{pattern} %H:%M},{v}", times)).start == times[0]


def test_daylight_saving(read):
    utc = pd.date_range("2021-03-27", "2021-11-01", freq="30min")
    text = plain(utc.tz_localize("UTC").tz_convert("Europe/Paris").tz_localize(None))
    unaware, aware = read(text), read(text, timezone="Europe/Paris")
    assert noted(unaware, "2 duplicate rows") and noted(unaware, "daylight saving")
    assert np.isnan(unaware.series("mast", "speed")).sum() == 2
    assert aware.digest == read(plain(utc)).digest


def test_jittered_stamps_settle_on_the_grid(read):
    times = pd.date_range("2021-01-01", periods=500, freq="10min")
    data = read(plain(times + pd.to_timedelta(np.random.default_rng(0).integers(-20, 21, 500), "s")))
    assert data.digest == read(plain(times)).digest and noted(data, "Moved")


def test_codes_impossible_values_and_text_become_reported_gaps(read):
    data = read(of_speeds([5, -999, 6, 99.0, 150, -3, "ERR", 7, 42]), missing=[42], units={"speed": "m/s"})
    np.testing.assert_array_equal(np.flatnonzero(~np.isnan(data.series("mast", "speed"))), [0, 2, 7])
    for words in (
        "3 missing-value codes (-999, 42, 99)",
        "2 impossible values",
        "150 m/s on line 6",
        "'ERR' on line 8",
    ):
        assert noted(data, words), data.notes


def test_a_stuck_sensor_is_flagged_but_kept(read):
    speeds = drift(300).round(2)
    speeds[100:160] = 7.31
    data = read(of_speeds(speeds))
    assert list(np.flatnonzero(np.isnan(data.series("mast", "speed")))) == list(range(112, 160))
    assert data.summary()["sites"]["mast"]["speed"]["count"] == 300 and noted(data, "stuck")
    assert not read(of_speeds(speeds), keep_flagged=True).flags


@given(st.lists(st.tuples(st.sampled_from([0, 3, 4.27, np.nan]), st.integers(1, 400)), min_size=1), st.floats(0, 1))
def test_stuck_flags_do_not_depend_on_later_readings(runs, share):
    values = np.repeat(*zip(*runs, strict=True)).astype(float)
    now, step = int(share * len(values)), pd.Timedelta("10min")
    np.testing.assert_array_equal(stuck(values[:now], "speed", step), stuck(values, "speed", step)[:now])


@pytest.mark.parametrize("wrapped", [0, 7])
def test_wrapped_round_rows_are_flagged(read, wrapped):
    speeds = drift(8760, keep=0.999) + np.linspace(0, 6, 8760)
    data = read(of_speeds(np.roll(speeds, -wrapped), step="1h"))
    assert data.summary()["sites"]["mast"]["speed"]["flagged"] == wrapped


def test_duplicates_keep_the_first(read):
    data = read(plain() + f"{HOURS[0]},5.25\n{HOURS[1]},9\n")
    assert data.series("mast", "speed")[1] == 5.5
    assert noted(data, "1 row that only repeated") and noted(data, "on lines 3 and 51")


def test_heights_and_columns_can_be_chosen(read):
    text = table("time,ws_40,ws_90,ws_120,model", lambda t, v: f"{t},4,9,12,{v}", HOURS[:5])
    assert read(text).series("mast", "speed")[0] == 9 and noted(read(text), "of 40, 90, 120 m")
    assert read(text, height=30).series("mast", "speed")[0] == 4
    marked = read(text, columns={"model": "forecast_speed", "ws_90": "ignore"})
    assert [marked.series("mast", name)[0] for name in ("speed", "forecast_speed")] == [12, 5.25]
    with pytest.raises(InputError, match="no column 'modl'. Did you mean 'model'"):
        read(text, columns={"modl": "speed"})


def test_the_same_corrections_exist_as_flags(read, command, tmp_path):
    read(text := table("when,a", lambda t, v: f"{t},{v}"), columns={"a": "speed"})
    flags = "--columns a=speed --units a=knots --timezone Asia/Tokyo --coordinates mast=35,139 --keep-flagged --json"
    report = json.loads(command("inspect", tmp_path / "mast.csv", *flags.split())[1])
    same = read(text, columns={"a": "speed"}, units={"a": "kn"}, timezone="Asia/Tokyo", coordinates={"mast": (35, 139)})
    assert report | {"notes": []} == same.summary() | {"notes": []} and report["start"] == "2021-03-12T15:00:00"
    assert same.sites[0].longitude == 139


@pytest.mark.parametrize(
    ("header", "sites"),
    [
        ("time,T1,T2", ["T1", "T2"]),
        ("time,speed_1,speed_2", ["1", "2"]),
        ("time,North wind speed (m/s),South wind speed (m/s)", ["North", "South"]),
        (",WT10,WT2\ntime,speed,speed", ["WT2", "WT10"]),
    ],
)
def test_a_column_for_each_site(read, header, sites):
    assert read(table(header, lambda t, v: f"{t},{v},{v + 1}")).site_names == sites


def test_a_file_for_each_site_and_year(read):
    years = {year: plain(pd.date_range(f"{year}-12-31", periods=24, freq="h")) for year in (2020, 2021)}
    files = {f"{site}_{year}.csv": text for site in ("T1", "T2") for year, text in years.items()}
    places = "Farm;Name;Latitude;Longitude;Rated power (MW)\nA;t1;50,1;4,2;2\nA;t2;50,2;4,2;3,5\n"
    data = read(files | {"places.csv": places})
    assert data.to_frame().count().to_dict() == {("T1", "speed"): 48, ("T2", "speed"): 48}
    assert (data.site("T2").latitude, data.site("T2").capacity) == (50.2, 3500)
    assert len(read({"december.csv": years[2020], "a year on.csv": years[2021]}).sites) == 1


def test_only_forecasts_are_interpolated(read):
    fine = plain(pd.date_range("2021-03-13", periods=200, freq="30min"))
    table = read({"a.csv": fine, "b.csv": plain(), "nwp.csv": plain(header="time,forecast speed")}).to_frame()
    assert table["a", "forecast_speed"].iloc[1] == 5.375
    assert np.isnan(table["b", "speed"].iloc[1])


def half(content):
    return content[: len(content) // 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        ('{"speed": [1, 2]}', "JSON"),
        ("time,speed\n", "header but no rows"),
        (plain()[:-12], "cut off"),
        (half(zipped({"a.csv": plain()})), "cut-off"),
        (half(gzip.compress(plain().encode())), "cut-off"),
        (half(pd.DataFrame({"time": HOURS, "speed": 1.0}).to_parquet()), "cut-off"),
        (plain(header="time,humidity"), "No column was recognised"),
        ("speed,direction\n1,2\n3,4\n5,6\n", "No column holds dates"),
        (plain().replace("2021-03-14 01", "2201-03-14 01"), "2201-03-14 01:00:00 on line 27.*mistyped"),
        (table("time,speed", lambda t, v: f"{t:%Y-%m-%d %I:%M},{v}"), "AM/PM was lost"),
        (plain(pd.date_range("2000-01-01", periods=50, freq="s").append(HOURS[:10])), "time grid would need"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"mast.csv.*{message}"):
        read(content)


def test_a_refusal_can_be_overruled(read):
    assert len(read(plain()[:-12], allow_cut_off=True)) == 47
    assert len(read(plain().replace("2021-03-14 01", "2201-03-14 01"), last_time="2021-12-31")) == 48
    assert len(read("speed\n1\n2\n3\n", first_time="2021-01-01", interval="10min")) == 3


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_FILE", 10**5)
    monkeypatch.setattr(limits, "LARGEST_UNPACKED", 10**6)
    with pytest.raises(InputError, match="the limit is .* MB a file"):
        read(b"0" * (10**5 + 1))
    for bomb in (zipped({"a.csv": "0" * 2 * 10**6}), gzip.compress(b"0" * 2 * 10**6)):
        with pytest.raises(InputError, match="unpacks to more than"):
            read(bomb)
