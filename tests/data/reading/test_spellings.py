"""The many ways in which files spell their units, sites, times and places."""

import io

import numpy as np
import pandas as pd
import pytest

TIMES = pd.date_range("2021-03-14", periods=48, freq="h")
SPEEDS = np.random.default_rng(0).uniform(3, 9, len(TIMES)).round(1)
KNOT = 1852 / 3600


def text(header, row):
    rows = (row.format(t=t, v=v, i=i, odd=i % 2) for i, (t, v) in enumerate(zip(TIMES, SPEEDS, strict=True)))
    return "\n".join([header, *rows, ""])


def first(data, variable):
    return data.readings[data.site_names[0], variable]


@pytest.mark.parametrize(
    ("header", "row", "variable", "factor"),
    [
        ("time,windspeedmph", "{t},{v}", "speed", 0.44704),
        ("time,ws,PowerMW", "{t},5,{v}", "power", 1000),
        ("time,ws,Power (GW)", "{t},5,{v}", "power", 1e6),
        ("time,ws,Power (%)", "{t},5,{v}", "power", 0.01),
        ("time,wind_speed_km_per_h", "{t},{v}", "speed", 1 / 3.6),
        ("time,Wind speed (m/s x 10)", "{t},{v}", "speed", 0.1),
        ("time,Vento (nós)", "{t},{v}", "speed", KNOT),
        ("time,speed,unit", "{t},{v},knots", "speed", KNOT),
        ("time,Dover,Leeds\n,knots,knots", "{t},{v},5", "speed", KNOT),
        ('time,"Wind speed\n(knots)","Direction\n(deg)"', "{t},{v},200", "speed", KNOT),
        ("time,u (m/s),v (m/s),w (m/s)", "{t},{v},0,0.1", "speed", 1),
        ("time,wind_east,wind_north", "{t},-{v},0", "speed", 1),
        ("time,wind_x,wind_y", "{t},{v},0", "speed", 1),
        ("time,uwnd,vwnd", "{t},{v},0", "speed", 1),
        ("time,WMET_HorWdSpd,WROT_RotSpd", "{t},{v},12", "speed", 1),
        ("time,ws,dir", "r{i},{t},{v},200", "speed", 1),
        ('"time,ws,dir"', '"{t},{v},200"', "speed", 1),
    ],
)
def test_values(read, header, row, variable, factor):
    np.testing.assert_allclose(first(read(text(header, row)), variable), SPEEDS * factor)


def test_each_row_has_the_unit_beside_it(read):
    data = read(text("time,speed,unit", "{t},{v},knots").replace("knots", "mph", 5))
    np.testing.assert_allclose(first(data, "speed"), SPEEDS * np.where(np.arange(48) < 5, 0.44704, KNOT))


def test_a_file_without_speed_or_power_says_so(read):
    assert any("No wind speed" in note for note in read(text("time,VV,direction", "{t},{v},{i}")).notes)


@pytest.mark.parametrize(
    ("header", "row", "sites"),
    [
        ("time,Station A,Station B", "{t},{v},5", ["Station A", "Station B"]),
        (",time,A,B", "{i},{t},{v},5", ["A", "B"]),
        ("time,De Bilt ws,La Haute ws", "{t},{v},5", ["De Bilt", "La Haute"]),
        (",speed,speed,direction,direction\n,A,B,A,B\ntime,,,,", "{t},{v},5,10,20", ["A", "B"]),
        (",speed,speed\n,A,B\ntime,,", "{t},{v},5", ["A", "B"]),
        ("time,Unit,ws", "{t},1,{v}\n{t},2,5", ["1", "2"]),
        ("time,lat,lon,ws", "{t},52.0,4.0,{v}\n{t},52.25,4.0,5", ["52.0 4.0", "52.25 4.0"]),
        ("time,ws,Turbine state", "{t},{v},{odd}", ["mast"]),
        ("time,WS1_100m,WS2_80m", "{t},{v},5", ["mast"]),
        ("time,Height [m],ws", "{t},40,5\n{t},100,{v}", ["mast"]),
        ("time,Wind speed primary,Wind speed backup", "{t},{v},5", ["mast"]),
        ("Zeit,Maximale Windgeschwindigkeit,Aktuelle Windgeschwindigkeit", "{t},20,{v}", ["mast"]),
    ],
)
def test_sites(read, header, row, sites):
    data = read(text(header, row))
    assert list(data.site_names) == sites
    np.testing.assert_allclose(first(data, "speed"), SPEEDS)


def test_merged_cells_over_a_row_of_sites(read):
    book = io.BytesIO()
    columns = {(variable, site): SPEEDS for variable in ("speed", "direction") for site in "AB"}
    pd.DataFrame(columns, TIMES.rename("time")).to_excel(book)
    assert set(read({"farm.xlsx": book.getvalue()}).readings) == {(site, variable) for variable, site in columns}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time", "{t:%d%b%Y:%H:%M:%S}"),
        ("time", "{t:%H:%M %d/%m/%Y}"),
        ("time", "{t:%a %b %d %H:%M:%S %Y}"),
        ("time", "{t} +0000 UTC"),
        ("time", "'{t}'"),
        ("time", "{t:%d de marzo de %Y %H:%M}"),
        ("period", "01.01.2021 00:00 - {t:%d.%m.%Y %H:%M}"),
        ("Date,Heure", "{t:%d/%m/%Y,%Hh}"),
        ("date,HE", "{t:%Y-%m-%d,%H}"),
        ("date,hhmm", "{t:%Y%m%d,%H%M}"),
        ("date,time", "{t:%Y%m%d,%H%M%S}"),
    ],
)
def test_times(read, header, row):
    data = read(text(header + ",ws", row + ",{v}"))
    assert (data.start, data.end, len(data)) == (TIMES[0], TIMES[-1], len(TIMES))


def test_time_as_a_fraction_of_a_day(read):
    data = read("date,time,ws\n" + "".join(f"{t:%Y-%m-%d},{t.hour / 24:.6f},5\n" for t in TIMES))
    assert (data.start, data.end, len(data)) == (TIMES[0], TIMES[-1], len(TIMES))


@pytest.mark.parametrize("points", ["NE E SW W", "NO O SW W", "NO O ZW W", "NE E SO O"])
def test_compass_points(read, points):
    data = read("time,Wind,Wind speed\n" + "".join(f"{t},{p},5\n" for t, p in zip(TIMES, points.split(), strict=False)))
    assert first(data, "direction").tolist() == [45, 90, 225, 270]


@pytest.mark.parametrize(
    ("register", "capacity"),
    [
        ("name,lat,lon\nT1,48.1N,5.1W\nT2,48.2N,5.2W\n", None),
        ("name,lat,lon\nT1,48°06'00\"N,5°06'00\"W\nT2,48°12'00\"N,5°12'00\"W\n", None),
        ("name,lat,lon,Power (MW),Built\nT1,48.1,-5.1,2,2015-01-01\nT2,48.2,-5.2,2,2015-02-01\n", 2000),
    ],
)
def test_places(read, register, capacity):
    site = read({"farm.csv": text("time,ws_T1,ws_T2", "{t},{v},5"), "sites.csv": register}).sites[0]
    assert (site.latitude, site.longitude, site.capacity) == (pytest.approx(48.1), pytest.approx(-5.1), capacity)
