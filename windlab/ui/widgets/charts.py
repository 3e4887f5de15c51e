"""Showing figures, and zooming into a long series without sending all of it to the browser."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.ui.state import visitor

_FEWEST_ROWS = 6


def show(figure: go.Figure, key: str, about: str, *, tools: bool = False, **options: Any) -> Any:
    """Draw a figure. `about` describes it to screen readers."""
    config = {"displaylogo": False, "displayModeBar": "hover" if tools else False}
    return st.plotly_chart(figure, key=key, alt=about, config=config, **options)


def side_by_side(*charts: tuple[str, str, go.Figure], captions_below: bool = False) -> None:
    """A row of (title, caption, figure)."""
    for column, (title, caption, figure) in zip(st.columns(len(charts), gap="medium"), charts, strict=True):
        with column:
            first, second = st.container(), st.container()
            with first if captions_below else second:
                show(figure, title, title)
            heading = title if title.endswith("?") else f"{title}."
            (second if captions_below else first).markdown(f"**{heading}** {caption}")


def rows_in_view(data: Dataset, whole: range, first_view: range, name: str) -> range:
    """The rows that the visitor has zoomed to. They are kept as times, so they stay put while the model retrains."""
    if not (remembered := visitor.choices().get(name)):
        return first_view
    first, stop = max(data.row_at(remembered[0]), whole.start), min(data.row_at(remembered[1]), whole.stop)
    return range(first, stop) if stop - first >= 2 else first_view


@st.fragment
def zoomable(
    draw: Callable[[range], go.Figure],
    data: Dataset,
    whole: range,
    first_view: range,
    name: str,
    about: str,
    with_buttons: bool = True,
) -> None:
    """A chart of some rows of `data`. Dragging across it draws those rows again, in as much detail as fits.

    Without buttons, they appear once the visitor has zoomed.
    """
    view = rows_in_view(data, whole, first_view, name)

    def move(first: int, length: int) -> None:
        length = min(max(length, _FEWEST_ROWS), len(whole))
        first = min(max(first, whole.start), whole.stop - length)
        visitor.choose(**{name: (data.start + first * data.step, data.start + (first + length) * data.step)})

    # The key changes with the view, which clears the dragged box.
    key = f"{name}_chart_{view.start}_{view.stop}"

    def zoom_to_box() -> None:
        for box in st.session_state[key]["selection"]["box"]:
            first, stop = sorted(data.row_at(pd.Timestamp(edge)) for edge in box["x"])
            move(first, stop - first)

    show(draw(view), key, about, on_select=zoom_to_box, selection_mode="box")
    if not with_buttons and view == first_view:
        return
    size = len(view)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        for label, icon, first, length, useless in (
            ("Earlier", "chevron_left", view.start - size // 2, size, view[0] == whole[0]),
            ("Later", "chevron_right", view.start + size // 2, size, view[-1] == whole[-1]),
            ("Zoom out", "zoom_out", view.start - size, 3 * size, view == whole),
            ("Whole period", "fit_screen", whole.start, len(whole), view == whole),
        ):
            st.button(
                label,
                key=f"{name}_{icon}",
                icon=f":material/{icon}:",
                type="tertiary",
                disabled=useless,
                on_click=move,
                args=(first, length),
            )
        st.caption("Drag across the chart to zoom in, down to single readings.", width="content")
