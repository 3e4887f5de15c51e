"""Training the Compare page's models: the quick ones first, with a bar, a preview and a button to stop."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.task import Task
from windlab.execution.shared_cache import SharedCache
from windlab.figures.comparison import gain_chart
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.contenders import BASELINES, contenders, named_models
from windlab.studies.comparison.entry import Entry, try_model
from windlab.studies.comparison.plan import Plan, Run
from windlab.studies.comparison.running import forecasts_only
from windlab.text import listing, when
from windlab.ui.state import cache
from windlab.ui.views.compare.models import chosen_lead
from windlab.ui.widgets import charts
from windlab.ui.widgets.markdown import escaped

_INSTANT = (*BASELINES, "linear")
_STOPPED = "stopped_comparison"


def _bytes_of(entries: Sequence[Entry]) -> int:
    """An entry that failed holds no result, and counts for a little."""
    return sum(10**5 + sum(map(cache.result_bytes, entry.runs)) for entry in entries)


_entries: SharedCache[Entry] = SharedCache(200 * 10**6, lambda entry: _bytes_of([entry]))
#: A finished comparison keeps its tests, so a click repeats none. It also outlasts its entries in the cache above.
_finished: SharedCache[Comparison] = SharedCache(200 * 10**6, lambda comparison: _bytes_of(comparison.entries))


class Training:
    """Draw the page from `first_answer`, and then call `finish`. Its bar and its preview stand where it is made."""

    def __init__(self, data: Dataset, task: Task, names: Sequence[str]) -> None:
        self._plan = Plan(contenders(data, Recipe(task=task), named_models([*BASELINES, *names])))
        self._key = tuple(self._plan.contenders.experiments[0])
        self._asked = (data.digest, task, tuple(names))
        self._is_stopped = st.session_state.get(_STOPPED) == self._asked
        self._bar, self._preview = st.empty(), st.empty()
        #: The runs that are put off or stopped.
        self._left: dict[Run, Experiment] = {}

    @property
    def goes_on(self) -> bool:
        """Whether more seeds are coming, which may change the answer."""
        return bool(self._left) and not self._is_stopped

    def first_answer(self) -> Comparison:
        """With every model's own seed and all the quick models' seeds, unless the visitor stops it sooner."""
        if finished := _finished.peek(self._key):
            return finished
        while pending := {run: rival for run, rival in self._plan.pending().items() if run not in self._left}:
            for run, rival in pending.items():
                self._take(run, rival)
        self._bar.empty()
        self._preview.empty()
        if not self._left:
            return _finished.get(self._key, self._plan.comparison)
        if self._is_stopped:
            labels = listing(dict.fromkeys(rival.model.label for rival in self._left.values()))
            self._bar.button(f"Go on with {labels}", on_click=st.session_state.pop, args=(_STOPPED,))
        return self._plan.comparison()

    def finish(self) -> None:
        """Run the slow models' further seeds while the visitor reads the page, and then draw it again."""
        if self.goes_on:
            for run, rival in self._left.items():
                self._train(run, rival)
            _finished.get(self._key, self._plan.comparison)
            st.rerun()

    def _take(self, run: Run, rival: Experiment) -> None:
        key = (rival, self._plan.is_rerun(run))
        if rival.model.name in _INSTANT:
            self._plan.add(run, cache.in_turn(_entries, key, partial(_entry, *key)))
        elif entry := _entries.peek(key):
            self._plan.add(run, entry)
        elif self._is_stopped or self._plan.is_slow_rerun(run):
            self._left[run] = rival
        else:
            if not self._plan.is_rerun(run):  # a quick model's seed takes less time than the preview
                self._show_so_far(run)
            self._train(run, rival)

    def _train(self, run: Run, rival: Experiment) -> None:
        is_rerun = self._plan.is_rerun(run)
        with self._bar.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.progress(self._plan.share_done, f"Training: {rival.model.label}{when(is_rerun, ', with another seed')}")
            about = "Go on with the models that are done."
            stop = {_STOPPED: self._asked}
            st.button("Stop", f"stop_{run.model}_{run.seed}", about, st.session_state.update, kwargs=stop)
        self._plan.add(run, cache.slowly(_entries, (rival, is_rerun), partial(_entry, rival, is_rerun)))

    def _show_so_far(self, run: Run) -> None:
        so_far = self._plan.comparison()
        if len(so_far.entries) > len(BASELINES):
            with self._preview.container(key=f"so_far_{run.model}"):
                st.markdown(f"So far: {escaped(so_far.recommendation(chosen_lead(so_far)))}")
                charts.show(gain_chart(so_far), f"so_far_chart_{run.model}", "Gain so far")


def _entry(rival: Experiment, is_rerun: bool) -> Entry:
    entry = try_model(rival, each_lead=True)
    return forecasts_only(entry) if is_rerun else entry
