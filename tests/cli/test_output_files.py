"""No command loses a file that the user had."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.made_up import drift
from windlab.paths import SAMPLE_DATA

SAVED = Path(__file__).parents[1] / "saved"
QUICK = ("--model", "persistence")
WRITERS = [
    *(("backtest", *QUICK, flag) for flag in ("--forecasts", "--experiment", "--script", "--report")),
    ("forecast", *QUICK, "--lead", "1", "--csv"),
    ("compare", "--models", "linear", "--lead", "1", "--csv"),
    ("study", "--quick", "--seeds", "2", "--tuning", "appendix", "--csv"),
]


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2020", periods=900, freq="10min")
    pd.DataFrame({"time": times, "speed": drift(900)}).to_csv("mine.csv", index=False)
    return Path("mine.csv").read_bytes()


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("writer", WRITERS, ids=" ".join)
@pytest.mark.parametrize("name", ["mine.csv", "inner/../mine.csv", "soft.csv", "hard.csv", "around/mine.csv"])
def test_an_output_may_not_be_an_input(writer, name, command, tmp_path):
    Path("inner").mkdir()
    Path("soft.csv").symlink_to("mine.csv")
    Path("hard.csv").hardlink_to("mine.csv")
    Path("around").symlink_to(tmp_path)
    before = files()
    status, _, error = command(*writer, name, "mine.csv")
    assert status == 2 and "is the input mine.csv" in error and files() == before


def test_an_output_may_not_be_a_sample_s_file(command):
    status, _, error = command("backtest", "--lead", "0", "--forecasts", SAMPLE_DATA / "la-haute-borne.parquet")
    assert status == 2 and "is the input" in error


@pytest.mark.parametrize("other", ["x", "./x", "link"])
def test_two_outputs_may_not_be_one_file(other, command):
    Path("link").symlink_to("x")
    status, _, error = command("backtest", "mine.csv", "--forecasts", "x", "--report", other)
    assert status == 2 and "are the same file" in error and not Path("x").exists()


@pytest.mark.parametrize("name", ["run.json", "mine.csv"])
def test_a_repeated_experiment_keeps_itself_and_the_data_that_it_names(name, command):
    command("backtest", "mine.csv", *QUICK, "--experiment", "run.json")
    before = files()
    status, _, error = command("run", "run.json", "--report", name)
    assert status == 2 and "is the input" in error and files() == before


@pytest.mark.parametrize("writer", WRITERS, ids=" ".join)
def test_a_stranger_is_backed_up_once_and_an_earlier_output_is_just_replaced(writer, command, mine):
    Path("out").write_bytes(mine)
    Path("out.bak").write_text("An older backup")
    status, out, error = command(*writer, "out", "mine.csv", "--json")
    assert status == 0 and json.loads(out) and "kept as a backup in out.2.bak" in error
    assert command(*writer, "out", "mine.csv")[::2] == (0, "")
    after = files()
    assert after.pop("out") != mine and after == {"mine.csv": mine, "out.bak": b"An older backup", "out.2.bak": mine}


@pytest.mark.parametrize(
    ("flag", "edit"),
    [
        ("--script", lambda text: text + "print(result.by_fold)\n"),
        ("--forecasts", lambda text: text.replace("\n", ",my notes\n")),
        ("--forecasts", lambda text: text[:-2] + "\n"),
        ("--forecasts", lambda text: (SAVED / "experiment-1.json").read_text()),
    ],
)
def test_an_output_that_was_worked_on_or_is_of_another_kind_is_backed_up(flag, edit, command):
    command("backtest", "mine.csv", *QUICK, flag, "out")
    Path("out").write_text(edited := edit(Path("out").read_text()))
    assert "backup" in command("backtest", "mine.csv", *QUICK, flag, "out")[2]
    assert Path("out.bak").read_text() == edited


def test_another_flag_s_output_is_backed_up(command):
    command("fit", "mine.csv", *QUICK, "--out", "out")
    model = Path("out").read_bytes()
    assert "backup" in command("backtest", "mine.csv", *QUICK, "--forecasts", "out")[2]
    assert Path("out.bak").read_bytes() == model


def test_a_model_that_was_updated_is_still_fit_s_own(command):
    command("fit", "mine.csv", "--model", "linear", "--end", "2020-01-05", "--out", "model")
    fitted = Path("model").read_bytes()
    assert command("predict", "model", "mine.csv", "--update")[0] == 0 and Path("model").read_bytes() != fitted
    assert "backup" not in command("fit", "mine.csv", *QUICK, "--out", "model")[2]


def test_a_cache_that_cannot_be_written_loses_nothing(command, monkeypatch):
    monkeypatch.setenv("WINDLAB_CACHE", "mine.csv/cache")
    for _ in range(2):
        assert command("backtest", "mine.csv", *QUICK, "--forecasts", "out")[0] == 0
    assert Path("out.bak").read_bytes() == Path("out").read_bytes()


def test_an_empty_file_and_a_device_need_no_backup(command):
    Path("empty").touch()
    flags = ("--forecasts", "empty", "--script", "/dev/null", "--report", "/dev/null")
    assert command("backtest", "mine.csv", *QUICK, *flags)[::2] == (0, "")
    assert set(files()) == {"mine.csv", "empty"}
