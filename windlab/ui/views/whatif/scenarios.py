"""Building, combining and keeping scenarios, and the answer for them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from windlab.data.variables import label
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.figures.what_if import changes_chart, difference_chart
from windlab.hints import without_hints
from windlab.models.common.running import series_needed
from windlab.settings import Spec
from windlab.studies.what_if.outcome import Outcome, outcome
from windlab.studies.what_if.scenario import NEVER, Scenario
from windlab.studies.what_if.sensors import series_named
from windlab.studies.what_if.what_if import WhatIf, sensors_in_use, what_if
from windlab.text import after_number, duration
from windlab.ui.state import cache, visitor
from windlab.ui.state.parameters import MOST_SCENARIOS
from windlab.ui.widgets import charts, controls, layout, scoreboard
from windlab.ui.widgets.markdown import escaped, marks

_HAPPENS = {
    "lose": "We never had a sensor",
    "fail": "A sensor fails after training",
    "delay": "A sensor's data arrives late",
    "noise": "A sensor is noisy",
    "bias": "A sensor turns biased",
    "stuck": "A sensor sticks",
    "late_runs": "The weather runs are late",
    "missing_runs": "Weather runs go missing",
    "history": "We have less history",
    "retrain": "We retrain rarely",
    "nothing": "Nothing more changes",
}
_WHAT = Spec(
    "What if",
    "'Never had' trains the model without it. A sensor that fails, turns or sticks does so after each training.",
)
_SENSOR = Spec("Sensor", "A whole site, one variable everywhere, or one series.")
#: The stops of the sliders: days of history or between trainings, hours that runs are late, and shares that go missing.
_DAYS = (2.0, 7.0, 14.0, 30.0, 60.0, 90.0, 180.0, 365.0, 730.0)
_HOURS = (1.0, 3.0, 6.0, 12.0, 24.0)
_SHARES = (0.05, 0.1, 0.25, 0.5, 0.75)
#: In days. The slider of retraining holds numbers, so this one stands for "never".
_NEVER_DAYS = 9999.0
#: A length of history is offered only if it has this many rows, so that there is something to train on.
_FEWEST_ROWS = 60
_outcomes: SharedCache[Outcome] = SharedCache(150 * 10**6, lambda cached: 2 * cache.result_bytes(cached.result))


def remembered(baseline: Result, scenario: Scenario, headline: bool = False) -> Outcome:
    """A scenario's `outcome`, cached for all visitors. The scenario's name is not part of the key."""
    unnamed = scenario.replace(name="")
    key = (baseline.experiment, unnamed)
    cached = (cache.in_turn if headline else cache.afterwards)(_outcomes, key, lambda: outcome(baseline, unnamed))
    return replace(cached, scenario=scenario) if scenario.name else cached


def builder(baseline: Result) -> Scenario:
    """The controls for one change, which is combined with those that were added before."""
    what, sensor, amount, buttons = st.columns([5, 4, 4, 4], vertical_alignment="bottom")
    others = [sensor for sensor in sensors_in_use(baseline) if sensor != baseline.problem.target]
    with what:
        has_runs = baseline.experiment.uses_weather and bool(baseline.source.runs)
        kinds = {kind: text for kind, text in _HAPPENS.items() if has_runs or not kind.endswith("_runs")}
        kind = controls.one_of("happens", _WHAT, "late_runs" if has_runs else "lose" if others else "delay", kinds)
    name = ""
    if kind not in ("history", "retrain", "nothing", "late_runs", "missing_runs"):
        with sensor:
            name = _sensor(baseline, kind)
    with amount:
        change = _change(baseline, kind, name)
    scenario = _held_scenario().combined(change)
    with buttons, st.container(horizontal=True, gap="xsmall", wrap=False):
        about = "Hold this change, and add another to it."
        st.button("And also…", help=about, disabled=kind == "nothing", on_click=_hold, args=(baseline, scenario))
        full = len(visitor.choices().get("scenario", ())) >= MOST_SCENARIOS
        with st.popover(
            "Keep", help="Name this scenario, to compare it with others.", disabled=full or scenario == Scenario()
        ):
            st.text_input(
                "Name", key="scenario_name", placeholder=scenario.in_words(baseline.problem.data.step), max_chars=60
            )
            st.button("Keep this scenario", on_click=_keep, args=(baseline, scenario), type="primary")
    return scenario


def _sensor(baseline: Result, kind: str) -> str:
    """Draw the choice of sensor. The default is the most westerly site, from where the weather usually comes."""
    problem, already_lost = baseline.problem, _held_scenario().lose
    options = {
        sensor: text
        for sensor, text in _sensor_labels(baseline, kind).items()
        if sensor.startswith(problem.target) or not _is_among(sensor, already_lost)
    }
    if not options:
        raise InputError(
            "The model hears only the target, which it cannot be trained without. Let it fail after training."
        )
    sites = [site for site in problem.data.sites if site.name in options and site.name != problem.target]
    west = min(sites, key=lambda site: site.longitude or site.x or 0).name if sites else next(iter(options))
    return str(controls.one_of("sensor", _SENSOR, west, options))


def _sensor_labels(baseline: Result, kind: str) -> dict[str, str]:
    """The sites, variables and single series that this kind of change can happen to, each with its label."""
    problem, used = baseline.problem, series_needed(baseline.model, baseline.problem)
    single_series = {f"{site} {variable}": f"{site}: {label(variable).lower()}" for site, variable in sorted(used)}
    if kind in ("noise", "bias") and problem.variable != "speed":  # a site alone would mean its speed
        return single_series
    labels = {
        sensor: sensor if sensor in problem.data.site_names else f"{label(sensor)}, everywhere"
        for sensor in sensors_in_use(baseline)
    }
    if len({variable for _, variable in used}) > 1:
        labels |= single_series
    if kind == "lose":  # no model can be trained without its target
        labels.pop(problem.target, None)
        labels.pop(f"{problem.target} {problem.variable}", None)
    return labels


def _is_among(sensor: str, names: Sequence[str]) -> bool:
    """Whether a sensor is one of these, or is a series ("SITE VARIABLE") whose site or variable is."""
    return any(sensor == name or sensor.startswith(f"{name} ") or sensor.endswith(f" {name}") for name in names)


def _held_scenario() -> Scenario:
    """The changes that the visitor is holding with "And also…", to which the controls add one more."""
    held: Scenario = next(iter(visitor.choices().get("also", ())), Scenario())
    return held


def _change(baseline: Result, kind: str, sensor: str) -> Scenario:
    problem, step = baseline.problem, baseline.problem.data.step
    visitor.forget_when_changed("amount", kind)

    def amount(title: str, usual: float, labels: dict[float, str]) -> float:
        spec = Spec(title, Scenario.spec(kind).help)

        def draw(value: float, key: str) -> float:
            shown = labels | {value: labels.get(value, f"{value:g}")}
            return st.select_slider(spec.label, sorted(shown), value, shown.__getitem__, key=key, help=spec.help)

        return float(controls.synced("amount", usual, draw, lambda value: min(labels) <= value <= max(labels)))

    if kind == "delay":
        steps = amount("By", 2.0, {float(count): duration(count * step) for count in (1, 2, 3, 4, 6, 9, 12, 18, 24)})
        return Scenario(delay={sensor: round(steps)})
    if kind in ("noise", "bias"):
        variable = "speed" if sensor in problem.data.site_names else series_named(problem.data, sensor)[0][1]
        power = float(10 ** np.round(np.log10(problem.scale[1] / 4))) if problem.variable == "power" else 100
        scale = {"direction": 20, "power": power, "density": 0.01}.get(variable, 1)
        unit = after_number(problem.data.unit(variable))
        sizes = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0) + ((-0.5, -1.0, -2.0) if kind == "bias" else ())
        size = amount(
            "By",
            1.0,
            {multiple: f"{multiple * scale:g}{unit}" for multiple in sizes},
        )
        return Scenario(**{kind: {sensor: size * scale}})
    if kind == "late_runs":
        return Scenario(late_runs=f"{amount('By', 6.0, {hours: f'{hours:g} h' for hours in _HOURS})}h")
    if kind == "missing_runs":
        return Scenario(missing_runs=amount("Share", 0.25, {share: f"{share:.0%}" for share in _SHARES}))
    if kind == "history":
        days = {
            length: f"{length:g} days"
            for length in _DAYS
            if length * pd.Timedelta("1D") >= _FEWEST_ROWS * step or length == _DAYS[-1]
        }
        return Scenario(history=f"{amount('At most', max(30.0, min(days)), days)}d")
    if kind == "retrain":
        every = amount(
            "Every", _NEVER_DAYS, {length: f"{length:g} days" for length in _DAYS[3:]} | {_NEVER_DAYS: "Never"}
        )
        return Scenario(retrain=NEVER if every == _NEVER_DAYS else f"{every}d")
    return Scenario() if kind == "nothing" else Scenario(**{kind: [sensor]})


def _works(baseline: Result, scenario: Scenario) -> bool:
    try:
        remembered(baseline, scenario, headline=True)
    except InputError as error:
        st.toast(escaped(without_hints(str(error))), icon=":material/error:")
        return False
    return True


def _hold(baseline: Result, scenario: Scenario) -> None:
    if _works(baseline, scenario):
        visitor.choose(also=(scenario,), happens="nothing")


def _keep(baseline: Result, scenario: Scenario) -> None:
    if _works(baseline, scenario):
        named = scenario.replace(name=st.session_state["scenario_name"].strip())
        kept = tuple(dict.fromkeys([*visitor.choices().get("scenario", ()), named]))
        visitor.choose(scenario=kept, headline=kept.index(named) + 1, happens="nothing")
        visitor.forget("also")
        st.session_state["scenario_name"] = ""


def _drop(scenario: Scenario, headline: Scenario) -> None:
    visitor.forget("headline")
    if kept := tuple(other for other in visitor.choices().pop("scenario", ()) if other != scenario):
        visitor.choose(scenario=kept)
    if headline in kept:
        visitor.choose(headline=kept.index(headline) + 1)


def _in_order(draft: Scenario) -> list[Scenario]:
    """The scenarios to run, with the headline's first: the kept one that was clicked, until the draft changes."""
    visitor.forget_when_changed("headline", draft)
    kept, number = visitor.choices().get("scenario", ()), visitor.choices().get("headline", 0)
    draft = next((same for same in kept if same.replace(name="") == draft), draft)
    wanted = list(dict.fromkeys([draft, *kept])) if draft != Scenario() or not kept else list(kept)
    return list(dict.fromkeys([kept[number - 1], *wanted])) if 1 <= number <= len(kept) else wanted


def _scenario_buttons(draft: Scenario, headline: Scenario, step: pd.Timedelta) -> None:
    """A kept scenario's name brings it to the headline, and the cross beside it removes it."""

    def name(scenario: Scenario) -> str:
        return escaped((scenario.name or scenario.in_words(step))[:50])

    with st.container(horizontal=True, gap="xsmall", key="kept"):
        for held in visitor.choices().get("also", ()):
            with st.container(horizontal=True, gap=None, width="content", vertical_alignment="center"):
                st.markdown(f"Holding: {name(held)}", width="content")
                _cross("drop_also", "Let go of this change.", partial(visitor.forget, "also"))
        if draft not in (
            headline,
            Scenario(),
            *(kept.replace(name="") for kept in visitor.choices().get("scenario", ())),
        ):
            about = "Show the scenario that the controls describe."
            st.button(f"Not kept: {name(draft)}", help=about, on_click=visitor.forget, args=("headline",))
        for number, kept in enumerate(visitor.choices().get("scenario", ()), 1):
            with st.container(horizontal=True, gap=None, width="content", vertical_alignment="center"):
                st.button(
                    name(kept),
                    key=f"show_scenario_{number}",
                    help="Show this scenario in the headline.",
                    type="primary" if kept == headline else "secondary",
                    on_click=partial(visitor.choose, headline=number),
                )
                _cross(f"drop_scenario_{number}", "Remove this scenario.", partial(_drop, kept, headline))


def _cross(key: str, about: str, remove: Callable[[], None]) -> None:
    st.button("✕", key=key, help=about, type="tertiary", on_click=remove)


def answer(baseline: Result, scenario: Scenario) -> WhatIf:
    """Run the current scenario and the kept ones. One that cannot be run shows why, and stays in the list."""
    wanted = _in_order(scenario)
    comparison = what_if(baseline, wanted, partial(remembered, headline=True), skip=True)
    with st.container(gap="xsmall"):
        for note in comparison.notes:
            st.error(escaped(without_hints(note)), icon=":material/error:")
        if comparison.outcomes:
            first, badges = (
                comparison.outcomes[0],
                marks(looks_ahead=baseline.looks_ahead, simulated=baseline.simulated),
            )
            layout.answer(f"**{escaped(first.sentence())}**{badges}")
            entry = scoreboard.nrmse_entry
            scoreboard.numbers(
                entry("baseline", "Baseline's NRMSE", baseline, "The model with the present settings."),
                entry("persistence", "Persistence (no change)", baseline.persistence, "Its NRMSE on the same times."),
                entry("scenario", "Scenario's NRMSE", first.result, "On the same times, against the true readings."),
                entry(
                    "late", "Persistence in the scenario", first.persistence, "It suffers if the target's sensor does."
                ),
            )
        scoreboard.warnings(comparison.warnings)
        _scenario_buttons(scenario, wanted[0], baseline.problem.data.step)
    return comparison


def scenarios_view(comparison: WhatIf) -> None:
    if not comparison.outcomes:
        return
    left, right = st.columns(2, gap="medium")
    with left:
        charts.show(
            difference_chart(comparison.outcomes[0], 270), "difference", "The scenario's forecast and the baseline's"
        )
        st.caption("The stretch in which the two forecasts differ most.")
    with right:
        charts.show(changes_chart(comparison, 270), "scenarios", "Each scenario's change in error")
        st.caption("A grey bar means no clear difference. **Keep** a scenario to compare it with the next.")
