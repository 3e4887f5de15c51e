"""The Dutch grid: its download, and KNMI's files dropped in by hand."""

import json
import socket

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.services import knmi_zip, wind
from tests.visits import text, visit
from windlab.data.grid import layout

GRID = ("Vlieland", "Leeuwarden", "Eelde", "Berkhout", "Marknesse", "Hoogeveen", "De Bilt", "Deelen", "Hupsel")


@pytest.fixture
def no_network(server, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("WINDLAB_BASE_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        yield


def fetch(app):
    return next(button for button in app.button if button.label.startswith("Get the measured Dutch")).click().run()


def test_it_becomes_a_sample_with_names_and_places(server, get, command, tmp_path):
    with pytest.raises(windlab.InputError, match="windlab download knmi"):
        windlab.load("dutch-grid")
    status, out, _ = get("knmi")
    data = windlab.load("dutch-grid")
    assert status == 0 and "KNMI" in out and len(server.asked) == 9
    assert layout(data, "Marknesse") == GRID and data.main_site == "Marknesse"
    assert (data.start, data.end) == (pd.Timestamp("2024-10-01 01:00"), pd.Timestamp("2024-12-31 23:00"))
    np.testing.assert_allclose(data.series("Berkhout", "speed"), wind(249, 2400)[: len(data)], atol=0.051)
    assert np.isnan(data.series("Eelde", "direction")[:6]).tolist() == [False] * 3 + [True] * 2 + [False]
    assert windlab.load(tmp_path / "grid.parquet").to_frame().equals(data.to_frame())
    found = json.loads(command("sites", "dutch-grid", "--folds", 2, "--json")[1])["sites"]
    assert set(found) == set(GRID) and set(found["Eelde"]["by_direction"]) == set("NESW")


def test_it_retries_and_then_resumes(server, get):
    server.faults = {1: "cut", 2: "short", 4: (503, {}, {})} | dict.fromkeys(range(7, 99), "hang up")
    assert get("knmi")[0] != 0
    with pytest.raises(windlab.InputError, match="not on this computer"):
        windlab.load("dutch-grid")
    server.faults, server.asked = {}, []
    assert get("knmi")[0] == 0 and len(server.asked) == 5


def test_zips_dropped_by_hand_get_names_and_keep_their_numbers(tmp_path):
    for station in (273, 249):
        (tmp_path / f"{station}.zip").write_bytes(knmi_zip(station))
    data = windlab.load(sorted(tmp_path.glob("*.zip")))
    site = data.site("273")
    assert data.site_names == ["Berkhout", "Marknesse"] and "KNMI" in data.notes[0]
    assert (site.latitude, site.longitude, site.y) == (
        pytest.approx(52.7, abs=0.01),
        pytest.approx(5.89, abs=0.01),
        None,
    )
    by_number = windlab.backtest(data, windlab.ESN(units=20, site_scales={"249": 0.5}), target="273")
    by_name = windlab.backtest(data, windlab.ESN(units=20, site_scales={"Berkhout": 0.5}), target="Marknesse")
    assert by_number.nrmse == by_name.nrmse


def test_one_click_fetches_it_and_later_visitors_open_on_it(server, monkeypatch):
    monkeypatch.setenv("WINDLAB_BASE_URL", server.url)
    assert "ahead at Marknesse" in text(fetch(visit("forecast", {"units": "20"})))
    assert "3 h ahead at Marknesse" in text(visit("forecast"))
    assert "3 h ahead at Marknesse" in text(visit("forecast", {"units": "20"}))
    assert "ahead at R80711" in text(visit("forecast", {"units": "20", "data": "la-haute-borne"}))


def test_without_a_network_the_sample_stays(no_network):
    app = fetch(visit("forecast", {"period": "2014-01-01,2014-01-31"}))
    assert "Cannot reach" in text(app) and "Simulated grid" in text(app) and "ahead at R80711" in text(app)


def test_a_link_to_it_waits_for_the_download(server, monkeypatch):
    monkeypatch.setenv("WINDLAB_BASE_URL", server.url)
    app = visit("forecast", {"data": "dutch-grid", "target": "Eelde", "units": "20"})
    assert not app.metric
    assert "ahead at Eelde" in text(fetch(app))
