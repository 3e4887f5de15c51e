import time

import pytest

from tests import services
from tests.services import EMAIL, KEY, serving
from windlab.data.downloads import client, knmi, open_meteo, wind_toolkit
from windlab.data.downloads.airports import service
from windlab.data.downloads.client import Pace


class Clock:
    """Stands in for the module `time`. Sleeping takes no time, and moves the clock on."""

    def __init__(self):
        self.slept = 0

    def monotonic(self):
        return time.monotonic() + self.slept

    def sleep(self, seconds):
        self.slept += seconds


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for module in (client, services):
        monkeypatch.setattr(module, "time", clock)
    return clock


@pytest.fixture
def server(monkeypatch, tmp_path, clock):
    """With an empty cache, a key in the environment, and waits that take no time."""
    for name, value in {"WINDLAB_CACHE": tmp_path / "cache", "NLR_API_KEY": KEY, "NLR_API_EMAIL": EMAIL}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for module in (open_meteo, wind_toolkit, knmi, service):
        monkeypatch.setattr(module, "PACE", Pace(10**6, 1))
    with serving() as server:
        yield server


@pytest.fixture
def get(server, command, tmp_path):
    def get(service, *flags):
        return command("download", service, "--base-url", server.url, "--out", tmp_path / "grid.parquet", *flags)

    return get
