"""The Forecast page's response curves and its map of radius against leak rate."""

from collections.abc import Hashable, Mapping
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.execution.shared_cache import SharedCache
from windlab.figures import sliders as figures
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.esn import ESN
from windlab.studies.response_curves import SEEDS, Scorer, response_curve, response_map, validation_gain
from windlab.ui.state import cache, visitor
from windlab.ui.widgets import charts
from windlab.ui.widgets.markdown import marks

_CURVE_HELP = (
    f"The gain across this slider's range, with the others held. The band spans {SEEDS} seeds. It is scored on "
    "validation data from before the test period. So it differs from the headline, and its best point is fair to pick."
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


def curves(model: ESN, experiment: Experiment, places: Mapping[str, DeltaGenerator]) -> None:
    """Draw each response curve under its slider as soon as it is ready."""
    for setting, place in places.items():
        with place:
            try:
                curve = response_curve(model, setting, _scorer(experiment))
            except InputError:
                st.caption("Too little data before the test period for a response curve.")
                continue
            about = f"Validation gain against {ESN.spec(setting).label.lower()}"
            charts.show(figures.curve_chart(curve, getattr(model, setting)), f"{setting}_curve", about)
            tainted = marks(looks_ahead=experiment.looks_ahead, short=True)
            st.caption(curve.finding() + tainted, help=_CURVE_HELP)


def map_view(model: ESN, experiment: Experiment) -> None:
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
