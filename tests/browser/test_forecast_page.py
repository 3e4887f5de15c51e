import pytest
from playwright.sync_api import expect

import windlab
from tests.browser.driver import click, go, open_more, press, reload, score, settle, slider
from windlab.models.presets import NETWORK_ALONE
from windlab.ui.state.held_recipe import MAIN_SLIDERS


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


CONTROLS_IN_VIEW = """() => [...document.querySelectorAll(
    'button, a[href], input, select, [role=slider], [role=tab], summary, [data-testid=stTopNavSection]'
)].filter(control => !control.disabled && !control.parentElement.closest('button, [data-testid=stTopNavSection]'))
  .filter(control => (control.matches('input') ? control.parentElement : control)
      .checkVisibility({visibilityProperty: true, opacityProperty: true}))
  .filter(control => control.getBoundingClientRect().width && control.getBoundingClientRect().top < innerHeight)
  .map(control => control.ariaLabel || control.textContent)
  .filter(name => name !== 'Skip to main content')"""


@pytest.mark.parametrize("dutch", [False, True])
def test_the_first_screen_holds_the_card_in_at_most_30_controls(visit, farm, dutch):
    page = visit(dutch=dutch)
    if not dutch:
        shows(page, farm, NETWORK_ALONE, lead=18)
    controls = page.evaluate(CONTROLS_IN_VIEW)
    assert 25 < len(controls) <= 30, controls
    for key in ("answer", "site_grid", "feature_groups", "levels", "lead", *MAIN_SLIDERS, "picture"):
        expect(page.locator(f".st-key-{key}")).to_be_in_viewport(ratio=1)
    box = chart(page).bounding_box()
    assert box["width"] * box["height"] > 1366 * 768 / 3


def test_on_a_phone_the_answer_comes_first(browser, url):
    page = browser.new_page(viewport={"width": 390, "height": 844})
    page.goto(url)
    expect(page.locator(".st-key-answer")).to_be_in_viewport(ratio=1)
    expect(chart(page)).to_be_in_viewport()
    expect(page.locator(".st-key-site_grid")).not_to_be_in_viewport()
    page.close()


def test_a_lesson_marks_one_control_hides_the_rest_and_outlasts_a_reload(visit):
    page = visit("/learn", dutch=True)
    page.locator(".st-key-lesson_12 button").click()
    card, radius = page.locator(".st-key-lesson"), page.locator(".st-key-explained_spectral_radius")
    card.get_by_role("button", name="More").click()
    expect(radius).to_have_css("outline-style", "solid")
    expect(page.locator(".st-key-leak_rate")).to_be_hidden()
    reload(page)
    expect(card).to_contain_text("Your guess")
    press(page, "Spectral radius", "PageUp", 4)
    expect(card).to_contain_text(f"to {score(page, 'gain').text_content()}")
    expect(radius).to_have_css("outline-style", "none")


def test_a_tooltip_does_not_stay_over_what_a_click_has_changed(visit):
    page = visit("/ensemble?units=20&period=2014-01-01,2014-02-28&ensemble_tab=5")
    button = page.get_by_role("button", name="Search", exact=True).first
    button.hover()
    expect(page.get_by_test_id("stTooltipContent")).to_be_visible()
    page.mouse.down()
    expect(page.get_by_test_id("stTooltipContent")).to_be_hidden()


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
    open_more(page)
    click(page, "Network alone")
    shows(page, farm, NETWORK_ALONE, lead=22)


def test_dragging_zooms_from_the_whole_period_to_single_readings(visit):
    page = visit("/?units=20")
    open_more(page)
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
    chart(page, "edge_of_chaos").wait_for()  # the last to be drawn; until then, the map's squares may be replaced
    chart(page, "response_map").scroll_into_view_if_needed()
    chart(page, "response_map").locator(".point").nth(8).click(force=True)
    expect(slider(page, "Spectral radius")).to_have_value("0.3")
    expect(slider(page, "Leak rate")).to_have_value("0.2")
