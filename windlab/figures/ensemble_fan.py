"""An ensemble's fan as it is built up, and how the outcomes fall in it."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from windlab.arrays import Floats
from windlab.figures.theme import (
    BLUE,
    GREEN,
    GREY,
    RED,
    add_band,
    add_lines,
    add_play,
    axis_title,
    epoch_ms,
    finish,
    model_line,
)
from windlab.studies.diagnostics.ensemble_fan import LEVELS, STEPS, Fans
from windlab.text import duration

_RGB = {"weights": "170, 68, 153", "windows": "204, 121, 167", "noise": "0, 158, 115", "weather": "21, 131, 199"}
_MOST_LINES, _LANDINGS = 60, 60


def _finish(figure: go.Figure, fans: Fans, height: int = 290, **layout: Any) -> go.Figure:
    result = fans.result
    stamps = {"simulated": result.simulated, "looks_ahead": result.looks_ahead, "reanalysis": result.from_reanalysis}
    return finish(figure, height=height, **stamps, **layout)


def fan_chart(fans: Fans, row: int, step: str, height: int) -> go.Figure:
    """One moment's fan, up to this step. The axis depends on the data alone, so that controls visibly change it."""
    problem, fan, figure = fans.problem, fans.at(row), go.Figure()
    data, now = problem.data, problem.observed[row]
    from_now = problem.inputs.uses_measurements and not np.isnan(now)

    def started(values: Floats) -> Floats:
        return np.insert(values, 0, now, axis=0) if from_now else values

    times = epoch_ms(data.times[np.insert(fan.rows, 0, row) if from_now else fan.rows])
    for shown in reversed(list(STEPS)[: list(STEPS).index(step) + 1]):
        low, high = started(fan.bands[shown]).T
        shade = f"rgba({_RGB[shown]}, {0.14 if shown == 'weather' else 0.35})"
        add_band(figure, times, low, high, fans.labels[shown], shade)
        if shown == step or (step, shown) == ("weather", "noise"):
            lines = started(fan.lines[shown][:, :: fan.lines[shown].shape[1] // (_MOST_LINES + 1) + 1])
            add_lines(figure, times, lines.T, f"rgba({_RGB[shown]}, {0.22 if shown == 'weather' else 0.55})")
    around = slice(max(0, row - (fan.rows[-1] - row) // 4), fan.rows[-1] + 1)
    curves = [
        ("Observed", epoch_ms(data.times[around]), problem.observed[around], {"color": GREY, "width": 3}),
        ("Persistence", times, np.full(len(times), now), model_line("persistence")),
    ]
    if step != "weights":  # it fuses all the training windows, which that step does not have yet
        curves.append(("Forecast", times, started(fan.fused), {"color": BLUE, "width": 2.5}))
    for name, x, y, style in curves:
        mode = "lines+markers" if name == "Observed" else "lines"  # or it is lost among the members
        figure.add_scatter(x=x, y=y, name=name, mode=mode, line=style, marker_size=8, yhoverformat=".2f")
    at_lead = data.times[row + fans.lead].isoformat()
    figure.add_vline(at_lead, line={"color": GREY, "dash": "dash", "width": 1})
    figure.add_annotation(
        x=at_lead,
        y=0,
        yref="paper",
        text=f"{duration(fans.lead * data.step)} ahead",
        showarrow=False,
        xanchor="right",
        yanchor="bottom",
    )
    seen = np.append(problem.observed[around], problem.scale[0] + problem.scale[1])
    low, high = np.nanmin(seen) - 1.3 * problem.scale[1], np.nanmax(seen) + 1.3 * problem.scale[1]
    yaxis = {"title": axis_title(data, problem.variable), "range": [max(low, 0), high]}
    return _finish(figure, fans, height, xaxis={"type": "date"}, yaxis=yaxis, legend_font_size=11)


def held_chart(fans: Fans, step: str, height: int) -> go.Figure:
    """The share of outcomes that each step's band holds. Later steps than this one are pale."""
    reached = list(STEPS).index(step)
    figure = go.Figure().add_bar(
        x=[name.split()[-1].capitalize() for name in STEPS.values()],
        y=[100 * fans.held[name] for name in STEPS],
        marker_color=[f"rgba({_RGB[name]}, {0.9 if at <= reached else 0.2})" for at, name in enumerate(STEPS)],
        texttemplate="%{y:.0f}%",
        textposition="outside",
        hoverinfo="skip",
    )
    figure.add_hline(
        90, line={"color": GREY, "dash": "dash"}, annotation_text="The aim: 90%", annotation_position="top left"
    )
    yaxis = {"title": "Outcomes inside the band (%)", "range": [0, 104], "fixedrange": True}
    return _finish(figure, fans, height, xaxis={"tickfont_size": 10, "fixedrange": True}, yaxis=yaxis)


def landing_chart(fans: Fans, step: str) -> go.Figure:
    """Evenly spread outcomes, each against its own band. Play lands them one by one."""
    some = np.unique(np.linspace(0, len(fans.rows) - 1, _LANDINGS).astype(int))
    low, middle, high = fans.quantiles[step][some][:, [0, len(LEVELS) // 2, -1]].T
    outcomes, numbers = fans.outcomes[some], np.arange(1, len(some) + 1)
    inside = (low <= outcomes) & (outcomes <= high)

    def landed(count: int) -> list[go.Scatter]:
        return [
            go.Scatter(
                x=numbers[:count][chosen[:count]],
                y=(outcomes - middle)[:count][chosen[:count]].round(2),
                mode="markers",
                name=name,
                marker={"color": colour, "symbol": symbol},
                showlegend=True,
            )
            for name, chosen, colour, symbol in (("Inside", inside, GREEN, "circle"), ("Outside", ~inside, RED, "x"))
        ]

    figure = go.Figure(landed(len(some)))
    figure.add_bar(
        x=numbers,
        y=high - low,
        base=low - middle,
        marker_color=f"rgba({_RGB[step]}, 0.35)",
        name="Band",
        hoverinfo="skip",
    )
    add_play(
        figure,
        [landed(int(count)) for count in numbers],
        [f"{inside[:count].sum()} of {count} inside" for count in numbers],
        "",
        150,
        at_end=True,
    )
    reach = 1.1 * max(np.abs(outcomes - middle).max(), np.quantile(high - middle, 0.9))
    yaxis = {"title": f"From the median ({fans.result.unit})", "range": [-reach, reach]}
    return _finish(figure, fans, xaxis={"visible": False, "range": [0, len(some) + 1]}, yaxis=yaxis)


def rank_chart(fans: Fans, step: str) -> go.Figure:
    shares, figure = 100 * fans.rank_histogram(step), go.Figure()
    places = 100 * (np.arange(len(shares)) + 0.5) / len(shares)
    figure.add_bar(x=places, y=shares, name="Outcomes", marker_color=f"rgb({_RGB[step]})")
    even = {"color": GREY, "dash": "dash"}
    figure.add_scatter(x=[0, 100], y=[100 / len(shares)] * 2, name="An honest spread", mode="lines", line=even)
    return _finish(figure, fans, xaxis={"title": "The fan below the outcome (%)"}, yaxis={"title": "Outcomes (%)"})


def reliability_chart(fans: Fans, step: str) -> go.Figure:
    figure = go.Figure()
    figure.add_scatter(x=[0, 100], y=[0, 100], name="Perfect", mode="lines", line={"color": GREY, "dash": "dash"})
    figure.add_scatter(
        x=100 * np.array(LEVELS), y=100 * fans.reliability(step), name=STEPS[step], line_color=f"rgb({_RGB[step]})"
    )
    return _finish(figure, fans, xaxis={"title": "Quantile (%)"}, yaxis={"title": "Outcomes below it (%)"})
