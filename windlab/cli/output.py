"""What the commands print: tables, JSON, warnings and progress."""

import json
import sys
from collections.abc import Iterable
from typing import Any

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.table import Table

from windlab.evaluation.forecast_table import USUAL_LEVELS, forecast_records, quantile_columns, quantile_name
from windlab.hints import with_flags

#: In a file or a pipe, rows need not fold.
_FILE_WIDTH = 240


def say(text: str) -> None:
    """Print a sentence that may point to a setting."""
    typer.echo(with_flags(text))


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def print_table(header: tuple[str, ...], rows: list[Any]) -> None:
    table = Table(*header, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else _FILE_WIDTH
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


def print_json(content: dict[str, Any]) -> None:
    typer.echo(json.dumps(_with_flags(content), indent=2, allow_nan=False))


def _with_flags(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _with_flags(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_with_flags(item) for item in content]
    return with_flags(content) if isinstance(content, str) else content


def print_warnings(warnings: Iterable[str], notes: Iterable[str] = ()) -> None:
    """The warnings come last, where a terminal leaves them in view."""
    for note in notes:
        say(f"Note: {note}")
    for warning in warnings:
        say(f"Warning: {warning}")


def issued_at(time: pd.Timestamp, table: pd.DataFrame) -> str:
    """On the clock that `print_forecasts` shows."""
    local = table.get("valid_time_local")
    return f"issued at {time if local is None else time.tz_localize('UTC').tz_convert(local.iloc[0].tzinfo)}."


def print_forecasts(table: pd.DataFrame) -> None:
    """Print the forecasts with the 90% band, or with each quantile if non-default ones were asked for."""
    quantiles = quantile_columns(table)
    quantiles = ["q05", "q95"] if quantiles == list(map(quantile_name, USUAL_LEVELS)) else quantiles
    labels = [name for name in ("site", "unit") if name in table]
    rows = [
        (
            *(row[name] for name in labels),
            row.get("valid_time_local", row["valid_time"]).replace("T", " "),
            *(number(row[name]) for name in ("forecast", *quantiles, "persistence")),
        )
        for row in forecast_records(table)
    ]
    titles = (
        *map(str.capitalize, labels),
        "For",
        "Forecast",
        *(f"{float(name[1:]):g}%" for name in quantiles),
        "Persistence",
    )
    print_table(titles, rows)
