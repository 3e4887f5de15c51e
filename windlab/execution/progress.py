"""A progress bar for long work, in a terminal or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

#: Called with the share that is done and the current step.
Tell = Callable[[float, str], object]


def silent(share: float, text: str) -> None:
    """For a caller that wants no progress."""


_listener = ContextVar[Tell]("listener", default=silent)


def tell_of_a_part(share: float, text: str) -> None:
    """For slow work deep within a question, such as a model's folds. It moves the bar that is on show, if any."""
    _listener.get()(share, text)


@contextmanager
def progress_bar() -> Iterator[Tell]:
    """Show progress until the work is done. What a part tells of itself is shown after the latest step's name."""
    steps: list[tuple[float, str]] = []
    with _bar() as show:

        def tell(share: float, text: str) -> None:
            steps[:] = [(share, text)]
            show(share, text)

        def tell_within(share: float, text: str) -> None:
            show(*((steps[0][0], f"{steps[0][1]}: {text}") if steps else (share, text)))

        token = _listener.set(tell_within)
        try:
            yield tell
        finally:
            _listener.reset(token)


@contextmanager
def _bar() -> Iterator[Tell]:
    """On standard error, if that is a terminal or a notebook."""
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
