"""Fifty visitors moving a slider on the opening screen, against one alone; one beside long work.

python -m benchmarks.load [unlike|alike|beside ...]
"""

import os
import random
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import windlab
from benchmarks.measure import describe_machine
from benchmarks.visitors import Visitor, connected, open_page, server_gigabytes, visit
from tests.browser.driver import server
from windlab.models.presets import NETWORK_ALONE

VISITORS, SECONDS, _CHECKED = 50, 45, 40
#: Where the slider stops, as in a class, whose requests repeat. And values so fine that no two are alike.
STOPS = [radius for step in range(1, 31) if (radius := step / 20) != NETWORK_ALONE.spectral_radius]
UNLIKE = [step / 10_000 for step in range(3100, 9500) if step % 500]


def own_radii(number: int) -> list[float]:
    return UNLIKE[number :: VISITORS + 4]


def wait_alone(url: str) -> float:
    return statistics.median(visit(url, 100, 25, own_radii(VISITORS)).waits)


def wrong_scores(visitors: list[Visitor]) -> int:
    """A sample of what the visitors saw, against the library."""
    data, wrong = windlab.load("la-haute-borne"), 0
    for radius, shown in random.Random(0).sample([sight for visitor in visitors for sight in visitor.seen], _CHECKED):
        result = windlab.backtest(data, NETWORK_ALONE.replace(spectral_radius=radius), lead=18, end="2014-12-31")
        wrong += abs(result.nrmse - float(shown)) > 6e-5
    return wrong


def crowd(url: str, radii: list[list[float]], pause: float) -> tuple[list[Visitor], float, float]:
    """The visitors, their median wait, and the scores that they got each second."""
    with ThreadPoolExecutor(VISITORS) as pool:
        running, memory = (
            [pool.submit(visit, url, number, SECONDS, own, 1, pause) for number, own in enumerate(radii)],
            [],
        )
        while not all(future.done() for future in running):
            memory.append(server_gigabytes())
            time.sleep(0.5)
    visitors = [future.result() for future in running]
    wait = statistics.median(wait for visitor in visitors for wait in visitor.waits)
    begin, end = max(visitor.answered[0] for visitor in visitors), min(visitor.answered[-1] for visitor in visitors)
    rate = sum(begin < moment <= end for visitor in visitors for moment in visitor.answered) / (end - begin)
    print(f"  {rate:.1f} scores a second while all are there, after {wait:.2f} s. At most {max(memory):.2f} GB.")
    return visitors, wait, rate


def unlike() -> None:
    """They pause for only a second, so that the server is never idle."""
    radii = [own_radii(number) for number in range(VISITORS)]
    print("Fifty visitors whose requests all differ:")
    with server() as url:
        visitors, *_ = crowd(url, radii, pause=1)
    print(f"  {wrong_scores(visitors)} of {_CHECKED} sampled scores differ from the library's.")


def alike() -> None:
    print("Fifty visitors on the slider's own stops:")
    with server() as url:
        alone = wait_alone(url)
        _, wait, _ = crowd(url, [STOPS] * VISITORS, pause=5)
    print(f"  That is {wait / alone:.1f} times the wait of one alone who trains at every move.")


def beside() -> None:
    with server() as url:
        alone = wait_alone(url)
        dragged = statistics.median(visit(url, 101, 15, own_radii(VISITORS + 1), drag=20).waits)
        print(f"One visitor waits {alone:.2f} s; after dragging through 20 values, {dragged / alone:.1f} times as long")
        with connected(url) as socket:
            open_page(socket, "compare", "period=,")
            waits = visit(url, 102, 20, own_radii(VISITORS + 2)).waits
        print(f"Beside another's long comparison, {statistics.median(waits) / alone:.1f} times as long")
        with ExitStack() as sockets:
            for seed in range(4):
                query = f"data=simulated-grid&period=,&units=1000&readout=pseudo-inverse&seed={seed}"
                open_page(sockets.enter_context(connected(url)), "", query)
            waits, memory = visit(url, 103, 40, own_radii(VISITORS + 3)).waits, server_gigabytes()
        ratios = ", ".join(f"{wait / alone:.1f}" for wait in sorted(waits))
        print(f"Beside four heavy visitors, {ratios} times as long, with {memory:.2f} GB in use")


if __name__ == "__main__":
    print(describe_machine())
    parts = {part.__name__: part for part in (unlike, alike, beside)}
    with tempfile.TemporaryDirectory() as os.environ["WINDLAB_CACHE"]:
        for name in sys.argv[1:] or parts:
            parts[name]()
