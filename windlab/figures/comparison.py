"""Figures of several models' gain by lead, and of their errors by weather."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.evaluation.metrics import capacity
from windlab.figures.forecast import lead_axis
from windlab.figures.theme import BLUE, GREY, PINK, RED, SKY, finish, model_line, model_marker, plain
from windlab.studies.comparison.compact import spread_out
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.reservoir_vs_mlp import ReservoirVsMLP
from windlab.text import duration, when

_CONDITIONS = {
    "speed": "Wind speed when issued",
    "direction": "Wind direction when issued",
    "hour": "Hour of day forecast (h)",
    "ramp": "What then happened",
}
#: A model that does far worse than persistence must not flatten the others.
_LOWEST_GAIN = -15
#: The models stand side by side over this share of the gap between two leads, so that their intervals do not hide.
_LEAD_WIDTH = 0.5
#: One lead's models spread over at most this share of the whole axis, so that all plainly belong to that lead.
_SHARE_OF_THE_AXIS = 0.12
#: More labels along the axis of leads would run into each other.
_MOST_TICKS = 12
_SPARE_COLOURS = (RED, "#7B4FD0", "#B5A800", PINK, "#99662B", SKY, BLUE)
_SPARE_SYMBOLS = ("hexagon", "triangle-left", "pentagon", "triangle-right", "hourglass")


def _styles(comparison: Comparison) -> dict[str, tuple[dict[str, Any], dict[str, Any]]]:
    """Each model's line and marker. A second of one kind, or a user's own, takes a colour that no other here has."""
    styles = {name: (model_line(name), model_marker(name)) for name in comparison.named}
    used = {line["color"] for line, _ in styles.values()}
    colours = cycle([colour for colour in _SPARE_COLOURS if colour not in used] or _SPARE_COLOURS)
    unstyled = [name for name, (line, _) in styles.items() if line["color"] == GREY]
    for name, colour, symbol in zip(unstyled, colours, cycle(_SPARE_SYMBOLS), strict=False):
        styles[name] = {"color": colour}, {"color": colour, "symbol": symbol, "size": 8}
    return styles


def _seed_dots(colour: str) -> dict[str, Any]:
    return {"mode": "markers", "marker": {"color": colour, "size": 5, "opacity": 0.6}, "showlegend": False}


def _random_seeds(comparison: Comparison, model: str) -> pd.DataFrame:
    """The model's rows of `by_seed`, if it ran with several."""
    rows = comparison.by_seed[comparison.by_seed["model"] == model]
    return rows if rows["seed"].nunique() > 1 else rows[:0]


def _explain_dots(figure: go.Figure, comparison: Comparison) -> None:
    if (comparison.table["seeds"] > 1).any():
        figure.add_scatter(x=[None], y=[None], name="One seed", **_seed_dots(GREY) | {"showlegend": True})


def gain_chart(comparison: Comparison) -> go.Figure:
    """Gain over persistence at each lead, with 95% intervals, and a dot for each seed."""
    if len(comparison.problem.leads) == 1:
        return seeds_chart(comparison, comparison.problem.leads[0])
    problem, table, figure = comparison.problem, comparison.table, go.Figure()
    for number, (model, (line, marker)) in enumerate(_styles(comparison).items()):
        rows, seeds = table[table["model"] == model], _random_seeds(comparison, model)
        gain, low, high = (100 * rows[name].to_numpy() for name in ("skill", "skill_low", "skill_high"))
        room = min(_LEAD_WIDTH, _SHARE_OF_THE_AXIS * (len(problem.leads) - 1)) / len(comparison.results)
        aside = (number - len(comparison.results) / 2) * room
        figure.add_scatter(
            x=np.arange(len(rows)) + aside,
            y=gain,
            error_y={"array": high - gain, "arrayminus": gain - low, "thickness": 1, "width": 0},
            name=plain(comparison.labels[model]),
            legendgroup=model,
            mode="lines+markers",
            line=line,
            marker=marker,
            hovertemplate="%{y:+.1f}%",
        )
        if len(seeds):
            figure.add_scatter(
                x=np.searchsorted(problem.leads, seeds["lead"]) + aside + room / 2,
                y=100 * seeds["skill"],
                customdata=seeds["seed"].tolist(),
                name=plain(comparison.labels[model]),
                legendgroup=model,
                hovertemplate="Seed %{customdata}: %{y:+.2f}%",
                **_seed_dots(marker["color"]),
            )
    _explain_dots(figure, comparison)
    shown = spread_out(problem.leads, _MOST_TICKS)
    places, ticks = np.searchsorted(problem.leads, shown), [duration(lead * problem.data.step) for lead in shown]
    span = (
        [_LOWEST_GAIN, 100 * table["skill_high"].max() + 2] if 100 * table["skill_low"].min() < _LOWEST_GAIN else None
    )
    return finish(
        figure,
        height=320,
        simulated=problem.data.simulated,
        looks_ahead=bool(table["looks_ahead"].any()),
        xaxis={"title": "Lead", "tickvals": places.tolist(), "ticktext": ticks, "zeroline": False},
        yaxis={"title": "Gain over persistence (%)", "range": span},
    )


def seeds_chart(comparison: Comparison, lead: int) -> go.Figure:
    """A row for each model at one lead, best first: its gain with a 95% interval, and under it a dot for each seed."""
    table, styles, figure = comparison.at(lead), _styles(comparison), go.Figure()
    for place, row in enumerate(table.to_dict("records")):
        marker, seeds = styles[row["model"]][1], _random_seeds(comparison, row["model"])
        figure.add_scatter(
            x=[100 * row["skill"]],
            y=[place],
            error_x={"array": [100 * (row["skill_high"] - row["skill"])], "thickness": 1.5, "width": 0},
            name=plain(row["label"]),
            mode="markers",
            marker=marker | {"size": 10},
            showlegend=False,
            hovertemplate="%{x:+.2f}%",
        )
        if len(seeds := seeds[seeds["lead"] == lead]):
            figure.add_scatter(
                x=100 * seeds["skill"],
                y=place + np.linspace(0.22, 0.42, len(seeds)),
                customdata=seeds["seed"].tolist(),
                name=plain(row["label"]),
                hovertemplate="Seed %{customdata}: %{x:+.2f}%",
                **_seed_dots(marker["color"]),
            )
    _explain_dots(figure, comparison)
    title = f"Gain over persistence {duration(lead * comparison.problem.data.step)} ahead (%), with its 95% interval"
    labels = [
        plain(label) + when(winner, f" (behind {plain(winner)})")
        for label, winner in zip(table["label"], table["beaten_by_label"], strict=True)
    ]
    rows = {"tickvals": list(range(len(table))), "ticktext": labels}
    return finish(
        figure,
        height=max(280, 100 + 36 * len(table)),
        simulated=comparison.problem.data.simulated,
        looks_ahead=bool(table["looks_ahead"].any()),
        xaxis={"title": title, "automargin": True},
        yaxis={**rows, "range": [len(table) - 0.4, -0.6], "zeroline": False, "automargin": True},
    )


def condition_chart(comparison: Comparison, condition: str, table: pd.DataFrame) -> go.Figure:
    """One of the tables of `errors_by_condition`."""
    problem, styles, figure = comparison.problem, _styles(comparison), go.Figure()
    for name, errors in table.items():
        line, marker = styles[str(name)]
        shared = {
            "x": list(map(str, table.index)),
            "y": errors,
            "name": plain(comparison.labels[str(name)]),
            "yhoverformat": ".3g",
        }
        if condition == "ramp":
            figure.add_bar(marker_color=line["color"], **shared)
        else:
            figure.add_scatter(line=line, marker=marker, mode="lines+markers", **shared)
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
