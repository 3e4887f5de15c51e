"""Backtests cached for all reruns and visitors, keyed on the data's whole content."""

import time
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import partial
from typing import NoReturn, TypeVar

import streamlit as st

from windlab.arrays import bytes_held
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.result import Result
from windlab.evaluation.result import backtest as run_backtest
from windlab.evaluation.work_size import WorkSize
from windlab.execution.shared_cache import SharedCache
from windlab.execution.threads import stoppable, unhelped
from windlab.models.analog import Analog, Attractor
from windlab.models.common.interface import Model
from windlab.models.esn import ESN
from windlab.studies.diagnostics import portrait
from windlab.ui.state import address_bar, browser_memory
from windlab.ui.state.queues import DRAWING, HEAVY, TRAINING, is_crowded

_Value = TypeVar("_Value")
#: Slow work waits at most this long at a time for others' headlines. In a crowd, what follows one waits this long.
_PATIENCE, _STILL_SECONDS = 0.3, 10
#: So many multiplications take about a second. And on a shared server, one training may take so many bytes.
_HEAVY, _MOST_BYTES = 4e10, 10**9
_LONG_WORK = "These settings take a while, and wait for others' work. Fewer units or a shorter period are quicker."
_in_the_heavy_line = ContextVar("in_the_heavy_line", default=False)


def result_bytes(result: Result) -> int:
    """Estimate a result's memory: its forecasts and fits, plus the series and baselines that it keeps alive."""
    return bytes_held([result.prediction.values, result.prediction.fitted]) + 32 * len(result.problem.data)


_results: SharedCache[Result] = SharedCache(250 * 10**6, result_bytes)
_attractors: SharedCache[Attractor] = SharedCache(6)
_portraits: SharedCache[portrait.StatesPortrait] = SharedCache(100)
_indices: SharedCache[float] = SharedCache(1000)


def in_turn(cache: SharedCache[_Value], key: Hashable, make: Callable[[], _Value], short: bool = False) -> _Value:
    """Return the cached value, or queue to compute it. The work is dropped if the visitor changes a setting.

    Work that is always `short` never joins the line for long work.
    """

    def made() -> _Value:
        address_bar.write_before_slow_work()
        if heavy:
            with st.spinner(_LONG_WORK, show_time=True):
                return _heavily(make)
        with TRAINING.turn(stop_if_superseded), stoppable(stop_if_superseded), unhelped(TRAINING.is_shared):
            return make()

    heavy = not short and _is_heavy(key)
    if (value := cache.peek(key)) is not None:
        return value
    with DRAWING.lent(stop_if_superseded):  # one visitor's page is drawn while another's network trains
        return cache.get(key, made)


def _is_heavy(key: Hashable) -> bool:
    """Whether the experiment in the key is long work; with none, whether the visitor's last one was."""
    for experiment in (part for part in (key if isinstance(key, tuple) else [key]) if isinstance(part, Experiment)):
        try:
            size = WorkSize.of(experiment)
        except InputError:  # the work itself says what is wrong
            return False
        if size.bytes > _MOST_BYTES and not browser_memory.on_own_computer() and st.context.url:
            raise InputError(
                f"This needs about {size.bytes / 1e9:.1f} GB of memory, and a shared server gives one visitor "
                f"{_MOST_BYTES / 1e9:g}. Choose a shorter period, a longer time step, or fewer sites and variables."
            )
        st.session_state["heavy"] = size.multiplications > _HEAVY
    return bool(st.session_state.get("heavy"))


def _giving_way() -> AbstractContextManager[None]:
    """Long work, and the threads that help it, pause while short work waits or runs."""
    pause = partial(TRAINING.give_way, patience=_PATIENCE)
    return stoppable(partial(pause, stop_if_superseded), for_helpers=pause)


def _heavily(make: Callable[[], _Value]) -> _Value:
    """In the line for long work. It pauses whenever short work comes."""
    if _in_the_heavy_line.get():
        return make()
    token = _in_the_heavy_line.set(True)
    try:
        with HEAVY.turn(stop_if_superseded), _giving_way():
            return make()
    finally:
        _in_the_heavy_line.reset(token)


def afterwards(cache: SharedCache[_Value], key: Hashable, make: Callable[[], _Value]) -> _Value:
    """Low priority: waits while any visitor's main backtest runs, and is given up if this visitor moves on."""
    if (value := cache.peek(key)) is not None:
        return value
    TRAINING.give_way(stop_if_superseded)
    if st.session_state.get("heavy"):
        return cache.get(key, lambda: _heavily(make))
    with stoppable(stop_if_superseded):
        return cache.get(key, make)


def pause(seconds: float) -> None:
    """Wait briefly, so that a newer run can supersede this one, as happens while a slider is dragged."""
    for _ in range(round(seconds / 0.02)):
        time.sleep(0.02)
        stop_if_superseded()


def must_put_off(moved: bool) -> bool:
    """Whether to defer secondary work: on a crowded server, it waits until the visitor has been idle a while."""
    return moved and is_crowded(st.session_state.setdefault("visitor_key", object()))


def finish_when_idle() -> NoReturn:
    """End this run, and have the whole page drawn if the visitor stays still."""
    st.fragment(_rerun_later, run_every=_STILL_SECONDS)(time.monotonic() + _STILL_SECONDS / 2)
    st.stop()


def _rerun_later(not_before: float) -> None:
    if time.monotonic() > not_before:
        st.rerun()


def slowly(cache: SharedCache[_Value], key: Hashable, make: Callable[[], _Value]) -> _Value:
    """For work of many seconds. It does not queue, but pauses while any visitor's main backtest runs.

    It shows its own progress, but only to whoever started it.
    """
    notice = st.empty()
    if cache.in_hand(key):
        notice.info("The same run is already under way. Waiting for its result…", icon=":material/hourglass_top:")

    def made() -> _Value:
        notice.empty()
        address_bar.write_before_slow_work()
        with _giving_way():
            return make()

    value = cache.get(key, made)
    notice.empty()
    return value


def stop_if_superseded() -> None:
    """End this run if the visitor has started another. Streamlit does that at any look at the session's state."""
    st.session_state.get("choices")


def backtest(experiment: Experiment, *, headline: bool = True) -> Result:
    """`windlab.backtest`, cached. It has low priority unless it is the page's main backtest (`headline`)."""
    return (in_turn if headline else afterwards)(_results, experiment, lambda: run_backtest(experiment))


def attractor(model: Analog, result: Result) -> Attractor:
    """The attractor behind the last split of this model's result."""
    problem = result.problem
    return in_turn(_attractors, result.experiment, lambda: model.attractor(problem, problem.splits[-1]))


def states_portrait(result: Result) -> portrait.StatesPortrait:
    """The portrait of the reservoir behind an ESN's result."""
    model = result.model
    assert isinstance(model, ESN)
    return in_turn(_portraits, result.experiment, lambda: portrait.states_portrait(model, result.problem))


def performance_index(result: Result, model: Model) -> float:
    """Another model's index on the result's problem. Only the number is kept."""
    key = (result.problem.data.digest, result.task, model)
    return in_turn(_indices, key, lambda: result.against(model).performance_index)
