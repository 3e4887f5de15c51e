import ast
import tomllib

import pytest
from playwright.sync_api import expect

import windlab
from tests.browser import driver
from windlab.models.presets import NETWORK_ALONE
from windlab.ui.state.navigation import MENU, PAGES, script


def test_a_link_works_as_the_first_visit_to_a_new_server(browser, farm, tmp_path):
    model = NETWORK_ALONE.replace(leak_rate=0.4)
    expected = windlab.backtest(farm, model, sites="R80711", lead="3h", end="2014-02-28").nrmse
    with driver.server(("windlab", "app"), folder=tmp_path) as url:
        page = driver.visit(browser, f"{url}/forecast?leak_rate=0.4&sites=R80711&period=2014-01-01,2014-02-28")
        expect(page.get_by_test_id("stMain")).to_contain_text(f"{expected:.4f}")
        expect(page).to_have_title("Forecast · windlab")
        expect(page.get_by_test_id("stTopNavSection").filter(visible=True)).to_have_count(len(MENU))
        expect(page.get_by_test_id("stException")).to_have_count(0)
        requested = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
        assert all(address.startswith(url) for address in requested)
        page.context.close()


@pytest.mark.parametrize("name", [name for name, *_ in PAGES])
def test_every_page_first_makes_sure_of_its_frame(name):
    body = ast.parse(script(name).read_text(encoding="utf-8")).body
    declarations = ast.Import | ast.ImportFrom | ast.Assign | ast.AnnAssign
    calls = [ast.unparse(node) for node in body[1:] if not isinstance(node, declarations)]
    assert calls[0] == "frame.open_page()"


def test_the_server_is_private_and_quiet():
    config = tomllib.loads((driver.ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert not config["server"]["showEmailPrompt"] and not config["browser"]["gatherUsageStats"]


def test_a_comparison_shows_its_quick_models_first_and_can_be_stopped(browser, url):
    page = browser.new_page()
    page.goto(f"{url}/compare?models=linear,boosting&more_models=mlp,grnn")
    expect(page.get_by_text("So far:")).to_be_visible()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").first.click()
    expect(page.get_by_role("button", name="Go on with")).to_be_visible()
    expect(page.locator(".st-key-picture")).to_contain_text("Linear")
    page.close()
