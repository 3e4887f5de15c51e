"""At 1366×768, each page shows its answer and its main picture without scrolling; and the analyst's short path."""

import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.test_data_page import drop, wind
from tests.made_up import drift
from windlab.ui.state import browser_memory
from windlab.ui.state.navigation import PAGES

#: Less to train. None of these changes the layout.
QUICKER = {
    "compare": "?period=2014-01-01,2014-03-31&models=linear,esn",
    "clusters": "?clustered_levels=1&clustered_generations=1",
}
ADDRESSES = [name + QUICKER.get(name, "") for name, *_ in PAGES] + [
    *(f"forecast?picture_of={view}&period=2014-01-01,2014-03-31" for view in ("portrait", "spread", "why")),
    "attractor?portrait_of=reservoir",
]


@pytest.mark.parametrize("address", ADDRESSES)
def test_the_answer_and_the_picture_lie_within_the_window(visit, address):
    page = visit(f"/{address}")
    picture = page.locator(".st-key-picture").first
    picture = picture if address == "learn" else picture.locator('[data-testid="stPlotlyChart"], .root').first
    answer, picture = page.locator(".st-key-answer").first.bounding_box(), picture.bounding_box()
    assert answer["y"] + answer["height"] <= picture["y"] + 1 and picture["height"] >= 250
    assert picture["y"] + picture["height"] <= 768 and picture["x"] + picture["width"] <= 1366


def test_a_turbines_file_becomes_a_power_forecast_with_bands_in_three_clicks(visit):
    speed = drift(6000)
    table = pd.DataFrame(
        {
            "Date/Time": pd.date_range("2018-01-01", periods=6000, freq="10min").strftime("%d %m %Y %H:%M"),
            "LV ActivePower (kW)": np.minimum(3 * speed**3, 3600),
            "Wind Speed (m/s)": speed,
            "Theoretical_Power_Curve (KWh)": 3 * speed**3,
            "Wind Direction (°)": 30 * speed % 360,
        }
    )
    page = visit("/data")
    drop(page, table.to_csv(index=False), "T1.csv")
    driver.click(page, "Power")
    driver.click(page, "Forecast this")
    expect(page.locator(".st-key-answer")).to_contain_text("expect a power of")
    expect(page.locator(".st-key-picture")).to_contain_text("90% band")
    with page.expect_download() as download:
        page.get_by_role("button", name="The next hours (CSV)").click()
    hours = pd.read_csv(io.BytesIO(download.value.path().read_bytes()))
    at_full_power = hours.q05 == 3600  # the record ends far above the rated wind, so the first steps are certain
    assert len(hours) == 72 and at_full_power.sum() < 6
    assert (hours.q05 < hours.q95)[~at_full_power].all()


@pytest.mark.slow
def test_a_reload_keeps_the_file_for_this_browser_alone_until_it_is_forgotten(visit):
    page = visit("/data")
    drop(page, wind())
    page.reload()
    expect(page.locator(".st-key-answer")).to_contain_text("mine.csv")
    stranger = visit("/data?" + page.url.partition("?")[2])
    expect(stranger.locator("h1")).to_have_text("This needs your own data")
    driver.click(page, "Forget my files")
    page.reload()
    expect(page.locator(".st-key-answer")).to_contain_text("la-haute-borne")
    expect(page.get_by_text("Yours", exact=True)).to_have_count(0)


@pytest.mark.parametrize(
    ("listens", "url", "own"),
    [
        ("127.0.0.1", "http://localhost:8501", True),
        ("0.0.0.0", "http://localhost:8501", False),
        ("127.0.0.1", "https://wind.example.org", False),
    ],
)
def test_a_shared_server_keeps_no_files(monkeypatch, listens, url, own):
    monkeypatch.setattr(browser_memory.st, "get_option", {"server.address": listens}.get)
    monkeypatch.setattr(browser_memory.st, "context", SimpleNamespace(url=url))
    assert browser_memory.on_own_computer() == own
