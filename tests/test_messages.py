"""Messages point to a setting by its keyword in Python, by its flag in the command, and by neither on a page."""

import ast
import json
import re
import shlex
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import typer.main

import windlab
from tests.made_up import dataset, drift
from windlab.cli import commands
from windlab.data.reading import vendor_form
from windlab.data.reading.corrections import Corrections, fix
from windlab.hints import hint, with_flags, without_advice, without_hints
from windlab.text import in_prose

PACKAGE = Path(windlab.__file__).parent
FLAG = r"(?<![\w-])--[a-z][a-z-]+"


@cache
def modules():
    """The syntax nodes of each file outside the command."""
    paths = (path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] != "cli")
    return {path.relative_to(PACKAGE): list(ast.walk(ast.parse(path.read_text(encoding="utf-8")))) for path in paths}


def texts(nodes):
    """Every text, docstrings aside. Each {value} reads X."""
    skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
    skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    for node in nodes:
        if isinstance(node, ast.JoinedStr | ast.Constant) and node not in skipped:
            parts = node.values if isinstance(node, ast.JoinedStr) else [node]
            yield "".join(str(part.value) if isinstance(part, ast.Constant) else "X" for part in parts)


def sentences():
    """Every text of several words outside the command and the pages."""
    every = (text for path, nodes in modules().items() if path.parts[0] != "ui" for text in texts(nodes))
    return [text for text in every if re.search(r"(?:[a-z]+,? ){3}", text) and text.endswith(".")]


def hints():
    """A message for each call of `hint` that spells out its keyword, and for each correction of a file."""
    for nodes in modules().values():
        for call in nodes:
            is_hint = isinstance(call, ast.Call) and getattr(call.func, "id", "") == "hint"
            if is_hint and all(
                isinstance(part, ast.Constant) for part in (call.args[0], *(k.value for k in call.keywords))
            ):
                arguments = (part.value if isinstance(part, ast.Constant) else "X" for part in call.args)
                yield f"Set it {hint(*arguments, **{keyword.arg: keyword.value.value for keyword in call.keywords})}"
    yield from (fix(name) for name in Corrections.model_fields if name != "missing")  # `score` has that keyword too
    yield from map(vendor_form.vendor_fix, vendor_form.VendorForm.model_fields)


@cache
def real_flags():
    every = typer.main.get_command(commands()).commands.values()
    return {flag for command in every for parameter in command.params for flag in parameter.opts}


def test_no_message_outside_the_command_names_a_flag_in_parentheses():
    assert not [text for nodes in modules().values() for text in texts(nodes) if re.search(r"\(--[a-zX]", text)]


def test_no_flag_or_argument_is_left_on_a_page():
    shown = {without_hints(text) for text in sentences()} - {Corrections.spec("units").help}  # only --help shows it
    shown = {
        re.sub(r"`windlab .*?`|Write inputs=.*", "", text) for text in shown
    }  # a whole command; Python's own error
    assert not [text for text in shown if re.search(rf"{FLAG}|\b[a-z_]+=[a-z]", text)]
    assert not [text for text in hints() if "=" in without_hints(text)]


def test_every_flag_that_is_named_exists():
    assert {"--experiment"} <= {flag for text in sentences() for flag in re.findall(FLAG, text)} <= real_flags()


def test_every_hint_becomes_a_flag_that_exists():
    flags = {text: " ".join(re.findall(FLAG, with_flags(text))) for text in hints()}
    assert not {text: flag for text, flag in flags.items() if flag not in real_flags()}
    assert {"--source", "--model", "--last-time", "--against-lead", "--if-missing"} <= set(flags.values())


@pytest.mark.parametrize(
    ("message", "keyword", "flag"),
    [
        (hint("timezone"), "(timezone=...)", "(--timezone)"),
        (hint("source", "both"), '(source="both")', "(--source both)"),
        (hint("missing", "persistence"), '(missing="persistence")', "(--if-missing persistence)"),
        (fix("keep_flagged"), "(keep_flagged=True)", "(--keep-flagged)"),
        (fix("header_line", "12"), "(header_line=12)", "(--header-line 12)"),
        (fix("units", "speed=knots"), '(units={"speed": "knots"})', "(--units speed=knots)"),
        (vendor_form.vendor_fix("column"), '(read={"column": ...})', "(--against-column)"),
        (vendor_form.vendor_fix("rows", "A=B"), '(read={"rows": "A=B"})', "(--against-rows A=B)"),
    ],
)
def test_each_kind_of_hint_has_its_keyword_and_its_flag(message, keyword, flag):
    assert message.endswith(keyword) and with_flags(f"Use {message}.") == f"Use {message.replace(keyword, flag)}."


def test_missing_weather_forecasts_point_to_both_sources():
    forecast = drift(2000)
    forecast[500:520] = np.nan
    data = dataset(step="1h", A={"speed": drift(2000), "forecast_speed": forecast})
    warnings = " ".join(windlab.backtest(data, windlab.ESN(units=20), source="weather").warnings)
    assert '(source="both")' in warnings and "(--source both)" in with_flags(warnings)
    assert "stand in there, forecast from both." in without_hints(warnings)


@pytest.mark.parametrize("column", ["x1", "x (a b)", 'x 10" b'])
def test_an_answer_about_a_column_of_any_name_can_be_pasted(column, command, tmp_path):
    rows = "".join(f"2021-01-01 {hour:02}:00,{hour % 7}.5\n" for hour in range(24))
    (path := tmp_path / "a.csv").write_text(f"time,{column}\n{rows}")
    with pytest.raises(windlab.InputError) as refusal:
        windlab.load(path)
    message, (status, _, error) = str(refusal.value), command("inspect", path)
    assert f"(columns={json.dumps({column: 'speed'})})" in message and "--" not in message
    flag = re.search(r"is speed \((--columns .*?=speed\W?)\)", error)[1]
    assert status == 2 and command("inspect", path, *shlex.split(flag))[0] == 0
    assert "columns" not in without_hints(message)


def test_lists_read_as_prose():
    assert [in_prose("ABCDE"[:count], most=2) for count in range(5)] == [
        "",
        "A",
        "A and B",
        "A, B and C",
        "A, B and 2 others",
    ]


def test_a_page_without_the_control_keeps_the_fact_and_drops_the_advice():
    fact = "The NRMSE was 0.5. The runs are left out."
    assert without_advice(f"{fact} Ask for both sources {hint('source', 'both')}.") == without_advice(fact) == fact
    assert without_advice(f"Give the zone {hint('timezone')}.") == "Give the zone."
