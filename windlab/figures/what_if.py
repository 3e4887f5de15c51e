"""Figures of scenarios: their changes with intervals, the learning curve, yearly costs, and the chance of an event."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.arrays import window_mean
from windlab.evaluation.result import Result
from windlab.evaluation.scored_cells import latest_cells
from windlab.figures.theme import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SHADE,
    add_band,
    axis_title,
    epoch_ms,
    finish,
    model_line,
    plain,
)
from windlab.studies.what_if.events import EventScores
from windlab.studies.what_if.money import Costs
from windlab.studies.what_if.outcome import Outcome
from windlab.studies.what_if.what_if import WhatIf

_LONGEST_LABEL, _ROWS_SHOWN = 36, 240


def _finished(figure: go.Figure, baseline: Result, height: int, **layout: Any) -> go.Figure:
    marks = {
        "simulated": baseline.simulated,
        "looks_ahead": baseline.looks_ahead,
        "reanalysis": baseline.from_reanalysis,
    }
    return finish(figure, height=height, **marks, **layout)


def _rows_axis(labels: list[str]) -> dict[str, object]:
    texts = [plain(label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…") for label in labels]
    return {
        "tickvals": list(range(len(texts))),
        "ticktext": texts,
        "range": [max(len(texts), 3) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }


def changes_chart(study: WhatIf, height: int = 300) -> go.Figure:
    """A bar for each scenario, grey where there is no clear difference. A line marks where persistence's error lies."""
    change, low, high = 100 * np.reshape([outcome.shares for outcome in study.outcomes], (-1, 3)).T
    colours = [(RED if outcome.change > 0 else GREEN) if outcome.clear else GREY for outcome in study.outcomes]
    errors = {"array": high - change, "arrayminus": change - low, "color": GREY, "thickness": 2}
    figure = go.Figure().add_bar(
        x=change,
        orientation="h",
        marker_color=colours,
        opacity=0.8,
        error_x=errors,
        width=0.6,
        hovertemplate="%{x:+.2f}%<extra></extra>",
        showlegend=False,
    )
    persistence = 100 * (study.baseline.persistence_nrmse / (study.baseline.nrmse or 1) - 1)
    if 0 < persistence < 4 * high.max(initial=0):
        figure.add_scatter(
            x=[persistence] * 2,
            y=[-0.5, max(len(change), 3)],
            mode="lines",
            line=model_line("persistence"),
            name="No better than today's persistence",
            showlegend=True,
            hoverinfo="x",
        )
    xaxis = {"title": "Change in error, with its 95% interval (%)", "zerolinecolor": GREY}
    return _finished(
        figure, study.baseline, height, xaxis=xaxis, yaxis=_rows_axis([outcome.label for outcome in study.outcomes])
    )


def difference_chart(outcome: Outcome, height: int = 300) -> go.Figure:
    """Both forecasts at the longest lead, or as last issued on a daily schedule, around where they differ most."""
    problem = outcome.baseline.problem
    issued, columns = latest_cells(problem, outcome.baseline.task)
    ours, theirs = np.full((2, len(problem.data)), np.nan)
    for line, result in ((ours, outcome.result), (theirs, outcome.baseline)):
        line[issued + np.array(problem.leads)[columns]] = result.prediction.values[issued, columns]
    apart = np.nan_to_num(np.abs(problem.difference(ours, theirs)))
    last = int(window_mean(apart, _ROWS_SHOWN // 4).argmax()) + _ROWS_SHOWN // 16
    rows = np.arange(max(problem.training_rows, last - _ROWS_SHOWN // 3), len(ours))[: _ROWS_SHOWN // 3]
    figure, times = go.Figure(), epoch_ms(problem.data.times[rows])
    for name, values, colour in (
        ("Observed", problem.observed[rows], GREY),
        ("Baseline", theirs[rows], BLUE),
        ("Scenario", ours[rows], RED),
    ):
        figure.add_scatter(x=times, y=values, name=name, mode="lines", line_color=colour, yhoverformat=".2f")
    yaxis = {"title": axis_title(problem.data, problem.variable)}
    return _finished(figure, outcome.baseline, height, xaxis={"type": "date"}, yaxis=yaxis, hovermode="x unified")


def learning_chart(curve: WhatIf, height: int = 300) -> go.Figure:
    days = [pd.Timedelta(str(outcome.scenario.history)) / pd.Timedelta("1D") for outcome in curve.outcomes]
    baseline, figure = curve.baseline, go.Figure()
    low, high = baseline.nrmse + np.reshape([outcome.interval for outcome in curve.outcomes], (-1, 2)).T
    add_band(figure, days, low, high, "95% interval")
    figure.add_scatter(
        x=days,
        y=[outcome.result.nrmse for outcome in curve.outcomes],
        name=plain(baseline.model.title),
        line_color=BLUE,
        yhoverformat=".4f",
    )
    if filled := curve.with_neighbours:
        spans = [pd.Timedelta(str(outcome.scenario.history)) / pd.Timedelta("1D") for outcome in filled]
        errors = [outcome.result.nrmse for outcome in filled]
        figure.add_scatter(x=spans, y=errors, name="With its past filled in", line_color=GREEN, yhoverformat=".4f")
    for name, level, line in (
        ("With all the history", baseline.nrmse, {"color": GREY, "dash": "dash"}),
        ("Persistence", baseline.persistence_nrmse, model_line("persistence")),
    ):
        figure.add_scatter(x=days, y=[level] * len(days), mode="lines", name=name, line=line, yhoverformat=".4f")
    top = min(high.max(initial=0), 1.5 * baseline.persistence_nrmse)  # a model that runs wild must not flatten the rest
    top = max(top, baseline.persistence_nrmse)
    bottom = min(low.clip(min=0.9 * baseline.nrmse).min(initial=baseline.nrmse), baseline.persistence_nrmse)
    yaxis = {"title": "NRMSE (lower is better)", "range": [bottom - 0.05 * (top - bottom), top + 0.05 * (top - bottom)]}
    return _finished(
        figure,
        baseline,
        height,
        xaxis={"title": "History, at most (days)", "type": "log", "tickvals": days},
        yaxis=yaxis,
    )


def costs_chart(costs: Costs, height: int = 300) -> go.Figure:
    table = costs.table
    colours = [
        ORANGE if not row else BLUE if name.startswith("Baseline") else RED for row, name in enumerate(table["bid"])
    ]
    figure = go.Figure().add_bar(
        x=table["cost"],
        orientation="h",
        marker_color=colours,
        error_x={"array": table["high"] - table["change"], "color": GREY, "thickness": 2},
        text=table["cost"].map("{:,.0f}".format),
        insidetextanchor="start",
        hoverinfo="none",
    )
    money = f" in {plain(costs.currency)}" if costs.currency else ""
    xaxis = {"title": f"Imbalance cost a year{money}, with the 95% interval against the baseline"}
    return _finished(figure, costs.baseline, height, xaxis=xaxis, yaxis=_rows_axis(list(table["bid"])))


def costs_by_lead_chart(costs: Costs, height: int = 300) -> go.Figure:
    table, figure = costs.by_lead, go.Figure()
    for place, name in enumerate(table.columns[1:]):
        colour = ORANGE if not place else BLUE if name.startswith("Baseline") else RED
        line = {"color": colour, "dash": "solid" if place < 2 else ("dot", "dash", "dashdot")[place % 3]}
        figure.add_scatter(x=table["hours"], y=table[name], name=plain(name), line=line, yhoverformat=",.0f")
    yaxis = {"title": f"Cost a year {plain(costs.currency)}".strip()}
    return _finished(figure, costs.baseline, height, xaxis={"title": "Hours ahead"}, yaxis=yaxis)


def chance_chart(scores: EventScores, height: int = 300) -> go.Figure:
    """The stretch in which the event came most often, with the chance that had been given for it."""
    problem, table = scores.baseline.problem, scores.chances
    last = max(
        int(table["happened"].astype(int).diff().abs().rolling(_ROWS_SHOWN, 1).sum().fillna(0).to_numpy().argmax())
        + 10,
        _ROWS_SHOWN,
    )
    table = table[last - _ROWS_SHOWN : last]
    times, figure = epoch_ms(pd.Index(table["valid_time"])), go.Figure()
    observed = problem.observed[(table["valid_time"] - problem.data.start) // problem.data.step]
    figure.add_scatter(x=times, y=observed, name="Observed", line={"color": GREY}, yhoverformat=".1f")
    came = table["happened"].to_numpy()
    figure.add_scatter(
        x=times[came],
        y=observed[came],
        mode="markers",
        name="It happened",
        marker={"color": RED, "size": 6},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=times,
        y=100 * table["chance"],
        yaxis="y2",
        name="Chance given beforehand",
        fill="tozeroy",
        fillcolor=SHADE,
        line_color=BLUE,
        yhoverformat=".0f",
    )
    yaxis = {"title": axis_title(problem.data, problem.variable), "domain": [0.42, 1]}
    chances = {
        "title": "Chance (%)",
        "domain": [0, 0.34],
        "range": [0, 102],
        "tickvals": [0, 100 * scores.event.chance, 100],
    }
    return _finished(
        figure,
        scores.baseline,
        height,
        xaxis={"type": "date", "anchor": "y2"},
        yaxis=yaxis,
        yaxis2=chances,
        hovermode="x unified",
    )
