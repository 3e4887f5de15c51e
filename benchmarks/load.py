"""Twenty visitors moving sliders for two minutes, against one alone. They speak the browser's protocol on loopback.

python -m benchmarks.load
"""

import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from urllib.parse import parse_qs

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

import windlab
from benchmarks.measure import describe_machine
from tests.browser.driver import server

VISITORS, SECONDS = 20, 120
#: A visitor looks at each result for this many seconds, on average.
PAUSE = 2.0
TURBINES = ("R80711", "R80721", "R80736", "R80790")
_CHECKED = 60


@dataclass
class Visitor:
    """Each has its own seed, so no two ever share a result."""

    socket: ClientConnection
    number: int
    query: str = ""
    slider: str = ""
    waits: list[float] = field(default_factory=list)
    #: The spectral radius asked for, and the NRMSE shown.
    seen: list[tuple[float, str]] = field(default_factory=list)

    @property
    def target(self) -> str:
        return TURBINES[self.number % len(TURBINES)]

    def send(self, radius: float | None) -> None:
        message = BackMsg()
        message.rerun_script.query_string = self.query or f"seed={self.number + 1}&target={self.target}"
        if radius is not None:
            message.rerun_script.widget_states.widgets.add(id=self.slider).double_array_value.data.append(radius)
        self.socket.send(message.SerializeToString())

    def receive(self, radius: float) -> float:
        """Read until the run for this radius has finished, and give the time at which its score came."""
        score, shown_at = "", 0.0
        while True:
            message = ForwardMsg.FromString(bytes(self.socket.recv(120, decode=False)))
            element = message.delta.new_element
            assert not element.HasField("exception") and not element.HasField("alert"), element
            if element.slider.label == "Spectral radius":
                self.slider = element.slider.id
            if element.metric.label.startswith("ESN's NRMSE"):
                score, shown_at = element.metric.body, time.perf_counter()
            if message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
            done = message.HasField("script_finished") and message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY
            if done and float(parse_qs(self.query).get("spectral_radius", ["0.6"])[0]) == radius:
                self.seen.append((radius, score))
                return shown_at

    def move(self, *radii: float) -> float:
        """Drag through the values, and give the wait from the last one to its score."""
        for radius in radii:
            time.sleep(0.03)
            self.send(radius)
        start = time.perf_counter()
        return self.receive(radii[-1]) - start


def visit(url: str, number: int, seconds: float, drag: int = 1) -> Visitor:
    luck = random.Random(number)
    with connect(
        url.replace("http", "ws") + "/_stcore/stream", max_size=None, proxy=None, ping_interval=None
    ) as socket:
        visitor = Visitor(socket, number)
        visitor.send(None)
        visitor.receive(0.6)
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:  # finer than the slider's steps, so that hardly any move is cached
            time.sleep(luck.uniform(0, 2 * PAUSE))
            visitor.waits.append(visitor.move(*(round(luck.uniform(0.1, 0.95), 4) for _ in range(drag))))
    return visitor


def wrong_scores(visitors: list[Visitor]) -> int:
    """A sample of what the visitors saw, against the library."""
    data, wrong = windlab.load("la-haute-borne"), 0
    seen = [(visitor, *sight) for visitor in visitors for sight in visitor.seen]
    for visitor, radius, shown in random.Random(0).sample(seen, _CHECKED):
        model = windlab.ESN(spectral_radius=radius, seed=visitor.number + 1)
        wrong += abs(windlab.backtest(data, model, target=visitor.target, end="2014-12-31").nrmse - float(shown)) > 6e-5
    return wrong


def main() -> None:
    print(describe_machine())
    with server() as url, ThreadPoolExecutor(VISITORS) as pool:
        (process,) = (child for child in psutil.Process().children() if "streamlit" in child.cmdline())
        alone = statistics.median(visit(url, 100, 25).waits)
        dragged = statistics.median(visit(url, 101, 25, drag=20).waits)
        running, memory = [pool.submit(visit, url, number, SECONDS) for number in range(VISITORS)], []
        while not all(it.done() for it in running):
            memory.append(process.memory_info().rss / 1e9)
            time.sleep(0.5)
        visitors = [it.result() for it in running]
    waits = [wait for visitor in visitors for wait in visitor.waits]
    size = len(memory) // 4
    print(f"One visitor waits {alone:.2f} s; after dragging through 20 values, {dragged / alone:.1f} times as long")
    ratio = statistics.median(waits) / alone
    print(f"{VISITORS} visitors, {len(waits)} moves, no errors: the median wait is {ratio:.1f} times one's")
    print("Peak GB in each quarter:", *(f"{max(memory[size * part :][:size]):.2f}" for part in range(4)))
    print(
        f"{wrong_scores(visitors)} of {_CHECKED} sampled scores differ from the library's for that visitor's settings"
    )


if __name__ == "__main__":
    main()
