"""The Forecast page's main picture: six views of the network with the present settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.figures import learning as figures
from windlab.figures.forecast import forecast_chart
from windlab.models.esn import ESN
from windlab.settings import Spec
from windlab.studies.diagnostics.reservoir import memory_echo, memory_in_words
from windlab.studies.gain_steps import gain_steps
from windlab.text import rough_duration
from windlab.ui.state import cache
from windlab.ui.state.choice import Choice
from windlab.ui.state.unpublished import Container
from windlab.ui.views import ensemble_fan
from windlab.ui.views.forecast import stretch
from windlab.ui.views.forecast.replay import replay_of
from windlab.ui.views.forecast.why import why_view
from windlab.ui.views.lessons import card
from windlab.ui.widgets import charts, controls, layout, more
from windlab.ui.widgets.portrait import reservoir_portrait

_HEIGHT, _ZOOM_BUTTONS = 490, 45
_memories: SharedCache[str] = SharedCache(200)


@dataclass(frozen=True, eq=False)
class Shown:
    esn: ESN
    result: Result
    #: The same in the wind sector that is scored, as the headline has it.
    scored: Result
    #: The run before the visitor's last change.
    before: Result | None
    #: On a crowded server, the forecast is first drawn without its band and memory.
    hurried: bool = False


def _forecast(shown: Shown) -> str:
    result, problem = shown.result, shown.result.problem
    height = _HEIGHT - _ZOOM_BUTTONS * more.is_open()
    draw = partial(forecast_chart, result, height=height, before=shown.before, with_band=not shown.hurried)
    charts.zoomable(
        draw, problem.data, *stretch.whole_and_first(result), "zoom", "Forecast against observation", more.is_open()
    )
    if problem.variable == "direction":
        return "Errors are in degrees, the shorter way round the circle."
    if shown.hurried:
        return ""
    memory = _memories.get(
        result.experiment, lambda: memory_in_words(memory_echo(shown.esn, problem), problem.data.step)
    )
    return f"One stretch of the test. Drag across it to zoom. The network remembers **{memory}** of wind."


def _portrait(shown: Shown) -> str:
    reservoir_portrait(shown.result, _HEIGHT)
    return "Each dot is the whole network at one moment (PCA). Where like colours gather, it tells that weather apart."


def _spread(shown: Shown) -> str:
    experiment = shown.result.experiment
    fans = ensemble_fan.chosen_fans(
        shown.esn, experiment.with_inputs(source="measurements") if experiment.uses_measurements else experiment
    )
    ensemble_fan.fan_view(fans, fans.windy_row, "weather", _HEIGHT)
    held = fans.held
    return (
        f"A separate run of many such networks. Their spread holds **{held['windows']:.0%}** of the outcomes; with the "
        f"weather's surprise, **{held['weather']:.0%}**."
    )


def _learning(shown: Shown) -> str:
    replay = replay_of(shown.esn, shown.scored)
    charts.show(figures.replay_chart(replay, _HEIGHT), "replay", "Training, replayed as the record arrives")
    start = "Press **Play**: in each frame it has learnt from more of the record."
    if (rows := replay.overtakes_at) is None:
        return f"{start} It ends no better than persistence."
    return f"{start} It beats persistence after **{rough_duration(rows * shown.result.problem.data.step)}**."


def _gain(shown: Shown) -> str:
    gains = gain_steps(shown.scored, cache.backtest)
    charts.show(figures.gain_steps_chart(gains, shown.result, _HEIGHT), "gain_steps", "What each step adds to the gain")
    *_, linear, ours = gains.values()
    return (
        f"A linear model of the same inputs gains {linear:.1%}, and this network "
        f"**{abs(100 * (ours - linear)):.1f} points {'more' if ours >= linear else 'less'}**."
    )


def _why(shown: Shown) -> str:
    return why_view(shown.result, stretch.in_view(shown.result), _HEIGHT)


#: Each view's label, and the function that draws it and gives its sentence.
_VIEWS: dict[str, tuple[str, Callable[[Shown], str]]] = {
    "forecast": ("Forecast", _forecast),
    "portrait": ("Portrait", _portrait),
    "spread": ("Spread", _spread),
    "learning": ("Learning", _learning),
    "gain": ("Gain", _gain),
    "why": ("Why?", _why),
}


#: The others are offered while More settings is open.
_ON_THE_FIRST_SCREEN = ("forecast", "portrait", "spread")


def view_switch() -> str:
    every = Choice("picture_of", Spec("Picture", ""), "forecast", {name: label for name, (label, _) in _VIEWS.items()})
    lesson = card.running()
    if not (more.is_open() or every.value not in _ON_THE_FIRST_SCREEN or (lesson and every.name in lesson.touches)):
        every = replace(every, options={name: _VIEWS[name][0] for name in _ON_THE_FIRST_SCREEN})
    return controls.as_switch(every, label_visibility="collapsed", wrap=True)


def draw(view: str, shown: Shown, words: Container, instead: str = "") -> None:
    """Draw the view, and put its sentence in `words`. The forecast's gives way to the one `instead`."""
    with layout.explaining_errors():
        if view not in ("forecast", "gain") and shown.result.problem.variable == "direction":
            raise InputError("A direction is forecast by two networks, so this picture cannot be drawn of it.")
        if view not in ("forecast", "gain") and shown.result.task.issue_at:
            raise InputError("This picture needs a forecast at every time step, and not a daily schedule.")
        sentence = _VIEWS[view][1](shown)
        words.markdown(instead if instead and view == "forecast" else sentence)
