"""A page's heading, answer, main picture and tabs, and bad input shown as a message."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import TypeVar

import streamlit as st

from windlab.data.reading.notes import OpenQuestionError
from windlab.errors import InputError
from windlab.hints import without_hints
from windlab.ui.state.unpublished import Container
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.questions import ask

_Shown = TypeVar("_Shown")


def title(text: str) -> Container:
    """Draw the page's heading, and return the container beside it for the Share button."""
    heading, share = st.columns([11, 2], vertical_alignment="center")
    heading.title(text, anchor=False)
    return share


def answer(sentence: str) -> None:
    """The answer to the page's question, in Markdown."""
    st.container(key="answer").markdown(sentence)


def picture() -> Container:
    """The container for the page's main chart."""
    return st.container(key="picture", gap="xxsmall")


def picture_and_sliders() -> tuple[Container, Container]:
    """The main chart, with a column of sliders beside it; on a phone, below it."""
    chart, sliders = st.container(key="stage").columns([3.4, 1], gap="medium")
    with chart:
        return picture(), sliders.container(key="sliders")


def lazy_tabs(name: str, views: Mapping[str, Callable[[_Shown], None]], shown: _Shown) -> None:
    """A tab for each view. Only the open one is worked out."""
    for tab, draw in zip(controls.tabs(name, list(views)), views.values(), strict=True):
        if tab.open:
            inside(tab, partial(draw, shown))


def inside(place: Container, draw: Callable[[], None]) -> None:
    """Draw inside the container, where bad input also shows as a message."""
    with place, explaining_errors():
        draw()


@contextmanager
def explaining_errors(place: Container | None = None) -> Iterator[None]:
    """Show bad input as a message, in `place` or instead of the block's output. The controls keep their values."""
    try:
        yield
    except InputError as error:
        with place or nullcontext():
            show_error(error)


def show_error(error: InputError) -> None:
    """A question that the error leaves open can be answered on the spot."""
    if isinstance(error, OpenQuestionError) and error.questions:
        ask(error.questions, "page", about=error.file)
    else:
        st.error(escaped(without_hints(str(error))), icon=":material/error:")
