"""Programs, links and files made with release 1 keep working, and keep their numbers. These tests stay for good."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

import pytest

import windlab
from tests.release_1 import observe
from windlab.data.reading.corrections import Corrections
from windlab.ui.state import parameters
from windlab.ui.state.navigation import PAGES

ROOT = Path(__file__).parents[2]
PROMISED = json.loads(Path(__file__).with_name("promised.json").read_text(encoding="utf-8"))


def each(part):
    return pytest.mark.parametrize(("key", "promised"), PROMISED[part].items(), ids=list(PROMISED[part]))


@pytest.fixture
def run(command, monkeypatch):
    monkeypatch.chdir(ROOT)

    def run(line, *more):
        status, out, err = command(*line.split(), *more)
        assert status == 0, err
        return out

    return run


def test_the_public_names_remain():
    assert set(PROMISED["names"]) <= set(windlab.__all__) <= set(dir(windlab))
    assert set(PROMISED["corrections"]) <= set(Corrections.model_fields)


@each("signatures")
def test_arguments_keep_their_place_and_default(key, promised):
    now = observe.signature(getattr(windlab, key))
    by_position = [it for it in promised if it[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(by_position)] == by_position and all(it in now for it in promised)


@each("defaults")
def test_no_default_changes(key, promised):
    assert observe.defaults(key).items() >= promised.items()


def test_the_documented_members_remain(farm):
    objects = {"Dataset": farm, "Result": windlab.backtest(farm, end="2014-01-10")}
    assert [
        name for key, names in PROMISED["members"].items() for name in names if not hasattr(objects[key], name)
    ] == []


@each("flags")
def test_flags_remain(key, promised):
    assert observe.flags()[key].items() >= promised.items()


@each("json_keys")
def test_json_keys_remain(key, promised, run):
    assert set(promised) - observe.key_paths(json.loads(run(key, "--json"))) == set()


@each("csv_columns")
def test_csv_columns_keep_their_order(key, promised, run, tmp_path):
    run(key, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8").startswith(promised)


@each("scores")
def test_every_model_keeps_its_scores(key, promised, run):
    found = json.loads(run(key, "--json"))
    # Another processor rounds differently, and in a clustering that can move a sample.
    tolerance = 0.02 if "clustered" in key else 1e-4
    if "boosting" in key and version("scikit-learn").startswith(("1.7.", "1.8.")):  # pinned with 1.9's trees
        tolerance = 0.005
    assert {name: found[name] for name in promised} == pytest.approx(promised, rel=tolerance)


def test_pages_and_link_parameters_remain():
    assert set(PROMISED["pages"]) <= {name for name, *_ in PAGES}
    assert [name for name in PROMISED["link_parameters"] if not parameters.in_links(name)] == []


@each("links")
def test_an_old_link_shows_what_it_showed(key, promised):
    assert observe.shown(key) == pytest.approx(promised, rel=0.02 if "clusters" in key else 1e-3)


@pytest.mark.parametrize(
    ("name", "digest"), [("download-1.parquet", "b7129258f0cbf338"), ("experiment-1.json", "6bff5f3e5b0d9e8b")]
)
def test_the_saved_samples_are_those_of_the_release(name, digest):
    content = (ROOT / "tests" / "saved" / name).read_bytes()
    assert hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest().startswith(digest)


def test_a_saved_experiment_gives_its_saved_score(run):
    assert json.loads(run("run tests/saved/experiment-1.json --json"))["reproduced"]


def test_a_saved_download_opens_whole():
    data = windlab.load(ROOT / "tests" / "saved" / "download-1.parquet")
    assert data.digest.startswith("542b0d12df187485") and (data.main_site, data.derived) == ("C", ("power",))
