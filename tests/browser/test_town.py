from playwright.sync_api import expect

from tests.browser import driver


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
