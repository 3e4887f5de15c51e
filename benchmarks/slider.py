"""In Chromium: the wait from a slider move to the new score, against the same move with the result cached.

python -m benchmarks.slider
"""

import statistics

from playwright.sync_api import Page

from benchmarks.measure import describe_machine
from tests.browser.driver import chromium, click, server, settle, slider, visit

MOVES = 9
_WATCH = """() => {
    const read = () => document.querySelector('.st-key-score_nrmse [data-testid="stMetricValue"]').textContent;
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


def waits(page: Page, label: str, key: str) -> list[float]:
    """Milliseconds for each of several moves. A move that leaves the score's digits unchanged cannot be timed."""
    times = []
    for _ in range(MOVES):
        page.evaluate(_WATCH)
        slider(page, label).press(key)
        times.append(page.evaluate("window.waited"))
        settle(page)
    return [time for time in times if time is not None]


def main() -> None:
    print(describe_machine())
    fresh, cached = list[float](), list[float]()
    with server() as url, chromium() as browser:
        page = visit(browser, url)
        click(page, "Simulated")
        for label, out, back in (
            ("Spectral radius", "ArrowRight", "ArrowLeft"),
            ("Input scale", "PageUp", "PageDown"),
        ):
            fresh += waits(page, label, out)
            cached += waits(page, label, back)  # through the same values
    slow, fast = statistics.median(fresh), statistics.median(cached)
    print(f"Retrained: {slow:.0f} ms ({len(fresh)} moves). Cached: {fast:.0f} ms. Ratio: {slow / fast:.2f}")


if __name__ == "__main__":
    main()
