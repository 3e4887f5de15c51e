"""The Attractor page's controls and views."""

from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.figures import analogs
from windlab.figures.attractor import filtered_chart, spectrum_chart, vectors_chart
from windlab.figures.forecast import error_by_lead
from windlab.figures.scenes.portrait import weather_scene
from windlab.models.analog import HORIZON, Analog, Attractor
from windlab.models.esn import ESN
from windlab.models.presets import NETWORK_ALONE, PLAIN_INPUTS
from windlab.settings import Spec
from windlab.studies.diagnostics.analog import SWEEPS, variations
from windlab.text import amount, counted, duration, when
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.state.choice import chosen_settings
from windlab.ui.state.held_recipe import MAIN_SLIDERS
from windlab.ui.state.held_task import HeldTask, step_choice
from windlab.ui.state.unpublished import Container
from windlab.ui.widgets import charts, component, controls, layout, panels, portrait, task_controls
from windlab.ui.widgets.markdown import behind_reference, marks

_HEIGHT = 410


def task_panel(data: Dataset, target: str, sites: tuple[str, ...], is_textbook: bool) -> Task:
    """Draw the controls for a task with one split. By default, the first two thirds are for training."""
    variable = "speed" if is_textbook else task_controls.variable_choice(HeldTask(data))
    with st.expander("Test period and time step"):
        step = controls.edit(step_choice("analog_step", data, Analog.usual_step))
        test_from = task_controls.test_from_slider("test_from", data, 2 / 3)
    leads = range(1, HORIZON + 1)
    return Task(target=target, variable=variable, sites=sites, lead=leads, step=step, test_from=test_from)


def answer(model: Analog, result: Result, reference: Result) -> str:
    index = result.performance_index
    ahead = duration(result.problem.leads[-1] * result.problem.data.step)
    moments = (
        f"the {model.neighbours} most similar past moments" if model.neighbours > 1 else "the most similar past moment"
    )
    return (
        f"Each dot is a past moment. Copying what followed {moments} forecasts the next {ahead} "
        f"with a mean error of **{amount(result.mae, result.unit)}**. Assuming no change (*persistence*) is off by "
        f"**{amount(result.persistence.mae, result.unit)}**. In the mean over each step ahead, it is {abs(index):.1%} "
        f"{'better' if index > 0 else 'worse'}.{behind_reference(1 - index, 1 - reference.performance_index)}"
        + marks(looks_ahead=False, simulated=result.simulated)
    )


def portrait_of() -> str:
    about = "The weather's own attractor, or the states of a reservoir that the weather drives."
    options = {"weather": "Weather", "reservoir": "Reservoir"}
    return controls.switch("portrait_of", "Portrait of", options, about, width="stretch")


def reservoir_view(data: Dataset, task: Task, answer: Container) -> Result:
    """Draw the sliders, answer and portrait of a small network whose only input is the target."""
    panels.slider_row(ESN, visitor.DRIVEN)
    esn = NETWORK_ALONE.replace(**chosen_settings(ESN, (*MAIN_SLIDERS, "units"), visitor.DRIVEN))
    inputs = PLAIN_INPUTS.replace(features=("value",), levels=0)
    experiment = Recipe(esn, task.replace(lead=1, sites=[task.target]), inputs).resolve(data)
    result = cache.backtest(experiment)
    sentence = (
        f"Driven by the weather, the {esn.units} units trace an orbit of their own. Its first two components hold "
        f"**{cache.states_portrait(result).shares[:2].sum():.0%}** of its variance. A higher spectral radius, a lower "
        "leak rate or a larger input scale tends to fold it into more directions."
        + marks(looks_ahead=False, simulated=data.simulated)
    )
    with answer:
        layout.answer(sentence)
    with layout.picture():
        portrait.reservoir_portrait(result, _HEIGHT + 40)
    return result


@st.fragment
def portrait_view(result: Result, attractor: Attractor) -> None:
    """The portrait and the fan. They play in the browser; a new moment or view reruns these alone."""
    with layout.picture():
        axes, colouring = portrait.view_controls(attractor.problem, len(attractor.embedding.vectors))
        scene = weather_scene(result, attractor, _chosen_row(attractor), axes, colouring)
        component.show("portrait", scene | {"height": _HEIGHT}, "portrait", sets=["moment"])
    address_bar.write()  # this view also runs on its own, without the frame that would do so


def _chosen_row(attractor: Attractor) -> int:
    """The visitor's moment, if it is in the test period; otherwise the middle of that."""
    data, start = attractor.problem.data, attractor.split.start
    chosen, from_link = visitor.choices().get("moment"), visitor.unchecked().pop("moment", None)
    if chosen and data.times[start] <= chosen <= data.end:
        return data.row_at(pd.Timestamp(chosen))
    visitor.forget("moment")
    if from_link:
        visitor.ignore(from_link, "It does not fit this data.")
    placed = start + np.flatnonzero(attractor.placed[start:])
    return int(placed[len(placed) // 2]) if len(placed) else start


def components_view(attractor: Attractor) -> None:
    embedding = attractor.embedding
    left, right = st.columns(2)
    with left:
        kept = counted(len(embedding.vectors), "component")
        st.markdown(f"**Spectrum.** Keeping {kept} keeps {embedding.explained:.1%} of the variance.")
        charts.show(spectrum_chart(attractor), "spectrum", "Singular values")
    with right:
        st.markdown("**Singular vectors.** The shapes that every window is built from.")
        figure_box, count = st.container(), len(embedding.vectors)
        groups = {
            first: f"{first}" + when(first < count, f" to {min(first + 2, count)}") for first in range(1, count + 1, 3)
        }
        with st.container(horizontal=True):
            first = controls.one_of("vectors", Spec("Components", "Which singular vectors to draw."), 1, groups)
            spec = Spec("Series", "A singular vector has a part for each series in the window.")
            channel = controls.one_of("channel", spec, 0, dict(enumerate(attractor.channels)))
        with figure_box:
            figure = vectors_chart(attractor, range(first, min(first + 3, count + 1)), channel)
            charts.show(figure, "vectors_chart", "Singular vectors")
    st.markdown("**Filtered series.** What remains of the series in the kept components. Fewer make it smoother.")
    whole, start = range(attractor.split.stop), attractor.split.start
    draw = partial(filtered_chart, attractor)
    charts.zoomable(draw, attractor.problem.data, whole, whole[start : start + 240], "filtered_zoom", "Filtered series")


def errors_view(result: Result, baselines: list[Result]) -> None:
    metrics = {"mae": "MAE", "rmse": "RMSE", "bias": "Bias"}
    charts.side_by_side(
        *(
            (f"{title} by lead", "", error_by_lead([*baselines, result], False, metric))
            for metric, title in metrics.items()
        )
    )
    charts.side_by_side(
        ("Predicted uncertainty", "The analogs' spread, against the actual error.", analogs.uncertainty_chart(result)),
        ("Does a wide spread warn of a large error?", "If so, these lines rise.", analogs.spread_chart(result)),
    )


def sensitivity_view(result: Result, attractor: Attractor, reference: Result) -> None:
    """Draw each sensitivity chart as soon as it is ready. Changing a setting stops the rest."""
    st.caption(
        "One setting moves at a time; the large dot is its present value. These scores are on the test period, so the "
        "best of them flatters a little."
    )
    grid, bar = st.grid(2, min_column_width=380), st.empty()
    for name in SWEEPS:
        indices, models = {}, list(variations(attractor.model, name))
        for done, (value, model) in enumerate(models):
            bar.progress(done / len(models), f"{type(model).spec(name).label}: trying {value}")
            with suppress(InputError):  # the data may be too short for the longest windows
                indices[value] = cache.performance_index(result, model)
        with grid:
            charts.show(analogs.sensitivity_chart(result, name, indices, reference), f"by_{name}", f"Index by {name}")
    bar.empty()
