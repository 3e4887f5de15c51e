"""Programs, links and files made with any release keep working, and keep their numbers. These tests stay for good."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

import pytest

import windlab
from tests.releases import observe
from tests.releases.observe import ROOT, SAVED
from windlab.data.reading.corrections import Corrections
from windlab.ui.state import parameters
from windlab.ui.state.navigation import PAGES

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(Path(__file__).parent.glob("release_*"))
}
RELEASES["release_1"]["digests"] = {"download-1.parquet": "b7129258f0cbf338", "experiment-1.json": "6bff5f3e5b0d9e8b"}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=list(RELEASES))


def each(part):
    cases = [
        pytest.param(key, promised, id=f"{name}: {key}")
        for name, release in RELEASES.items()
        for key, promised in release.get(part, {}).items()
    ]
    return pytest.mark.parametrize(("key", "promised"), cases)


def tolerance(key, usual):
    """How far a number may move, as a share of itself."""
    if "cluster" in key:  # another processor rounds differently, and in a clustering that can move a sample
        return 0.02
    if any(word in key for word in ("tuned", "blend", "source=both")):  # these may be refined
        return 0.01
    if "boosting" in key and not version("scikit-learn").startswith("1.9."):  # pinned with 1.9's trees
        return 0.01
    return usual


@pytest.fixture(scope="module")
def printed():
    """By command line, since several releases make promises of one."""
    return {}


@pytest.fixture
def run(command, monkeypatch, tmp_path):
    monkeypatch.chdir(ROOT)

    def run(line, *more):
        status, out, err = command(*(word.replace("TEMPORARY", str(tmp_path)) for word in line.split()), *more)
        assert status == 0, err
        return out

    return run


@pytest.fixture
def json_of(run, printed):
    def json_of(line):
        if line not in printed:
            printed[line] = json.loads(run(line, "--json"))
        return printed[line]

    return json_of


@each_release
def test_the_public_names_remain(release):
    assert set(release["names"]) <= set(windlab.__all__) <= set(dir(windlab))
    assert set(release["corrections"]) <= set(Corrections.model_fields)


@each("signatures")
def test_arguments_keep_their_place_and_default(key, promised):
    now = observe.signature(key)
    by_position = [argument for argument in promised if argument[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(by_position)] == by_position and all(argument in now for argument in promised)


@each("options")
def test_options_are_still_taken(key, promised):
    for rival in ("folds", "test_from"):  # they exclude each other
        assert observe.called(key, tuple(keyword for keyword in promised if keyword != rival)) is not None


@each("defaults")
def test_no_default_changes(key, promised):
    assert observe.defaults(key).items() >= promised.items()


@each("members")
def test_the_documented_members_remain(key, promised):
    assert [name for name in promised if not hasattr(observe.result(key), name)] == []


@each("flags")
def test_flags_remain(key, promised):
    found = observe.flags()[key]
    for flag, (is_switch, repeats, default) in promised.items():  # a flag may become one that can be repeated
        assert found[flag] in ([is_switch, repeats, default], [is_switch, repeats or True, default]), flag


@each("json_keys")
def test_json_keys_remain(key, promised, json_of):
    assert set(promised) - observe.key_paths(json_of(key)) == set()


@each("csv_columns")
def test_csv_columns_keep_their_order(key, promised, run, tmp_path):
    run(key, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8").startswith(promised)


@each("scores")
def test_every_model_keeps_its_scores(key, promised, json_of):
    found = {path: observe.value_at(json_of(key), path) for path in promised}
    assert found == pytest.approx(promised, rel=tolerance(key, 1e-4))


@each("fits")
def test_a_fresh_fit_gives_the_forecasts_that_it_gave(key, promised):
    table = observe.predicted(observe.fitted(**promised["fit"]))
    assert table["forecast"].tolist() == pytest.approx(promised["forecast"], rel=tolerance(key, 1e-4))


@each_release
def test_pages_and_link_parameters_remain(release):
    assert set(release["pages"]) <= {name for name, *_ in PAGES}
    assert [name for name in release["link_parameters"] if not parameters.in_links(name)] == []


@each("links")
def test_an_old_link_shows_what_it_showed(key, promised):
    """A null stands for a gain, which moves far more than the scores that it is made of."""
    for now, then in zip(observe.shown(key), promised, strict=True):
        if then is not None:
            assert now == (then if isinstance(then, str) else pytest.approx(then, rel=tolerance(key, 1e-3)))


@each("digests")
def test_the_saved_samples_are_those_of_the_release(key, promised):
    content = (SAVED / key).read_bytes()
    assert hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest().startswith(promised)


@pytest.mark.parametrize("name", ["experiment-1.json", "what-if-1.json", "free-run-1.json", "forecast-1.json"])
def test_a_saved_experiment_gives_its_saved_score(name, json_of):
    assert json_of(f"run tests/saved/{name}")["reproduced"]


def test_a_saved_download_opens_whole():
    data = windlab.load(SAVED / "download-1.parquet")
    assert data.digest.startswith("542b0d12df187485") and (data.main_site, data.derived) == ("C", ("power",))
