import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.services import serving

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    if driver.CHROMIUM is None:
        reason = "browser tests need Chromium on PATH"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def services():
    with serving() as services:
        yield services


@pytest.fixture(scope="package")
def url(browser, services):
    with ExitStack() as running:
        with pytest.MonkeyPatch.context() as patch:  # for the server alone
            patch.setenv("WINDLAB_BASE_URL", services.url)
            url = running.enter_context(driver.server())
        yield url


@pytest.fixture(scope="package")
def dutch_url(browser, dutch_cache):
    """A second server, which opens on the Dutch grid."""
    with ExitStack() as running:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("WINDLAB_CACHE", dutch_cache)
            url = running.enter_context(driver.server())
        yield url


@pytest.fixture
def visit(browser, request):
    """Open a page as a new visitor. The test fails if it ends on an uncaught error."""
    pages = []

    def visit(path="", dutch=False, **preferences):
        pages.append(
            driver.visit(browser, request.getfixturevalue("dutch_url" if dutch else "url") + path, **preferences)
        )
        return pages[-1]

    yield visit
    crashed = [page.get_by_test_id("stException").count() for page in pages]
    for page in pages:
        page.context.close()
    assert not any(crashed)
