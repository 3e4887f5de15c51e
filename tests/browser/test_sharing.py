import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.made_up import drift

NAME = "<img src=x onerror=document.title=1> **b**"


def test_from_a_lesson_to_a_link_and_back(visit):
    page = visit("/learn")
    page.get_by_role("button", name="Start").filter(visible=True).first.click()
    expect(page.get_by_text("Lesson 1 of")).to_be_visible()
    driver.settle(page)
    first = driver.score(page).text_content()
    driver.press(page, "Lead", "End")
    expect(driver.score(page)).not_to_have_text(first)
    assert "lead=48" in page.url
    page.go_back()
    expect(driver.score(page)).to_have_text(first)


@pytest.mark.slow
def test_an_experiment_on_own_files_travels_to_a_colleague(visit, tmp_path):
    times = pd.date_range("2020", periods=1500, freq="10min")
    pd.DataFrame({"time": times, "site": NAME, "speed": drift(1500)}).to_csv(tmp_path / "mast.csv", index=False)
    page = visit("/data?leak_rate=0.3")
    page.locator("input[type=file]").first.set_input_files(tmp_path / "mast.csv")
    expect(page.locator(".st-key-answer")).to_contain_text("mast.csv")
    driver.go(page, "Forecast")
    score = driver.score(page).inner_text()
    driver.click(page, "Share")
    for label in ("Experiment", "Report"):
        with page.expect_download() as download:
            page.get_by_role("button", name=label, exact=True).first.click()
        download.value.save_as(tmp_path / download.value.suggested_filename)

    colleague = visit("/data")
    driver.click(colleague, "Open a saved experiment")
    colleague.locator("input[type=file]").last.set_input_files(tmp_path / "windlab-esn-experiment.json")
    expect(colleague.get_by_text("These settings were made with")).to_contain_text("mast.csv")
    driver.settle(colleague)
    colleague.locator("input[type=file]").first.set_input_files(tmp_path / "mast.csv")
    expect(driver.score(colleague)).to_have_text(score)
    expect(driver.slider(colleague, "Leak rate")).to_have_value("0.3")

    colleague.context.set_offline(True)
    colleague.goto((tmp_path / "windlab-esn-report.html").as_uri())
    expect(colleague.locator("h1")).to_have_text(f"ESN: wind speed at {NAME}")
    expect(colleague.locator("h2").first).to_contain_text(score)
    expect(colleague.locator(".scatterlayer .trace").first).to_be_visible()
