"""The Forecast page's response curves and its map of radius against leak rate."""

from collections.abc import Hashable
from functools import partial

import streamlit as st

from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.execution.shared_cache import SharedCache
from windlab.figures import sliders as figures
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.esn import ESN
from windlab.studies.response_curves import SEEDS, Scorer, response_curve, response_map, validation_gain
from windlab.ui.state import cache, visitor
from windlab.ui.state.held_recipe import MAIN_SLIDERS
from windlab.ui.widgets import charts
from windlab.ui.widgets.markdown import marks

_ABOUT = (
    f"The gain across each slider's range, with the others held. The band spans {SEEDS} random networks. It is scored "
    "on validation data from before the test period. So it differs from the headline, and its best point is fair to "
    "pick."
)
_validations: SharedCache[Problem] = SharedCache(20)
_gains: SharedCache[float] = SharedCache(20_000)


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
    _map_view(model, experiment)


def _map_view(model: ESN, experiment: Experiment) -> None:
    table = response_map(model, partial(map, _scorer(experiment)))

    def go_there() -> None:
        for point in st.session_state[key]["selection"]["points"]:
            row = table.iloc[point["point_index"]]
            visitor.choose(spectral_radius=float(row["spectral_radius"]), leak_rate=float(row["leak_rate"]))

    key = f"response_map_{model.spectral_radius}_{model.leak_rate}"  # a new key clears the last click
    left, right = st.columns(2, vertical_alignment="center")
    with left:
        marked = {"simulated": experiment.data.simulated, "looks_ahead": experiment.looks_ahead}
        figure = figures.map_chart(table, model, **marked)
        charts.show(figure, key, "Gain by spectral radius and leak rate", on_select=go_there, selection_mode="points")
    right.markdown(
        "The gain over persistence (%) on validation data, from before the test period. The ring marks the present "
        "settings. **Click a square** to move both sliders there."
    )
