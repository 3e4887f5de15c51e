"""The tabs below the first screen, whose sliders are drawn last, with Back and a reload."""

from playwright.sync_api import expect

from tests.browser import driver

SHORT = "?period=2014-01-01,2014-02-28&units=20"


def test_the_stretch_is_kept_in_the_address_and_leaves_the_headline_alone(visit):
    page = visit(f"/{SHORT}")
    headline, words = driver.answer(page).inner_text(), page.locator(".st-key-stretch_words")
    driver.click(page, "Worst misses")
    expect(page.locator(".st-key-run_up")).to_contain_text("R80721")
    expect(page.locator(".st-key-miss_grid")).to_contain_text("R80721")
    driver.click(page, "Flattened peaks")
    for _ in range(2):
        driver.press(page, "Stretch the forecast", "ArrowRight")
    expect(words).to_contain_text("At 1.1 times")
    driver.back(page)
    expect(words).to_contain_text("At 1.05 times")
    driver.reload(page)
    expect(words).to_contain_text("At 1.05 times")
    assert driver.answer(page).inner_text() == headline


def test_the_slider_of_sites_changes_all_above_it(visit):
    page = visit(f"/ensemble{SHORT}&windows=2")
    before = driver.score(page).inner_text()
    driver.click(page, "Different sites")
    driver.press(page, "Sites left out", "End")
    expect(page.locator(".st-key-sites_words")).to_contain_text("With different sites")
    expect(driver.score(page)).not_to_have_text(before)
    driver.back(page)
    expect(driver.score(page)).to_have_text(before)
