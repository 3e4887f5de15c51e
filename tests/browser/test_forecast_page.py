import pytest
from playwright.sync_api import expect

import windlab
from tests.browser.driver import click, go, press, score, settle, slider
from windlab.models.presets import NETWORK_ALONE
from windlab.ui.widgets.panels import MAIN_SLIDERS


def shows(page, data, model, **arguments):
    """The page's score is the library's for the first year."""
    result = windlab.backtest(data, model, end=f"{data.start.year}-12-31", **arguments)
    expect(score(page)).to_have_text(f"{result.nrmse:.4f}")
    expect(score(page, "persistence")).to_have_text(f"{result.persistence_nrmse:.4f}")


def chart(page, key="zoom_chart"):
    return page.locator(f'[class*="st-key-{key}"] .js-plotly-plot').first


def drawn(page, key):
    return chart(page, key).evaluate("plot => plot._fullData.map(line => Array.from(line.y).join()).join()")


def plotted_points(page):
    return chart(page).evaluate("plot => plot._fullData[0].x.length")


def test_it_opens_on_a_result_that_fits_the_screen(visit, farm):
    page = visit()
    shows(page, farm, NETWORK_ALONE, lead=18)
    pictures = (chart(page, key) for key in ("zoom_chart", *(f"{name}_curve" for name in MAIN_SLIDERS)))
    for part in (score(page, "gain"), *(page.locator(f".st-key-{key}") for key in ("site_grid", "levels")), *pictures):
        expect(part).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("smaller than that of persistence")).to_be_in_viewport()


@pytest.mark.slow
def test_sliders_retrain_and_survive_a_page_change(visit, farm):
    page = visit("/?data=la-haute-borne")
    press(page, "Spectral radius", "ArrowRight", 4)
    press(page, "Lead", "ArrowRight", 4)
    moved = NETWORK_ALONE.replace(spectral_radius=0.5)
    shows(page, farm, moved, lead=22)
    go(page, "Wavelets")
    one_step = windlab.backtest(farm, moved, end="2014-12-31")
    expect(page.get_by_test_id("stTable")).to_contain_text(f"{one_step.nrmse:.4f}")
    go(page, "Forecast")
    shows(page, farm, moved, lead=22)
    click(page, "Network alone")
    shows(page, farm, NETWORK_ALONE, lead=22)


def test_dragging_zooms_from_the_whole_period_to_single_readings(visit):
    page = visit("/?units=20")
    click(page, "Whole period")
    assert plotted_points(page) > 2000
    for _ in range(2):
        box = chart(page).bounding_box()
        page.mouse.move(box["x"] + 400, box["y"] + 150)
        page.mouse.down()
        page.mouse.move(box["x"] + 440, box["y"] + 160, steps=4)
        page.mouse.up()
        settle(page)
    times = chart(page).evaluate("plot => Array.from(plot._fullData[0].x)")
    assert times[1] - times[0] == 600_000 and len(times) < 400


@pytest.mark.parametrize(
    ("path", "labels", "pictures"),
    [
        ("/?period=2014-01-01,2014-02-28&units=50", ["Lead"], ["zoom_chart"]),
        ("/playground", ["Units"], ["free_time", "free_portrait"]),
    ],
)
def test_each_slider_changes_the_picture_from_end_to_end(visit, path, labels, pictures):
    page = visit(path)
    for label in ["Spectral radius", "Leak rate", "Input scale", *labels]:
        press(page, label, "Home")
        low = [drawn(page, key) for key in pictures]
        press(page, label, "End")
        assert all(drawn(page, key) != before for key, before in zip(pictures, low, strict=True)), label


def test_a_click_on_the_map_moves_both_sliders(visit):
    page = visit("/?period=2014-01-01,2014-02-28&units=20&forecast_tab=3")
    square = chart(page, "response_map").locator(".point").nth(8)
    square.scroll_into_view_if_needed()
    square.click(force=True)
    expect(slider(page, "Spectral radius")).to_have_value("0.3")
    expect(slider(page, "Leak rate")).to_have_value("0.2")
