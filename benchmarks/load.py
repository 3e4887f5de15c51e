"""Fifty visitors moving a slider on the opening screen, against one alone; and one beside long work.

They speak the browser's protocol on loopback.

python -m benchmarks.load
"""

import os
import random
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from urllib.parse import parse_qs

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

import windlab
from benchmarks.measure import describe_machine
from tests.browser.driver import server
from windlab.models.tuned import NETWORK_ALONE

VISITORS, SECONDS = 50, 120
#: A visitor looks at each result for this many seconds.
PAUSE = 5.0
_CHECKED, _DEFAULT = 40, windlab.ESN().spectral_radius
#: Where the slider stops, as in a class, whose requests repeat. And values so fine that hardly any two are alike.
STOPS = [radius for step in range(1, 31) if (radius := step / 20) != NETWORK_ALONE.spectral_radius]
UNLIKE = [step / 10_000 for step in range(3100, 9500)]


def connected(url: str) -> ClientConnection:
    address = url.replace("http", "ws") + "/_stcore/stream"
    return connect(address, max_size=None, max_queue=None, proxy=None, ping_interval=None, compression=None).__enter__()


def next_message(socket: ClientConnection, timeout: float = 180) -> ForwardMsg:
    message: ForwardMsg = ForwardMsg.FromString(bytes(socket.recv(timeout, decode=False)))
    element = message.delta.new_element
    assert not element.HasField("exception") and element.alert.format != element.alert.ERROR, element
    return message


def open_page(socket: ClientConnection, page: str, query: str = "") -> None:
    message = BackMsg()
    message.rerun_script.page_name, message.rerun_script.query_string = page, query
    socket.send(message.SerializeToString())


@dataclass
class Visitor:
    socket: ClientConnection
    query: str = ""
    slider: str = ""
    waits: list[float] = field(default_factory=list)
    #: The spectral radius asked for, and the NRMSE shown.
    seen: list[tuple[float, str]] = field(default_factory=list)

    def receive(self, radius: float | None) -> float:
        """Read until the score for this radius is known to have come, and give the time at which it did."""
        score, shown_at = "", 0.0
        while True:
            message = next_message(self.socket)
            element = message.delta.new_element
            if element.slider.label == "Spectral radius":
                self.slider = element.slider.id
            if element.metric.label.startswith("ESN's NRMSE"):
                score, shown_at = element.metric.body, time.perf_counter()
                if radius is None:
                    return shown_at
            if message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
                if radius and float(parse_qs(self.query).get("spectral_radius", [_DEFAULT])[0]) == radius:
                    self.seen.append((radius, score))
                    return shown_at

    def look(self, until: float) -> None:
        with suppress(TimeoutError):
            while (left := until - time.perf_counter()) > 0:
                next_message(self.socket, left)

    def move(self, *radii: float) -> None:
        """Drag through the values, wait for the last one's score, and look at it."""
        for radius in radii:
            time.sleep(0.03)
            message = BackMsg()
            message.rerun_script.query_string = self.query
            message.rerun_script.widget_states.widgets.add(id=self.slider).double_array_value.data.append(radius)
            self.socket.send(message.SerializeToString())
        start = time.perf_counter()
        self.waits.append(self.receive(radii[-1]) - start)
        self.look(start + self.waits[-1] + PAUSE)


def visit(url: str, number: int, seconds: float, radii: list[float], drag: int = 1) -> Visitor:
    luck = random.Random(number)
    with connected(url) as socket:
        visitor = Visitor(socket)
        open_page(socket, "")
        visitor.look(visitor.receive(None) + luck.uniform(1, 1 + PAUSE))
        end = time.perf_counter() + seconds
        radii = luck.sample(radii, len(radii))
        while time.perf_counter() < end:
            visitor.move(*(radii.pop() for _ in range(drag)))
    return visitor


def wrong_scores(visitors: list[Visitor]) -> int:
    """A sample of what the visitors saw, against the library."""
    data, wrong = windlab.load("la-haute-borne"), 0
    for radius, shown in random.Random(0).sample([sight for visitor in visitors for sight in visitor.seen], _CHECKED):
        result = windlab.backtest(
            data, NETWORK_ALONE.replace(spectral_radius=radius), tuned=True, lead=18, end="2014-12-31"
        )
        wrong += abs(result.nrmse - float(shown)) > 6e-5
    return wrong


def crowd(url: str, radii: list[float], alone: float) -> list[Visitor]:
    (process,) = (child for child in psutil.Process().children() if "streamlit" in child.cmdline())
    with ThreadPoolExecutor(VISITORS) as pool:
        running, memory = [pool.submit(visit, url, number, SECONDS, radii) for number in range(VISITORS)], []
        while not all(future.done() for future in running):
            memory.append(process.memory_info().rss / 1e9)
            time.sleep(0.5)
    visitors, size = [future.result() for future in running], len(memory) // 4
    waits = [wait for visitor in visitors for wait in visitor.waits]
    ratio = statistics.median(waits) / alone
    print(f"{VISITORS} visitors on {len(radii)} values, {len(waits)} moves, no errors: {ratio:.1f} times one's wait")
    print("  Peak GB in each quarter:", *(f"{max(memory[size * part :][:size]):.2f}" for part in range(4)))
    return visitors


def beside_heavy_visitors(url: str, alone: float) -> None:
    (process,) = (child for child in psutil.Process().children() if "streamlit" in child.cmdline())
    with ExitStack() as sockets:
        for seed in range(4):
            query = f"data=simulated-grid&period=,&units=1000&readout=pseudo-inverse&seed={seed}"
            open_page(sockets.enter_context(connected(url)), "", query)
        waits, memory = visit(url, 103, 25, UNLIKE).waits, process.memory_info().rss / 1e9
    print(f"Beside four heavy visitors, at most {max(waits) / alone:.1f} times as long, with {memory:.2f} GB in use")


def main() -> None:
    print(describe_machine())
    with tempfile.TemporaryDirectory() as os.environ["WINDLAB_CACHE"], server() as url:
        alone = statistics.median(visit(url, 100, 35, UNLIKE).waits)
        dragged = statistics.median(visit(url, 101, 20, UNLIKE, drag=20).waits)
        print(f"One visitor waits {alone:.2f} s; after dragging through 20 values, {dragged / alone:.1f} times as long")
        visitors = crowd(url, STOPS, alone) + crowd(url, UNLIKE, alone)
        with connected(url) as socket:
            open_page(socket, "compare", "tuned=true&period=,")
            beside = statistics.median(visit(url, 102, 25, UNLIKE).waits)
        print(f"Beside another's long comparison, {beside / alone:.1f} times as long")
        beside_heavy_visitors(url, alone)
    print(f"{wrong_scores(visitors)} of {_CHECKED} sampled scores differ from the library's")


if __name__ == "__main__":
    main()
