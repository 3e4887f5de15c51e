"""The Forecast page's main picture: six views of the network with the present settings."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from windlab.errors import InputError
from windlab.evaluation.explanation import BASELINE, METHOD, explain_backtest
from windlab.evaluation.metrics import scorable, valid_rows
from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.figures import learning as figures
from windlab.figures.forecast import forecast_chart, moment_chart
from windlab.models.esn import ESN
from windlab.studies.diagnostics.reservoir import memory_echo, memory_in_words
from windlab.studies.diagnostics.training_replay import TrainingReplay, training_replay
from windlab.studies.gain_steps import RESERVOIR, gain_steps
from windlab.text import amount, rough_duration, when
from windlab.ui.state import cache, visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views import ensemble_fan
from windlab.ui.widgets import charts, controls
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.portrait import reservoir_portrait

_VIEW_ROWS, _HEIGHT, _ZOOM_BUTTONS = 120, 345, 45
_HELP = "What the picture shows. Each view is of the network with the present settings."
_memories: SharedCache[str] = SharedCache(200)
_replays: SharedCache[TrainingReplay] = SharedCache(8)
_explanations: SharedCache[pd.DataFrame] = SharedCache(200)


@dataclass(frozen=True, eq=False)
class Shown:
    esn: ESN
    result: Result
    #: The run before the visitor's last change.
    before: Result | None
    #: On a crowded server, the forecast is first drawn without its band and memory.
    hurried: bool = False

    @property
    def rows(self) -> tuple[range, range]:
        """The rows that are forecast, and those that a chart opens on."""
        return valid_rows(self.result.problem, self.result.problem.leads[0], _VIEW_ROWS)


def _forecast(shown: Shown) -> str:
    result, problem = shown.result, shown.result.problem
    draw = partial(
        forecast_chart, result, height=_HEIGHT - _ZOOM_BUTTONS, before=shown.before, with_band=not shown.hurried
    )
    charts.zoomable(draw, problem.data, *shown.rows, "zoom", "Forecast against observation")
    if problem.variable == "direction":
        return "Errors are in degrees, the shorter way round the circle."
    if shown.hurried:
        return ""
    memory = _memories.get(
        result.experiment, lambda: memory_in_words(memory_echo(shown.esn, problem), problem.data.step)
    )
    return f"The network remembers **{memory}** of wind."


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
        f"Many such networks agree too well: their spread holds **{held['windows']:.0%}** of the outcomes. With the "
        f"weather's surprise, it holds **{held['weather']:.0%}**."
    )


def _learning(shown: Shown) -> str:
    result = shown.result
    replay = cache.in_turn(_replays, result.experiment, lambda: training_replay(shown.esn, result, shown.rows[1]))
    charts.show(figures.replay_chart(replay, _HEIGHT), "replay", "Training, replayed as the record arrives")
    start = "Press **Play**: each frame is solved from the record so far."
    if (rows := replay.overtakes_at) is None:
        return f"{start} On later data, it ends no better than persistence."
    return f"{start} On later data, it beats persistence after **{rough_duration(rows * result.problem.data.step)}**."


def _gain(shown: Shown) -> str:
    gains = gain_steps(shown.esn, shown.result, cache.backtest)
    charts.show(figures.gain_steps_chart(gains, shown.result, _HEIGHT), "gain_steps", "What each step adds to the gain")
    linear, added = list(gains.values())[-2], 100 * (gains[RESERVOIR] - list(gains.values())[-2])
    return (
        f"A linear model gains {linear:.1%}. The reservoir{when(not shown.esn.direct, ', with its shortcut,')} "
        f"{'adds' if added >= 0 else 'loses'} **{when(0 <= added < 3, 'only ')}{abs(added):.1f} points**."
    )


def _why(shown: Shown) -> str:
    result, problem, lead = shown.result, shown.result.problem, shown.result.problem.leads[0]
    data, rows = problem.data, shown.rows[1]
    valid = np.flatnonzero(scorable(problem, lead)) + lead
    wanted = visitor.choices().get("why_time")
    if wanted and not rows[0] <= (row := data.row_at(pd.Timestamp(wanted))) <= rows[-1]:
        rows = range(max(valid[0], row - _VIEW_ROWS // 2), min(valid[-1] + 1, row + _VIEW_ROWS // 2)) or rows
    valid = valid[(valid >= rows.start) & (valid < rows.stop)]
    if not len(valid):
        visitor.forget("why_time")
        return _why(shown)
    row = int(
        valid[
            np.abs(valid - data.row_at(pd.Timestamp(wanted))).argmin() if wanted else problem.observed[valid].argmax()
        ]
    )

    def pick() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            moment: dt.datetime = data.times[valid[point["point_index"]]].to_pydatetime()
            visitor.choose(why_time=moment)

    key, (line, grid) = f"why_{row}", st.columns(2, gap="small")
    with line:
        charts.show(
            moment_chart(result, valid, row, _HEIGHT), key, "Click a forecast", on_select=pick, selection_mode="points"
        )
    table = cache.in_turn(_explanations, (result.experiment, row), lambda: explain_backtest(result, row - lead))
    with grid:
        charts.show(
            figures.contributions_chart(table, cells := chosen_sites(result.source)[2], result, _HEIGHT),
            "why_grid",
            "What each site contributed",
        )
    baseline, total = table["contribution"][table["variable"] == BASELINE].sum(), table["contribution"].sum()
    elsewhere = table[table["site"].notna() & ~table["site"].isin(cells)]
    off_grid = when(
        len(elsewhere),
        f" {escaped(', '.join(elsewhere['site'].unique()[:2]))} and others off the grid give "
        f"{elsewhere['contribution'].sum():+.3g} of that.",
    )
    return (
        f"**Click a moment.** Average wind would give {amount(baseline, result.unit)}. The sites add "
        f"{total - baseline:+.3g}, which makes **{amount(total, result.unit)}**.{off_grid}"
    )


#: Each view's label, and the function that draws it and gives its sentence.
_VIEWS: dict[str, tuple[str, Callable[[Shown], str]]] = {
    "forecast": ("Forecast", _forecast),
    "portrait": ("Portrait", _portrait),
    "spread": ("Spread", _spread),
    "learning": ("Learning", _learning),
    "gain": ("Gain", _gain),
    "why": ("Why?", _why),
}


def view_switch() -> str:
    labels = {name: label for name, (label, _) in _VIEWS.items()}
    return controls.switch("picture_of", "Picture", labels, _HELP, label_visibility="collapsed", wrap=True)


def draw(view: str, shown: Shown, words: DeltaGenerator, instead: str = "") -> None:
    """Draw the view, and put its sentence in `words`. The forecast's gives way to the one `instead`."""
    if view not in ("forecast", "gain") and shown.result.problem.variable == "direction":
        raise InputError("A direction is forecast by two networks, so this picture cannot be drawn. Choose the speed.")
    if view not in ("forecast", "gain") and shown.result.task.issue_at:
        raise InputError("This picture needs a forecast at every time step. Turn the daily schedule off.")
    sentence = _VIEWS[view][1](shown)
    words.markdown(instead if instead and view == "forecast" else sentence, help=METHOD if view == "why" else None)
