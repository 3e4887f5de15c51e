"""What the commands print: tables, JSON, warnings and progress."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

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


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Gives a function to tell the share done, and what is in hand. It shows on standard error, if that is a screen."""
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, text: bar.update(task, completed=share, description=text)
