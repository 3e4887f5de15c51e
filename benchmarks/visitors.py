"""Visitors who speak the browser's protocol on loopback, and move the opening screen's radius slider."""

import random
import time
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import parse_qs

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

from windlab.models.presets import NETWORK_ALONE

_DEFAULT = NETWORK_ALONE.spectral_radius


def server_gigabytes() -> float:
    (process,) = (child for child in psutil.Process().children() if "streamlit" in child.cmdline())
    return float(process.memory_info().rss / 1e9)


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
    #: It looks at each result for this many seconds.
    pause: float
    query: str = ""
    slider: str = ""
    waits: list[float] = field(default_factory=list)
    #: When each wait ended.
    answered: list[float] = field(default_factory=list)
    #: The spectral radius asked for, and the NRMSE shown.
    seen: list[tuple[float, str]] = field(default_factory=list)

    def receive(self, radius: float | None) -> float:
        """Read until the score for this radius is known to have come, and give the time at which it did."""
        score, shown_at = "", 0.0
        while True:
            message = next_message(self.socket)
            element = message.delta.new_element
            if message.HasField("new_session"):  # each run begins with one
                score = ""
            if element.slider.label == "Spectral radius":
                self.slider = element.slider.id
            if element.metric.label.startswith("ESN's NRMSE"):
                score, shown_at = element.metric.body, time.perf_counter()
            if message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
            if score and radius is None:
                return shown_at
            if score and radius and float(parse_qs(self.query).get("spectral_radius", [_DEFAULT])[0]) == radius:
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
        self.answered.append(self.receive(radii[-1]))
        self.waits.append(self.answered[-1] - start)
        self.look(self.answered[-1] + self.pause)


def visit(url: str, number: int, seconds: float, radii: list[float], drag: int = 1, pause: float = 5) -> Visitor:
    luck = random.Random(number)
    with connected(url) as socket:
        visitor = Visitor(socket, pause)
        open_page(socket, "")
        visitor.look(visitor.receive(None) + luck.uniform(1, 1 + pause))
        end = time.perf_counter() + seconds
        radii = luck.sample(radii, len(radii))
        while time.perf_counter() < end:
            visitor.move(*(radii.pop() for _ in range(drag)))
    return visitor
