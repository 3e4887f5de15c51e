from playwright.sync_api import expect

from tests.browser import driver
from tests.services import serving


def fill(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    driver.settle(page)


def test_from_a_place_to_a_day_ahead_forecast(browser, monkeypatch):
    with serving() as services:
        monkeypatch.setenv("WINDLAB_BASE_URL", services.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with driver.server() as url:
            page = driver.visit(browser, url + "/data")
            driver.click(page, "Get data for a place")
            driver.click(page, "WIND Toolkit")
            fill(page, "API key", "a-wrong-key")
            fill(page, "E-mail address", "someone@example.org")
            assert not services.asked
            driver.click(page, "Get nine sites")
            expect(page.get_by_text("does not accept this API key")).to_be_visible()
            assert "wrong-key" not in page.url and "example.org" not in page.url

            driver.click(page, "Open-Meteo")
            expect(page.get_by_text("non-commercial use only")).to_be_visible()
            fill(page, "Years", "2025")
            driver.click(page, "Add day-ahead forecasts")
            driver.click(page, "Get nine sites")
            expect(page.get_by_text("Power (derived)")).to_be_visible()
            driver.go(page, "Ensemble")
            driver.click(page, "Day-ahead power")
            expect(page.get_by_text("This power is derived")).to_be_visible()
            expect(driver.score(page, "gain")).to_contain_text("+")
            page.context.close()
