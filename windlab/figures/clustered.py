"""Figures of the clustered ESN's steps: bands, PCA, clusters and the genetic search."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from windlab.figures.theme import BLUE, FAINT, GREY, RED, SERIES, axis_title, epoch_ms, finish, model_line
from windlab.models.common.problem import Problem
from windlab.models.listed import MODELS
from windlab.reservoir.genetic_search import Generation
from windlab.studies.clustered_steps import OneForecast

HEIGHT = 310
_BAND_ROWS, _DOTS = 150, 2000


def _stamped(figure: go.Figure, made: OneForecast, **layout: Any) -> go.Figure:
    return finish(figure, height=HEIGHT, simulated=made.problem.data.simulated, looks_ahead=made.looks_ahead, **layout)


def forecast_chart(made: OneForecast) -> go.Figure:
    problem, now = made.problem, made.now
    rows = np.arange(max(0, now - 2 * problem.leads[-1]), min(now + problem.leads[-1] + 1, len(problem.data)))
    figure = go.Figure()
    figure.add_scatter(
        x=epoch_ms(problem.data.times[rows]),
        y=problem.observed[rows],
        name="Observed",
        line={"color": GREY, "width": 3},
    )
    issued = problem.data.times[[now]]
    valid = epoch_ms(issued) + np.array(problem.leads) * problem.data.step.total_seconds() * 1000
    for name, values in made.forecasts.items():
        line = model_line(name) | {"width": 3 if name == made.model.name else 1.3}
        figure.add_scatter(x=valid, y=values, name=MODELS[name].label, line=line, mode="lines", yhoverformat=".2f")
    figure.add_vline(epoch_ms(issued)[0], line={"color": FAINT})
    yaxis = {"title": axis_title(problem.data, problem.variable)}
    return _stamped(figure, made, xaxis={"type": "date"}, yaxis=yaxis, hovermode="x unified")


def bands_chart(made: OneForecast) -> go.Figure:
    """Each band up to now, then its own forecast."""
    problem, now = made.problem, made.now
    rows = slice(max(0, now - _BAND_ROWS), now + 1)
    times = epoch_ms(problem.data.times[rows])
    valid = times[-1] + np.array(problem.leads) * problem.data.step.total_seconds() * 1000
    figure = make_subplots(len(made.bands), 1, shared_xaxes=True, vertical_spacing=0.03)
    for row, (name, band) in enumerate(made.bands.items(), 1):
        place = {"row": row, "col": 1}
        figure.add_scatter(x=times, y=band[rows], line_color=BLUE if name in made.fits else FAINT, name=name, **place)
        if name in made.fits:
            line = model_line(made.model.name)
            figure.add_scatter(
                x=valid, y=made.fits[name].forecasts[0], line=line, mode="lines", name="Forecast", **place
            )
        figure.update_yaxes(title={"text": name, "font_size": 11}, nticks=3, **place)
    figure.update_xaxes(type="date")
    return _stamped(figure, made, showlegend=False).update_layout(height=max(HEIGHT, 60 * len(made.bands)))


def scree_chart(made: OneForecast, band: str) -> go.Figure:
    samples, figure = made.fits[band].samples, go.Figure()
    for name, shares, kept, colour in zip(
        (f"Band {band}", "Temperature"), samples.shares, samples.kept, SERIES, strict=False
    ):
        symbols = ["circle"] * kept + ["circle-open"] * (len(shares) - kept)
        marker = {"symbol": symbols, "size": 9}
        figure.add_scatter(
            x0=1, y=100 * shares.cumsum(), name=name, line_color=colour, marker=marker, mode="lines+markers"
        )
    figure.add_hline(100 * made.model.variance, line={"color": GREY, "dash": "dot"})
    xaxis = {"title": "Principal components"}
    return _stamped(figure, made, showlegend=True, xaxis=xaxis, yaxis={"title": "Variance explained (%)"})


def clusters_chart(made: OneForecast, band: str) -> go.Figure:
    """The training samples along their two widest directions. The present one's cluster is in colour."""
    fit, figure = made.fits[band], go.Figure()
    mean = fit.training.mean(axis=0)
    axes = np.linalg.svd(fit.training - mean, full_matrices=False)[2][:2].T
    every = len(fit.labels) // _DOTS + 1
    points, labels = ((fit.training - mean) @ axes).astype(np.float32)[::every], fit.labels[::every]
    for cluster in sorted(set(labels.tolist()), key=lambda label: label == fit.present_labels[0]):
        is_present = bool(cluster == fit.present_labels[0])
        marker = {
            "color": BLUE if is_present else SERIES[1:][cluster % len(SERIES[1:])],
            "opacity": 0.9 if is_present else 0.25,
        }
        x, y = points[labels == cluster].T
        name = "Now's cluster" if is_present else f"Cluster {cluster + 1}"
        figure.add_scatter(
            x=x, y=y, mode="markers", marker=marker | {"size": 4}, name=name, showlegend=is_present, hoverinfo="name"
        )
    x, y = ((fit.present - mean) @ axes).T
    star = {"symbol": "star", "size": 18, "color": RED, "line": {"color": "white", "width": 1}}
    figure.add_scatter(x=x, y=y, mode="markers", marker=star, name="Now", hoverinfo="name")
    return _stamped(figure, made, xaxis={"title": "Widest direction"}, yaxis={"title": "Next widest"})


def sizes_chart(made: OneForecast, band: str) -> go.Figure:
    fit = made.fits[band]
    sizes = np.bincount(fit.labels)
    figure = go.Figure(
        go.Bar(x0=1, y=sizes, marker_color=np.where(np.arange(len(sizes)) == fit.present_labels[0], BLUE, FAINT))
    )
    figure.add_hline(made.model.cluster_size, line={"color": GREY, "dash": "dot"})
    return _stamped(figure, made, xaxis={"title": "Cluster", "dtick": 1}, yaxis={"title": "Samples"})


def search_chart(searches: Mapping[str, Sequence[Generation]], problem: Problem, looks_ahead: bool) -> go.Figure:
    """For each band, the best network so far and the population's mean, as a share of the first mean."""
    figure = go.Figure()
    for number, (band, search) in enumerate(searches.items()):
        scale, shared = 100 / (search[0].mean_error or 1), {"x0": 1, "legendgroup": band, "mode": "lines"}
        line = {"color": SERIES[number % len(SERIES)]}
        figure.add_scatter(y=[scale * generation.best_error for generation in search], name=band, line=line, **shared)
        means, faint = [scale * generation.mean_error for generation in search], line | {"dash": "dot", "width": 1}
        figure.add_scatter(y=means, name=f"{band}, mean", line=faint, showlegend=False, **shared)
    return finish(
        figure,
        height=HEIGHT,
        simulated=problem.data.simulated,
        looks_ahead=looks_ahead,
        showlegend=True,
        xaxis={"title": "Generation"},
        yaxis={"title": "Validation error (% of the start)"},
    )


def ablation_chart(gains: Mapping[str, float], simulated: bool, looks_ahead: bool) -> go.Figure:
    """Gain over persistence: the baselines, and then the stages one by one. A NaN has yet to be scored."""
    names = [name for name in gains if name != "Persistence"]
    stages = names[names.index("One plain ESN") :]
    figure = go.Figure()
    for title, scores, colour in (
        ("Baselines", [name for name in names if name not in stages], GREY),
        ("The method, stage by stage", stages, model_line("clustered")["color"]),
    ):
        values = [100 * gains[name] for name in scores]
        labels = ["" if np.isnan(gain) else f"{gain:+.1f}%" for gain in values]
        colours = [BLUE if name == "One plain ESN" else colour for name in scores]
        figure.add_bar(x=scores, y=values, name=title, marker_color=colours, text=labels, textposition="outside")
    figure.update_traces(textfont_size=15, cliponaxis=False, hoverinfo="skip")
    figure.add_hline(0, line=model_line("persistence"), annotation_text="Persistence")
    xaxis = {"type": "category", "categoryarray": names, "range": [-0.5, len(names) - 0.5]}
    layout: dict[str, Any] = {"xaxis": xaxis, "yaxis": {"title": "Gain over persistence (%)"}, "margin": {"t": 35}}
    return finish(figure, height=440, simulated=simulated, looks_ahead=looks_ahead, showlegend=False, **layout)
