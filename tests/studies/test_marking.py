"""The challenge: what its lab holds, and the marking of its entries."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import dataset, drift
from windlab import ESN, InputError, Inputs
from windlab.data.dataset import Origin
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.task import Task
from windlab.exports.experiment import experiment_text
from windlab.exports.lab.page import lab_html
from windlab.exports.lab.worksheet import worksheet_html
from windlab.studies.challenge import Challenge

WIND = drift(2002, keep=0.8)
DATA = replace(dataset(step="1h", A=WIND[:-2], B=WIND[2:]), origin=Origin(files=("masts.csv",)))
HIDDEN = Task(lead=2, test_from="2020-03-01")
QUESTION = {"lead": 3, "target": "R80711", "end": "2014-02-10", "test_from": "2014-02-01"}
FLAGS = [part for name, value in QUESTION.items() for part in (f"--{name.replace('_', '-')}", value)]


def test_the_lab_holds_nothing_of_the_hidden_period():
    later = {key: np.where(DATA.times >= "2020-03-01", 3 * own, own) for key, own in DATA.readings.items()}
    labs = [lab_html(Challenge.of(data, Recipe(task=HIDDEN))) for data in (DATA, replace(DATA, readings=later))]
    assert len({re.sub(r'"digest": "\w+"', "", lab) for lab in labs}) == 1
    assert not re.search(r"(?:src|href)=.https?:", labs[0])


def test_too_few_rows_or_too_many_say_what_to_change(farm):
    with pytest.raises(InputError, match="needs 600 rows"):
        Challenge.of(DATA.rows(0, 500), Recipe())
    with pytest.raises(InputError, match="at most 9,000 rows.*longer time step"):
        Challenge.of(farm, Recipe(task=Task(start="2014-01-01")))
    assert len(Challenge.of(farm, Recipe()).opening.problem.data) == 9000


def test_the_key_has_the_lab_s_own_numbers_and_the_worksheet_none():
    challenge = Challenge.of(DATA, Recipe(task=HIDDEN))
    task = {name: getattr(challenge.opening.task, name) for name in ("lead", "end", "test_from")}
    alone = windlab.backtest(DATA, challenge.opening.model, inputs=challenge.opening.inputs, sites="A", **task)
    assert f"Alone: NRMSE {alone.nrmse:.4f}" in worksheet_html(challenge, with_answers=True)
    assert not re.search(r"0\.\d{4}", worksheet_html(challenge, with_answers=False))


def hand_in(folder, file, farm, model, name="", **options):
    task = {"lead": 3, "end": "2014-01-31", "folds": 2} | options
    content = json.loads(experiment_text(windlab.backtest(farm, model, **task))) | {"name": name}
    content["data"] |= {"sample": None, "files": ["/no/such/file.csv"]}
    (folder / file).write_text(json.dumps(content))
    return content


def test_a_class_is_ranked_and_each_bad_entry_has_its_cause(command, farm, tmp_path):
    (folder := tmp_path / "class").mkdir()
    good, slow = ESN(units=30, ridge=5), ESN(units=20, leak_rate=0.02, direct=False, ridge=1000)
    content = hand_in(folder, "ann.json", farm, good, "=1+1")
    hand_in(folder, "copy.json", farm, good, "Bo")
    hand_in(folder, "slow.json", farm, slow, "Bo", end="2014-02-10")
    hand_in(folder, "cheat.json", farm, good, inputs=Inputs(look_ahead=True))
    hand_in(folder, "lead.json", farm, good, lead=1)
    hand_in(folder, "site.json", farm, good, target="R80790")
    huge = {"model": "ensemble", "units": 1000, "windows": 100}
    (folder / "huge.json").write_text(json.dumps(content | {"settings": content["settings"] | huge}))
    (folder / "code.json").write_text(json.dumps(content | {"settings": content["settings"] | {"model": "os:system"}}))
    (folder / "torn.json").write_text(json.dumps(content)[:99])

    sheet, report = tmp_path / "marks.csv", tmp_path / "marks.html"
    found = json.loads(command("mark", "--entry", folder, *FLAGS, "--json", "--csv", sheet, "--report", report)[1])
    entries = {entry["file"]: entry for entry in found["entries"]}
    assert [entries[f"{name}.json"]["rank"] for name in ("ann", "copy", "slow")] == [1, 1, 3]
    assert entries["ann.json"]["nrmse"] == pytest.approx(windlab.backtest(farm, good, **QUESTION).nrmse)
    assert entries["ann.json"]["claimed_nrmse"] == content["scores"]["nrmse"]
    assert entries["ann.json"]["same_as"] == "copy.json" and entries["copy.json"]["clearly_ahead_of_next"]
    assert entries["slow.json"]["same_name_as"] == "copy.json" and "not hidden from them" in found["warnings"][0]
    assert entries["slow.json"]["saw_hidden_period"] and not entries["ann.json"]["saw_hidden_period"]
    causes = {"cheat": "looks ahead", "lead": "its lead", "site": "its target", "huge": "too large"}
    for name, cause in (causes | {"code": "damaged", "torn": "damaged"}).items():
        assert entries[f"{name}.json"]["rank"] is None and cause in entries[f"{name}.json"]["problem"]
    assert pd.read_csv(sheet)["name"][0] == "'=1+1" and "Claimed against hidden" in report.read_text()


def test_the_command_writes_a_lab_and_says_how_to_mark_it(command, tmp_path):
    pd.DataFrame({"time": DATA.times, "speed": WIND[2:]}).to_csv(path := tmp_path / "mast.csv", index=False)
    for _ in range(2):
        status, out, err = command("lab", path, "--missing", "77", "--usual-units", "--out", tmp_path / "lab.html")
    assert (status, err) == (0, "") and "contains the readings" in out
    assert f"mark {path} --missing 77 --usual-units --entry FOLDER --lead 1" in out and "--test-from 2020-03-03" in out


def test_the_notebook_s_checks_know_right_from_wrong(capsys):
    assert "swapped" in windlab.check_update(
        lambda x, u, w, w_in, b, a: a * x + (1 - a) * np.tanh(w_in @ u + w @ x + b)
    )
    assert "ridge is missing" in windlab.check_ridge(lambda z, y, ridge: np.linalg.lstsq(z, y)[0])
    notebook = json.loads((Path(__file__).parents[2] / "examples" / "write-an-esn.ipynb").read_text())
    code = "\n".join("".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code")
    code = code.replace("...", "(1 - leak_rate) * x + leak_rate * np.tanh(w_in @ u + w @ x + b)", 1)
    exec(code.replace("...", "np.linalg.inv(z.T @ z + ridge * np.eye(z.shape[1])) @ z.T @ targets", 1), {})
    said = capsys.readouterr().out
    ours, persistence = map(float, re.findall(r"NRMSE ([\d.]+)", said))
    assert said.count("Right.") == 2 and ours < persistence
