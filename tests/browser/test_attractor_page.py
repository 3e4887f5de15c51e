from playwright.sync_api import expect

from tests.browser.driver import count_reruns, settle, slider


def test_a_moment_is_chosen_by_click_or_slider_and_plays_without_the_server(visit):
    page = visit("/attractor?analog_step=180min&neighbours=5")
    neighbours, now = page.locator(".neighbours"), page.locator(".now")

    def changed_by(action):
        before = neighbours.inner_text()
        action()
        expect(neighbours).not_to_have_text(before)
        expect(neighbours).to_contain_text("The nearest of")

    changed_by(lambda: page.locator(".orbit").click(position={"x": 200, "y": 130}))
    changed_by(lambda: slider(page, "Moment").press("Home"))
    settle(page)
    assert "moment=2015-05-02T00" in page.url
    reruns = count_reruns(page)
    changed_by(page.get_by_role("button", name="Play").click)
    changed_by(lambda: None)
    assert reruns() == 0
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    stopped = now.inner_text()
    page.get_by_text("3-D", exact=True).click()
    expect(page.get_by_role("img", name="in three dimensions")).to_be_visible()
    settle(page)
    assert now.inner_text() == stopped and "moment=2015-05-02T00" not in page.url
