"""Figures of several models' gain by lead, and of their errors by weather."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.evaluation.metrics import capacity
from windlab.figures.forecast import lead_axis
from windlab.figures.theme import finish, model_line, model_marker, plain
from windlab.studies.comparison import Comparison
from windlab.studies.reservoir_vs_mlp import ReservoirVsMLP
from windlab.text import duration

_CONDITIONS = {
    "speed": "Wind speed when issued",
    "direction": "Wind direction when issued",
    "hour": "Hour of day forecast (h)",
    "ramp": "What then happened",
}
#: A model that does far worse than persistence must not flatten the others.
_LOWEST_GAIN = -15


def gain_chart(comparison: Comparison) -> go.Figure:
    """Gain over persistence at each lead, with 95% intervals."""
    problem, table, figure = comparison.problem, comparison.table, go.Figure()
    for number, (model, result) in enumerate(comparison.named.items()):
        own = table[table["model"] == model]
        gain, low, high = (100 * own[name].to_numpy() for name in ("skill", "skill_low", "skill_high"))
        aside = 0.4 * (number / len(comparison.results) - 0.5)
        figure.add_scatter(
            x=np.arange(len(own)) + aside,
            y=gain,
            error_y={"array": high - gain, "arrayminus": gain - low, "thickness": 1, "width": 0},
            name=plain(comparison.labels[model]),
            mode="lines+markers",
            line=model_line(result.model.name),
            marker=model_marker(result.model.name),
            hovertemplate="%{y:+.1f}%",
        )
    ticks = [duration(lead * problem.data.step) for lead in problem.leads]
    span = (
        [_LOWEST_GAIN, 100 * table["skill_high"].max() + 2] if 100 * table["skill_low"].min() < _LOWEST_GAIN else None
    )
    return finish(
        figure,
        height=320,
        simulated=problem.data.simulated,
        xaxis={"title": "Lead", "tickvals": list(range(len(ticks))), "ticktext": ticks, "zeroline": False},
        yaxis={"title": "Gain over persistence (%)", "range": span},
    )


def condition_chart(comparison: Comparison, condition: str, table: pd.DataFrame) -> go.Figure:
    """One of the tables of `errors_by_condition`."""
    problem, figure = comparison.problem, go.Figure()
    for name, errors in table.items():
        shared = {
            "x": list(map(str, table.index)),
            "y": errors,
            "name": plain(comparison.labels[str(name)]),
            "yhoverformat": ".3g",
        }
        if condition == "ramp":
            figure.add_bar(marker_color=model_line(str(name))["color"], **shared)
        else:
            figure.add_scatter(
                line=model_line(str(name)), marker=model_marker(str(name)), mode="lines+markers", **shared
            )
    return finish(
        figure,
        height=320,
        simulated=problem.data.simulated,
        xaxis={"title": _CONDITIONS[condition], "type": "category"},
        yaxis={"title": f"MAE ({problem.data.unit(problem.variable)})"},
        hovermode="x unified",
    )


def runs_chart(experiment: ReservoirVsMLP) -> go.Figure:
    """A dot for each run's NMAE, and a line for each baseline."""
    figure = go.Figure()
    for row, result in enumerate(experiment.first):
        runs, marker = 100 * experiment.nmae[result.model.label], model_marker(result.model.name)
        heights = row + np.linspace(-0.25, 0.25, len(runs))
        figure.add_scatter(x=runs, y=heights, mode="markers", marker=marker, name=result.model.label, hoverinfo="x")
    for result in experiment.baselines:
        nmae, line = 100 * experiment.means[result.model.label], model_line(result.model.name)
        figure.add_scatter(x=[nmae] * 2, y=[-0.5, 1.5], mode="lines", line=line, name=result.model.label, hoverinfo="x")
    simulated = experiment.first[0].simulated
    return finish(figure, height=280, simulated=simulated, xaxis={"title": "NMAE (% of capacity)"}, yaxis_visible=False)


def nmae_by_lead_chart(experiment: ReservoirVsMLP) -> go.Figure:
    """NMAE by lead for the first run of each network, and for the baselines."""
    problem, figure = experiment.first[0].problem, go.Figure()
    leads, title = lead_axis(problem)
    for result in (*experiment.first, *experiment.baselines):
        nmae = 100 * result.by_lead["mae"] / capacity(problem)[0]
        figure.add_scatter(x=leads, y=nmae, line=model_line(result.model.name), name=result.model.label, mode="lines")
    yaxis = {"title": "NMAE (% of capacity)", "hoverformat": ".1f"}
    return finish(figure, height=280, simulated=problem.data.simulated, xaxis={"title": title}, yaxis=yaxis)
