"""For each kind of fault in awkward/, a second layout from elsewhere, written around one known series."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.data.reading.writing import zipped
from tests.made_up import drift

TIMES = pd.date_range("2023-03-20", periods=240, freq="h")  # over Europe's change of clocks
SPEED = np.abs(drift(240)).round(1) + 0.5
DIRECTION = 10 * (1 + np.arange(240) * 7 % 36)
AIR = (10 + 6 * np.sin(np.arange(240) / 4)).round(1)
POWER = (SPEED**2 * 9.7 + np.arange(240) % 3).round(1)


def text(header, row, times=TIMES):
    """`row(time, at)` for each time."""
    return header + "\n" + "".join(f"{row(time, at)}\n" for at, time in enumerate(times))


def check(data, site=None, start=TIMES[0], **series):
    assert data.start == start
    for variable, values in series.items():
        np.testing.assert_allclose(data.series(site or data.site_names[0], variable), values, atol=0.03)


def test_environment_canada(read):
    header = (
        '"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time (LST)","Dew Point Temp (°C)",'
        '"Temp (°C)","Temp Flag","Wind Dir (10s deg)","Wind Dir Flag","Wind Spd (km/h)","Wind Spd Flag","Wind Chill"'
    )

    def row(t, i):
        return ",".join(
            f'"{cell}"'
            for cell in (-75.5, 45.5, "A", 61, t, 1, AIR[i], "", DIRECTION[i] // 10, "", SPEED[i] * 3.6, "", "")
        )

    data = read(text(header, row))
    check(data, speed=SPEED, direction=DIRECTION, temperature=AIR)
    assert (data.sites[0].latitude, data.sites[0].longitude) == (45.5, -75.5)


def test_nasa_power(read):
    header = (
        "-BEGIN HEADER-\nLocation: Latitude  -5.1234   Longitude -36.4567\nParameter(s):\n"
        "T2MDEW     MERRA-2 Dew/Frost Point at 2 Meters (C)\nWS50M     MERRA-2 Wind Speed at 50 Meters (m/s)\n"
        "-END HEADER-\nYEAR,MO,DY,HR,T2MDEW,T2M,WS50M"
    )
    data = read(text(header, lambda t, i: f"{t.year},{t.month},{t.day},{t.hour},1.5,{AIR[i]},{SPEED[i]}"))
    check(data, speed=SPEED, temperature=AIR)
    assert (data.sites[0].latitude, data.sites[0].longitude) == (-5.1234, -36.4567)


def test_cimis_with_hours_to_2400_and_a_quality_column_after_each_reading(read):
    header = "Stn Id,Stn Name,Date,Hour (PST),Jul,Soil Temp (F),qc,Air Temp (F),qc,Wind Speed (mph),qc"

    def row(t, i):
        day = t - pd.Timedelta("1min")
        when = f"{day:%m/%d/%Y},{t.hour or 24:02}00,{day.day_of_year}"
        return f"6,Davis,{when},50,,{AIR[i] * 1.8 + 32},,{SPEED[i] / 0.44704},{'R' if i == 7 else ''}"

    check(read(text(header, row)), speed=SPEED, temperature=AIR)
    check(
        read(text(header, row), reject={"qc #3": "R,S"}),
        speed=np.where(np.arange(240) == 7, np.nan, SPEED),
        temperature=AIR,
    )


def test_a_campbell_logger_with_year_day_and_hhmm(read):
    header = "Year,Julian Day,HHMM,PTemp_C,Panel Temperature,AirTemp_C,Gust_ms,WS_ms,u* friction (m/s)"
    data = read(text(header, lambda t, i: f"{t.year},{t.day_of_year},{t.hour * 100},30,31,{AIR[i]},20,{SPEED[i]},0.3"))
    check(data, speed=SPEED, temperature=AIR)
    assert len(data.sites) == 1 and "PTemp_C" in dict(data.unused) and (data.series("mast", "gust") == 20).all()


def test_noaa_lcd_with_special_reports_and_variable_winds(read):
    rows = [
        f"725,{t + pd.Timedelta('51min'):%Y-%m-%dT%H:%M:%S},FM-15,{SPEED[i]},{DIRECTION[i] if i % 9 else 'VRB'}"
        for i, t in enumerate(TIMES)
    ]
    rng = np.random.default_rng(0)
    minutes = rng.choice([m for m in range(60, 14000) if m % 60 != 51], 200, replace=False)
    rows += [f"725,{TIMES[0] + pd.Timedelta(minutes=m):%Y-%m-%dT%H:%M:%S},FM-16,25,10" for m in minutes]
    data = read("STATION,DATE,REPORT_TYPE,HourlyWindSpeed,HourlyWindDirection\n" + "\n".join(sorted(rows)) + "\n")
    check(
        data,
        start=TIMES[0] + pd.Timedelta("51min"),
        speed=SPEED,
        direction=np.where(np.arange(240) % 9, DIRECTION, np.nan),
    )


def test_entso_e_with_a_row_for_each_type(read):
    def row(t, i):
        when = f"{t - pd.Timedelta('1h'):%d/%m/%Y %H:%M:%S} - {t:%d/%m/%Y %H:%M:%S}"
        kinds = {"Fossil Gas": 500, "Solar": 3, "Wind Onshore": POWER[i], "Other": 1}
        return "\n".join(f'"{when}","Italy (IT)","{kind}","{value}"' for kind, value in kinds.items())

    data = read(text('"MTU (UTC)","Area","Production Type","Generation (MW)"', row))
    assert data.site_names == ["Wind Onshore"]
    check(data, power=1000 * POWER)


def test_rte_with_bare_names_for_each_type(read):
    header = "Date;Heures;Consommation;Fioul;Charbon;Gaz;Nucléaire;Eolien;Solaire"
    data = read(
        text(header, lambda t, i: f"{t:%Y-%m-%d;%H:%M};50000;90;20;4000;39000;{POWER[i]};0"), units={"power": "MW"}
    )
    assert len(data.sites) == 1 and dict(data.unused)["Gaz"] == "not wind generation"
    check(data, power=1000 * POWER)


def test_a_farm_may_be_named_after_coal(read):
    data = read(text("time,Coal Clough power (kW),Ovenden power (kW),Gas power (kW)", lambda t, i: f"{t},1.5,2.5,3.5"))
    assert data.site_names == ["Coal Clough", "Ovenden"]


def test_one_mast_beside_several_turbines_and_a_total_beside_several_speeds(read):
    data = read(text("time,mast wind speed,WT1 power,WT2 power", lambda t, i: f"{t},{SPEED[i]},{POWER[i]},{i + 2}"))
    check(data, "WT1", speed=SPEED, power=POWER)
    data = read(text("time,North speed,South speed,Total power", lambda t, i: f"{t},{SPEED[i]},{i % 9},{POWER[i]}"))
    check(data, "Total", power=POWER)


def test_heights_in_feet_are_not_sites(read):
    data = read(text("time,33ft wind speed,330 ft wind speed", lambda t, i: f"{t},1.5,{SPEED[i]}"))
    assert len(data.sites) == 1
    check(data, speed=SPEED)


LOCAL = TIMES.tz_localize("UTC").tz_convert("Europe/Berlin").tz_localize(None)
HOUR = pd.Timedelta("1h")
SPELLINGS = {
    "offset in the name": ("time (UTC+1)", lambda t, i: t + HOUR),
    "offset above": ("# Time zone: UTC-05:00\ntime", lambda t, i: t - 5 * HOUR),
    "place in the name": ("Timestamp [Europe/Berlin]", lambda t, i: LOCAL[i]),
    "CET as the local clock": ("Time (CET)", lambda t, i: LOCAL[i]),
    "CET all year": ("Time (CET)", lambda t, i: t + HOUR),
    "Zulu": ("date,time", lambda t, i: f"{t:%Y-%m-%d,%H%M}Z"),
    "range of clocks": ("date,hour", lambda t, i: f"{t - HOUR:%Y-%m-%d,%H:%M} - {t:%H:%M}"),
    "range of hours": ("date,hours", lambda t, i: f"{t - HOUR:%Y-%m-%d,%H} - {t:%H}"),
    "range after a date": ("period", lambda t, i: f"{t - HOUR:%Y-%m-%d %H:%M}-{t:%H:%M}"),
    "ISO interval": ("period", lambda t, i: f"{t - HOUR:%Y-%m-%dT%H:%MZ}/{t:%Y-%m-%dT%H:%MZ}"),
    "ordinal date": ("time", lambda t, i: f"{t:%Y-%j %H:%M}"),
    "fractional day": ("year,doy", lambda t, i: f"{t.year},{t.day_of_year + t.hour / 24:.6f}"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_times(read, spelling):
    header, stamp = SPELLINGS[spelling]
    check(read(text(f"{header},speed", lambda t, i: f"{stamp(t, i)},{SPEED[i]}")), speed=SPEED)


def test_a_named_zone_can_be_overruled(read):
    check(read(text("time (UTC+1),speed", lambda t, i: f"{t},{SPEED[i]}"), timezone="UTC"), speed=SPEED)


@pytest.mark.parametrize(
    ("name", "cell", "variable", "values"),
    [
        ("Energy (kWh)", POWER / 4, "power", POWER),
        ("Ertrag [Wh]", 250 * POWER, "power", POWER),
        ("Meter energy (MWh)", 5000 + np.cumsum(POWER) / 4000, "power", np.append(np.nan, POWER[1:])),
        ("wind direction", DIRECTION // 10, "direction", DIRECTION),
        ("wind direction", np.radians(DIRECTION - 5), "direction", DIRECTION - 5),
        ("temperature", (AIR + 10) * 1.8 + 32, "temperature", AIR + 10),
        ("temperature", (AIR * 10).round(), "temperature", AIR),
        ("pressure", (1000 + AIR) / 33.8639, "pressure", 1000 + AIR),
        ("power (kW)", np.where(POWER[9] == POWER, 9999, POWER), "power", np.where(POWER[9] == POWER, np.nan, POWER)),
        ("power (kW)", 32700 + np.arange(240) % 80, "power", 32700 + np.arange(240) % 80),
        (
            "pressure (Pa)",
            np.where(np.arange(240) == 9, 99999, 95000 + AIR),
            "pressure",
            np.where(np.arange(240) == 9, np.nan, 950 + AIR / 100),
        ),
    ],
)
def test_units_and_codes(read, name, cell, variable, values):
    times = pd.date_range(TIMES[0], periods=240, freq="15min")
    check(read(text(f"time,speed,{name}", lambda t, i: f"{t},{SPEED[i]},{cell[i]}", times)), **{variable: values})


@pytest.mark.parametrize(
    ("name", "bad"), [("wind_speed_qc_agg", 4), ("Quality", "Bad"), ("Quality of wind speed", "W")]
)
def test_quality_codes(read, name, bad):
    data = read(text(f"time,wind_speed,{name}", lambda t, i: f"{t},{SPEED[i]},{bad if i % 50 == 3 else 1}"))
    check(data, speed=np.where(np.arange(240) % 50 == 3, np.nan, SPEED))


def test_a_calm_in_words(read):
    data = read(text("time,speed,direction", lambda t, i: f"{t},{SPEED[i]},90" if i % 9 else f"{t},Calm,0"))
    check(data, speed=np.where(np.arange(240) % 9, SPEED, 0), direction=np.where(np.arange(240) % 9, 90, np.nan))


@pytest.mark.parametrize(
    "lines",
    [
        "Position: 54.5, -2.25",
        "Lon/Lat: -2.25 54.5",
        "GPS: 54°30'00\"N, 2°15'00\"W",
        "Breite:;54,5\nLänge:;-2,25",
        "Latitude [°]: 54°30'N\nLongitude [°]: 2°15'W",
    ],
)
def test_places_above_the_header(read, lines):
    (site,) = read(text(f"Rated power (MW): 2.5\n{lines}\n\ntime,speed", lambda t, i: f"{t},{SPEED[i]}")).sites
    assert (site.latitude, site.longitude, site.capacity) == (54.5, -2.25, 2500)


def test_a_capacity_from_a_second_file_in_the_archive(read):
    power = text("time,turbine,power (kW)", lambda t, i: f"{t},T1,{POWER[i] if i != 5 else 60000}")
    data = read(
        {"farm.zip": zipped({"scada.csv": power, "assets.csv": "turbine,lat,lng,capacity (kW)\nT1,50.5,4.5,5000\n"})}
    )
    check(data, power=np.where(np.arange(240) == 5, np.nan, POWER))
    assert data.sites[0].longitude == 4.5


def test_open_meteo_for_several_places_in_local_time(read):
    places = [
        {
            "latitude": 52.5,
            "longitude": east,
            "utc_offset_seconds": 3600,
            "hourly_units": {"wind_speed_10m": "kn"},
            "hourly": {
                "time": list((TIMES + HOUR).strftime("%Y-%m-%dT%H:%M")),
                "wind_speed_10m": list(SPEED * 3.6 / 1.852),
            },
        }
        for east in (13.25, 13.5)
    ]
    check(read({"reply": json.dumps(places, indent=1)}), "52.5 13.5", speed=SPEED)


def test_json_records(read):
    records = [{"dt": int(t.timestamp()), "wind": {"speed": SPEED[i], "gust": 30}} for i, t in enumerate(TIMES)]
    check(read({"reply.json": json.dumps({"cod": "200", "list": records})}), speed=SPEED)


def test_a_parquet_index_without_names(read):
    frame = pd.DataFrame({"received": TIMES.round("D") + 7 * HOUR, "speed": SPEED}, index=TIMES)
    check(read({"a.parquet": frame.to_parquet()}), speed=SPEED)


def test_line_breaks_in_every_row_and_stray_quotes(read):
    check(read(text("time;note;speed", lambda t, i: f'{t};"one\n\ntwo; ""three""";{SPEED[i]}')), speed=SPEED)
    stray = {3: '"open', 6: 'shut"'}
    check(read(text("time,speed,note", lambda t, i: f"{t},{SPEED[i]},{stray.get(i, '')}")), speed=SPEED)


def test_two_encodings_and_two_spellings_of_an_accent_are_one_site(read):
    first = text("time,site,speed", lambda t, i: f"{t},Ærø Pré,{SPEED[i]}", TIMES[:120]).encode("cp1252")
    second = text("time,site,speed", lambda t, i: f"{t},Ærø Pre\u0301,{SPEED[120 + i]}", TIMES[120:])
    data = read({"a.csv": first, "b.csv": second})
    assert data.site_names == ["Ærø Pré"]
    check(data, speed=SPEED)


def test_points_that_group_thousands_among_whole_numbers(read):
    power = 900 + np.arange(240)
    check(read(text("time;power (kW)", lambda t, i: f"{t};{power[i]:,}".replace(",", "."))), power=power)


def test_any_other_encoding_is_named(read):
    content = text("time,site,speed", lambda t, i: f"{t},Łeba,{SPEED[i]}").encode("cp1250")
    check(read(content, encoding="cp1250"), "Łeba", speed=SPEED)
