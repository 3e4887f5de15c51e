from playwright.sync_api import expect

import windlab
from tests.browser.driver import click, press, score
from tests.test_ensemble import DAY_AHEAD
from windlab import Ensemble


def test_both_tasks_and_every_view(visit, farm):
    page = visit("/ensemble")
    expect(score(page)).to_have_text(f"{windlab.backtest(farm, Ensemble(), end='2014-12-31').nrmse:.4f}")
    expect(page.get_by_text("the calibrated 90% band held it")).to_be_in_viewport()
    click(page, "Day-ahead power")
    expect(page.get_by_text("Reanalysis stands in")).to_be_visible()
    page.get_by_role("combobox", name="Fusion").click()
    page.get_by_role("option", name="Local").click()
    press(page, "Best members", "Home")
    expect(score(page)).to_have_text(
        f"{windlab.backtest(farm, Ensemble(fusion='local', best=1), **DAY_AHEAD).nrmse:.4f}"
    )
    for tab, charts in (("Fusion", 2), ("Spread is not", 3), ("Each month", 2)):
        page.get_by_role("tab", name=tab).click()
        expect(page.get_by_text("REANALYSIS, not a forecast")).to_have_count(charts)
    page.get_by_role("tab", name="Search for").click()
    click(page, "Search")
    before = score(page).inner_text()
    click(page, "Use the best settings")
    expect(score(page)).not_to_have_text(before)


def test_long_work_shows_progress_and_stops_when_a_setting_changes(visit):
    page = visit("/ensemble")
    before = score(page).inner_text()
    windows = page.get_by_role("slider", name="Training windows").first
    page.get_by_role("slider", name="Reservoirs").first.press("ArrowLeft")
    windows.press("End")
    expect(page.get_by_text("Training 4,000 networks")).to_be_visible()
    windows.press("Home")
    expect(page.get_by_text("4 networks differ")).to_be_visible(timeout=15_000)
    expect(score(page)).not_to_have_text(before)
