import io
import json
import logging
import socket
import traceback
from urllib.parse import quote_plus

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import windlab
from tests.services import EMAIL, KEY, wind
from tests.visits import numbers, own, text, visit
from windlab.data.downloads import open_meteo, wind_toolkit
from windlab.data.downloads.client import Pace
from windlab.data.downloads.fetch import download
from windlab.data.downloads.order import Order, named_order
from windlab.data.downloads.wind_toolkit import Account
from windlab.data.grid import COMPASS, layout
from windlab.data.parquet import parquet_bytes
from windlab.exports import EXPORTS

LIMIT = {"error": True, "reason": "Minutely API request limit exceeded. Please try again in one minute."}


def test_open_meteo_gives_nine_cells_in_metres_a_second(server, get, tmp_path):
    status, out, _ = get("open-meteo", "--lat", 48.45, "--lon", 5.59, "--year", 2020, "--year", 2021)
    data = windlab.load(tmp_path / "grid.parquet")
    assert status == 0 and "CC BY 4.0" in out and "non-commercial" in data.notes[0]
    assert layout(data, "C") == COMPASS and data.main_site == "C" and len(data) == 24 * (366 + 365)
    assert (data.site("NE").latitude, data.site("NE").longitude) == (48.75, 5.75)
    np.testing.assert_array_equal(data.series("NE", "speed")[:8784], wind((48.75, 5.75), 8784))
    assert len(server.asked) == 18 and {query["models"] for *_, query in server.asked} == {"era5"}


@pytest.mark.parametrize("old_header", [False, True])
def test_the_wind_toolkit_in_both_layouts(old_header, server, get, tmp_path):
    server.old_header = old_header
    assert get("wind-toolkit", "--year", 2012)[0] == 0
    data = windlab.load(tmp_path / "grid.parquet")
    assert len({(site.latitude, site.longitude) for site in data.sites}) == 9
    assert len(data) == 366 * 288 and not np.isnan(data.series("SW", "speed")).any()
    assert server.asked[0][2]["wkt"] == "POINT(-94.32600 37.02800)" and server.asked[0][2]["utc"] == "true"
    assert data.series("C", "density")[0] == pytest.approx(1.225, abs=1e-3)  # the standard atmosphere's
    assert "derived" in windlab.backtest(data, windlab.Persistence(), variable="power").warnings[0]
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    written = " ".join(f"{path} {pq.read_schema(path).metadata if path.suffix else path.read_text()}" for path in files)
    assert len(files) == 11 and KEY not in written and EMAIL not in written


def test_a_saved_grid_opens_whole(server, tmp_path):
    data = download("open-meteo", Order(years=2025, day_ahead=True), base_url=server.url)
    (tmp_path / "grid.parquet").write_bytes(parquet_bytes(data))
    again = windlab.load(tmp_path / "grid.parquet")
    pd.testing.assert_frame_equal(again.to_frame(), data.to_frame(), check_like=True, check_index_type=False)
    assert (again.sites, again.derived, again.notes[: len(data.notes)]) == (data.sites, data.derived, data.notes)
    result = windlab.backtest(again, variable="power", lead=24, folds=2, inputs=windlab.Inputs(source="weather"))
    assert result.skill > 0.5 and not result.from_reanalysis


@pytest.mark.parametrize(("label", "message"), [({"format": 2}, "newer windlab"), ({"format": 1}, "label is damaged")])
def test_a_newer_or_damaged_file_is_named(label, message, server, tmp_path):
    table = pq.read_table(io.BytesIO(parquet_bytes(download("open-meteo", Order(years=2020), base_url=server.url))))
    pq.write_table(table.replace_schema_metadata({"windlab": json.dumps(label)}), tmp_path / "grid.parquet")
    with pytest.raises(windlab.InputError, match=message):
        windlab.load(tmp_path / "grid.parquet")


def test_the_grid_wraps_round_the_date_line(server):
    data = download("open-meteo", Order(latitude=-17, longitude=179.95, years=2020), base_url=server.url)
    assert [data.site(name).longitude for name in "WCE"] == [179.75, -180, -179.75] and layout(data, "C") == COMPASS


def test_cells_that_repeat_or_are_not_covered_are_told(server, get):
    server.degrees = 1
    status, out, _ = get("open-meteo", "--year", 2020)
    assert status == 0 and "1 site," in out and "Warning: Not nine different cells: NW is the same cell as C" in out
    server.north_edge = 37.035
    assert "N is outside the coverage" in get("wind-toolkit", "--year", 2011)[1]


def test_passing_faults_are_retried_after_the_wait_asked_for(server, get):
    server.faults = {1: (429, LIMIT, {"Retry-After": "30"}), 3: (503, b"<h1>Down</h1>", {}), 4: "hang up"}
    server.faults |= {6: "cut", 8: "short", 10: (200, b"<html>Sign in to the Wi-Fi</html>", {})}
    assert get("open-meteo", "--year", 2020)[0] == 0
    times = [time for time, *_ in server.asked]
    assert len(times) == 9 + 6 and times[2] - times[1] >= 30 and times[5] - times[4] >= 4


@pytest.mark.parametrize(
    ("service", "fault", "tries", "message"),
    [
        ("open-meteo", (500, b"", {}), 10, "not working just now: it answers with error 500"),
        ("open-meteo", (429, LIMIT, {}), 10, "rate limit is used up: Minutely"),
        ("open-meteo", (429, {"reason": "Daily API request limit exceeded."}, {}), 1, "used up: Daily"),
        ("open-meteo", (429, {}, {"Retry-After": "3600"}), 1, "wait of 60 minutes"),
        (
            "wind-toolkit",
            (429, b'Error Code,Error Message\nOVER_RATE_LIMIT,"Wait, please"', {}),
            10,
            "up: Wait, please.",
        ),
        ("wind-toolkit", (403, {"error": {"code": "API_KEY_UNVERIFIED"}}, {}), 1, "not verified yet"),
        ("wind-toolkit", "short", 4, "does not hold the whole year"),
    ],
)
def test_a_lasting_fault_ends_it_and_the_next_run_goes_on(service, fault, tries, message, server, get, tmp_path):
    (tmp_path / "grid.parquet").write_text("what was there")
    server.faults = dict.fromkeys(range(4, 99), fault)
    status, _, error = get(service, "--year", 2011)
    assert (status, len(server.asked)) == (2, 4 + tries) and message in error
    assert (tmp_path / "grid.parquet").read_text() == "what was there"
    server.faults, server.asked = {}, []
    assert get(service, "--year", 2011)[0] == 0 and len(server.asked) == 5


def test_a_damaged_part_alone_is_fetched_again(server, get, tmp_path):
    get("open-meteo", "--year", 2020)
    part = next((tmp_path / "cache").rglob("*.parquet"))
    part.write_bytes(part.read_bytes()[:999])
    assert get("open-meteo", "--year", 2020)[0] == 0 and len(server.asked) == 10


def test_open_meteo_s_gaps_are_asked_for_again_until_they_are_filled(server, clock):
    def speed():
        server.asked = []
        return download("open-meteo", Order(years=2020), base_url=server.url).series("C", "speed")

    server.null_days = ["2020-02-01", "2020-02-02"]
    assert np.isnan(speed()).sum() == 48
    server.faults = {0: (503, b"", {})}
    assert np.isnan(speed()).sum() == 48 and len(server.asked) == 1 and clock.slept == 0
    server.faults, server.null_days = {}, ["2020-06-01"]
    np.testing.assert_array_equal(speed(), wind((37.0, -94.25), 8784))
    assert len(server.asked) == 9 and not np.isnan(speed()).any() and not server.asked


def test_the_months_before_forecasts_were_kept_are_no_passing_gap(server):
    for _ in range(2):
        download("open-meteo", Order(years=2024, day_ahead=True), base_url=server.url)
    assert len(server.asked) == 18


def test_the_rate_limits_are_kept(server, monkeypatch):
    def stop_at_four(share, text):
        if len(server.asked) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(wind_toolkit, "PACE", Pace(1, 10))
    server.faults = {0: (500, b"", {}), 1: (400, {"errors": ["The request queue is full"]}, {})}
    with pytest.raises(KeyboardInterrupt):
        download("wind-toolkit", Order(), base_url=server.url, progress=stop_at_four)
    assert np.ptp([time for time, *_ in server.asked]) >= 20

    def stop_on_waiting(share, text):
        if "rate limit" in text:
            raise KeyboardInterrupt

    server.asked, server.faults = [], {}
    monkeypatch.setattr(open_meteo, "PACE", Pace(100, 3600))
    with pytest.raises(KeyboardInterrupt):
        download("open-meteo", Order(), base_url=server.url, progress=stop_on_waiting)
    assert len(server.asked) == 9  # a year of four variables counts as 10.4 calls


@pytest.mark.parametrize(
    ("flags", "message", "requests"),
    [
        ("wind-toolkit --year 2015", "years 2007 to 2014, and not 2015", 0),
        ("wind-toolkit --lat 37 --lon 94", "west of Greenwich are negative", 0),
        ("wind-toolkit --lat 52 --lon -100", "does not cover this place", 1),
        ("open-meteo --year 1930", "and not 1930", 0),
        ("open-meteo --year 2020 --day-ahead", "only since March 2024", 0),
        ("open-meteo --lat 95 --lon 0", "Latitude (latitude) must be between", 0),
        ("open-meteo --lat nan --lon 0", "must be between", 0),
        ("open-meteo --lat 50", "both --lat and --lon", 0),
        ("open-meteo --year 2012-2011", "must look like 2011", 0),
        ("openmeteo", "Did you mean 'open-meteo'", 0),
    ],
)
def test_what_cannot_be_had_has_its_own_message(flags, message, requests, server, get):
    status, _, error = get(*flags.split())
    assert (status, len(server.asked)) == (2, requests) and message in error


@pytest.mark.parametrize("trouble", ["key", "email", "network", "nothing given"])
def test_no_message_or_log_holds_the_key_or_the_address(trouble, server, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    account = {"key": Account("wrong-" + KEY, EMAIL), "email": Account(KEY, "no-at-sign")}.get(trouble, Account())
    if trouble == "nothing given":
        monkeypatch.delenv("NLR_API_KEY")
        monkeypatch.delenv("NREL_API_KEY", raising=False)
    with socket.socket() as deaf, pytest.raises(windlab.InputError) as raised:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}" if trouble == "network" else server.url
        download("wind-toolkit", Order(), account=account, base_url=url)
    expected = {"key": "not accept this API key", "email": "no valid email", "network": "Cannot reach"}
    assert expected.get(trouble, "needs an API key") in str(raised.value)
    told = f"{traceback.format_exception(raised.value)} {raised.value.__context__} {caplog.text} {account}"
    assert not any(form in told for secret in (KEY, EMAIL, "no-at-sign") for form in (secret, quote_plus(secret)))


def test_from_the_data_page_to_a_day_ahead_forecast(server, monkeypatch):
    def press(label):
        next(button for button in app.button if button.label == label).click().run()

    monkeypatch.setenv("WINDLAB_BASE_URL", server.url)
    app = visit("data")
    assert "non-commercial use only" in text(app)
    app.button_group("place_service").set_value("wind-toolkit").run()
    next(box for box in app.text_input if box.label == "API key").set_value("a-wrong-key")
    assert not server.asked
    press("Get nine sites")
    assert "does not accept this API key" in text(app) and "wrong-key" not in f"{app.query_params} {text(app)}"

    app.button_group("place_service").set_value("open-meteo").run()
    app.text_input("place_years").set_value("2025")
    app.toggle[0].set_value(True)
    press("Get nine sites")
    assert "Power (derived)" in text(app)
    data = app.session_state["working_upload"].data
    ensemble = visit("ensemble", dict(app.query_params) | {"ensemble_task": "day", "units": "20"}, data)
    assert "This power is derived" in text(ensemble) and numbers(ensemble)[-1] > 50


def test_a_link_on_a_download_offers_to_get_it_again_from_the_cache(server, monkeypatch):
    monkeypatch.setenv("WINDLAB_BASE_URL", server.url)
    order = Order(latitude=48.45123, longitude=5.59, years="2025", day_ahead=True)
    name = download("open-meteo", order, base_url=server.url).name + ".parquet"
    server.asked = []
    app = visit("forecast", {"data": "own", "file": name, "digest": "0" * 12, "units": "20"})
    next(button for button in app.button if button.label == "Get nine sites").click().run()
    assert app.metric and app.slider("units").value == 20 and not server.asked


@pytest.mark.parametrize("years", ["2011", "2011-2013", "2011,2013"])
def test_a_download_s_name_holds_its_order(years):
    order = Order(latitude=-33.12345, longitude=-122.41941, years=years)
    assert named_order(order.name("wind-toolkit") + ".parquet") == ("wind-toolkit", order)
    assert named_order("my_own_wind_file.parquet") is None


def test_a_long_run_of_nulls_is_reported_and_the_credit_links_back(server):
    data = download("open-meteo", Order(years=2024, day_ahead=True), base_url=server.url)
    assert any(
        "no forecast wind speed" in note and "2024-01-01 00:00 to 2024-02-29 23:00" in note for note in data.notes
    )
    assert {query["elevation"] for *_, query in server.asked} == {"nan"}
    assert 'href="https://open-meteo.com/"' in EXPORTS["report"](windlab.backtest(data, windlab.Persistence()))
    assert "(https://open-meteo.com/)" in text(visit("reservoir", own(data) | {"units": "20"}, data))
