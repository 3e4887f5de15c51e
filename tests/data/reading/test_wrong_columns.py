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


def test_a_service_with_several_units_is_asked_about(read):
    text = table("time,temp,rhum,wspd", lambda time, speed: f"{time},9,80,{speed}")
    with pytest.raises(windlab.InputError, match='several.*units={"speed": "UNIT"}'):
        read(text)
    np.testing.assert_allclose(read(text, units={"speed": "km/h"}).series("mast", "speed"), SPEED / 3.6)


def test_rows_marked_as_forecasts_are_no_readings(read):
    data = read(table("time,speed,type", lambda time, speed: f"{time},{speed},{'obs' if time.day == 13 else 'fcst'}"))
    assert np.count_nonzero(~np.isnan(data.series("mast", "speed"))) == 24


def test_each_site_keeps_its_own_nearest_height(read):
    def rows(time, speed):
        return f"{time},A,10,1\n{time},A,80,{speed}\n{time},B,50,{speed}"

    data = read(table("time,site,sensor height (m),speed", rows))
    np.testing.assert_allclose([data.series(site, "speed") for site in "AB"], [SPEED, SPEED])


def test_a_choice_between_two_times_or_two_sensors_is_shown_with_the_result(read):
    header = "stored,measured,speed (m/s),backup speed (m/s)"
    data = read(table(header, lambda time, speed: f"{time + pd.Timedelta('1h')},{time},{speed},3"))
    notes = " ".join(windlab.backtest(data, windlab.Persistence()).notes)
    assert "not 'measured'" in notes and "rather than 'backup speed (m/s)'" in notes


def test_a_wide_table_has_the_limit_on_sites():
    columns = [f"T{number} speed" for number in range(5001)]
    frame = pd.DataFrame(7.5, pd.date_range("2021", periods=6, freq="h"), columns)
    with pytest.raises(windlab.InputError, match="5,001 sites; the limit is 5,000"):
        windlab.load(frame)
