"""The Forecast page's response curves, its map of radius against leak rate, and the edge of chaos."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.execution.shared_cache import SharedCache
from windlab.figures import sliders as figures
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.esn import ESN
from windlab.studies.edge_of_chaos import (
    RADII,
    Edge,
    edge_by_input_scale,
    edge_by_leak_rate,
    safe_radius,
    stability_in_words,
)
from windlab.studies.response_curves import POINTS, SEEDS, Scorer, response_curve, response_map, validation_gain
from windlab.text import when
from windlab.ui.state import cache, visitor
from windlab.ui.state.held_recipe import MAIN_SLIDERS
from windlab.ui.views.forecast.failures import chaos_button
from windlab.ui.widgets import charts
from windlab.ui.widgets.markdown import marks

_ABOUT = (
    f"The gain across each slider's range, with the others held. From 4% to 5% is one point. The band spans {SEEDS} "
    "random networks. It is scored on validation data from before the test period, so its best value is fair to pick. "
    "**Read the shapes, and not the levels:** these networks learn from far fewer rows than the headline's, and may "
    "even lose to persistence."
)
_validations: SharedCache[Problem] = SharedCache(20)
_gains: SharedCache[float] = SharedCache(20_000)
_edges: SharedCache[Edge] = SharedCache(2000)


def _question(problem: Problem) -> Hashable:
    """A cache key made from the problem's content, so that it keeps no dataset alive."""
    return problem.data.digest, problem.target, problem.variable, problem.sites, problem.leads, problem.inputs


def _scorer(experiment: Experiment) -> Scorer:
    problem = experiment.problem
    validation = _validations.get(problem, lambda: calibration_problem(problem))
    question = _question(validation)

    def gain(model: Model) -> float:
        return cache.afterwards(
            _gains, (question, model), lambda: validation_gain(experiment.with_model(model), validation)
        )

    return gain


def sliders_view(model: ESN, experiment: Experiment) -> None:
    """Each response curve is drawn as soon as it is ready, and then the map."""
    st.markdown(_ABOUT)
    for setting, place in zip(MAIN_SLIDERS, st.columns(len(MAIN_SLIDERS), gap="medium"), strict=True):
        try:
            curve = response_curve(model, setting, _scorer(experiment))
        except InputError:
            raise InputError("There is too little data before the test period for these charts.") from None
        label = ESN.spec(setting).label
        with place:
            st.markdown(f"**{label}.** {curve.finding()}.{marks(looks_ahead=experiment.looks_ahead)}")
            figure = figures.curve_chart(curve, getattr(model, setting), simulated=experiment.data.simulated)
            charts.show(figure, f"{setting}_curve", f"Validation gain against {label.lower()}")
    safe = safe_radius(model)
    stamps = {"simulated": experiment.data.simulated, "looks_ahead": experiment.looks_ahead}
    _map_view(model, experiment, safe, stamps)
    _edge_view(model, experiment.problem, safe, stamps)


def _edge(find: Callable[..., Edge], along: str, model: ESN, problem: Problem) -> Edge:
    """The edge along one setting. It is the same wherever that setting's slider and the radius's stand."""
    anywhere: dict[str, Any] = {along: 1, "spectral_radius": 1}
    key = (_question(problem), problem.training_rows, along, model.replace(**anywhere))
    return cache.afterwards(_edges, key, lambda: find(model, problem, POINTS[along]))


def _map_view(model: ESN, experiment: Experiment, safe: float, stamps: dict[str, bool]) -> None:
    table = response_map(model, partial(map, _scorer(experiment)))
    edge = _edge(edge_by_leak_rate, "leak_rate", model, experiment.problem)

    def go_there() -> None:
        for point in st.session_state[key]["selection"]["points"]:
            row = table.iloc[point["point_index"]]
            visitor.choose(spectral_radius=float(row["spectral_radius"]), leak_rate=float(row["leak_rate"]))

    key = f"response_map_{model.spectral_radius}_{model.leak_rate}"  # a new key clears the last click
    left, right = st.columns([3, 2], vertical_alignment="center")
    with left:
        figure = figures.map_chart(table, model, edge, safe, **stamps)
        charts.show(figure, key, "Gain by spectral radius and leak rate", on_select=go_there, selection_mode="points")
    exponent = model.lyapunov(experiment.problem)
    line = (
        "On the red line the exponent is 0, and to its right the network is chaotic."
        if (edge.radii < figures.WIDEST_RADIUS).any()
        else "On this map the exponent never reaches 0, so there is no red line."
    )
    right.markdown(
        "The gain over persistence (%) on validation data, from before the test period. The ring marks the present "
        "settings. **Click a square** to move both sliders there.\n\n"
        f"Your network is {stability_in_words(exponent)}. That rate is its *Lyapunov exponent*, here "
        f"**{exponent:.2g}** a step along the training wind. {line}\n\n"
        f"Left of the green line, at a radius of {safe:.2f}, no link pattern can enlarge a difference (the *largest "
        "singular value* is under 1). That is de Jong's sufficient condition: safe on any input, but far stricter "
        "than the wind needs."
    )
    with right:
        chaos_button()


def _edge_view(model: ESN, problem: Problem, safe: float, stamps: dict[str, bool]) -> None:
    edge, unbiased = (
        _edge(edge_by_input_scale, "input_scale", network, problem) for network in (model, model.replace(bias=0))
    )
    left, right = st.columns([3, 2], vertical_alignment="center")
    with left:
        figure = figures.edge_chart(model, edge, unbiased, safe, **stamps)
        charts.show(figure, "edge_of_chaos", "The edge of chaos against the input scale")
    weak, strong = (
        f"{radius:.1f}" if np.isfinite(radius) else f"over {RADII[-1]:g}" for radius in unbiased.radii[[0, -1]]
    )
    right.markdown(
        "**Why the edge lies past a radius of 1.** Each echo passes through tanh, which weakens it by its slope. With "
        f"faint inputs and no bias{when(model.bias, ' (the dotted line)')} the mean slope is "
        f"{unbiased.slopes[0]:.2f}, and chaos begins at a radius of {weak}. "
        f"At an input scale of {unbiased.values[-1]:g} the wind pushes the units onto tanh's flat ends. The slope is "
        f"then {unbiased.slopes[-1]:.2f}, and it takes a radius of {strong}.\n\n"
        "A bias pushes them there too. A network that hardly hears its inputs can also freeze into one pattern, which "
        "is not chaos, and so puts the edge further out."
    )
