"""Groups of controls. Each draws its widgets and returns the settings that they make."""

import datetime as dt
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from windlab.data.dataset import Dataset
from windlab.data.grid import COMPASS
from windlab.data.total.members import PLANT, has_total
from windlab.data.variables import VARIABLES, label
from windlab.errors import InputError
from windlab.evaluation.splits import default_folds, rows_to_train_on, spelled_out, target_variables
from windlab.evaluation.task import Task
from windlab.evaluation.weather_use import usual_source
from windlab.features.column import FEATURES
from windlab.features.held_back import turbines_of
from windlab.features.inputs import Inputs
from windlab.features.wavelets import band_names
from windlab.features.weather_forecasts import has_weather_forecast
from windlab.models.esn import ESN
from windlab.models.presets import NETWORK_ALONE, THESIS_ESN, THESIS_INPUTS
from windlab.settings import Settings, Spec
from windlab.text import duration
from windlab.ui.state import opening, visitor
from windlab.ui.state.opening import SLIDER_LEADS
from windlab.ui.state.selection import chosen_sites
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.schedule import schedule_panel

MAIN_SLIDERS = ("spectral_radius", "leak_rate", "input_scale")
_FOLDED = (
    "units",
    "connectivity",
    "inputs_per_unit",
    "readout",
    "ridge",
    "washout",
    "bias",
    "noise",
    "feedback",
    "seed",
)
_BEST_HELP = "What the command and the library use: a larger network, with the shortcut. It is slower to retrain."
_THESIS_HELP = "The wind speed model of de Jong's thesis. Its scales suit the 'as published' bands."
_LONGER_STEPS = tuple(pd.Timedelta(step) for step in ("1min", "10min", "30min", "1h", "3h"))


def what_to_forecast(data: Dataset, with_direction: bool = False) -> Task:
    """A variable at the target, or the whole farm's power. The sites come from the grid."""
    target, sites, cells = chosen_sites(data)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        variable = variable_choice(data, target, with_direction)
        total = Spec("Whole farm", "Forecast the summed power of all the turbines or farms.")
        can_add_up = variable == "power" and has_total(data) and PLANT not in data.site_names
        if can_add_up and controls.toggle("total", total, False):
            # With every cell picked it hears all its members, also those for which the grid has no room.
            hears_all = set(sites) >= set(filter(None, cells))
            members = spelled_out(data, Task(target=PLANT)).sites or ()
            target, sites = PLANT, members if hears_all else (*sites, PLANT)
        can_tell = variable == "power" and "power" not in data.derived and turbines_of(data, target)
        available = bool(can_tell) and controls.toggle("available", Task.spec("available"), False)
    return Task(target=target, variable=variable, sites=sites, available=available)


def task_panel(data: Dataset, what: Task, folds_choice: str = "folds", usual_folds: int | None = None) -> Task:
    """`what_to_forecast`, with its period, step and folds. The lead comes from `lead_slider`."""
    target, variable = chosen_sites(data)[0], str(what.variable)
    start, end = _period(data, target, variable)
    step = step_choice("step", data, data.step)
    rows = min(pd.Timedelta(end - start) + pd.Timedelta(days=1), len(data) * data.step) // step
    folds = controls.number(
        folds_choice, Task.spec("folds"), min(usual_folds or opening.folds(data), default_folds(rows))
    )
    averaged = None if step == data.step else step
    run_delay = visitor.choices().get("run_delay") if data.runs else None  # it holds on pages with no control for it
    return what.replace(start=start, end=end, step=averaged, folds=folds, run_delay=run_delay)


def variable_choice(data: Dataset, target: str, with_direction: bool = False) -> str:
    """Choose what to forecast. If the target has only one variable, the visitor's choice is kept for other sites."""
    offered = [name for name in target_variables(data, target) if with_direction or name != "direction"]
    if not offered:
        raise InputError(f"This page cannot forecast a direction, which is all that {target} has. Use Forecast.")
    variables = {name: "Direction" if name == "direction" else label(name) for name in offered}
    if len(variables) == 1 and "variable" not in visitor.unchecked():
        return next(iter(variables))
    spec = Task.spec("variable")
    return controls.switch("variable", spec.label, variables, spec.help, width="stretch", label_visibility="collapsed")


def step_choice(name: str, data: Dataset, usual: pd.Timedelta | None) -> pd.Timedelta:
    """The data's own step or a multiple of it: by default `usual`, if that is one."""
    steps = [data.step, *(step for step in _LONGER_STEPS if step > data.step and not step % data.step)]
    labels = {step: duration(step) for step in steps}
    step: pd.Timedelta = controls.one_of(name, Task.spec("step"), usual if usual in steps else data.step, labels)
    return step


def test_from_slider(name: str, data: Dataset, share: float) -> dt.date:
    """The day on which testing begins: by default, after `share` of the record."""
    first, last = data.start.date() + dt.timedelta(days=1), data.end.date()
    if first >= last:
        raise InputError("Too little data: this page needs weeks of history, and the record covers under three days.")
    usual = min(max(data.times[int(share * len(data))].date(), first), last)

    def draw(value: Any, key: str) -> Any:
        about = "The model learns from the days before this one, and forecasts the rest."
        return st.slider("Test from", first, last, value, format="YYYY-MM-DD", key=key, help=about)

    day: dt.date = controls.synced(name, usual, draw, lambda day: first <= day <= last)
    return day


def _period(data: Dataset, target: str, variable: str) -> tuple[dt.date, dt.date]:
    first, last = data.start.date(), data.end.date()
    if first == last:
        return first, last

    def draw(value: Any, key: str) -> Any:
        about = "The days to use, for training and testing together. Both ends are included."
        return st.slider("Period", first, last, value, format="YYYY-MM-DD", key=key, help=about)

    usual = opening.period(data, target, variable, _chosen(Inputs, "fill_history"))
    start, end = controls.synced("period", usual, draw)
    return start, end


def lead_slider(data: Dataset, task: Task, name: str = "lead", usual: int | None = None) -> Task:
    """Draw the lead slider, and return the task with the chosen lead. A page with a lead of its own names it."""
    step, spec = pd.Timedelta(task.step or data.step), Task.spec("lead")

    def draw(value: int, key: str) -> int:
        leads, about = range(1, SLIDER_LEADS + 1), f"How far ahead to forecast, in steps of {duration(step)}."
        style: dict[str, Any] = {"key": key, "help": about, "disabled": task.tomorrow}
        return int(st.select_slider(spec.label, leads, value, lambda lead: duration(lead * step), **style))

    usual = usual or opening.lead(data, step)
    lead = controls.synced(name, usual, draw, lambda lead: 1 <= lead <= SLIDER_LEADS, f"between 1 and {SLIDER_LEADS}")
    return task if task.tomorrow else task.replace(lead=lead)


def main_sliders(data: Dataset, task: Task, esn: ESN) -> tuple[Task, ESN, list[DeltaGenerator]]:
    """Draw the lead and `MAIN_SLIDERS` in a row. Their columns are returned too, for what goes under them."""
    columns = [column.container(gap=None) for column in st.columns(4, gap="medium")]
    with columns[0]:
        task = lead_slider(data, task)
    for column, name in zip(columns[1:], MAIN_SLIDERS, strict=True):
        with column:
            esn = esn.replace(**{name: controls.control(ESN, name)})
    return task, esn, columns


def inputs_panel(data: Dataset, task: Task, in_view: DeltaGenerator) -> Inputs:
    """Variables and bands, with the features and levels drawn `in_view`. The "as published" switch is apart."""
    with in_view:
        features, columns = controls.control(Inputs, "features"), _own_columns(data)
        levels = controls.control(Inputs, "levels")
    offered = {variable: label(variable) for variable in data.variables() if variable in VARIABLES}
    variables = controls.several("variables", Inputs.spec("variables"), (str(task.variable),), offered)
    matters = {
        "weigh_far_sites": len(task.sites or ()) > len(COMPASS),
        "fill_history": opening.is_new(data, chosen_sites(data)[0], str(task.variable)),
    }
    switches = {
        name: controls.control(Inputs, name) if shown else _chosen(Inputs, name) for name, shown in matters.items()
    }
    inputs = Inputs(
        source="measurements", variables=variables, features=features, levels=levels, columns=columns, **switches
    )
    if not levels:
        return inputs
    every = tuple(band_names(levels))
    return inputs.replace(
        wavelet=controls.control(Inputs, "wavelet"),
        bands=controls.several("bands", Inputs.spec("bands"), every, {band: band for band in every}),
        band_sites=controls.control(Inputs, "band_sites"),
    )


def _own_columns(data: Dataset) -> tuple[str, ...] | None:
    """Those of the user's columns that are switched on. None stands for all."""
    every = tuple(data.columns_of("input", "known", "limit"))
    chosen = every and controls.several("columns", Inputs.spec("columns"), every, {n: escaped(n) for n in every})
    return None if chosen == every else chosen


def source_choice(data: Dataset, target: str) -> str:
    """The choice of input source, offered where the target has weather forecasts."""
    if not has_weather_forecast(data, target):
        return "measurements"
    sources = {"measurements": "Readings", "weather": "Weather", "both": "Both"}
    about = "Forecast from past readings, from the file's weather forecasts, or from both together."
    return controls.switch("source", "Forecast from", sources, about, usual_source(data, target), width="stretch")


def scales_panel(data: Dataset, task: Task, inputs: Inputs) -> dict[str, dict[str, float]]:
    """A scale for each band, feature and site in use."""
    terms = {term: FEATURES[term] for term in inputs.features} | {b: f"Band {b}" for b in inputs.chosen_bands}
    in_use = [
        site for site in task.sites or () if any((site, name) in data.readings for name in inputs.variables or ())
    ]
    scales = {}
    for name, prefix, labels in (
        ("band_scales", visitor.BAND_SCALE, terms),
        ("site_scales", visitor.SITE_SCALE, {site: f"Site {escaped(site)}" for site in in_use}),
    ):
        spec = ESN.spec(name)
        factors = {key: controls.number(prefix + key, replace(spec, label=text), 1.0) for key, text in labels.items()}
        scales[name] = {key: factor for key, factor in factors.items() if factor != 1}
    return scales


def network_panel(with_shortcut: bool) -> dict[str, Any]:
    """The ESN's settings other than `MAIN_SLIDERS` and the scales."""
    settings = {"direct": controls.control(ESN, "direct") if with_shortcut else _chosen(ESN, "direct")}
    for name in _FOLDED:
        if name != "ridge" or settings["readout"] != "validated":
            settings[name] = controls.control(ESN, name)
    if settings["readout"] == "validated":  # or a link would hold a ridge that is not in use
        visitor.forget("ridge")
    return settings


def experiment_panels(
    data: Dataset, *, in_view: DeltaGenerator | None = None, operational: bool = False
) -> tuple[Task, Inputs, ESN]:
    """The folding groups of the sidebar. The main sliders count at their current values, wherever they are drawn.

    A page that draws the shortcut's switch itself gives a place to keep the features and levels `in_view`. An
    `operational` page also offers direction, and a daily schedule.
    """
    what = what_to_forecast(data, with_direction=operational)
    if operational:
        what = schedule_panel(data, what)
    inputs_box = st.expander("Variables and bands" if in_view else "Features and wavelets")
    with st.expander("Period, time step and folds"):
        task = task_panel(data, what)
    with inputs_box:
        inputs = inputs_panel(data, task, in_view or inputs_box)
    with st.expander("Input scales by band and site"):
        scales = scales_panel(data, task, inputs)
    with st.expander("Size, ridge and the rest"):
        folded = network_panel(with_shortcut=in_view is None)
    controls.preset_buttons(
        ("Network alone", "Return to the small network that the pages open on.", [NETWORK_ALONE, Inputs()]),
        ("Best forecast", _BEST_HELP, [ESN().sized(rows_to_train_on(data, task)), Inputs()]),
        ("Thesis: de Jong's wavelet ESN", _THESIS_HELP, [THESIS_ESN, THESIS_INPUTS]),
    )
    main = {name: _chosen(ESN, name) for name in MAIN_SLIDERS}
    return task, inputs, ESN(**main, **folded, **scales)


def _chosen(owner: type[Settings], name: str) -> Any:
    """A setting whose control is drawn elsewhere, or not at all."""
    return visitor.choices().get(name, opening.setting(owner, name))
