"""From a town to a measured grid, against a stand-in for the airports' service."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.stored.samples import SAVED
from tests.visits import text, visit
from windlab import ESN, InputError, Inputs
from windlab.data import places
from windlab.data.downloads.airports import service
from windlab.data.downloads.airports.choice import propose, way
from windlab.data.downloads.airports.hourly import on_hours
from windlab.data.downloads.airports.updating import fetch, make_room
from windlab.data.downloads.client import Pace

MIDTOWN, KNOT, HOURS = ("--lat", 52, "--lon", 5), 1852 / 3600, pd.Timedelta("5h")


def proposed(server):
    return propose(service.Airports(server.url, str), (52, 5))


def test_the_grid_goes_by_distance_and_real_coverage(server):
    proposal = proposed(server)
    cells = [own and own.station.id for own in proposal.cells]
    assert cells == [None, "ENOR", "ENEA", "WST", "EMID", "EEAS", "ESWE", "ESOU", "ESEA"]
    assert "NW is empty" in proposal.remarks[0] and proposal.cells[6].coverage == pytest.approx(0.75, abs=0.02)
    swapped = proposal.swapped({"S": "eday", "W": "EMID"})
    assert [swapped.cells[at].station.id for at in (3, 4, 7)] == ["EMID", "WST", "EDAY"]


def test_the_distance_and_bearing_from_london_to_new_york():
    new_york = places.Station(id="JFK", name="", country="", latitude=40.64, longitude=-73.78, zone="UTC")
    assert way((51.47, -0.46), new_york) == pytest.approx((5540, 288), abs=2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--town", "Midtwon"), "Did you mean Midtown"),
        (("--lat", 0, "--lon", -30), "no airport within 300 km"),
        ((*MIDTOWN, "--station", "E=EMUT"), "EMUT"),
        ((*MIDTOWN, "--station", "C="), "centre cannot be empty"),
        ((), "No place is remembered"),
    ],
)
def test_bad_input_names_its_cause(get, flags, message):
    status, _, error = get("airports", *flags)
    assert status == 2 and message in error and not places.remembered()


@given(st.integers(0, 1000))
def test_an_hour_has_the_last_report_up_to_it_and_none_later(seed):
    rng, start = np.random.default_rng(seed), pd.Timestamp("2025")
    times = start + pd.to_timedelta(rng.choice(600, 25, replace=False) // 5 * 5, "min").unique()
    knots = rng.integers(1, 30, len(times)).astype(float)
    gusts, peaks = (np.where(rng.random(len(times)) < 0.3, knots + more, np.nan) for more in (10, 14))
    table = on_hours(
        pd.DataFrame(
            {
                "valid": times,
                "sknt": knots,
                "gust": gusts,
                "peak_wind_gust": peaks,
                "drct": 90.0,
                "tmpc": 5.0,
                "alti": 30.0,
            }
        )
    )
    for hour, row in table.iterrows():
        within = (hour - pd.Timedelta("1h") < times) & (times <= hour)
        assert row["speed"] == pytest.approx(KNOT * knots[within][times[within].argmax()], abs=1e-3)
        assert row["gust"] == pytest.approx(KNOT * np.fmax.reduce([knots, gusts, peaks])[within].max(), abs=1e-3)
    assert set(table.index) == set(times.ceil("h")) and table["pressure"].iloc[0] == pytest.approx(1015.9, abs=0.05)


def test_the_file_holds_the_reports_and_forecasts_in_local_time(get, server, tmp_path):
    status, out, _ = get("airports", *MIDTOWN)
    data, reports = windlab.load(tmp_path / "grid.parquet"), server.airports.reports
    own = reports[(reports["station"] == "EMID") & (reports["valid"] < service.now())]
    found = pd.Series(data.readings["Midtown", "speed"], data.times).dropna()
    assert status == 0 and "Iowa Environmental Mesonet" in out and len(data.sites) == 8
    np.testing.assert_allclose(found[own["valid"].dt.ceil("h")[:-1]], KNOT * own["sknt"][:-1], atol=1e-3)
    assert "Southwest (75%)" in " ".join(data.notes)
    assert str(windlab.forecast(data, ESN(units=20)).table["valid_time_local"].dt.tz) == "Europe/Amsterdam"


def test_an_update_asks_only_for_what_is_new_and_the_forecast_is_then_scored(get, server, command):
    server.airports.behind = HOURS
    get("airports", "--town", "Midtown")
    (place,), asked = places.remembered(), len(server.asked)
    printed = command("forecast", place.name, "--set", "units=20")[1]
    assert "now on record" in printed and "a forecast's hours are already past" in printed
    assert "The service has nothing newer yet" in printed and "--stamps" not in str(places.load(place.name).notes)
    server.airports.behind = pd.Timedelta(0)
    assert get("airports")[0] == 0 and len(server.asked) == asked + 1
    assert service.now() - pd.Timestamp(server.asked[-1][2]["sts"]).tz_convert(None) < pd.Timedelta("1D")
    log, data = pd.read_csv(place.folder / places.LOG, parse_dates=["valid_time"]), windlab.load(place.name)
    misses = log["forecast"] - log["valid_time"].map(pd.Series(data.series("Midtown", "speed"), data.times))
    assert f"on 5 hours. The mean error was {misses.abs().mean():.3g}"[:-1] in command("forecast", place.name)[1]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((503, b"ERROR: server over capacity, please try later", {}), "error 503"),
        ("cut", "broke off"),
        ((200, b"station,valid,sknt,drct,gust,tmpc,alti\nEMID,2025-01-01 00:53,1", {}), "broke off"),
        ((200, b"", {}), "empty"),
        ((200, b"station,valid,sknt,drct,gust,tmpc,alti\n", {}), "empty"),
        ((200, b"<html>Log in to the hotel's network</html>\n", {}), "not in the documented form"),
    ],
)
def test_a_fault_leaves_the_place_as_it_was(server, fault, message):
    server.airports.behind = HOURS
    place = fetch(proposed(server).place(), server.url, lambda *_: None).place
    before, server.airports.behind = places.load(place.name).digest, pd.Timedelta(0)
    server.faults = dict.fromkeys(range(len(server.asked), 100), fault)
    with pytest.raises(InputError, match=message):
        fetch(place, server.url, lambda *_: None)
    assert places.load(place.name).digest == before and places.remembered() == [place]


def test_a_download_resumes_and_mends_a_reply_that_stopped_short(get, server):
    server.faults = {3: "short"} | dict.fromkeys(range(6, 13), "hang up")
    assert get("airports", *MIDTOWN)[0] == 2 and not places.remembered()
    asked = len(server.asked)
    assert get("airports", *MIDTOWN)[0] == 0
    assert "ENOR" not in [query.get("station") for _, _, query in server.asked[asked:]]
    assert np.isnan(places.load(places.remembered()[0].name).readings["Northeast", "speed"]).mean() < 0.01


def test_a_class_shares_one_download_at_the_service_s_pace(server, monkeypatch):
    place, asked = proposed(server).place(), len(server.asked)
    monkeypatch.setattr(service, "PACE", Pace(1, 0.1))
    with ThreadPoolExecutor(5) as visitors:
        list(visitors.map(lambda _: fetch(place, server.url, lambda *_: None, fresh_for=HOURS), range(5)))
    times = [time for time, *_ in server.asked[asked:]]
    assert len(times) == 9 and times[-1] - times[0] > 0.7


def test_a_shared_server_stores_only_so_many_places(server):
    first, second, third = (proposed(server).swapped({cell: ""}).place() for cell in "NEW")
    for place in (first, second, first):
        make_room(place, 2)
    with pytest.raises(InputError, match="already holds 2 places"):
        make_room(third, 2)
    os.utime(second.folder, (0, 0))
    make_room(third, 2)
    assert not second.folder.exists()


def test_the_weather_forecast_is_used_only_once_it_was_out(get, server):
    assert get("airports", *MIDTOWN, "--weather")[0] == 0
    place = places.remembered()[0]
    weather = pd.read_parquet(place.folder / places.WEATHER).assign(**{"speed 1": 1.0, "speed 2": 2.0})
    runs = places._with_weather(places.load(place.name), place, weather).runs["Midtown", "forecast_speed", ""]
    assert [(runs.valid - runs.issued)[runs.values == day].max() / 3600 for day in (1, 2)] == [12, 36]
    assert runs.issued.max() <= service.now().timestamp()
    made = windlab.forecast(windlab.load(place.name), ESN(units=20), lead=[1, 24], inputs=Inputs(source="both"))
    assert made.table.notna().all().all() and "does not cover" not in str(made.warnings)


def test_next_hours_shows_the_age_of_the_report_and_contacts_nothing_until_asked(get, server, monkeypatch):
    monkeypatch.setenv("WINDLAB_BASE_URL", server.url)
    monkeypatch.setattr("windlab.ui.widgets.town._FRESH_FOR", pd.Timedelta(0))
    server.airports.behind = HOURS
    get("airports", *MIDTOWN)
    asked, app = len(server.asked), visit("next", {"data": places.remembered()[0].name, "units": "20"})
    assert ":red[" in text(app) and "h ago" in text(app) and len(server.asked) == asked
    server.airports.behind = pd.Timedelta(0)
    next(button for button in app.button if button.label == "Get the latest").click().run()
    assert "can be checked, on 5 hours" in text(app) and not app.error
    assert "Midtown" in text(visit("data"))


def test_check_tries_each_service_once(command, server):
    status, out, _ = command("download", "--check", "--base-url", server.url)
    assert status == 0 and out.count(": works.") == len(server.asked) == 5
    server.faults = {5: (503, b"", {})}
    status, out, error = command("download", "--check", "--base-url", server.url)
    assert status == 2 and "airports: FAILED" in out and out.count(": works.") == 4 and "airports" in error


def test_a_place_of_format_1_opens():
    place = places.Place.model_validate_json((SAVED / "place-1.json").read_bytes())
    assert place.centre.zone == "Europe/Amsterdam" and len(place.stations) == 8 and not place.absent


def test_a_place_of_format_2_opens():
    place = places.Place.model_validate_json((SAVED / "place-2.json").read_bytes())
    assert place.station("WST").current_id == "DJT" and place.offer[7].id == "EDAY"
    assert [(absence.id, absence.is_listed) for absence in place.absent] == [("ESOU", False)]


@pytest.mark.parametrize(("centre_misses", "is_late"), [("0h", False), ("1h", True)])
def test_a_neighbour_s_report_after_the_hour_does_not_make_the_centre_late(
    get, server, command, tmp_path, centre_misses, is_late
):
    hour, reports = service.now().floor("h") - pd.Timedelta("1h"), server.airports.reports
    ends = np.where(reports["station"] == "EMID", hour - pd.Timedelta(centre_misses), hour + pd.Timedelta("30min"))
    server.airports.reports = reports[reports["valid"] <= pd.to_datetime(ends)]
    get("airports", *MIDTOWN)
    name = places.remembered()[0].name
    assert places.load(name).end == hour
    assert ("1 h before the record's end" in command("forecast", name, "--model", "linear")[1]) == is_late
    command("fit", name, "--model", "linear", "--end", str(hour - 9 * HOURS), "--out", tmp_path / "m.windlab")
    status, out, _ = command("predict", tmp_path / "m.windlab", name)
    assert status == 0 and ("1 h before the newest row" in out) == is_late


def test_a_gap_in_a_place_s_weather_forecast_is_asked_for_again_once_a_day(get, server):
    def gaps():
        get("airports", *MIDTOWN, "--weather")
        return pd.read_parquet(places.remembered()[0].folder / places.WEATHER).isna().any(axis=1).sum()

    day = f"{service.now() - pd.Timedelta('40D'):%Y-%m-%d}"
    server.null_days = [day]
    assert gaps() == gaps() == 24 and server.asked[-1][2]["start_date"] == day
    server.null_days = []
    assert gaps() == 24 and server.asked[-1][2]["start_date"] > day
    place = places.remembered()[0]
    place.weather_gaps_at -= pd.Timedelta("1D")
    (place.folder / places.PLACE).write_text(place.model_dump_json())
    assert gaps() == 0
