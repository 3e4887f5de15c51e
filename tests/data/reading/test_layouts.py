"""Small made-up files in the layouts of real sources."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.data.reading.writing import table
from windlab.paths import SAMPLE_DATA

KNOT = 1852 / 3600
SHARED = Path(__file__).parents[4] / "shared" / "data"


def hour_24(time):
    before = time - pd.Timedelta("1h")
    return f"{before:%Y%m%d},{before.hour + 1:5}"


#: The header, a row, the site's name, and the size of the speed's unit.
LAYOUTS = {
    "Greenbyte": (
        "# This file was exported by Greenbyte.\n#\n# Turbine: Hill 1\n# Time zone: UTC\n#\n# Date and time,Density "
        'adjusted wind speed (m/s),Wind speed (m/s),"Wind speed, Maximum (m/s)",Nacelle position (°),Wind direction (°)',
        lambda t, v: f"{t},1.0,{v},30,10,200",
        "Hill 1",
        1,
    ),
    "ENGIE": (
        "Wind_turbine_name,Date_time,Ba_avg,P_avg,Ws_avg,Va_avg,Wa_avg",
        lambda t, v: f"R1,{t + pd.Timedelta('1h'):%Y-%m-%dT%H:%M:%S}+01:00,-1,500,{v},3,200",
        "R1",
        1,
    ),
    "DWD": ("STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor", lambda t, v: f"  12;{t:%Y%m%d%H};  10; {v}; 200;eor", "12", 1),
    "KNMI": ("# BRON: KNMI\n# STN,YYYYMMDD,   HH,   DD,   FH\n#", lambda t, v: f" 1,{hour_24(t)}, 200, {v}", "1", 0.1),
    "Météo-France": (
        "NUM_POSTE;NOM_USUEL;LAT;LON;AAAAMMJJHH;FF;QFF;DD",
        lambda t, v: f"1;LAC;45.1;5.2;{t:%Y%m%d%H};{v};1;200",
        "LAC",
        1,
    ),
    "MeteoSwiss": (
        "station_abbr;reference_timestamp;fkl010h0;dkl010h0",
        lambda t, v: f"ABC;{t:%d.%m.%Y %H:%M};{v};200",
        "ABC",
        1,
    ),
    "Met Éireann": (
        "Station Name: CAPE\nwdsp:  -  Mean Wind Speed (knot)\nwddir: -  Wind Direction (degree)\n\ndate,ind,wdsp,wddir",
        lambda t, v: f"{t:%d-%b-%Y %H:%M},2,{v},200".lower(),
        "CAPE",
        KNOT,
    ),
    "MIDAS": (
        "observation_station,G,moor\nlong_name,mean_wind_speed,Mean wind speed,knots\ndata\n"
        "ob_end_time,id_type,id,mean_wind_dir,mean_wind_speed,max_gust_speed,mean_wind_speed_q",
        lambda t, v: f"{t},WIND,5,200,{v},30,9",
        "moor",
        KNOT,
    ),
    "SMHI": (
        "Stationsnamn;Klimatnummer\nÖn;1\n\nDatum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:",
        lambda t, v: f"{t:%Y-%m-%d;%H:%M:%S};200;G;{v};G" + (";;Kommentar" if t.day == 13 and t.hour < 3 else ""),
        "Ön",
        1,
    ),
    "Canada": (
        '"Station Name","Date/Time (LST)","Year","Wind Dir (10s deg)","Wind Spd (km/h)","Wind Spd Flag","Wind Chill"',
        lambda t, v: f'"BAY","{t:%Y-%m-%d %H:%M}","{t.year}","20","{v}","","-3"',
        "BAY",
        1 / 3.6,
    ),
    "NDBC": (
        "#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s  m/s",
        lambda t, v: f"{t:%Y %m %d %H %M} 200  {v} 99.0",
        "mast",
        1,
    ),
    "ASOS": ("station,valid,drct,sknt", lambda t, v: f"ABC,{t},200,{v}", "ABC", KNOT),
    "NOAA ISD": ("STATION,DATE,WND", lambda t, v: f'7,{t.isoformat()},"200,1,N,{v * 4:04.0f},1"', "7", 0.4),
    "TOA5": (
        "TOA5,hill,CR1000,1\nTIMESTAMP,RECORD,Spd80mN,Spd40mN,Spd80mNStd,Dir78mS\nTS,RN,m/s,m/s,m/s,Deg\n,,Avg,Avg,Std,WVc",
        lambda t, v: f"{t},1,{v},2,1,200",
        "mast",
        1,
    ),
    "Open-Meteo": (
        "latitude,longitude\n44.0,-95.2\n\ntime,wind_speed_10m (km/h),wind_speed_100m (km/h),wind_direction_100m (°)",
        lambda t, v: f"{t:%Y-%m-%dT%H:%M},1,{v},200",
        "mast",
        1 / 3.6,
    ),
    "WIND Toolkit": (
        "SiteID, 9.0\nLongitude, -103.0\nYear,Month,Day,Hour,Minute,wind direction at 100m (deg),wind speed at 100m (m/s)",
        lambda t, v: f"{t.year},{t.month},{t.day},{t.hour},0,200,{v}",
        "9",
        1,
    ),
    "aligned by spaces": ("time    wind speed (kt)   direction", lambda t, v: f"{t}   {v}   200", "mast", KNOT),
    "quoted between spaces": ('"time" "wind speed" "dir"', lambda t, v: f'"{t}" {v} 200', "mast", 1),
    "German initials": ("Zeit;WG (km/h);WR", lambda t, v: f"{t};{v};200", "mast", 1 / 3.6),
    "Spanish initials": ("fecha;dv;vv", lambda t, v: f"{t};200;{v}", "mast", 1),
    "components": (
        "time,u100,v100",
        lambda t, v: f"{t},{v * np.sin(np.radians(20))},{v * np.cos(np.radians(20))}",
        "mast",
        1,
    ),
}


@pytest.mark.parametrize(("header", "row", "site", "unit"), LAYOUTS.values(), ids=list(LAYOUTS))
def test_layout(read, header, row, site, unit):
    data = read(table(header, row), keep_flagged=True)
    assert (data.start, data.step, len(data)) == (pd.Timestamp("2021-03-13"), pd.Timedelta("1h"), 48)
    assert data.site_names == [site]
    np.testing.assert_allclose(data.series(site, "speed")[:3], np.array([5.25, 5.5, 5.75]) * unit)
    np.testing.assert_allclose(data.series(site, "direction"), 200)


def test_sam_files_get_their_year_without_its_leap_day(read):
    head = "7,city,ST,country,2012,35.2,-101.9,0,1,8760\nabout\nSpeed,Direction,Speed,Direction\nm/s,Deg,m/s,Deg\n80,80,100,100"
    data = read(table(head, lambda _, v: f"1,10,{v},20", range(8760)))
    speed = data.to_frame()["7", "speed"]
    assert (speed.count(), speed.iloc[0], data.end) == (8760, 5.25, pd.Timestamp("2012-12-31 23:00"))
    assert speed["2012-02-29"].isna().all() and data.sites[0].latitude == 35.2
    assert "29 February 2012 is missing, and stays a gap." in data.notes


def test_gefcom_wind_is_a_forecast_and_power_a_share(read):
    data = read(
        table("ZONEID,TIMESTAMP,TARGETVAR,U10,V10,U100,V100", lambda t, v: f"3,{t:%Y%m%d} {t.hour}:00,0.5,1,1,3,4")
    )
    assert data.variables() == ["power"]
    assert (data.power_unit, data.sites[0].capacity) == ("share of capacity", 1)
    assert data.series("3", "forecast_speed")[0] == 5


def test_numbered_days_and_a_map_in_metres(read):
    rows = table("TurbID,Day,Tmstamp,Wspd,Wdir", lambda t, v: f"1,{t.day},{t:%H:%M},{v},-3\n2,{t.day},{t:%H:%M},{v},4")
    data = read({"farm.csv": rows, "map.csv": "TurbID,x,y\n1,0,10.5\n2,300,20\n"})
    assert (data.start, data.variables(), data.site("2").x) == (pd.Timestamp("2000-01-13"), ["speed"], 300)


def test_files_from_different_years_are_one_site_unless_they_are_plainly_unlike(read):
    def year(number, extra):
        times = pd.date_range(f"{number}-03-13", periods=48, freq="h")
        return table(f"time,speed,{extra}", lambda t, v: f"{t},{v},{v + 5}", times)

    assert read({"old.csv": year(2020, "power"), "new.csv": year(2021, "power")}).site_names == ["old"]
    assert read({"T1.csv": year(2020, "power"), "buoy.csv": year(2021, "temperature")}).site_names == ["T1", "buoy"]


def test_the_template_loads():
    data = windlab.load(SAMPLE_DATA / "template.csv")
    assert data.variables("South") == ["speed", "direction", "power", "temperature"]
    assert data.site("North").latitude == 52.01


@pytest.mark.skipif(not SHARED.is_dir(), reason="the real files are not part of the project")
def test_real_files():
    for expected in pd.read_csv(SHARED / "expected.csv", dtype={"site": str}).itertuples():
        report = windlab.load(SHARED / expected.file).summary()
        sites = report["sites"]
        found = sites[expected.site if isinstance(expected.site, str) else next(iter(sites))][expected.variable]
        actual = (len(sites), report["step_seconds"], found["count"], round(found["mean"], 3))
        assert actual == (expected.sites, expected.step_seconds, expected.count, expected.mean), expected.file


def test_files_that_were_joined_as_one_site_can_be_split(tmp_path):
    for name, day in (("north", "01"), ("south", "02")):
        (tmp_path / f"{name}.csv").write_text(
            "time,speed\n" + "".join(f"2021-01-{day} 0{hour}:00,{hour}\n" for hour in range(9))
        )
    files = sorted(tmp_path.iterdir())
    assert len(windlab.load(files).sites) == 1 and windlab.load(files, separate_files=True).site_names == [
        "north",
        "south",
    ]
