"""The Attractor page's controls and views."""

import datetime as dt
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
from windlab.features.inputs import Inputs
from windlab.figures import analogs, phase_portrait
from windlab.figures.forecast import error_by_lead
from windlab.models.analog import HORIZON, Analog, Attractor
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN
from windlab.settings import Spec
from windlab.studies.diagnostics.analog import SWEEPS, moment, variations
from windlab.studies.diagnostics.reservoir import ReservoirDiagnostics
from windlab.text import amount, counted, duration, when
from windlab.ui.state import address_bar, cache, visitor
from windlab.ui.widgets import charts, controls, layout, panels
from windlab.ui.widgets.markdown import behind_reference, marks

_PLAY_SECONDS = 0.8


def task_panel(data: Dataset, target: str, sites: tuple[str, ...], usual_step: pd.Timedelta | None) -> Task:
    """Draw the controls for a task with one split. By default, the first two thirds are for training."""
    variable = panels.variable_choice(data, target)
    with st.expander("Test period and time step"):
        step = panels.step_choice("analog_step", data, usual_step)
        test_from = panels.test_from_slider("test_from", data, 2 / 3)
    leads = range(1, HORIZON + 1)
    return Task(target=target, variable=variable, sites=sites, lead=leads, step=step, test_from=test_from)


def answer(model: Analog, result: Result, reference: Result) -> str:
    index = result.performance_index
    ahead = duration(result.problem.leads[-1] * result.problem.data.step)
    moments = (
        f"the {model.neighbours} most similar past moments" if model.neighbours > 1 else "the most similar past moment"
    )
    return (
        f"Forecasting the next {ahead} from what followed {moments} gives a mean error of "
        f"{amount(result.mae, result.unit)}, against persistence's {amount(result.persistence.mae, result.unit)}. "
        f"Averaged lead by lead, the error is **{abs(index):.1%} {'below' if index > 0 else 'above'}** "
        f"persistence's.{behind_reference(1 - index, 1 - reference.performance_index)}"
        + marks(looks_ahead=False, simulated=result.simulated)
    )


def portrait_of() -> str:
    about = "The weather's own attractor, or the states of a reservoir that the weather drives."
    options = {"weather": "Weather", "reservoir": "Reservoir"}
    return controls.switch("portrait_of", "Portrait of", options, about, width="stretch")


def _colouring(problem: Problem) -> str:
    options = phase_portrait.colourings(problem)
    return controls.switch(
        "colouring", "Colour by", options, "What each moment's colour shows.", label_visibility="collapsed"
    )


def reservoir_view(data: Dataset, task: Task) -> Result:
    """Draw the sliders, answer and portrait of a small network whose only input is the target."""
    settings = {}
    for column, name in zip(st.columns(4, gap="medium"), (*panels.MAIN_SLIDERS, "units"), strict=True):
        with column:
            settings[name] = controls.control(ESN, name)
    esn, inputs = ESN(**settings), Inputs(features=("value",), levels=0)
    experiment = Recipe(esn, task.replace(lead=1, sites=[task.target]), inputs).resolve(data)
    network = ReservoirDiagnostics(cache.backtest(experiment), esn)
    layout.answer(
        f"Driven by the weather, the {esn.units} units trace an orbit of their own. The two directions drawn hold "
        f"**{network.portrait[1].sum():.0%}** of its variance. A higher spectral radius, a lower leak rate or a larger "
        "input scale tends to fold it into more directions." + marks(looks_ahead=False, simulated=data.simulated)
    )
    with layout.picture():
        figure = phase_portrait.states_portrait(network, _colouring(network.result.problem))
        charts.show(figure, "states_portrait", "Phase portrait of the reservoir's states")
    return network.result


def portrait_view(result: Result, attractor: Attractor) -> None:
    """The portrait and the fan of one moment. Choosing or playing a moment redraws these alone."""
    with layout.picture():
        with st.container(horizontal=True, vertical_alignment="center"):
            # Not a button: on a busy server, the timer's own reruns can swallow a click.
            playing = st.toggle("Play", key="playing", help="Move the moment forward, one step at a time.")
            views, about = {"flat": "2-D", "solid": "3-D"}, "Drag the 3-D view to turn it."
            solid = controls.switch("view", "View", views, about, label_visibility="collapsed") == "solid"
            colouring = _colouring(attractor.problem)
            numbers = {n: f"Component {n}" for n in range(1, len(attractor.embedding.vectors) + 1)}
            with st.popover("Axes"):
                axes = [
                    controls.one_of(f"axis_{name}", Spec(label, "Its component."), min(usual, len(numbers)), numbers)
                    for usual, (name, label) in enumerate(
                        (("x", "Across"), ("y", "Up"), ("z", "Depth"))[: 2 + solid], 1
                    )
                ]
        st.fragment(_moment_view, run_every=_PLAY_SECONDS if playing else None)(result, attractor, axes, colouring)


def _moment_view(result: Result, attractor: Attractor, axes: list[int], colouring: str) -> None:
    data, split = result.problem.data, attractor.split
    times = data.times
    first, last = times[split.start].to_pydatetime(), times[-1].to_pydatetime()
    placed = split.start + np.flatnonzero(attractor.placed[split.start :])
    usual = times[placed[len(placed) // 2] if len(placed) else split.start].to_pydatetime()
    if playing := bool(st.session_state.get("playing")):
        later = visitor.choices().get("moment", usual) + data.step.to_pytimedelta()
        visitor.choose(moment=later if later <= last else first)

    def draw(value: dt.datetime, key: str) -> dt.datetime:
        about = "When the forecast is issued. Or click one of the larger dots: they are the test period's moments."
        step = data.step.to_pytimedelta()
        return st.slider("Moment", first, last, value, step, "D MMM YYYY HH:mm", key=key, help=about)

    def clicked() -> None:
        for point in st.session_state["portrait"]["selection"]["points"]:
            if "customdata" in point:
                visitor.choose(moment=times[int(np.ravel(point["customdata"])[0])].to_pydatetime())

    left, right = st.columns([5, 3])
    with right:
        chosen = controls.synced("moment", usual, draw, lambda time: first <= time <= last) if first < last else first
    if not playing:
        address_bar.write()  # this view also runs on its own, without the frame that would do so
    now = moment(attractor, data.row_at(pd.Timestamp(chosen)))
    with left:
        figure = phase_portrait.portrait(attractor, now, axes, colouring)
        if len(axes) == 2:
            charts.show(figure, "portrait", "Phase portrait", tools=True, on_select=clicked, selection_mode="points")
        else:
            charts.show(figure, "portrait_3d", "Phase portrait in three dimensions", tools=True)
    with right:
        charts.show(analogs.fan_chart(result, now), "fan", "The forecast against what happened")
    nearest = [
        f":orange-badge[{rank}] {times[row]:%d %b %Y %H:%M}"
        for rank, row in enumerate(now.neighbours[: phase_portrait.NUMBERED], 1)
    ]
    gap = "This moment's window crosses a gap, so it has no analogs. The reference model stands in."
    fewer = when(len(now.neighbours) < attractor.model.neighbours, " (any others would overlap these in time)")
    which = f"The nearest of {len(now.neighbours)} neighbours" if len(nearest) > 1 else "The one neighbour"
    st.markdown(f"{which}{fewer}: {' '.join(nearest)}" if nearest else gap)


def components_view(attractor: Attractor) -> None:
    found = attractor.embedding
    left, right = st.columns(2)
    with left:
        kept = counted(len(found.vectors), "component")
        st.markdown(f"**Spectrum.** Keeping {kept} keeps {found.explained:.1%} of the variance.")
        charts.show(phase_portrait.spectrum_chart(attractor), "spectrum", "Singular values")
    with right:
        st.markdown("**Singular vectors.** The shapes that every window is built from.")
        figure_box, count = st.container(), len(found.vectors)
        groups = {
            first: f"{first}" + when(first < count, f" to {min(first + 2, count)}") for first in range(1, count + 1, 3)
        }
        with st.container(horizontal=True):
            first = controls.one_of("vectors", Spec("Components", "Which singular vectors to draw."), 1, groups)
            spec = Spec("Series", "A singular vector has a part for each series in the window.")
            channel = controls.one_of("channel", spec, 0, dict(enumerate(attractor.channels)))
        with figure_box:
            figure = phase_portrait.vectors_chart(attractor, range(first, min(first + 3, count + 1)), channel)
            charts.show(figure, "vectors_chart", "Singular vectors")
    st.markdown("**Filtered series.** What remains of the series in the kept components. Fewer make it smoother.")
    whole, start = range(attractor.split.stop), attractor.split.start
    draw = partial(phase_portrait.filtered_chart, attractor)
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
