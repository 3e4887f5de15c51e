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

#: In a file or a pipe, rows need not fold.
_FILE_WIDTH = 240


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
    typer.echo(json.dumps(content, indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str], notes: Iterable[str] = ()) -> None:
    for note in notes:
        typer.echo(f"Note: {note}")
    for warning in warnings:
        typer.echo(f"Warning: {warning}")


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
