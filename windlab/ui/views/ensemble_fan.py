"""The ensemble's spread, built up one source at a time."""

import datetime as dt

import pandas as pd
import streamlit as st

from windlab.evaluation.experiment import Experiment
from windlab.figures import ensemble_fan as figures
from windlab.models.ensemble import FUSION_SETTINGS, Ensemble
from windlab.models.esn import ESN
from windlab.settings import Spec
from windlab.studies.diagnostics.ensemble_fan import Fans, step_labels
from windlab.text import counted, duration, when
from windlab.ui.state.choice import Choice, chosen_settings
from windlab.ui.state.ensemble_cache import ensemble_fans
from windlab.ui.widgets import charts, controls
from windlab.ui.widgets.markdown import marks

_NOISE = Choice("sensor_noise", Spec("Noise (%)", "", low=0, high=60, step=5), 20)
_TOLD = {
    "weights": "While they differ only in their random wiring",
    "windows": "When they also learn from different data",
    "noise": "When they hear noisy readings too",
    "weather": "With the weather's own surprise, drawn from past errors",
}


def noise_slider() -> None:
    controls.explained(_NOISE, "Added to the readings, in step 3.")


def step_switch(sites_differ: bool) -> str:
    labels = {step: f"{number}. {label}" for number, (step, label) in enumerate(step_labels(sites_differ).items(), 1)}
    return controls.switch("spread_step", "Sources of spread: each adds to those before it", labels, "")


def held_ensemble(esn: ESN) -> Ensemble:
    """Of such networks, with the visitor's choices on the Ensemble page."""
    names = ("windows", "reservoirs", "sites_left_out", *FUSION_SETTINGS)
    return Ensemble(**dict(esn) | chosen_settings(Ensemble, names))


def chosen_fans(esn: ESN, experiment: Experiment) -> Fans:
    model = held_ensemble(esn)
    return ensemble_fans(model, experiment.with_model(model), _NOISE.value / 100)


def moment_slider(fans: Fans) -> int:
    """The row at which the fan is issued."""
    data = fans.problem.data
    first, usual, last = (
        data.times[row].to_pydatetime() for row in (fans.issue_rows[0], fans.windy_row, fans.issue_rows[-1])
    )

    def draw(value: dt.datetime, key: str) -> dt.datetime:
        return st.slider("Now", first, last, value, data.step.to_pytimedelta(), "D MMM YY HH:mm", key=key)

    with st.container(key="explained_fan_time", gap=None):
        now = controls.synced("fan_time", usual, draw, lambda time: first <= time <= last) if first < last else first
        st.caption("The moment in the picture.")
    return data.row_at(pd.Timestamp(now))


def spread_answer(held: dict[str, float], step: str, ahead: str, sites_differ: bool = False) -> str:
    """Whether the networks' own spread is an honest 90% band, and what this step's band holds."""
    from_windows = held["windows"]
    verdict = (
        "No"
        if from_windows <= 0.8
        else "Nearly"
        if from_windows < 0.88
        else "Here, yes"
        if from_windows <= 0.95
        else "More than they know"
    )
    if step != "weather":
        told = _TOLD[step] + when(sites_differ and step == "weights", " and their sites")
        return (
            f"**{verdict}.** The band shows where 90% of the networks' forecasts lie, so {ahead} ahead it should hold "
            f"90% of the outcomes. {told}, it holds **{held[step]:.0%}**."
        )
    return (
        f"**{verdict}.** {ahead} ahead, the networks' own 5–95% spread holds **{from_windows:.0%}** of the outcomes, "
        f"and should hold 90%. {_TOLD[step]}, it holds **{held[step]:.0%}**."
    )


def fan_sentence(fans: Fans, step: str) -> str:
    ahead = duration(fans.lead * fans.problem.data.step)
    return spread_answer(fans.held, step, ahead, bool(fans.members.hearings)) + marks(
        looks_ahead=fans.result.looks_ahead, simulated=fans.result.simulated
    )


def fan_view(fans: Fans, row: int, step: str, height: int) -> None:
    fan, held = st.columns([5, 2])
    with fan:
        charts.show(figures.fan_chart(fans, row, step, height), "ensemble_fan", "The fan of forecasts from one moment")
    with held:
        charts.show(
            figures.held_chart(fans, step, height), "ensemble_held", "The share of outcomes that each step holds"
        )


def outcomes_view(fans: Fans, step: str) -> None:
    times, first = fans.problem.data.times, fans.problem.training_rows
    charts.side_by_side(
        ("One by one", "Some outcomes, each against its band. Press Play.", figures.landing_chart(fans, step)),
        ("Rank histogram", "Tall ends mean that the spread is too narrow.", figures.rank_chart(fans, step)),
        ("Reliability", "Quantiles that are honest lie on the diagonal.", figures.reliability_chart(fans, step)),
    )
    st.caption(
        f"The fan has {counted(fans.members.values.shape[2], 'network')}, trained on the data before "
        f"{times[first]:%d %b %Y}. "
        f"Its shares count {counted(len(fans.rows), 'outcome')} from then until {times[-1]:%d %b %Y}. The last step's "
        "paths add whole runs of errors that were already known when the forecast was issued."
    )
