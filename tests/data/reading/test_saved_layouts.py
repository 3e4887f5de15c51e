"""A layout is suggested, saved, edited and followed; and models and their logs keep theirs."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windlab
from tests.data.reading.test_awkward import EXPECTED, FOLDER, SECOND
from tests.made_up import drift
from windlab import InputError
from windlab.data.reading import layout_file
from windlab.data.reading.corrections import Corrections

TIMES, SPEED = pd.date_range("2024-01-20", periods=500, freq="h"), drift(500).round(2)
KNOT = 1852 / 3600
CORRECTIONS = {"columns": {"S": "speed"}, "units": {"S": "knots"}, "timezone": "Asia/Tokyo", "stamps": "start"}
FLAGS = "--columns S=speed --units S=knots --timezone Asia/Tokyo --stamps start"


def export(path, rows=slice(None), name="S", factor=1):
    """A logger's file that needs four corrections. The dates of rows 288 to 311 could be in either order."""
    table = pd.DataFrame({"when": TIMES.strftime("%d/%m/%Y %H:%M"), name: factor * SPEED, "level": 5 * SPEED[::-1]})
    table[rows].to_csv(path, index=False)
    return path


@pytest.fixture
def logger(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return export(tmp_path / "logger.csv")


@pytest.mark.parametrize("name", EXPECTED["file"].unique())
def test_a_saved_layout_gives_the_same_data_with_no_guess(name, tmp_path, monkeypatch):
    path = FOLDER / name if (FOLDER / name).exists() else SECOND / name
    data = windlab.load(path)
    windlab.save_layout(data.layouts, tmp_path / "layout.json")
    if path.suffix != ".zip":  # the tables that an archive's layouts leave out are looked at again
        monkeypatch.setattr("windlab.data.reading.reader.suggest_readings", None)
        monkeypatch.setattr("windlab.data.reading.sources.suggest_dialect", None)
    assert windlab.load(path, layout=tmp_path / "layout.json").digest == data.digest


def test_a_layout_holds_the_corrections_and_serves_a_file_that_alone_would_be_asked_about(logger, command):
    assert command("inspect", logger, *FLAGS.split(), "--capacity", "logger=5", "--save-layout", "layout.json")[0] == 0
    assert (
        windlab.load(logger, layout="layout.json").digest
        == windlab.load(logger, **CORRECTIONS, capacity={"logger": 5}).digest
    )
    day = logger.with_name("day.csv")
    data = windlab.load(export(day, slice(288, 312)), layout="layout.json")
    assert data.start == TIMES[288] - pd.Timedelta("8h")
    np.testing.assert_allclose(data.series("day", "speed"), KNOT * SPEED[288:312])


def test_corrections_are_edits_to_a_layout(logger):
    layout = windlab.suggest(logger, **CORRECTIONS)
    changes = {
        "columns": {"level": "speed", "S": "ignore"},
        "units": {"level": "mph"},
        "timezone": "UTC+1",
        "stamps": "end",
    }
    assert windlab.load(logger, layout=layout, **changes).digest == windlab.load(logger, **changes).digest


def test_a_height_is_an_edit_too():
    path = FOLDER / "windcube-v2.sta"
    assert windlab.load(path, layout=windlab.suggest(path), height=60).digest == windlab.load(path, height=60).digest


def test_open_questions_are_saved_and_can_be_answered_in_the_file(logger, command):
    export(logger, slice(288, 312))
    status, _, message = command("inspect", logger, "--save-layout", "layout.json")
    saved = json.loads(logger.with_name("layout.json").read_text())
    assert status == 2 and "--date-order day-first" in message and len(saved["layouts"][0]["questions"]) == 2
    with pytest.raises(InputError, match="could be day-first or month-first"):
        windlab.load(logger, layout="layout.json")
    when, speed, _ = saved["layouts"][0]["columns"]
    when["format"], speed["role"], speed["unit"] = "day-first", "speed", "kt"
    logger.with_name("layout.json").write_text(json.dumps(saved))
    data = windlab.load(logger, layout="layout.json")
    assert data.start == TIMES[288] and data.series("logger", "speed")[0] == pytest.approx(KNOT * SPEED[288])


def test_an_answer_can_be_pasted_into_a_shell(logger, command):
    message = command("inspect", export(logger, name="Sig 7 (a)"))[2]
    answer = message[message.index("(--columns") + 1 : message.index('=speed"') + len('=speed"')]
    assert command("inspect", logger, *shlex.split(answer))[0] == 0


def test_a_file_that_does_not_fit_is_refused_and_not_guessed_at(logger):
    layout = windlab.suggest(logger, **CORRECTIONS)
    with pytest.raises(InputError, match="does not fit the layout.*lacks.*: S"):
        windlab.load(export(logger, name="speed"), layout=layout)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[:-20], "not whole JSON"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "newer windlab"),
        (lambda text: text.replace('"role": "speed"', '"role": "sped"'), "Column 'S'.*Did you mean 'speed'"),
        (lambda text: text.replace('"unit"', '"units"'), "columns.1.units: is no key"),
        (lambda text: text.replace("knots", "kW"), "no speed unit 'kW'"),
        (lambda text: text.replace("Asia/Tokyo", "Tokyo"), "must be a name like"),
        (lambda text: text.replace('"role": "ignore"', '"role": "speed"'), "'S' and 'level' both hold the speed"),
    ],
)
def test_a_slip_in_an_edited_layout_is_named(logger, edit, message):
    windlab.save_layout(windlab.suggest(logger, **CORRECTIONS), path := logger.with_name("layout.json"))
    path.write_text(edit(path.read_text()))
    with pytest.raises(InputError, match=message):
        windlab.load(logger, layout=path)


@settings(max_examples=150)
@given(st.data())
def test_any_edit_of_a_layout_gives_data_or_an_input_error(data):
    path = FOLDER / "smard-generation.csv"
    layout = layout_file.as_json(windlab.suggest(path))
    table = layout["layouts"][0]
    part = data.draw(st.sampled_from([table, table["dialect"], *table["columns"][:4]]))
    key = data.draw(st.sampled_from([*part, "lead", "rows", "pattern", "shift", "interval", "quantile", "format"]))
    part[key] = data.draw(
        st.sampled_from([None, "", "lead", "time", "speed", "east", "1h", 0, 7, -1, [], [99], {"a": "b"}])
    )
    try:
        assert len(windlab.load(path, layout=layout)) > 1
    except InputError as error:
        assert "in a form that windlab cannot read" not in str(error)


def test_a_link_or_an_experiment_cannot_name_a_layout_file(logger):
    with pytest.raises(InputError, match="Layout"):
        Corrections(layout=str(logger))


def test_an_experiment_holds_its_layout(logger, command):
    command("inspect", logger, *FLAGS.split(), "--save-layout", "layout.json")
    command("backtest", logger, "--layout", "layout.json", "--model", "linear", "--experiment", "run.json")
    logger.with_name("layout.json").unlink()
    assert json.loads(command("run", "run.json", "--json")[1])["reproduced"]


def test_neither_predict_nor_score_needs_the_corrections_again(logger, command):
    history = export(logger.with_name("history.csv"), slice(288))
    assert (
        command("fit", history, *FLAGS.split(), "--model", "persistence", "--lead", "1", "--out", "m.windlab")[0] == 0
    )
    for row in range(288, 298):
        latest = export(logger.with_name("latest.csv"), slice(row, row + 1))
        status, printed, _ = command("predict", "m.windlab", latest, "--update", "--log", "log.csv", "--json")
        assert status == 0 and json.loads(printed)["forecasts"][0]["forecast"] == pytest.approx(KNOT * SPEED[row])
    assert pd.read_csv("log.csv")["layouts"].count() == 1
    report = json.loads(command("score", logger, "--against", "log.csv", "--model", "persistence", "--json")[1])
    assert report["matched"] == 10 and report["mae"] == pytest.approx(
        KNOT * np.abs(np.diff(SPEED[288:299])).mean(), 1e-4
    )
    assert windlab.score(logger, "log.csv", "persistence").summary()["mae"] == report["mae"]


def test_a_model_sees_a_header_change_its_unit(logger):
    def predicted(model, name, factor=1):
        return model.predict(export(logger.with_name("new.csv"), slice(288, 300), name, factor))["forecast"][0]

    model = windlab.fit(export(logger, slice(288), "speed (kt)"), "persistence", lead=1)
    assert predicted(model, "speed (kt)") == pytest.approx(KNOT * SPEED[299])
    assert predicted(model, "speed (km/h)", 1.852) == pytest.approx(KNOT * SPEED[299])
    with pytest.raises(InputError, match="from a column in knots, and the new one states no unit"):
        predicted(model, "speed")
    with pytest.raises(InputError, match="is in knots, and the model learnt from one that stated no unit"):
        predicted(windlab.fit(export(logger, slice(288), "speed"), "persistence", lead=1), "speed (kt)")


def test_a_dataset_s_own_frame_is_not_converted_twice(logger):
    data = windlab.load(export(logger, name="speed"), units={"speed": "knots"}, timezone="Asia/Tokyo")
    model = windlab.fit(data, "persistence", lead=1)
    pd.testing.assert_frame_equal(model.predict(data.to_frame()), model.predict(data))


def test_a_vendor_s_layout_is_saved_with_the_readings_and_followed(logger, command):
    pd.DataFrame({"time": TIMES + pd.Timedelta("3h"), "a": SPEED, "b": 1}).to_csv("theirs.csv", index=False)
    flags = ["--against", "theirs.csv", "--against-column", "a", "--against-lead", "2h", "--against-shift", "-3h"]
    assert command("inspect", export(logger, name="speed"), *flags, "--save-layout", "layout.json")[0] == 0
    report = command(
        "score", logger, "--against", "theirs.csv", "--layout", "layout.json", "--model", "persistence", "--json"
    )
    assert json.loads(report[1])["mae"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("dates", ["%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%Y-%m-%d %H:%M:%S"])
def test_a_layout_serves_its_file_after_a_spreadsheet_saved_it(dates, tmp_path):
    table = pd.DataFrame({"when": TIMES, "S": SPEED})
    table.to_csv(path := tmp_path / "logger.csv", index=False)
    before = windlab.load(path, **CORRECTIONS)
    again = table.assign(when=TIMES.strftime(dates)).rename(columns=str.title)
    again.to_csv(path, index=False, sep=";", decimal=",")
    assert windlab.load(path, layout=before.layouts).digest == before.digest
