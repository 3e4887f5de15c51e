import pandas as pd
from playwright.sync_api import expect

import windlab
from tests.browser.driver import click, go, score, settle
from tests.data.reading.writing import table
from tests.made_up import drift
from windlab.models.presets import NETWORK_ALONE

SPEEDS = drift(1200).round(2)


def wind(speeds=SPEEDS, **columns):
    times = pd.date_range("2021-01-01", periods=len(speeds), freq="10min")
    return pd.DataFrame({"time": times, "speed": speeds, **columns}).to_csv(index=False)


def drop(page, text, name="mine.csv"):
    page.locator("input[type=file]").first.set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )
    expect(page.get_by_test_id("stMain")).to_contain_text(name)
    settle(page)


def test_an_upload_drives_every_page_and_survives_a_failed_one(visit, tmp_path):
    (tmp_path / "mine.csv").write_text(wind())
    expected = f"{windlab.backtest(windlab.load(tmp_path / 'mine.csv'), NETWORK_ALONE).nrmse:.4f}"
    page = visit("/data?data=la-haute-borne")
    drop(page, wind())
    expect(page.get_by_test_id("stTable")).to_contain_text("file's unit")
    drop(page, "nothing useful", "broken.csv")
    expect(page.get_by_test_id("stAlert")).to_contain_text("no table of numbers")
    go(page, "Forecast")
    expect(score(page)).to_have_text(expected)

    stranger = visit("/data")
    expect(stranger.get_by_test_id("stApp")).not_to_contain_text("mine.csv")

    go(page, "Data")
    drop(page, wind([*SPEEDS[:-5], 30, *SPEEDS[-4:]]))
    expect(page.get_by_test_id("stTable")).to_contain_text(f"{SPEEDS.mean() + (30 - SPEEDS[-5]) / 1200:#.3g}")
    go(page, "Forecast")
    expect(score(page)).not_to_have_text(expected)


def test_a_doubt_is_settled_in_place(visit):
    page = visit("/data")
    hours = pd.date_range("2021-02-01", periods=24, freq="h")
    drop(page, table("time,speed", lambda t, v: f"{t:%d/%m/%Y %H:%M},{v}", hours))
    expect(page.get_by_test_id("stAlert")).to_contain_text("could be")
    expect(page.get_by_text("Forecast this")).to_have_count(0)
    click(page, "day first")
    expect(page.get_by_text("2021-02-01 23:00")).to_be_visible()


def pick(page, label, word):
    """Type a word in a list, and press Enter."""
    page.get_by_role("combobox", name=label).click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type(word)
    page.keyboard.press("Enter")
    settle(page)


def test_a_column_is_changed_in_place_by_typing_a_name_that_a_longer_one_contains(visit):
    page = visit("/data")
    main = page.get_by_test_id("stMain")
    drop(page, wind(**{"power (kW)": 50 * SPEEDS}))
    for label, word, said in (
        ("Unit of speed", "0.1 knots", "converted from 0.1 knots"),
        ("Unit of speed", "knots", "converted from knots"),
        ("Unit of power", "W", "converted from W"),
        ("Meaning of power", "Not used", "1 site with wind speed,"),
        ("Meaning of power", "Power", "1 site with wind speed and power,"),
    ):
        pick(page, label, word)
        expect(main).to_contain_text(said)
    expect(page.get_by_test_id("stTable")).to_contain_text(f"{SPEEDS.mean() * 1852 / 3600:#.3g}")


def test_a_key_that_is_left_with_the_tab_key_is_used(visit, services):
    page = visit("/?data=own&file=wind-toolkit_37.028_-94.326_2011.parquet")
    for label, text in (("API key", "a-wrong-key"), ("E-mail address", "someone@example.org")):
        page.get_by_label(label, exact=True).click()
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    click(page, "Get nine sites")
    expect(page.get_by_role("link", name="https://developer.nlr.gov/signup/")).to_be_visible()
    assert [query["api_key"] for *_, query in services.asked] == ["a-wrong-key"]


def test_names_stay_text_and_add_to_my_files_stays_on(visit):
    name = "<i>a</i> **b** $c$ :red[d] :smile: www.example.org"
    page = visit("/data")
    drop(page, wind(site=name))
    click(page, "Add to my files")
    for title in ("Forecast", "Wavelets", "Data"):
        go(page, title)
        assert name in page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
        expect(page.locator('a[href*="example.org"]')).to_have_count(0)
    expect(page.get_by_role("switch", name="Add to my files")).to_be_checked()
