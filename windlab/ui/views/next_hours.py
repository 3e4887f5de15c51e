"""The Next hours page: the forecast past the end of the record, and one question about it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from windlab.arrays import bytes_held
from windlab.data.time_zone import named_zone, on_local_clock, time_zone
from windlab.data.total.members import is_total
from windlab.data.variables import label
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.execution.shared_cache import SharedCache
from windlab.exports.forecast import labelled_csv
from windlab.figures.forecast import next_hours_chart
from windlab.figures.windows import windows_chart
from windlab.forecaster.forecast import Forecast, forecast, up_to
from windlab.forecaster.hook_height import stated_height
from windlab.forecaster.question import Question, energy_unit
from windlab.forecaster.traces import MOST_STEPS, Traces
from windlab.forecaster.windows import USUAL_HORIZON, Windows, every_step
from windlab.hints import without_advice, without_hints
from windlab.settings import Spec
from windlab.spreadsheet import csv_text
from windlab.text import FILE_UNIT, amount, when
from windlab.ui.state import cache, visitor
from windlab.ui.state.unpublished import Container
from windlab.ui.widgets import charts, controls, layout, scoreboard
from windlab.ui.widgets.markdown import behind_reference, escaped, marks

_HOUR, _HEIGHT = pd.Timedelta("1h"), 400
_HOURS = Spec("Hours ahead", "How far past the end of the record to forecast.", low=1, high=24, step=1)
_NOT_ASKED = "nothing"
_ASKS = {
    _NOT_ASKED: "Choose a question…",
    "below": "Stay under",
    "above": "Stay over",
    "ramp": "Change by",
    "up": "Rise by",
    "down": "Fall by",
    "energy": "Make at least",
}
_ASK = Spec(
    "Planning a job? Will it…", "One question about a stretch of the next hours. It is answered for every start."
)
_INSTEAD = "For a stronger network, press Best forecast, under More settings."
_forecasts: SharedCache[Forecast] = SharedCache(
    150 * 10**6, lambda made: bytes_held(made.trained.calibrator) + 3 * 10**7
)
_traces: SharedCache[Traces] = SharedCache(100 * 10**6, lambda traces: traces.past.nbytes + 3 * 10**7)


def horizon_slider() -> pd.Timedelta:
    return pd.Timedelta(hours=controls.number("hours", _HOURS, USUAL_HORIZON // _HOUR))


def made(experiment: Experiment, horizon: pd.Timedelta) -> Forecast:
    """It trains on the whole record, whatever period the backtest uses."""
    reach = every_step if horizon / pd.Timedelta(experiment.task.step or experiment.data.step) <= MOST_STEPS else up_to
    experiment = experiment.with_task(start=None, end=None, folds=None)
    experiment = experiment if experiment.task.tomorrow else reach(experiment, horizon)
    with st.spinner("Training on the whole record…"):
        return cache.in_turn(_forecasts, experiment, lambda: _forecast(experiment))


def _forecast(experiment: Experiment) -> Forecast:
    """If it falls back, its first warning ends on how to name a model. A page has other means."""
    made = forecast(experiment)
    if not _fell_back(made):
        return made
    why, *others = made.warnings
    return replace(made, warnings=(f"{without_advice(why)} {_INSTEAD}", *others))


def _fell_back(made: Forecast) -> bool:
    return made.experiment.model.is_baseline


def question(made: Forecast, places: Sequence[Container]) -> Question | None:
    """Controls that read as a sentence. Each starts at a value that suits the record."""
    experiment, step = made.experiment, made.trained.data.step
    if experiment.variable == "direction" or experiment.task.tomorrow:
        return None
    with places[0]:
        ask = controls.one_of(
            "ask",
            _ASK,
            _NOT_ASKED,
            {name: text for name, text in _ASKS.items() if name != "energy" or experiment.variable == "power"},
        )
    if ask == _NOT_ASKED:
        visitor.forget(*(name for name in visitor.choices() if name.startswith("ask_")))
        return None
    ask, direction = ("ramp", ask) if ask in ("up", "down") else (ask, None)
    with places[2]:
        usual_span = max(min(4 * _HOUR, experiment.task.lead[-1] * step) // step, 1) * step
        spec = Spec(
            {"ramp": "within", "energy": "in"}.get(ask, "for") + " (hours)",
            "How long the window is.",
            low=0.01,
            high=1000,
        )
        span = controls.number("ask_hours", spec, usual_span / _HOUR) * _HOUR
    visitor.forget_when_changed("ask_size", (ask, experiment.variable, is_total(experiment.target)))
    with places[1], st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        unit = energy_unit(made.unit) if ask == "energy" else made.unit
        spec = replace(Question.spec(ask), label=f"Size ({unit})" if unit == FILE_UNIT else unit, low=0, high=1e9)
        size = controls.number("ask_size", spec, max(float(f"{_usual_size(made, ask, usual_span):.2g}"), 0.01))
        with_gusts = (experiment.target, "gust") in experiment.data.readings and experiment.variable == "speed"
        gust = (
            _optional("ask_gust", replace(Question.spec("gust_below"), high=200), "Any")
            if with_gusts and ask == "below"
            else None
        )
    heights = _heights(experiment) if experiment.variable in ("speed", "gust") else {}
    return Question(**{ask: size}, **heights, gust_below=gust, ramp_direction=direction, duration=span.round("1min"))


def _heights(experiment: Experiment) -> dict[str, Any]:
    stated = stated_height(experiment.data, experiment.target, experiment.variable)
    with st.sidebar.expander("At another height, such as a hook's"):
        wanted = _optional("ask_height", Question.spec("at_height"), "As measured")
        measured = _optional(
            "ask_measured", Question.spec("measured_height"), f"{stated:g}" if stated else "Not stated"
        )
        shear = controls.number("ask_shear", Question.spec("shear"), Question.model_fields["shear"].default)
    return {"at_height": wanted, "measured_height": measured, "shear": shear}


def _optional(name: str, spec: Spec, when_empty: str) -> float | None:
    low, high = float(spec.low or 0), float(spec.high or 0)

    def draw(value: float | None, key: str) -> float | None:
        st.session_state.setdefault(key, value)  # a box that starts on a value cannot be cleared
        return st.number_input(spec.label, low, high, None, 1.0, "%g", key, spec.help, placeholder=when_empty)

    limit: float | None = controls.synced(name, None, draw, lambda value: value is None or low <= value <= high)
    return limit


def _usual_size(made: Forecast, ask: str, span: pd.Timedelta) -> float:
    """A size for which the answer is in doubt."""
    readings, forecasts, step = made.history, made.table["forecast"].to_numpy(), made.trained.data.step
    if ask == "ramp":
        return float(readings.diff(span // step).abs().quantile(0.8))
    if ask == "energy":
        return float(np.median(Question(energy=0, duration=span).energies(np.insert(forecasts, 0, 0), step, made.unit)))
    margin = readings.std() * (0.5 if ask == "below" else -0.5)
    return float(np.clip(np.median(forecasts) + margin, *readings.quantile([0.1, 0.99])))


def answer(made: Forecast, asked: Question | None) -> None:
    """The answer and its picture. A question that cannot be answered leaves the forecast on show."""
    chances, simulated, words = None, made.experiment.data.simulated, ""
    try:
        if asked:
            with_gusts = asked.gust_below is not None
            with st.spinner("Checking such chances against the past…"):
                chances = Windows.of(
                    cache.in_turn(_traces, (made, with_gusts), lambda: Traces.of(made, with_gusts)), asked
                )
            words = f"**{escaped(chances.sentence())}** "
    except InputError as error:
        words = f":red[{escaped(without_hints(str(error)))}] "
    shown, height = (chances.traces.made, chances.question.at_height) if chances else (made, None)
    layout.answer(words + _expectation(shown) + marks(looks_ahead=False, simulated=simulated))
    with layout.picture():
        scoreboard.warnings(chances.warnings if chances else made.warnings)
        charts.show(
            windows_chart(chances, _HEIGHT) if chances else next_hours_chart(made, _HEIGHT),
            "forecast",
            "The next hours",
        )
    name = f"{made.experiment.variable}{f'-at-{height:g}m' if height else ''}{when(simulated, '-simulated')}.csv"
    with st.container(horizontal=True):
        files = {"The next hours": lambda: labelled_csv(shown)}
        if chances:
            files |= {
                "The windows": lambda: csv_text(chances.dated_table),
                "The paths": lambda: csv_text(chances.paths),
            }
        for title, content in files.items():
            file = f"{title.removeprefix('The ').replace(' ', '-')}-{name}"
            st.download_button(
                f"{title} (CSV)", content, file, "text/csv", on_click="ignore", icon=":material/download:"
            )
    if notes := [chances.record_in_words(), *chances.notes] if chances else made.notes:
        st.markdown(escaped(without_hints(" ".join(notes))))
    if chances and chances.question.ramp is not None:
        st.markdown("**If you raised an alarm at each chance,** this is how it would have gone in the past windows.")
        alarms = chances.alarms.assign(chance=chances.alarms["chance"].map("{:.0%} or more".format))
        st.table(
            alarms.set_axis(["Chance", "Hits", "Misses", "False alarms"], axis=1), border="horizontal", hide_index=True
        )


def _expectation(made: Forecast) -> str:
    experiment, last, data = made.experiment, made.table.iloc[-1], made.experiment.data
    (time,), zone = on_local_clock(data, [last["valid_time"]]), named_zone(data) or time_zone(data)
    value, low, high = (amount(last[name], made.unit) for name in ("forecast", "q05", "q95"))
    what = "an available power" if experiment.task.available else f"a {label(experiment.variable).lower()}"
    where = "for the whole farm" if is_total(experiment.target) else f"at {escaped(experiment.target)}"
    return (
        f"At {time:%H:%M on %d %b %Y} ({when(zone.startswith('as '), 'times ')}{escaped(zone)}), expect "
        f"{what} of {value} {where}"
        f"{when(pd.notna(last['q05']), f'; nine times in ten, between {low} and {high}')}."
    )


def track_record(made: Forecast) -> None:
    past, (issued,) = made.past, on_local_clock(made.experiment.data, [made.issue_time])
    if _fell_back(made):
        st.markdown(
            f"Persistence holds the reading of **{issued:%Y-%m-%d %H:%M}**. The bands come from its past "
            f"errors. In a backtest at these leads, it errs by {amount(past.rmse, past.unit)} (NRMSE {past.nrmse:.3f})."
        )
        return
    st.markdown(
        f"This network (ESN), trained on the whole record, forecasts from **{issued:%Y-%m-%d %H:%M}**. The bands "
        f"come from its errors on data that it had not seen. In a backtest at these leads, it errs by "
        f"{amount(past.rmse, past.unit)} (NRMSE {past.nrmse:.3f}), against persistence's "
        f"{amount(past.persistence.rmse, past.unit)} ({past.persistence_nrmse:.3f})."
        + behind_reference(past.nrmse, past.reference_nrmse)
    )
