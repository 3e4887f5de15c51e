from playwright.sync_api import expect

from tests.browser.driver import click, press, settle


def test_a_moment_is_chosen_by_click_slider_or_play(visit):
    page = visit("/attractor?analog_step=180min&neighbours=5")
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
    changed_by(lambda: press(page, "Moment", "End"))
    changed_by(lambda: page.get_by_text("Play", exact=True).click())
    changed_by(lambda: None)
    click(page, "Play")
    expect(page.get_by_role("switch", name="Play")).not_to_be_checked()
    click(page, "3-D")
    expect(page.locator(".gl-container canvas").first).to_be_visible()
