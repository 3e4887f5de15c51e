import ast
import csv
import io
import json
import runpy
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import drift
from tests.models.test_contract import EVERY
from windlab.exports import EXPORTS
from windlab.exports.experiment import SavedExperiment
from windlab.exports.forecast import FORECAST_EXPORTS
from windlab.spreadsheet import csv_text

SAVED = Path(__file__).parents[1] / "saved"
HOSTILE = '=cmd|\' <img src=x onerror=alert(1)></script> **b** """ é'


def keywords_in(script, name):
    """Those of the call that the script assigns to a name."""
    lines = (line for line in ast.parse(script).body if isinstance(line, ast.Assign) and line.targets[0].id == name)
    return {keyword.arg for line in lines for keyword in line.value.keywords}


@pytest.mark.parametrize("model", EVERY, ids=lambda model: model.name)
def test_an_experiment_and_a_script_repeat_any_model_s_run(model, farm):
    inputs = windlab.Inputs(levels=2, look_ahead=True)
    result = windlab.backtest(farm, model, lead="1,3", end="2014-01-25", step="20min", folds=2, inputs=inputs)
    saved, names = SavedExperiment.read(EXPORTS["experiment"](result).encode(), "saved.json"), {}
    again = saved.recipe.resolve(farm)
    assert again.model == model and again.looks_ahead == result.looks_ahead
    assert saved.repeat(farm)[0].nrmse == result.nrmse
    exec(script := EXPORTS["script"](result), names)
    assert names["result"].nrmse == result.nrmse
    assert keywords_in(script, "model") == set(type(model).model_fields)
    assert keywords_in(script, "inputs") == set(model.relevant(inputs))


@pytest.mark.parametrize(("question", "exports"), [(windlab.backtest, EXPORTS), (windlab.forecast, FORECAST_EXPORTS)])
def test_a_script_names_every_setting_though_none_was_stated(question, exports, farm):
    answer, names = question(farm, lead=1, end="2014-01-05"), {}
    exec(script := exports["script"](answer), names)
    assert keywords_in(script, "model") == set(windlab.ESN.model_fields)
    assert keywords_in(script, "inputs") == set(windlab.Inputs.model_fields)
    assert keywords_in(script, "result") >= {"target", "variable", "sites", "lead", "quantiles", "inputs"}
    assert (names["model"].units, names["inputs"].source) == (answer.experiment.model.size, "measurements")
    pd.testing.assert_frame_equal(names["result"].table, answer.table)


@pytest.fixture
def saved(command, tmp_path, monkeypatch):
    """A run on a file with a hostile site name and a correction, exported every way into the working folder."""
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2020", periods=1200, freq="10min")
    pd.DataFrame({"time": times, "site": HOSTILE, "speed": drift(1200)}).to_csv("mast.csv", index=False)
    flags = ["--experiment", "run.json", "--script", "run.py", "--report", "run.html", "--forecasts", "first.csv"]
    status, out, _ = command("backtest", "mast.csv", "--units", "speed=knots", "--seed", 7, "--json", *flags)
    assert status == 0
    return json.loads(out)


def test_own_files_run_again_with_their_corrections(saved, command, capsys, tmp_path, monkeypatch):
    assert runpy.run_path("run.py")["result"].mae == saved["mae"]
    assert f"NRMSE {saved['nrmse']:.6f}" in capsys.readouterr().out
    assert "<img src=x" not in Path("run.html").read_text(encoding="utf-8")
    assert str(tmp_path) not in Path("run.json").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path.parent)
    again = json.loads(command("run", tmp_path / "run.json", "--json", "--forecasts", tmp_path / "again.csv")[1])
    assert again == saved | {"reproduced": True}
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "first.csv").read_bytes()


def test_files_of_one_name_are_told_apart_by_their_folders(saved, command):
    table = pd.read_csv("mast.csv")
    for folder, rows in {"jan": table[:600], "feb": table[600:]}.items():
        Path(folder).mkdir()
        rows.to_csv(f"{folder}/wind.csv", index=False)
    command("backtest", "jan/wind.csv", Path("feb/wind.csv").resolve(), "--experiment", "two.json")
    assert json.loads(Path("two.json").read_text(encoding="utf-8"))["data"]["files"] == ["jan/wind.csv", "feb/wind.csv"]
    assert json.loads(command("run", "two.json", "--json")[1])["reproduced"]


@pytest.mark.parametrize("name", ["../mast.csv", "{folder}/mast.csv", "x" * 300])
def test_an_experiment_finds_no_file_outside_its_folder(name, saved, command, tmp_path, monkeypatch):
    content = json.loads(Path("run.json").read_text(encoding="utf-8"))
    content["data"]["files"] = [name.format(folder=tmp_path)]
    Path("inner").mkdir()
    monkeypatch.chdir("inner")
    Path("run.json").write_text(json.dumps(content))
    assert "needs the file" in command("run", "run.json")[2]


def test_missing_or_changed_data_is_told(saved, command):
    table = pd.read_csv("mast.csv")
    Path("mast.csv").unlink()
    assert "needs the file mast.csv" in command("run", "run.json")[2]
    table.assign(speed=table.speed[::-1].to_numpy()).to_csv("other.csv", index=False)
    out = command("run", "run.json", "other.csv")[1]
    assert "The data is not the same" in out and f"was {saved['nrmse']:.5f}" in out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 3', "format 3, from a newer windlab"),
        ('"format": 1', '"format": "one"', "does not say which format"),
        ('"scores"', '"scores', "not whole JSON"),
        ("windlab experiment", "shopping list", "is no experiment file"),
        ('"digest"', '"digested"', "'data.digest' is missing or wrong"),
        ('"leak_rate": 0.9', '"leak_rate": 9', "Leak rate (leak_rate) must be between"),
        ('"leak_rate"', '"self"', "no setting 'self'"),
        ('"leak_rate"', '"\\ud800"', "is damaged"),
        ('"model": "esn"', '"model": ["esn"]', "There is no model"),
        ('"sample": "la-haute-borne"', '"sample": "/etc/hostname"', "There is no sample"),
    ],
)
def test_a_newer_or_damaged_file_gets_a_message(old, new, message, command, tmp_path):
    (tmp_path / "run.json").write_text((SAVED / "experiment-1.json").read_text().replace(old, new))
    status, _, error = command("run", tmp_path / "run.json")
    assert status == 2 and message in error


def test_files_saved_in_every_format_so_far_still_open(command):
    assert json.loads(command("run", SAVED / "experiment-1.json", "--json")[1])["reproduced"]
    grid = windlab.load(SAVED / "download-1.parquet")
    assert (len(grid), grid.site_names, grid.main_site, grid.derived) == (48, ["W", "C"], "C", ("power",))
    assert grid.site("W").longitude == 5.25 and grid.site("W").capacity == 2050 and grid.notes[0] == "Made up."
    assert grid.series("C", "forecast_speed")[:3].tolist() == [6, 6.1, 6.2]


@given(
    st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\x00\r"), min_size=1),
    st.sampled_from("=+-@\t"),
)
def test_no_cell_starts_like_a_formula(name, start):
    table = pd.DataFrame({start + name: [start + name, name], "number": [-1.5, 2]})
    header, first, second = csv.reader(io.StringIO(csv_text(table), newline=""))
    assert (header[0], first) == (f"'{start}{name}", [f"'{start}{name}", "-1.5"])
    assert second[0] in (name, f"'{name}") and not second[0].startswith(tuple("=+-@"))
