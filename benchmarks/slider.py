"""In Chromium: the wait from a slider move to the new score.

python -m benchmarks.slider
"""

import statistics

from playwright.sync_api import Page

from benchmarks.measure import describe_machine
from tests.browser.driver import chromium, server, settle, slider, visit

MOVES = 12
#: It stops at the first change of any score.
_WATCH = """() => {
    const scores = document.querySelector('.st-key-in_shares') ? '.st-key-in_shares' : '.st-key-answer';
    const read = () => [...document.querySelectorAll(scores)].map(it => it.textContent).join();
    const before = read();
    window.waited = new Promise(done => document.addEventListener('keydown', () => {
        const start = performance.now();
        const watcher = new MutationObserver(() => {
            if (read() !== before) { watcher.disconnect(); done(performance.now() - start); }
        });
        watcher.observe(document.body, {subtree: true, childList: true, characterData: true});
        setTimeout(() => done(null), 2000);
    }, {once: true, capture: true}));
}"""


def wait(page: Page, key: str) -> float | None:
    """In milliseconds. A move that leaves the digits unchanged cannot be timed."""
    page.evaluate(_WATCH)
    slider(page, "Input scale").press(key)
    waited: float | None = page.evaluate("window.waited")
    return waited


def main() -> None:
    print(describe_machine())
    waits: dict[str, list[float | None]] = {
        phase: [] for phase in ("idle", "during other work", "cached", "Playground")
    }
    with server() as url, chromium() as browser:
        forecast, playground = visit(browser, url), visit(browser, f"{url}/playground")
        for _ in range(MOVES):
            waits["idle"].append(wait(forecast, "ArrowRight"))
            forecast.wait_for_timeout(700)  # the charts below are being worked out
            waits["during other work"].append(wait(forecast, "ArrowRight"))
            settle(forecast)
            waits["Playground"].append(wait(playground, "ArrowRight"))
            settle(playground)
        for _ in range(MOVES):
            waits["cached"].append(wait(forecast, "ArrowLeft"))
            settle(forecast)
    medians = {name: statistics.median(filter(None, times)) for name, times in waits.items()}
    for name, median in medians.items():
        print(f"{name}: {median:.0f} ms, {median / medians['idle']:.2f} times the Forecast page when idle")


if __name__ == "__main__":
    main()
