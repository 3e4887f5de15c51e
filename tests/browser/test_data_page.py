from contextlib import suppress

import pandas as pd
from playwright.sync_api import expect

import windlab
from tests.browser.driver import click, go, score, settle
from tests.data.reading.writing import table
from tests.made_up import drift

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
    expected = f"{windlab.backtest(windlab.load(tmp_path / 'mine.csv')).nrmse:.4f}"
    page = visit("/data?data=la-haute-borne")
    drop(page, wind())
    expect(page.get_by_text("assumed m/s")).to_be_visible()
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
    page.get_by_role("combobox", name="Date order").click()
    page.get_by_role("option", name="Day first").click()
    expect(page.get_by_text("2021-02-01 23:00")).to_be_visible()


def test_a_unit_is_corrected_in_the_table(visit):
    page = visit("/data")
    drop(page, wind())
    click(page, "Correct how the files are read")
    editor = page.locator('[data-testid="data-grid-canvas"]').first
    editor.evaluate("canvas => canvas.scrollIntoView({block: 'center'})")
    for _ in range(4):  # the table is a canvas, which on a busy computer can miss a key without a sign
        settle(page)
        box = editor.bounding_box()
        page.mouse.click(box["x"] + 20, box["y"] + 2.5 * box["height"] / 3)
        for key in ("ArrowRight", "ArrowRight", "Enter"):
            page.keyboard.press(key, delay=200)
        with suppress(AssertionError):
            expect(page.get_by_role("option", name="km/h")).to_be_visible(timeout=8000)
            page.keyboard.type("km/h", delay=150)  # a click can land while the list is still scrolling
            page.keyboard.press("Enter")
            expect(page.get_by_text("converted from km/h")).to_be_visible(timeout=8000)
            break
        page.keyboard.press("Escape")
    expect(page.get_by_text("converted from km/h")).to_be_visible()
    expect(page.get_by_test_id("stTable")).to_contain_text(f"{SPEEDS.mean() / 3.6:#.3g}")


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
