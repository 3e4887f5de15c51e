"""From the bare address and through the menu, each page makes its point, and nothing that was chosen is lost."""

import re

import pytest
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg

from tests.browser import driver
from tests.browser.driver import answer, back, click, go, press, reload, score
from tests.browser.test_data_page import SPEEDS, drop, wind


def percentages(page):
    return [float(number) for number in re.findall(r"([+-]?[\d.]+)%", answer(page).inner_text())]


def says(page, title, pattern):
    """Go to a page, and give the numbers in its answer as soon as that has this form."""
    go(page, title, wait=False)
    expect(answer(page)).to_contain_text(re.compile(pattern), timeout=120_000)
    return re.search(pattern, answer(page).inner_text()).groups()


@pytest.mark.parametrize(
    "dutch", [pytest.param(False, marks=pytest.mark.slow), True], ids=["empty cache", "Dutch grid"]
)
def test_each_page_s_claim_holds(visit, dutch):
    page = visit(dutch=dutch)
    site, step = ("Marknesse", "1 h") if dutch else ("R80711", "10 min")
    expect(page.get_by_text("windlab", exact=True)).to_be_in_viewport()
    expect(answer(page)).to_contain_text(f"3 h ahead at {site}")
    nrmse, persistence = (score(page, name).inner_text() for name in ("nrmse", "persistence"))
    gain = re.search(r"gain of ([-+\d.]+)%", page.locator(".st-key-in_shares").inner_text())[1]
    assert 100 - 100 * float(nrmse) / float(persistence) == pytest.approx(float(gain), abs=0.1)
    memory = page.get_by_text("The network remembers").locator("strong").inner_text()

    says(page, "Reservoir", "Only that sum is trained")
    click(page, "The Forecast page's, opened up")
    expect(answer(page)).to_contain_text(re.compile(f"remembers {memory} of wind.*NRMSE {nrmse}"))
    says(page, "What-if", "If we never had")
    expect(score(page, "baseline")).to_have_text(nrmse)
    assert says(page, "Data", r"(\d) sites.*every (\d+ \w+)") == ("9" if dutch else "4", step)
    says(page, "Wavelets", f"{step} ahead, with bands")
    driver.open_more(page)
    weak = page.get_by_text("the network alone is too weak")
    if dutch:  # the stand-in has only 100 days
        expect(weak).to_be_visible()
        click(page, "Best forecast")
    expect(weak).to_have_count(0)
    published, on_noise, causal = percentages(page)
    assert min(published, on_noise) > max(causal, 0) + 20
    click(page, "Network alone")
    assert int(says(page, "Ensemble", r"random wiring, it holds (\d+)%")[0]) < 50
    click(page, "4. The weather")
    expect(answer(page)).to_contain_text(re.compile(r"past errors, it holds (8\d|9[0-6])%"))
    says(page, "Attractor", r"most similar past moments .* (better|worse)")
    says(page, "Playground", "keeps to the butterfly")
    says(page, "Clusters", "So far|whole method")
    says(page, "Study", f"{site}")
    go(page, "Compare", wait=False)
    expect(page.get_by_text("More models")).to_be_visible()
    if not dutch:  # on a year of ten-minute rows, these take most of a minute
        for model in ("Blend", "Gradient boosting"):
            page.get_by_test_id("stSidebar").get_by_role("button", name=model, exact=True).click()
    expect(answer(page)).to_contain_text(re.compile("3 h ahead.*[Uu]se "), timeout=120_000)
    says(page, "Next hours", f"expect a wind speed of .* at {site}")
    says(page, "Lessons", "Start with the first")
    says(page, "Forecast", "3 h ahead")
    expect(score(page)).to_have_text(nrmse)


def test_one_back_returns_to_the_same_run_and_a_reload_keeps_the_pins(visit):
    page = visit(dutch=True)
    opening = score(page).inner_text()
    click(page, "Pin this run")
    press(page, "Lead", "ArrowRight")
    moved, address = score(page).inner_text(), page.url
    for reloading in (False, True):
        go(page, "Reservoir")
        if reloading:
            reload(page)
        back(page)
        assert (score(page).inner_text(), page.url) == (moved, address)
    expect(page.get_by_test_id("stTable").first).to_contain_text(opening)
    back(page)
    assert score(page).inner_text() == opening != moved
    assert not visit(dutch=True).get_by_text("Pinned runs").count()


@pytest.mark.slow
def test_back_undoes_a_correction_and_another_file_of_the_name_is_offered_it(visit):
    page = visit("/data")
    drop(page, wind())
    before = answer(page).inner_text()
    click(page, "Correct the times, the sites or the file's format")
    click(page, "File format and period")
    page.get_by_role("textbox", name="First time").fill("2021-01-02")
    page.keyboard.press("Enter")
    expect(answer(page)).to_contain_text("2021-01-02")
    driver.settle(page)
    back(page)
    expect(answer(page)).to_have_text(before)
    page.go_forward()
    expect(answer(page)).to_contain_text("2021-01-02")
    drop(page, wind(SPEEDS + 1))
    expect(answer(page)).to_have_text(before)
    click(page, "Use those corrections")
    expect(answer(page)).to_contain_text("2021-01-02")


@pytest.mark.slow
def test_two_tabs_keep_their_own_files_until_either_forgets_them(visit):
    page = visit("/data")
    drop(page, wind(), "first.csv")
    other = page.context.new_page()
    other.goto(page.url)
    expect(answer(other)).to_contain_text("first.csv")
    drop(other, wind(SPEEDS + 1), "second.csv")
    reload(page)
    expect(answer(page)).to_contain_text("first.csv")
    click(page, "Forget my files")
    click(other, "Forecast this")
    expect(other.get_by_test_id("stApp")).not_to_contain_text(re.compile("Yours|second.csv"))


@pytest.mark.slow
def test_a_download_of_the_previous_run_cannot_be_started(visit):
    page, downloads = visit("/next?hours=6"), []
    page.on("download", downloads.append)
    driver.slider(page, "Hours ahead").press("End")
    stale = '[data-stale="true"] [data-testid="stDownloadButton"] button'
    page.wait_for_function(
        f"document.querySelector('{stale}')?.click() === undefined && document.querySelector('{stale}')"
    )
    driver.settle(page)
    with page.expect_download():
        page.get_by_role("button", name="The next hours (CSV)").click()
    assert [len(download.path().read_text().splitlines()) for download in downloads] == [
        1 + 144
    ]  # not the 36 from before


def test_no_message_is_left_to_the_browser_s_cache(visit):
    """A reference to one that the browser has just dropped would end the page."""
    page, asked = visit("/playground", dutch=True), []
    page.on("websocket", lambda socket: socket.on("framesent", asked.append))
    reload(page)
    for key in ["ArrowLeft", "ArrowRight"] * 4:
        driver.slider(page, "Units").press(key, delay=250)
    driver.settle(page)
    assert len(asked) > 2 and not any(BackMsg.FromString(sent).rerun_script.cached_message_hashes for sent in asked)
