import pytest

from tests.services import EMAIL, KEY, serving
from windlab.data.downloads import client, knmi, open_meteo, wind_toolkit
from windlab.data.downloads.airports import service
from windlab.data.downloads.client import Pace


@pytest.fixture
def server(monkeypatch, tmp_path):
    """With an empty cache, a key in the environment, and short waits."""
    for name, value in {"WINDLAB_CACHE": tmp_path / "cache", "NLR_API_KEY": KEY, "NLR_API_EMAIL": EMAIL}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for module in (open_meteo, wind_toolkit, knmi, service):
        monkeypatch.setattr(module, "PACE", Pace(10**6, 1))
    monkeypatch.setattr(client, "AFTER_FAULT", (0.01, 0.1))
    monkeypatch.setattr(client, "AFTER_REFUSAL", (0.01, 0.1))
    with serving() as server:
        yield server


@pytest.fixture
def get(server, command, tmp_path):
    def get(service, *flags):
        return command("download", service, "--base-url", server.url, "--out", tmp_path / "grid.parquet", *flags)

    return get
