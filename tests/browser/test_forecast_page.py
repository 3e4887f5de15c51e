from playwright.sync_api import expect

import windlab
from tests.browser.driver import click, press, score, settle
from windlab import ESN


def shows(page, data, model=None, **arguments):
    """The page's score is the library's for the first year."""
    result = windlab.backtest(data, model, end=f"{data.start.year}-12-31", **arguments)
    expect(score(page)).to_have_text(f"{result.nrmse:.4f}")
    expect(score(page, "persistence")).to_have_text(f"{result.persistence_nrmse:.4f}")


def plotted_points(page):
    return page.locator(".js-plotly-plot").first.evaluate("plot => plot._fullData[0].x.length")


def test_it_opens_on_a_result_that_fits_the_screen(visit, farm):
    page = visit()
    shows(page, farm)
    for part in (score(page, "gain"), page.locator(".js-plotly-plot").first, page.locator(".st-key-site_grid")):
        expect(part).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("smaller than that of persistence")).to_be_in_viewport()


def test_sliders_retrain_and_survive_a_page_change(visit, farm):
    page = visit()
    press(page, "Spectral radius", "ArrowRight", 4)
    press(page, "Lead", "ArrowRight", 4)
    shows(page, farm, ESN(spectral_radius=0.8), lead=5)
    click(page, "Wavelets")
    expect(page.get_by_text("network at R80711, 50 min ahead")).to_be_visible()
    click(page, "Forecast")
    shows(page, farm, ESN(spectral_radius=0.8), lead=5)
    click(page, "Defaults")
    shows(page, farm, lead=5)


def test_dragging_zooms_from_the_whole_period_to_single_readings(visit):
    page = visit()
    click(page, "Whole period")
    assert plotted_points(page) > 2000
    for _ in range(2):
        box = page.locator(".js-plotly-plot").first.bounding_box()
        page.mouse.move(box["x"] + 400, box["y"] + 150)
        page.mouse.down()
        page.mouse.move(box["x"] + 440, box["y"] + 160, steps=4)
        page.mouse.up()
        settle(page)
    times = page.locator(".js-plotly-plot").first.evaluate("plot => Array.from(plot._fullData[0].x)")
    assert times[1] - times[0] == 600_000 and len(times) < 200
