"""Causal and whole-record bands side by side."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from windlab.evaluation.result import Result
from windlab.figures.theme import BLUE, FAINT, GREY, RED, epoch_ms, finish
from windlab.studies.look_ahead import BandHistory

_ROW_HEIGHT = 58


def bands_chart(history: BandHistory, method: str, unit: str, simulated: bool) -> go.Figure:
    """One method's bands, a row each: as known now, over what they turn out to be in hindsight."""
    known, final = history.as_of_now[method], history.in_hindsight[method]
    colour = BLUE if method == "causal" else RED
    both = [table for tables in (history.in_hindsight, history.as_of_now) for table in tables.values()]
    figure, axes, share = go.Figure(), dict[str, Any](), 1 / len(final.columns)
    for row, band in enumerate(final.columns):
        for table, name, line in (
            (final, "With the whole record", {"color": FAINT, "width": 4}),
            (known, "As known now", {"color": colour, "width": 1.8}),
        ):
            figure.add_scatter(
                x=epoch_ms(table.index),
                y=table[band],
                yaxis=f"y{row + 1}",
                name=name,
                legendgroup=name,
                showlegend=row == 0,
                mode="lines",
                line=line,
                yhoverformat=".2f",
            )
        low, high = min(table[band].min() for table in both), max(table[band].max() for table in both)
        axes[f"yaxis{row + 1}"] = {
            "domain": [max(0.0, 1 - (row + 0.9) * share), 1 - row * share],
            "title": {"text": f"{band}<br>({unit})", "font": {"size": 11}},
            "range": [low - 0.05 * (high - low), high + 0.05 * (high - low)],
            "nticks": 3,
            "zeroline": False,
            "fixedrange": True,
        }
    now = history.now.isoformat()
    figure.add_shape(type="line", x0=now, x1=now, y0=0, y1=1, yref="paper", line={"color": GREY, "dash": "dash"})
    return finish(
        figure,
        height=80 + _ROW_HEIGHT * len(final.columns),
        simulated=simulated,
        looks_ahead=method == "published",
        margin={"t": 22},
        xaxis={"type": "date", "anchor": f"y{len(final.columns)}", "fixedrange": True},
        **axes,
    )


def gains_chart(results: Mapping[tuple[str, str], Result], height: int) -> go.Figure:
    """The gain over persistence with each kind of band, on the data and on noise."""
    figure, on_data = go.Figure(), results["data", "causal"]
    for method, name, colour in (("causal", "Causal bands", BLUE), ("published", "Whole-record bands", RED)):
        figure.add_bar(
            x=[f"The {on_data.problem.variable}", "Random noise"],
            y=[100 * results[source, method].skill for source in ("data", "noise")],
            name=name,
            marker_color=colour,
            texttemplate="%{y:+.1f}%",
            textposition="outside",
            textfont_size=16,
            cliponaxis=False,
            hoverinfo="skip",
        )
    yaxis = {"title": "Gain over persistence (%)"}
    return finish(figure, height=height, simulated=on_data.simulated, looks_ahead=True, margin={"t": 50}, yaxis=yaxis)


def smooth_band_chart(history: BandHistory, title: str, simulated: bool, height: int) -> go.Figure:
    """The smooth band up to now: the whole record's already bends towards what has yet to happen."""
    figure, now = go.Figure(), history.now
    series, published = history.in_hindsight["published"]["series"], history.in_hindsight["published"]["smooth"]
    for name, values, line in (
        ("Measured", series[:now], {"color": GREY, "width": 2}),
        ("Still to come", series[now:], {"color": FAINT, "width": 2, "dash": "dot"}),
        ("Causal band", history.as_of_now["causal"]["smooth"], {"color": BLUE, "width": 3}),
        ("Whole-record band", published[:now], {"color": RED, "width": 3}),
        (
            "The same, without later wind",
            history.as_of_now["published"]["smooth"],
            {"color": RED, "width": 1.5, "dash": "dash"},
        ),
    ):
        figure.add_scatter(x=epoch_ms(values.index), y=values, name=name, mode="lines", line=line, yhoverformat=".2f")
    figure.add_vline(now.isoformat(), line={"color": GREY, "dash": "dash"})
    layout: dict[str, Any] = {"xaxis": {"type": "date"}, "yaxis": {"title": title}, "margin": {"t": 60}}
    return finish(figure, height=height, simulated=simulated, looks_ahead=True, **layout)
