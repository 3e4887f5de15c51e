"""In Chromium: the live network's frames a second while a slider is dragged, and the reruns that the drag causes.

python -m benchmarks.live_network
"""

from itertools import pairwise

from playwright.sync_api import Page

from benchmarks.measure import describe_machine
from tests.browser.driver import chromium, count_reruns, go, server, settle, visit

SWEEPS, MOVES_PER_SWEEP = 12, 20
#: The slider's number is written in the frame that shows the readout solved for it.
_WATCH = """number => {
    window.solvedAt = [];
    new MutationObserver(() => window.solvedAt.push(performance.now())).observe(number, {childList: true});
}"""


def drag(page: Page) -> tuple[float, float, int, int]:
    """Frames a second, the longest wait between two in milliseconds, and the reruns before and after letting go."""
    box = page.locator("input[name=spectral_radius]").bounding_box()
    assert box is not None
    middle, ends = box["y"] + box["height"] / 2, (box["x"] + 0.1 * box["width"], box["x"] + 0.9 * box["width"])
    reruns = count_reruns(page)
    page.mouse.move(ends[0], middle)
    page.mouse.down()
    page.locator("b.spectral_radius").evaluate(_WATCH)
    for sweep in range(1, SWEEPS + 1):
        page.mouse.move(ends[sweep % 2], middle, steps=MOVES_PER_SWEEP)
    times, during = page.evaluate("window.solvedAt"), reruns()
    page.mouse.up()
    settle(page)
    longest = max(later - earlier for earlier, later in pairwise(times))
    return 1000 * (len(times) - 1) / (times[-1] - times[0]), longest, during, reruns() - during


def main() -> None:
    print(describe_machine())
    with server() as url, chromium() as browser:
        page = visit(browser, url)
        go(page, "Reservoir")
        rate, longest, during, after = drag(page)
    print(f"{rate:.0f} retrained frames a second, at most {longest:.0f} ms apart")
    print(f"Reruns: {during} during the drag, and {after} on release")


if __name__ == "__main__":
    main()
