"""Starting the dashboard on loopback and driving it in Chromium. Shared by the browser tests and a benchmark."""

import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, sync_playwright

from windlab.ui.state.navigation import MENU

ROOT = Path(__file__).resolve().parents[2]
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextmanager
def server(
    command: Sequence[str] = ("streamlit", "run", "app.py"), folder: Path = ROOT, python: str = sys.executable
) -> Iterator[str]:
    """A freshly started dashboard; yields its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = ["--server.port", str(port), "--server.headless", "true"]
    process = subprocess.Popen([python, "-m", *command, *flags], cwd=folder, stdin=subprocess.DEVNULL)
    url = f"http://127.0.0.1:{port}"
    try:
        for _ in range(300):
            try:
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}/_stcore/health").close()
                break
            except OSError:
                time.sleep(0.1)
        yield url
    finally:
        process.terminate()
        process.wait()


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        yield browser
        browser.close()


def visit(browser: Browser, url: str, *, dark: bool = False, still: bool = False) -> Page:
    """A new visitor on a 1366×768 screen, once the page is complete. One who is `still` asks for reduced motion."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, color_scheme="dark" if dark else "light")
    context.set_default_timeout(30_000)
    page = context.new_page()
    page.emulate_media(reduced_motion="reduce" if still else None)
    page.goto(url)
    _loaded(page)
    return page


def settle(page: Page) -> None:
    """Wait until the script has been idle for a moment."""
    page.evaluate(
        """() => new Promise(done => {
            let busyAt = performance.now();
            const timer = setInterval(() => {
                const idle = document.querySelector('[data-test-script-state="notRunning"]');
                if (!idle || document.querySelector('[data-testid="stSkeleton"]')) busyAt = performance.now();
                if (performance.now() - busyAt > 500) { clearInterval(timer); done(); }
            }, 20);
        })"""
    )


def count_reruns(page: Page) -> Callable[[], int]:
    """A function that tells how often the script has started since this call."""
    page.evaluate(
        """() => {
            const name = "data-test-script-state";
            window.reruns = 0;
            new MutationObserver(changes => {
                window.reruns += changes.filter(change => change.oldValue === "notRunning").length;
            }).observe(document.querySelector(`[${name}]`), {attributeFilter: [name], attributeOldValue: true});
        }"""
    )
    return lambda: int(page.evaluate("window.reruns"))


def score(page: Page, name: str = "nrmse") -> Locator:
    return page.locator(f'.st-key-score_{name} [data-testid="stMetricValue"]')


def answer(page: Page) -> Locator:
    return page.locator(".st-key-answer").first


def slider(page: Page, label: str) -> Locator:
    return page.get_by_role("slider", name=re.compile(f"^{re.escape(label)}")).first


def click(page: Page, text: str) -> None:
    page.get_by_text(text, exact=True).filter(visible=True).first.click()
    settle(page)


def open_more(page: Page) -> None:
    if not page.locator(".st-key-more input").is_checked():
        click(page, "More settings")


def go(page: Page, title: str, *, wait: bool = True) -> None:
    """Change pages through the menu, and `wait` until the new one is complete."""
    group = next(group for group, pages in MENU.items() if title in (entry[1] for entry in pages))
    page.get_by_test_id("stTopNavSection").filter(has_text=group).filter(visible=True).first.click()
    page.get_by_test_id("stTopNavPopover").get_by_text(title, exact=True).click()
    page.wait_for_function("title => document.title.startsWith(title)", arg=title)
    if wait:
        settle(page)


def back(page: Page) -> None:
    page.go_back()
    _loaded(page)


def reload(page: Page) -> None:
    page.reload()
    _loaded(page)


def _loaded(page: Page) -> None:
    page.locator("h1").wait_for()
    settle(page)


def press(page: Page, label: str, key: str, times: int = 1) -> None:
    """Move a slider with the keyboard."""
    for _ in range(times):
        slider(page, label).press(key)
    settle(page)
