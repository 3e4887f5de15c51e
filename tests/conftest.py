import sys

import pytest
from hypothesis import HealthCheck, settings

import windlab
from tests.services import serving
from windlab.data.downloads import knmi
from windlab.data.downloads.client import Pace

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker runs all the browser tests, on one server, while the others do the rest."""
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="session", autouse=True)
def cache_of_its_own(tmp_path_factory):
    """No test, nor any process that it starts, touches the user's cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WINDLAB_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def no_crowd_from_earlier_tests():
    if queue := sys.modules.get("windlab.ui.state.queues"):
        queue._seen.clear()


@pytest.fixture(scope="session")
def farm():
    return windlab.load("la-haute-borne")


@pytest.fixture(scope="session")
def grid():
    return windlab.load("simulated-grid")


@pytest.fixture
def command(capsys, monkeypatch):
    """Run `windlab ...` in this process; returns (status, standard output, standard error)."""
    from windlab.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["windlab", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def dutch_cache(tmp_path_factory):
    """A cache folder that holds the stand-in service's Dutch grid."""
    with pytest.MonkeyPatch.context() as patch, serving() as services:
        patch.setenv("WINDLAB_CACHE", str(folder := tmp_path_factory.mktemp("dutch")))
        patch.setattr(knmi, "PACE", Pace(1000, 0))
        knmi.download(services.url)
    return str(folder)
