"""Each page's wait for its first real result, a chart, on a server that has just started: against the Forecast page's.

python -m benchmarks.first_load
"""

import time

from benchmarks.measure import describe_machine
from benchmarks.visitors import connected, next_message, open_page
from tests.browser.driver import server
from windlab.ui.state.navigation import PAGES


def first_chart(page: str) -> float:
    with server() as url, connected(url) as socket:
        start = time.perf_counter()
        open_page(socket, "" if page == PAGES[0][0] else page)
        pictures = ("code",) if page == "learn" else ("plotly_chart", "bidi_component")
        while next_message(socket).delta.new_element.WhichOneof("type") not in pictures:
            pass
        return time.perf_counter() - start


def main() -> None:
    print(describe_machine())
    took = {name: first_chart(name) for name, *_ in PAGES}
    for name, seconds in took.items():
        print(f"{name:12} {seconds:5.1f} s {seconds / took[PAGES[0][0]]:4.1f}x")


if __name__ == "__main__":
    main()
