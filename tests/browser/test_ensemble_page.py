from playwright.sync_api import expect

from tests.browser.driver import score


def test_long_work_shows_progress_and_stops_when_a_setting_changes(visit):
    page = visit("/ensemble?period=2014-01-01,2014-06-30")
    before = score(page).inner_text()
    windows = page.get_by_role("slider", name="Training windows").first
    page.get_by_role("slider", name="Reservoirs").first.press("ArrowLeft")
    windows.press("End")
    expect(page.get_by_text("Training 4,000 networks").first).to_be_visible()
    windows.press("Home")
    expect(page.get_by_text("The fan has 4 networks")).to_be_visible(timeout=15_000)
    expect(score(page)).not_to_have_text(before)
