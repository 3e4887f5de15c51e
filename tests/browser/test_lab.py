"""The lab file in Chromium, from a disk and with every request blocked."""

import random
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import windlab
from tests.browser import driver
from tests.made_up import drift
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import backtest
from windlab.evaluation.task import Task
from windlab.exports import read_saved
from windlab.exports.lab.page import lab_html
from windlab.studies.challenge import Challenge

NAME = "</script><img src=x onerror=document.title=1> **b**"


@pytest.fixture
def open_lab(browser, tmp_path):
    context, faults = browser.new_context(offline=True), []
    context.route(re.compile("^(?!file:|blob:|data:)"), lambda route: (faults.append(route.request.url), route.abort()))

    def open_lab(data, **task):
        (path := tmp_path / "lab.html").write_text(lab_html(Challenge.of(data, Recipe(task=Task(**task)))), "utf-8")
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(path.as_uri())
        expect(page.locator("#answer")).to_contain_text("NRMSE")
        return page

    yield open_lab
    context.close()
    assert not faults


def handed_in(page):
    page.get_by_label("Your name").fill("Ann")
    with page.expect_download() as download:
        page.get_by_role("button", name="Hand in").click()
    return read_saved(download.value.path().read_bytes(), "Ann.json")


def gappy_masts():
    times = pd.date_range("2023", periods=2400, freq="1h", name="time")
    table = pd.DataFrame({name: drift(2400, seed, 0.9) for seed, name in enumerate((NAME, "B"))}, times)
    table.iloc[np.r_[300:340, 1500:1510], 0] = table.iloc[900:1000, 1] = np.nan
    return windlab.load(table.rename_axis(columns="site").stack().rename("speed").reset_index())


@pytest.mark.parametrize("kind", ["grid", "power", "gaps"])
def test_its_score_is_the_library_s_for_the_file_that_it_hands_in(open_lab, grid, farm, kind, tmp_path):
    data = {"grid": grid, "power": farm}.get(kind) or gappy_masts()
    task = {"grid": {"end": "2011-01-20"}, "power": {"variable": "power", "step": "1h", "end": "2014-05-31"}}
    page, rng = open_lab(data, lead=3, **task.get(kind, {})), random.Random(kind)
    for _ in range(5):
        for slider in page.get_by_role("slider").filter(visible=True).all():
            most = int(slider.get_attribute("max"))
            is_radius = "Spectral" in slider.locator("..").inner_text()  # far above 1, rounding decides the forecast
            slider.fill(str(rng.randint(0, 20 if is_radius else most)))
        for group in ("#grid", "#features"):
            if len(on := page.locator(f"{group} [aria-pressed=true]:enabled").all()) > 2:
                rng.choice(on).click()
        saved = handed_in(page)
        assert saved.nrmse == pytest.approx(backtest(saved.recipe.resolve(data)).nrmse, rel=0.005)
        expect(page.locator("#answer")).to_contain_text(f"{saved.nrmse:.4f}")


def test_work_outlasts_a_reload_and_names_stay_text(open_lab):
    page = open_lab(gappy_masts(), target=NAME)
    expect(page.locator("#answer")).to_contain_text(f"at {NAME},")
    page.get_by_role("slider", name="Leak rate").press("Home")
    page.get_by_role("button", name="Spread").click()
    expect(page.locator("#caption")).to_contain_text("The range of 10 networks")
    page.get_by_role("button", name="Portrait").click()
    expect(page.locator("#portrait canvas").first).to_be_visible()
    said = page.locator("#answer").inner_text()
    page.reload()
    expect(page.locator("#answer")).to_have_text(said, use_inner_text=True)
    assert page.title() == "Wind lab" and handed_in(page).recipe.model.leak_rate == 0.02


def test_every_lesson_leads_to_its_end_and_gives_the_settings_back(open_lab, grid):
    page = open_lab(grid, end="2011-01-20", lead=3)
    opening, card = page.locator("#answer").inner_text(), page.locator("#card")
    titles = card.get_by_role("button").all_inner_texts()
    assert len(titles) == 4
    for title in titles:
        card.get_by_role("button", name=title).click()
        expect(card).to_contain_text("Guess first")
        while "To take away" not in card.inner_text():
            card.get_by_role("button").first.click()
            key = page.locator(".marked").get_attribute("data-key")
            stop = {"lead": "47", "ridge": "0", "period": "9", "spectral_radius": "12"}.get(key)
            page.locator(".marked input").fill(stop) if stop else page.locator(".marked").click()
            card.get_by_role("button", name="Go on").click()
            expect(card).to_contain_text(re.compile("Guess first|To take away"))
        card.get_by_role("button", name="Back to the lab").click()
        expect(page.locator("#answer")).to_have_text(opening, use_inner_text=True)


def test_the_dashboard_writes_a_lab_and_marks_what_it_hands_in(visit, browser, tmp_path):
    page = visit("/?leak_rate=0.5&period=2014-01-01,2014-02-10")
    driver.click(page, "Share")
    driver.click(page, "Lab for students")
    expect(page.get_by_text("The file contains the readings")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Lab", exact=True).click()
    download.value.save_as(tmp_path / "lab.html")
    lab = browser.new_page()
    lab.goto((tmp_path / "lab.html").as_uri())
    expect(lab.locator("[data-key=leak_rate] b")).to_have_text("0.5")
    expect(lab.locator("#answer")).to_contain_text("3 h ahead at R80711")
    lab.get_by_label("Your name").fill(NAME)
    with lab.expect_download() as download:
        lab.get_by_role("button", name="Hand in").click()
    download.value.save_as(tmp_path / "entry.json")
    lab.close()
    driver.reload(page)
    driver.go(page, "Compare", wait=False)
    driver.click(page, "Mark a class")
    page.locator("input[type=file]").set_input_files(tmp_path / "entry.json")
    expect(driver.answer(page)).to_contain_text("**b** is first")
