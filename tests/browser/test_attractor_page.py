from playwright.sync_api import expect

import windlab
from tests.browser.driver import click, press, score, settle
from windlab import Analog
from windlab.studies.presets import PAPER_ANALOG


def shows(page, farm, model):
    result = windlab.backtest(farm, model, lead="1-24", test_from="2015-05-02")
    expect(score(page, "index")).to_have_text(f"{result.performance_index:+.1%}")
    expect(score(page, "mae")).to_have_text(f"{result.mae:.3f}")


def test_sliders_and_presets_retrain(visit, farm):
    page = visit("/attractor")
    shows(page, farm, Analog())
    expect(page.locator(".js-plotly-plot").first).to_be_in_viewport(ratio=0.95)
    press(page, "Components", "Home")
    shows(page, farm, Analog(components=1))
    click(page, "Paper's settings")
    shows(page, farm, PAPER_ANALOG)
    click(page, "3-D")
    expect(page.locator(".gl-container canvas").first).to_be_visible()


def test_a_moment_is_chosen_by_click_slider_or_play(visit):
    page = visit("/attractor")
    neighbours = page.get_by_text("The nearest of")

    def changed_by(action):
        before = neighbours.inner_text()
        action()
        expect(neighbours).not_to_have_text(before)

    def click_dot(number):
        box = page.locator(".scatterlayer .trace").nth(2).locator(".point").nth(number).bounding_box()
        page.mouse.move(box["x"] + 2, box["y"] + 2, steps=3)
        page.wait_for_timeout(300)
        page.mouse.click(box["x"] + 3, box["y"] + 3)
        settle(page)

    changed_by(lambda: click_dot(10))
    changed_by(lambda: click_dot(900))
    changed_by(lambda: press(page, "Moment", "End"))
    changed_by(lambda: page.get_by_role("button", name="Play").first.click())
    changed_by(lambda: None)
    page.get_by_role("button", name="Pause").first.click()
    expect(page.get_by_role("button", name="Play").first).to_be_visible()


def test_every_view_draws(visit):
    page = visit("/attractor")
    for tab, charts in (("Components", 3), ("Errors", 5), ("Sensitivity", 4)):
        page.get_by_role("tab", name=tab).click()
        expect(page.locator(".js-plotly-plot")).to_have_count(charts)
        expect(page.get_by_test_id("stException")).to_have_count(0)
