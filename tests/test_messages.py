"""The library's messages read right both in the command, and on a page, which leaves their flags out."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
import typer.main

import windlab
from tests.made_up import dataset, drift
from windlab.cli import commands
from windlab.data.reading.corrections import Corrections, fix
from windlab.text import in_prose
from windlab.ui.widgets.markdown import without_flags

PACKAGE = Path(windlab.__file__).parent
FLAG = r"(?<![\w-])--[a-z][a-z-]+"


def sentences():
    """Every text of several words outside the command and the pages, docstrings aside. Each {value} reads X."""
    for path in PACKAGE.rglob("*.py"):
        if path.relative_to(PACKAGE).parts[0] in ("cli", "ui"):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in nodes:
            if isinstance(node, ast.JoinedStr | ast.Constant) and node not in skipped:
                parts = node.values if isinstance(node, ast.JoinedStr) else [node]
                text = "".join(str(part.value) if isinstance(part, ast.Constant) else "X" for part in parts)
                if re.search(r"(?:[a-z]+,? ){3}", text) and text.endswith("."):
                    yield text


def test_no_flag_or_argument_is_left_on_a_page():
    shown = {without_flags(text) for text in sentences()} - {Corrections.spec("units").help}  # only --help shows it
    assert not [text for text in shown if re.search(rf"{FLAG}|\b[a-z_]+=[a-z]", text)]


def test_every_flag_that_is_named_exists():
    every = typer.main.get_command(commands()).commands.values()
    real = {flag for command in every for parameter in command.params for flag in parameter.opts}
    named = {flag for text in (*sentences(), *map(fix, Corrections.model_fields)) for flag in re.findall(FLAG, text)}
    assert {"--set", "--experiment", "--last-time"} <= named <= real


def test_missing_weather_forecasts_point_to_both_sources():
    forecast = drift(2000)
    forecast[500:520] = np.nan
    data = dataset(step="1h", A={"speed": drift(2000), "forecast_speed": forecast})
    warnings = " ".join(windlab.backtest(data, windlab.ESN(units=20), inputs=windlab.Inputs(source="weather")).warnings)
    assert "(--set source=both)" in warnings and "stand in there, forecast from both." in without_flags(warnings)


@pytest.mark.parametrize("column", ["x1", "x (a b)"])
def test_a_column_of_any_name_leaves_no_flag_on_a_page(column, tmp_path):
    rows = "".join(f"2021-01-01 {hour:02}:00,{hour % 7}.5\n" for hour in range(24))
    (tmp_path / "a.csv").write_text(f"time,{column}\n{rows}")
    with pytest.raises(windlab.InputError, match="--columns") as refusal:
        windlab.load(tmp_path / "a.csv")
    assert without_flags(str(refusal.value)).endswith("Mark it as speed or as power with 'Columns'.")


def test_lists_read_as_prose():
    assert [in_prose("ABCDE"[:count], most=2) for count in range(5)] == [
        "",
        "A",
        "A and B",
        "A, B and C",
        "A, B and 2 others",
    ]
