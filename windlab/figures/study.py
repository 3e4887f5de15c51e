"""The feature study: dot plots against persistence, and the grid search's map."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from windlab.figures.forecast import lead_axis
from windlab.figures.theme import BLUE, FAINT, GREY, ORANGE, RED, finish, model_line, plain
from windlab.studies.feature_selection.design import ARMS, LEADS, LEAK_RATES, SPECTRAL_RADII, Tuning, grid
from windlab.studies.feature_selection.effects import Effect
from windlab.studies.feature_selection.results import Search, Study, Trial

_ARM_MARKS = {
    "plain": {"color": GREY, "symbol": "circle"},
    "causal": {"color": BLUE, "symbol": "diamond"},
    "published": {"color": RED, "symbol": "x"},
}
ARM_NAMES = ARMS | {"published": "Whole-record bands (as published)"}
_LOG_TICKS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 5]


def scales_in_words(tuning: Tuning) -> str:
    if len(tuning.scales) == 1:
        return f"input scale {tuning.scales[0]:g}"
    names = {"value": "the series", "smooth": "its smooth band"}
    return "input scales " + ", ".join(
        f"{scale:g} for {names.get(term, term)}" for term, scale in tuning.by_term.items()
    )


def effects_chart(effects: Sequence[Effect], simulated: bool) -> go.Figure:
    """A bar for each input's effect on the error. One that has seen the future may run off the scale."""
    honest = [100 * effect.gain for effect in effects if not effect.looks_ahead]
    low, high = min(0, *honest), max(1, *honest)
    edge, figure = high + 0.45 * (high - low), go.Figure()
    kinds = {"Helps": BLUE, "Hurts": ORANGE, "Within noise": FAINT, "Sees the future": RED}

    def kind(effect: Effect) -> str:
        if effect.looks_ahead:
            return "Sees the future"
        if not effect.clear:
            return "Within noise"
        return "Helps" if effect.gain > 0 else "Hurts"

    for name, colour in kinds.items():
        if of_kind := [effect for effect in effects if kind(effect) == name]:
            figure.add_bar(
                y=[plain(effect.name) for effect in of_kind],
                x=[min(100 * effect.gain, edge) for effect in of_kind],
                text=[
                    f"{effect.gain:+z.1%}" + (", off the scale →" if 100 * effect.gain > edge else "")
                    for effect in of_kind
                ],
                textposition=[
                    "inside" if 100 * effect.gain > high + 0.2 * (high - low) else "outside" for effect in of_kind
                ],
                name=name,
                orientation="h",
                marker_color=colour,
                hoverinfo="skip",
            )
    return finish(
        figure,
        height=460,
        simulated=simulated,
        looks_ahead=any(effect.looks_ahead for effect in effects),
        barmode="overlay",
        showlegend=True,
        xaxis={"title": "Error removed (%)", "range": [low - 0.12 * (high - low) * (low < 0), edge], "zeroline": True},
        yaxis={"type": "category", "categoryarray": [plain(effect.name) for effect in reversed(effects)]},
    )


def dot_plot(study: Study, trials: Sequence[Trial]) -> go.Figure:
    """A row for each set of inputs, a dot for each seed, and a bar at their median."""
    labels = list(dict.fromkeys(trial.label for trial in trials))
    figure, named = go.Figure(), set()
    for trial in trials:
        row, scores = labels.index(trial.label) + 0.25 * (list(ARMS).index(trial.arm) - 1), trial.nrmse()
        figure.add_scatter(
            x=scores,
            y=row + np.linspace(-0.06, 0.06, len(scores)),
            mode="markers",
            marker=_ARM_MARKS[trial.arm] | {"size": 6, "opacity": 0.75},
            name=ARM_NAMES[trial.arm],
            legendgroup=trial.arm,
            showlegend=trial.arm not in named,
            hovertemplate=f"{plain(trial.label)}: %{{x:.4f}}",
        )
        named.add(trial.arm)
        bar = {"color": _ARM_MARKS[trial.arm]["color"], "width": 2}
        middle = float(np.median(scores))
        figure.add_shape(
            type="line", x0=middle, x1=middle, y0=row - 0.15, y1=row + 0.15, line=bar, legendgroup=trial.arm
        )
    persistence = study.baseline(trials[0]).mean()
    wide = max(trial.mean() for trial in trials) > 4 * min(trial.mean() for trial in trials)
    span = [len(labels) - 0.5, -0.5]
    figure.add_scatter(x=[persistence] * 2, y=span, mode="lines", line=model_line("persistence"), name="Persistence")
    return finish(
        figure,
        height=max(240, 150 + 44 * len(labels)),
        simulated=study.problem.data.simulated,
        looks_ahead="published" in named,
        xaxis={"title": f"NRMSE on the later data (lower is better{'; log scale' if wide else ''})", "showgrid": True}
        | ({"type": "log", "tickvals": _LOG_TICKS} if wide else {}),
        yaxis={"tickvals": list(range(len(labels))), "ticktext": list(map(plain, labels)), "range": span}
        | {"showgrid": False, "zeroline": False},
    )


def leads_plot(study: Study, trials: Sequence[Trial]) -> go.Figure:
    """One trial for each arm: a dot for each seed at each lead."""
    leads, title = lead_axis(study.problem, LEADS)
    figure = go.Figure()
    for name in ("persistence", "reference"):
        baseline = study.baseline(trials[0], name)
        figure.add_scatter(
            x=leads, y=baseline.found["later"][0], mode="lines", line=model_line(name), name=baseline.label
        )
    for trial in trials:
        scores = trial.found["later"]
        marker = _ARM_MARKS[trial.arm] | {"size": 7}
        figure.add_scatter(
            x=np.tile(leads, len(scores)), y=scores.ravel(), mode="markers", marker=marker, name=ARM_NAMES[trial.arm]
        )
    return finish(
        figure,
        height=330,
        simulated=study.problem.data.simulated,
        looks_ahead=any(trial.arm == "published" for trial in trials),
        xaxis={"title": title},
        yaxis={"title": "NRMSE (lower is better)"},
    )


def search_map(study: Study, search: Search, picked: int) -> go.Figure:
    """The 100 points: a panel for each choice of scales. A point's dot carries its number in the grid."""
    points = grid(search.arm)
    options = list(dict.fromkeys(point.scales for point in points))
    panel = len(LEAK_RATES) + 1
    x = np.array([panel * options.index(point.scales) + LEAK_RATES.index(point.leak_rate) for point in points])
    y = np.array([SPECTRAL_RADII.index(point.spectral_radius) for point in points])
    errors = np.full((len(SPECTRAL_RADII), x.max() + 1), np.nan)
    errors[y, x] = search.errors
    bar = {"title": {"text": "NRMSE"}, "thickness": 12}
    figure = go.Figure(
        go.Heatmap(z=errors, colorscale="Cividis_r", colorbar=bar, xgap=1, ygap=1, hoverinfo="skip", hoverongaps=False)
    )
    figure.add_scatter(  # a heatmap sends no clicks
        x=x,
        y=y,
        customdata=list(range(len(points))),
        text=[
            f"{error:.4f}<br>{scales_in_words(point).replace(', ', '<br>')}"
            for error, point in zip(search.errors, points, strict=True)
        ],
        mode="markers",
        marker={"size": 26, "symbol": "square", "color": "rgba(0, 0, 0, 0)"},
        hovertemplate="NRMSE %{text}<extra></extra>",
        showlegend=False,
    )
    best = int(search.errors.argmin())
    figure.add_annotation(x=x[best], y=y[best], text="★", showarrow=False, font={"color": "black", "size": 18})
    box = {"x0": x[picked] - 0.5, "x1": x[picked] + 0.5, "y0": y[picked] - 0.5, "y1": y[picked] + 0.5}
    figure.add_shape(type="rect", line={"color": RED, "width": 3}, **box)
    for number, scales in enumerate(options):
        text = f"Mix {'ABCDE'[number]}" if len(scales) > 1 else f"Scale {scales[0]:g}"
        middle = panel * number + (panel - 2) / 2
        figure.add_annotation(x=middle, y=len(SPECTRAL_RADII) - 0.25, text=text, showarrow=False, font_size=11)
    quiet = {"showgrid": False, "zeroline": False, "fixedrange": True}
    ticks = sorted(set(x.tolist()))
    return finish(
        figure,
        height=290,
        simulated=study.problem.data.simulated,
        looks_ahead=search.arm == "published",
        xaxis={"title": "Leak rate, for each choice of input scales", "tickvals": ticks, "tickangle": 0, **quiet}
        | {
            "ticktext": [f"{LEAK_RATES[tick % panel]:g}".lstrip("0") for tick in ticks],
            "tickfont_size": 11,
            "range": [-0.6, ticks[-1] + 0.6],
        },
        yaxis={"title": "Spectral radius", "tickvals": list(range(len(SPECTRAL_RADII))), **quiet}
        | {"ticktext": list(map(str, SPECTRAL_RADII)), "range": [-0.6, len(SPECTRAL_RADII) + 0.3]},
    )
