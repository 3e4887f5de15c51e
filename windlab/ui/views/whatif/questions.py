"""The What-if page's further questions: which sensor matters, how long to measure, the cost, and limits and ramps."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import streamlit as st

from windlab.arrays import bytes_held
from windlab.data import dutch_grid
from windlab.data.dataset import Dataset
from windlab.data.plant import PLANT
from windlab.data.reading.power_curve import read_power_curve
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.execution.progress import Tell
from windlab.execution.shared_cache import SharedCache
from windlab.figures import what_if as figures
from windlab.hints import without_hints
from windlab.spreadsheet import csv_text
from windlab.studies.what_if.events import Event, Extremes, event_scores, extremes
from windlab.studies.what_if.market import Market, is_whole_plant
from windlab.studies.what_if.what_if import WhatIf, history_needed, learning_curve, ranking
from windlab.text import when
from windlab.ui.state import cache, visitor
from windlab.ui.state.uploads import taken
from windlab.ui.views.whatif.scenarios import remembered
from windlab.ui.widgets import charts, controls, scoreboard
from windlab.ui.widgets.markdown import escaped

_HEIGHT = 270
_COST_FILES = {
    "prices": ("Prices", "A time, with the cost of a MWh over and short; or with the day-ahead and imbalance prices."),
    "rival": ("A rival's forecasts", "Each bid takes its newest forecast from before the bid was due."),
}
#: The keyword that takes the answers to each one's questions.
_READ_WITH = {"prices": "read_prices", "rival": "read"}
_extremes: SharedCache[Extremes] = SharedCache(100 * 10**6, bytes_held)


@contextmanager
def _progress() -> Iterator[Tell]:
    bar = st.empty()
    yield lambda share, text: bar.progress(share, f"Trying {escaped(text)}. Change any setting to stop.")
    bar.empty()


def ranking_view(found: WhatIf) -> None:
    chart, side = st.columns([3, 1], gap="medium")
    with side:
        ways = {"lose": "Never had", "fail": "Fails later"}
        fails = (
            controls.switch(
                "loss", "If a sensor is lost", ways, "A model that never had a sensor has learnt to do without."
            )
            == "fail"
        )
    with chart:
        with _progress() as tell:
            ranked = ranking(found.baseline, fails, remembered, tell)
        if not ranked.outcomes:
            raise InputError(
                "The model hears only the target, so there is nothing to rank. Add input sites or variables."
            )
        charts.show(
            figures.changes_chart(ranked, max(_HEIGHT, 60 + 19 * len(ranked.outcomes))), "ranking", "Every single loss"
        )
    worst = ranked.outcomes[0]
    side.markdown(
        f"The loss of **{escaped(worst.label)}** matters most. {escaped(worst.sentence())}"
        if worst.clear and worst.change > 0
        else "No single loss makes a clear difference."
    )
    for note in ranked.notes:
        st.caption(escaped(without_hints(note)))


def history_view(found: WhatIf) -> None:
    with _progress() as tell:
        curve = learning_curve(found.baseline, remembered, tell)
    chart, side = st.columns([3, 1], gap="medium")
    side.markdown(f"**{history_needed(curve)}**")
    side.caption("Each fold trains on at most so much of what came before it. Early folds have less in any case.")
    if curve.outcomes:
        with chart:
            charts.show(figures.learning_chart(curve, _HEIGHT), "learning", "The error against the history")


def _usual_height(data: Dataset) -> float:
    """The Dutch stations measure at 10 m."""
    return 10.0 if data.origin.sample == dutch_grid.NAME else Market().measured_height


def market(data: Dataset) -> Market:
    """The market settings that the visitor has chosen, wherever their controls are drawn."""
    chosen = {name: value for name, value in visitor.choices().items() if name in Market.model_fields}
    return Market(**{"measured_height": _usual_height(data)} | chosen)


def money_view(found: WhatIf) -> None:
    chart, side = st.columns([5, 2], gap="medium")
    with side, st.container(gap="xsmall"):
        with st.container(horizontal=True, wrap=False):
            for name in ("price_over", "price_under"):
                controls.control(Market, name)
        if not is_whole_plant(found.baseline.problem):
            with st.popover("Turbines and power curve", width="stretch"):
                _plant_controls(found)
        with st.popover("Prices over time, or a rival", width="stretch"):
            prices, rival = (_kept_file(name, *words) for name, words in _COST_FILES.items())
    answers = {name: visitor.choices().get(visitor.VENDOR + name) for name in _READ_WITH.values()}
    costs = found.costs(market(found.baseline.problem.data), prices=prices, against=rival, **answers)
    side.markdown(f"**{costs.sentence()}**")
    with chart:
        charts.show(figures.costs_chart(costs, _HEIGHT - 50), "costs", "The yearly imbalance cost")
    scoreboard.warnings([warning for rival in costs.rivals for warning in rival.warnings])
    st.caption(escaped(without_hints(costs.assumptions)))
    name = f"bids{when(found.baseline.simulated, '-simulated')}.csv"
    st.download_button("The cheapest bids (CSV)", lambda: csv_text(costs.bids), name, "text/csv", on_click="ignore")


def _kept_file(name: str, label: str, about: str) -> File | None:
    """A file that stays with the dataset until it is removed."""
    choice, box = visitor.VENDOR + name, f"{name}_file"

    def take() -> None:
        if file := st.session_state[box]:
            visitor.choose(**{choice: taken(file)})

    if (kept := visitor.choices().get(choice)) is None:
        st.file_uploader(label, key=box, help=about, on_change=take)
        return None
    st.button(
        f"Remove {escaped(kept.name)}",
        f"remove_{name}",
        on_click=visitor.forget,
        args=(choice, visitor.VENDOR + _READ_WITH[name]),
    )
    return File(kept.name, kept.content)


def _plant_controls(found: WhatIf) -> None:
    problem = found.baseline.problem
    names = ["turbines", "rated_power"]
    if problem.variable == "speed":
        names += ["hub_height", "measured_height", "shear", "curve"]
    with st.grid(2, min_column_width=170, width=400):
        for name in names:
            if name == "measured_height":
                controls.number(name, Market.spec(name), _usual_height(problem.data))
            else:
                controls.control(Market, name)
    if problem.variable != "speed":
        return

    def read_curve() -> None:
        try:
            file = st.session_state["curve_file"]
            curve = read_power_curve(File(file.name, file.getvalue())) if file else ()
        except InputError as error:
            st.toast(escaped(f"{error} The curve stays as it was."), icon=":material/error:", duration="long")
            return
        visitor.choose(own_curve=curve) if curve else visitor.forget("own_curve")

    about = "A table of speeds and power, as text, Excel or Parquet: in m/s and kW, unless its header says."
    st.file_uploader("Or your own power curve", key="curve_file", help=about, on_change=read_curve, max_upload_size=1)
    if "own_curve" in visitor.choices():
        st.button("Stop using my curve", on_click=visitor.forget, args=("own_curve",))
        controls.control(Market, "cut_out")


def events_view(found: WhatIf) -> None:
    baseline, (chart, side) = found.baseline, st.columns([5, 2], gap="medium")
    problem = baseline.problem
    with side, st.container(gap="xsmall"):
        kind = controls.switch(
            "event_kind",
            "Event",
            {"limit": "Limit", "ramp": "Ramp"},
            Event.spec("kind").help,
            label_visibility="collapsed",
        )
        visitor.forget_when_changed("event_size", (kind, problem.target == PLANT, problem.variable))
        training, lead = problem.observed[: problem.training_rows], problem.leads[-1]
        rare = np.nanquantile(training if kind == "limit" else np.abs(training[lead:] - training[:-lead]), 0.93)
        usual = max(float(f"{rare:.2g}"), 0.01)
        with st.container(horizontal=True, wrap=False):
            size = controls.number(
                "event_size",
                replace(Event.spec("size"), label=f"{kind.capitalize()} ({problem.data.unit(problem.variable)})"),
                usual,
            )
            chance = controls.control(Event, "chance", "event_")
    with chart, st.spinner("Drawing paths for every forecast…"):
        drawn = cache.afterwards(_extremes, (baseline.experiment, kind), lambda: extremes(baseline, kind))
    scores = event_scores(baseline, Event(kind=kind, size=size, chance=chance), drawn)
    side.markdown(f"**{scores.sentence()}**")
    with chart:
        charts.show(figures.chance_chart(scores, _HEIGHT), "chances", "The chance of the event, beside what happened")
    table = scores.table.assign(brier=scores.table["brier"].map("{:.4f}".format))
    st.table(
        table.set_axis(["Hits", "Misses", "False alarms", "Brier score (0 is perfect)"], axis=1), border="horizontal"
    )
    st.caption(
        "The chance is the share of the baseline's paths that have the event. Persistence foresees a limit that holds "
        f"already, and never a ramp. {without_hints(' '.join(scores.notes))}"
    )
    name = f"{kind}-chances{when(baseline.simulated, '-simulated')}.csv"
    st.download_button(
        "Every chance and outcome (CSV)", lambda: csv_text(scores.rows), name, "text/csv", on_click="ignore"
    )
