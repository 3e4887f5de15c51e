import pandas as pd
from playwright.sync_api import expect

from tests.browser import driver
from tests.services import serving
from windlab.data import places
from windlab.data.downloads.airports.updating import fetch


def test_three_steps_lead_from_a_town_s_name_to_a_forecast(browser, services, monkeypatch, tmp_path):
    monkeypatch.setenv("WINDLAB_CACHE", str(tmp_path))
    monkeypatch.setenv("WINDLAB_BASE_URL", services.url)
    with driver.server() as url:
        asked, page = len(services.asked), driver.visit(browser, url)
        driver.click(page, "Get nine stations")
        expect(page.get_by_role("button", name="Get the measured Dutch grid")).to_be_in_viewport()
        assert len(services.asked) == asked
        page.get_by_placeholder("Rotterdam").fill("Westport")
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Get two years").click()
        expect(driver.answer(page)).to_contain_text("at Westport", timeout=90_000)
        expect(page.locator(".st-key-latest_report")).to_contain_text("ago")
        driver.reload(page)
        expect(driver.answer(page)).to_contain_text("Europe/Amsterdam")
        page.context.close()


def test_a_namesake_is_chosen_and_a_closed_airport_replaced(browser, monkeypatch, tmp_path):
    with serving() as services:
        monkeypatch.setenv("WINDLAB_CACHE", str(tmp_path))
        monkeypatch.setenv("WINDLAB_BASE_URL", services.url)
        with driver.server() as url:
            page = driver.visit(browser, url)
            driver.go(page, "Next hours")
            driver.click(page, "Get the wind round your town")
            page.get_by_placeholder("Rotterdam").fill("Bergen")
            page.keyboard.press("Enter")
            page.get_by_role("combobox", name="Which one?").click()
            expect(page.get_by_role("button", name="Get two years")).to_have_count(0)
            page.get_by_role("option", name="Bergen, The Netherlands").click()
            page.get_by_role("button", name="Get two years").click()
            expect(driver.answer(page)).to_contain_text("at Nørby Airfield", timeout=90_000)

            services.airports.close("EMID", pd.Timedelta(0))
            services.airports.reports = services.airports.reports.query("station != 'EMID'")
            fetch(places.remembered()[0], services.url, lambda *_: None)
            driver.reload(page)
            notice = page.locator(".st-key-absent_airports")
            expect(notice).to_contain_text("Midtown (EMID) has not reported the wind")
            driver.settle(page)
            notice.get_by_role("button").filter(visible=True).click()
            expect(notice).to_have_count(0, timeout=90_000)
            expect(driver.answer(page)).to_be_visible()
            page.context.close()
