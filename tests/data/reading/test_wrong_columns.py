"""Where two columns could be meant, the reader decides by evidence, shows its guess, or asks."""

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.data.reading.writing import table

SPEED = 5.25 + np.arange(48) % 20 / 4
#: A header; a row from the speed; and what the first site's variable must then be, as a multiple of the speed.
CASES = {
    "total after wind": ("time,Wind generation (MW),Total generation (MW)", "{0},{1}", "power", 1000),
    "total of a region": ("time,East Total Generation,East Wind Generation", "{1},{0}", "power", 1),
    "a weather model first": ("time,ecmwf_wind_speed_100m,wind_speed", "{1},{0}", "speed", 1),
    "a reanalysis first": ("time,era5_ws_100m,ws", "{1},{0}", "speed", 1),
    "sea before air": ("time,speed,sea_surface_temperature,temperature", "5,{1},{0}", "temperature", 1),
    "heights with a letter": ("time,ws_z40,ws_z100", "{1},{0}", "speed", 1),
    "megawatts called wind": ("time,Wind", "{2}", "power", 100),
    "a height that is measured": ("time,height,ws", "{1},{0}", "speed", 1),
    "wind sea": ("time,wind sea (m),ws", "{1},{0}", "speed", 1),
    "an airport's own columns": ("station,valid,sknt,power (kW)", None, "power", 1),
}


@pytest.mark.parametrize(("header", "row", "variable", "factor"), CASES.values(), ids=list(CASES))
def test_the_right_column_is_used(read, header, row, variable, factor):
    def line(time, speed):
        return f"{time}," + row.format(speed, speed + 3, 100 * speed) if row else f"AAA,{time},7,{speed}"

    data = read(table(header, line))
    assert len(data.sites) == 1
    np.testing.assert_allclose(data.series(data.site_names[0], variable), factor * SPEED)


def test_rows_marked_as_forecasts_are_no_readings(read):
    data = read(table("time,speed,type", lambda time, speed: f"{time},{speed},{'obs' if time.day == 13 else 'fcst'}"))
    assert np.count_nonzero(~np.isnan(data.series("mast", "speed"))) == 24


def test_each_site_keeps_its_own_nearest_height(read):
    def rows(time, speed):
        return f"{time},A,10,1\n{time},A,80,{speed}\n{time},B,50,{speed}"

    data = read(table("time,site,sensor height (m),speed", rows))
    np.testing.assert_allclose([data.series(site, "speed") for site in "AB"], [SPEED, SPEED])


def test_two_times_that_nothing_tells_apart_are_asked_about(read):
    text = table("logged,sampled,speed", lambda time, speed: f"{time + pd.Timedelta('1h')},{time},{speed}")
    with pytest.raises(windlab.InputError, match='which column.*columns={"sampled": "time"}'):
        read(text)
    assert read(text, columns={"sampled": "time"}).start == pd.Timestamp("2021-03-13")
    assert read(text.replace("logged", "stored")).start == pd.Timestamp("2021-03-13")


def test_two_sensors_are_asked_about_unless_they_agree(read):
    def sensors(factor):
        return table("time,Spd80mN,Spd80mS", lambda time, speed: f"{time},{speed},{factor * speed}")

    assert "not 'Spd80mS'" in " ".join(windlab.backtest(read(sensors(1.02)), "persistence").notes)
    with pytest.raises(windlab.InputError, match='which column holds the speed.*columns={"Spd80mS": "speed"}'):
        read(sensors(0.5))
    np.testing.assert_allclose(read(sensors(0.5), columns={"Spd80mS": "speed"}).series("mast", "speed"), SPEED / 2)


#: A header, a row from the speed, and the series that it must give, each as a multiple of the speed.
NOT_WIND = {
    "calibration": ("time,Windspeed1,Anemometer1_Offset,Anemometer1_Gain", "{0},0.31,1", {"speed": 1}),
    "signal numbers": (
        "time,wind_speed_5_avg,wind_speed_6_avg,power_41_avg",
        "{0},{0},{2}",
        {"speed": 1, "power": 100},
    ),
    "a hub's temperature": (
        "time,speed,Hub temperature (°C),Nacelle ambient temperature (°C),Nacelle temperature (°C)",
        "{0},{1},{0},{1}",
        {"speed": 1, "temperature": 1},
    ),
    "an index t": ("time,wind_speed_t,cloudcov_t,cover_t", "{0},0.5,0.4", {"speed": 1}),
    "a forecast of a day ahead": (
        "time,wind power (kW),ForecastDayAhead",
        "{0},{2:.0f}",
        {"power": 1, "forecast_power": 100},
    ),
}


@pytest.mark.parametrize(("header", "row", "series"), NOT_WIND.values(), ids=list(NOT_WIND))
def test_what_is_not_the_wind_makes_no_site_and_no_variable(read, header, row, series):
    data = read(table(header, lambda time, speed: f"{time}," + row.format(speed, speed + 3, 100 * speed)))
    assert data.site_names == ["mast"] and not data.runs and {name for _, name in data.readings} <= set(series)
    for variable in data.variables():
        np.testing.assert_allclose(data.series("mast", variable), series[variable] * SPEED)


@pytest.mark.parametrize("header", ["time,StationId,YawMoves,Untwists", "time,Row,Alarms_counts,State"])
def test_counters_are_not_wind(read, header):
    counts = np.random.default_rng(0).poisson([4, 0.2], (48, 2))
    with pytest.raises(windlab.InputError, match="No column was recognised as wind"):
        read(table(header, lambda time, _: f"{time},7,{counts[time.hour, 0]},{counts[time.hour, 1]}"))


def test_wind_power_in_one_word_among_other_generation(read):
    header = "HourUTC,TotalLoad,SolarPower,Biomass,OnshoreWindPower,OffshoreWindPower"
    data = read(table(header, lambda time, speed: f"{time},2100,90,310,{100 * speed},{200 * speed}"))
    assert data.site_names == ["OnshoreWindPower", "OffshoreWindPower"]
    np.testing.assert_allclose(data.series("OffshoreWindPower", "power"), 200 * SPEED)


def test_undecoded_reports_are_refused_as_such(read):
    with pytest.raises(windlab.InputError, match="METAR reports that are not decoded"):
        read(table("valid,report", lambda time, _: f"{time},ZZQC {time:%d%H%M}Z 20011KT 9999 Q1009"))


@pytest.mark.parametrize("header", ["#YY MM DD hh WSPD GST", "year month day hour speed gust"])
def test_a_gust_of_99_is_a_code(read, header):
    data = read(table(header, lambda time, speed: f"{time:%Y %m %d %H} {speed} {99.0 if time.hour == 3 else speed}"))
    np.testing.assert_allclose(data.series("mast", "gust"), np.where(np.arange(48) % 24 == 3, np.nan, SPEED))


def test_a_height_that_the_file_lacks_is_said_with_every_result(read):
    data = read(table("time,wind_speed_10m (m/s)", lambda time, speed: f"{time},{speed}"), height=120)
    assert "120 m was asked for, but the wind is at 10 m" in " ".join(windlab.backtest(data, "persistence").notes)


def test_rows_that_share_a_time_are_never_merged_by_luck(read):
    text = table("time,revision,speed", lambda time, speed: f"{time},1,{speed}\n{time},2,{speed + 1}")
    with pytest.raises(windlab.InputError, match='one for each .revision.*rows={"revision": "2"}'):
        read(text)
    np.testing.assert_allclose(read(text, rows={"revision": "2"}).series("mast", "speed"), SPEED + 1)
    np.testing.assert_allclose(read(text, repeats="last").series("mast", "speed"), SPEED + 1)
    assert read(text, site_column="revision").site_names == ["1", "2"]


def test_a_wide_table_has_the_limit_on_sites():
    columns = [f"T{number} speed" for number in range(5001)]
    frame = pd.DataFrame(7.5, pd.date_range("2021", periods=6, freq="h"), columns)
    with pytest.raises(windlab.InputError, match="5,001 sites; the limit is 5,000"):
        windlab.load(frame)
