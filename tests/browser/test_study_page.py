import json
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import driver

FULL = "/study?study_size=full&tuning=appendix"


def test_from_the_quick_study_to_its_experiment_and_to_the_forecast_page(visit, command):
    page = visit("/study?study_tab=4")
    expect(page.locator(".st-key-conclusions")).to_contain_text("Holds: splitting wind speed into bands lowers")
    with page.expect_download() as download:
        driver.click(page, "Every run (CSV)")
    assert pd.read_csv(download.value.path()).seed.nunique() == 5

    scored_from = re.search(r"scored on the later \((\S+)", page.get_by_text("Everything is chosen").inner_text())[1]
    driver.click(page, "Share")
    with page.expect_download() as download:
        page.get_by_role("button", name="Experiment", exact=True).first.click()
    again = json.loads(command("run", download.value.path(), "--json")[1])
    assert again["reproduced"] and not again["looks_ahead"] and again["settings"]["test_from"].startswith(scored_from)
    page.keyboard.press("Escape")
    driver.settle(page)

    page.locator(".scatterlayer .point").nth(99).click(force=True)
    expect(page.get_by_text("Spectral radius 1.2, leak rate 1, input scale 1.2.")).to_be_visible()
    driver.click(page, "Use these settings")
    expect(driver.score(page)).to_be_visible()
    expect(driver.slider(page, "Spectral radius")).to_have_value("1.2")


@pytest.mark.slow
def test_a_full_study_shows_partial_results_stops_and_goes_on(visit):
    page = visit(FULL)
    page.get_by_text("Start the full study").click()
    expect(page.get_by_text("Error removed")).to_be_visible()
    expect(page.get_by_text("has not come this far")).to_have_count(0)
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_text("Go on with the study")).to_be_visible()
    later_visit = visit(FULL)
    expect(later_visit.get_by_text("Reached Phase I")).to_be_visible()
    expect(later_visit.locator(".js-plotly-plot").first).to_be_visible()
