"""An experiment, a what-if, a forecast, a free run or a download that any release saved still gives its numbers."""

import json

import pytest

import windlab
from tests.made_up import farm_with_runs
from tests.stored.samples import SAVED
from windlab.exports import read_saved
from windlab.exports.saved_json import FORMATS

KINDS = ("experiment", "what-if", "forecast", "free-run")
FILES = sorted(path.name for kind in KINDS for path in SAVED.glob(f"{kind}-*.json"))
#: Trees depend on scikit-learn's version. With both sources, each lead no longer depends on the longest.
WITHIN_ONE_PERCENT = ("boosting", "blend", "tuned-esn-both")


def content(name):
    return json.loads((SAVED / name).read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", FILES)
def test_it_gives_its_saved_score(name, command, tmp_path):
    data = farm_with_runs(tmp_path, exact_for=20) if "runs" in name else []
    status, out, err = command("run", SAVED / name, *data, "--json")
    assert status == 0, err
    if any(word in name for word in WITHIN_ONE_PERCENT):
        assert json.loads(out)["nrmse"] == pytest.approx(content(name)["scores"]["nrmse"], rel=0.01)
    else:
        assert json.loads(out)["reproduced"]


def test_every_format_has_a_sample():
    kept = {(content(name)["kind"], content(name)["format"]) for name in FILES}
    assert kept == {(kind, number) for kind, newest in FORMATS.items() for number in range(1, newest + 1)}


def test_what_format_1_left_to_the_defaults_is_written_in():
    recipe = read_saved((SAVED / "experiment-1.json").read_bytes(), "file").recipe
    assert not {"inputs_per_unit", "fill_history"} & content("experiment-1.json")["settings"].keys()
    assert (recipe.model.inputs_per_unit, recipe.inputs.fill_history, recipe.inputs.source) == (
        0,
        False,
        "measurements",
    )


def test_a_saved_download_opens_whole():
    data = windlab.load(SAVED / "download-1.parquet")
    assert data.digest.startswith("542b0d12df187485") and (data.main_site, data.derived) == ("C", ("power",))
