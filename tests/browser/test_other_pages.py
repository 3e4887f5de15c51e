import tomllib

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from windlab.ui.frame import PAGES


@pytest.mark.parametrize(("name", "title"), [page[:2] for page in PAGES])
def test_every_page_works_as_the_first_of_a_new_server(browser, name, title, tmp_path):
    with driver.server(("windlab", "app"), folder=tmp_path) as url:
        page = driver.visit(browser, f"{url}/{name}")
        expect(page.locator(".js-plotly-plot").first).to_be_visible(timeout=30_000)
        expect(page).to_have_title(title)
        expect(page.get_by_test_id("stTopNavLink")).to_have_count(len(PAGES))
        expect(page.get_by_test_id("stException")).to_have_count(0)
        requested = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
        assert all(address.startswith(url) for address in requested)
        page.context.close()


def test_the_server_is_private_and_quiet():
    config = tomllib.loads((driver.ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert not config["server"]["showEmailPrompt"] and not config["browser"]["gatherUsageStats"]


def test_now_moves_only_the_whole_record_bands(visit):
    page = visit("/wavelets")
    before = page.locator(".st-key-bands_published p").first.inner_text()
    driver.press(page, "Now", "ArrowRight", 3)
    expect(page.locator(".st-key-bands_published p").first).not_to_have_text(before)
    expect(page.locator(".st-key-bands_causal")).to_contain_text("leaves their past alone")
    expect(page.get_by_test_id("stTable").get_by_text("Random noise")).to_have_count(2)
