import os

import pytest
from playwright.sync_api import expect

from tests.browser import driver

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    if driver.CHROMIUM is None:
        reason = "browser tests need Chromium on PATH"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def url(browser):
    with driver.server() as url:
        yield url


@pytest.fixture
def visit(browser, url):
    """Open a page as a new visitor. The test fails if it ends on an uncaught error."""
    pages = []

    def visit(path=""):
        pages.append(driver.visit(browser, url + path))
        return pages[-1]

    yield visit
    crashed = [page.get_by_test_id("stException").count() for page in pages]
    for page in pages:
        page.context.close()
    assert not any(crashed)
