"""How long a download waits for a service, on a clock that only pretends to sleep."""

import logging
import socket
import time
from email.utils import formatdate

import numpy as np
import pytest

from tests.services import EMAIL, KEY
from windlab import InputError
from windlab.data.downloads.airports.service import Airports
from windlab.data.downloads.fetch import download
from windlab.data.downloads.order import Order

BUSY = 503, b"ERROR: server over capacity, please try later"


def waits(server):
    return list(np.diff([time for time, *_ in server.asked]))


def test_a_busy_service_gets_five_minutes_and_the_user_is_told(server, caplog):
    server.faults, told = dict.fromkeys(range(9), (*BUSY, {})), []
    assert Airports(server.url, told.append).stations()
    assert waits(server) == pytest.approx([2, 4, 8, 16, 32, 60, 60, 60, 60], abs=0.9)
    assert told[-1].startswith("Waiting 60 seconds") and "error 503" in told[-1]
    assert len(caplog.messages) == 9 and caplog.messages[-1] == f"{told[-1]}."


@pytest.mark.parametrize(("asked", "seconds"), [("240", 240), ("a date", 240), ("soon", 2), ("0", 2)])
def test_retry_after_is_honoured(server, asked, seconds):
    header = formatdate(time.time() + seconds, usegmt=True) if asked == "a date" else asked
    server.faults = {0: (*BUSY, {"Retry-After": header})}
    Airports(server.url, str).stations()
    assert waits(server) == pytest.approx([seconds], abs=1.9)


def test_no_request_waits_over_ten_minutes(server, clock):
    server.faults = dict.fromkeys(range(99), (*BUSY, {"Retry-After": "240"}))
    with pytest.raises(InputError, match="error 503. It asks for a wait of 4 minutes"):
        Airports(server.url, str).stations()
    assert len(server.asked) == 3 and clock.slept == pytest.approx(480, abs=2)


@pytest.mark.parametrize(
    ("fault", "seconds"), [((404, b"Not here", {}), 0), ((200, b"<html>Log in</html>", {}), 14), ("hang up", 122)]
)
def test_a_wrong_address_fails_sooner_than_a_service_that_hangs_up(server, clock, fault, seconds):
    server.faults = dict.fromkeys(range(99), fault)
    with pytest.raises(InputError):
        Airports(server.url, str).stations()
    assert clock.slept == pytest.approx(seconds, abs=2)


def test_no_network_fails_at_once(server, clock):
    with socket.socket() as deaf, pytest.raises(InputError, match="Cannot reach"):
        deaf.bind(("127.0.0.1", 0))
        Airports(f"http://127.0.0.1:{deaf.getsockname()[1]}", str).stations()
    assert clock.slept == 0


def test_a_full_queue_counts_as_busy_and_no_retry_logs_the_key(server, clock, caplog):
    caplog.set_level(logging.DEBUG)
    server.faults = dict.fromkeys(range(99), (400, {"errors": [f"The queue is full for {KEY}"]}, {}))
    server.faults |= {0: "hang up", 1: (*BUSY, {})}
    with pytest.raises(InputError, match="queue is full for …"):
        download("wind-toolkit", Order(), base_url=server.url)
    assert clock.slept > 300 and "k3y" not in caplog.text and EMAIL.partition("@")[0] not in caplog.text
