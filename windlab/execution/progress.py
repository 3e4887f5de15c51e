"""A progress bar for long work, in a terminal or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

#: Called with the share that is done and the current step.
Tell = Callable[[float, str], object]


def silent(share: float, text: str) -> None:
    """For a caller that wants no progress."""


@contextmanager
def progress_bar() -> Iterator[Tell]:
    """Show a progress bar on standard error, if that is a terminal or a notebook, until the work is done."""
    console = Console(stderr=True)
    if console.is_jupyter:  # a bar would need ipywidgets there
        try:
            yield lambda share, text: print(f"\r{share:4.0%} {text[:60]:60}", end="", file=sys.stderr, flush=True)
        finally:
            print("\r" + 65 * " ", end="\r", file=sys.stderr)
        return
    if not console.is_terminal:
        yield silent
        return
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, text: bar.update(task, completed=share, description=text)
