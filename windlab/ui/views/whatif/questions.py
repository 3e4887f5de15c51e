"""The What-if page's further questions: which sensor matters, how long to measure, and limits and ramps."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import streamlit as st

from windlab.arrays import bytes_held
from windlab.data.total.members import is_total
from windlab.errors import InputError
from windlab.execution.progress import Tell
from windlab.execution.shared_cache import SharedCache
from windlab.figures import what_if as figures
from windlab.hints import without_hints
from windlab.spreadsheet import csv_text
from windlab.studies.what_if.events import Event, Extremes, event_scores, extremes
from windlab.studies.what_if.what_if import WhatIf, history_needed, learning_curve, ranking
from windlab.text import when
from windlab.ui.state import cache, visitor
from windlab.ui.views.whatif.scenarios import remembered
from windlab.ui.widgets import charts, controls
from windlab.ui.widgets.markdown import escaped

_HEIGHT = 270
_extremes: SharedCache[Extremes] = SharedCache(100 * 10**6, bytes_held)


@contextmanager
def _progress() -> Iterator[Tell]:
    bar = st.empty()
    yield lambda share, text: bar.progress(share, f"Trying {escaped(text)}. Change any setting to stop.")
    bar.empty()


def ranking_view(comparison: WhatIf) -> None:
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
            ranked = ranking(comparison.baseline, fails, remembered, tell)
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


def history_view(comparison: WhatIf) -> None:
    with _progress() as tell:
        curve = learning_curve(comparison.baseline, remembered, tell)
    chart, side = st.columns([3, 1], gap="medium")
    side.markdown(f"**{history_needed(curve)}**")
    side.caption("Each fold trains on at most so much of what came before it. Early folds have less in any case.")
    if curve.outcomes:
        with chart:
            charts.show(figures.learning_chart(curve, _HEIGHT), "learning", "The error against the history")


def events_view(comparison: WhatIf) -> None:
    baseline, (chart, side) = comparison.baseline, st.columns([5, 2], gap="medium")
    problem = baseline.problem
    with side, st.container(gap="xsmall"):
        kind = controls.switch(
            "event_kind",
            "Event",
            {"limit": "Limit", "ramp": "Ramp"},
            Event.spec("kind").help,
            label_visibility="collapsed",
        )
        visitor.forget_when_changed("event_size", (kind, is_total(problem.target), problem.variable))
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
