"""Compare's trial of the files that were dropped, and each one's record over time."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from windlab.evaluation.experiment import Experiment
from windlab.execution.shared_cache import SharedCache
from windlab.exports.trial import trial_report, trial_rows
from windlab.figures.vendors import track_record_chart, trial_chart
from windlab.hints import without_hints
from windlab.settings import Spec
from windlab.studies.vendors.hold_trial import hold_trial
from windlab.studies.vendors.matches import Matches
from windlab.studies.vendors.track_record import TrackRecord
from windlab.studies.vendors.trial import Trial
from windlab.text import when
from windlab.ui.state import cache
from windlab.ui.widgets import charts, controls, layout, scoreboard
from windlab.ui.widgets.markdown import escaped, marks

_MISSING = {"skip": "Leave that time out for all", "persistence": "Count it as persistence", "zero": "Count it as zero"}
_IF_MISSING = Spec("If a file lacks a forecast", "Leaving times out flatters a vendor who skips the hard days.")
_trials: SharedCache[Trial] = SharedCache(4)


def leads_the_page(every: Sequence[Matches]) -> bool:
    """With several files or a log, the question is about them. With one vendor, it is how our models compare."""
    return len(every) > 1 or _is_one_log(every)


def _is_one_log(every: Sequence[Matches]) -> bool:
    """Of a job's own log, the first thing to know is whether it has drifted."""
    return len(every) == 1 and "promised_gain" in every[0].table


def trial_section(every: Sequence[Matches], ours: Experiment, is_answer: bool) -> None:
    headline = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        missing = controls.one_of("missing", _IF_MISSING, "skip", _MISSING) if len(every) > 1 else "skip"
        trial = cache.in_turn(_trials, (*every, ours, missing), lambda: hold_trial(every, ours, missing))
        records = [TrackRecord(matches) for matches in every]
        warnings = [text for record in records for text in (*record.warnings, *record.matches.warnings)]
        report = partial(trial_report, trial, records[0], warnings)
        st.download_button("Report", report, "trial.html", "text/html", on_click="ignore", icon=":material/download:")
    with headline:
        drift = when(_is_one_log(every), records[0].sentence())
        sentence = f"{drift} {trial.recommendation()}".strip()
        sentence = f"**{escaped(sentence)}**{marks(looks_ahead=False, simulated=ours.data.simulated)}"
        layout.answer(sentence) if is_answer else st.markdown(sentence)
        scoreboard.warnings(text for text in warnings if text != drift)
    views = {"The trial": partial(_trial_view, trial), "Over time": partial(_record_view, records, drift)}
    titles = list(views)[::-1] if drift and records[0].spans_a_week else list(views)
    for tab, title in zip(controls.tabs("trial_tab", titles), titles, strict=True):
        if tab.open:
            layout.inside(tab, views[title])


def _trial_view(trial: Trial) -> None:
    rows = trial_rows(trial)
    st.table(rows.assign(Forecast=rows["Forecast"].map(escaped)), border="horizontal", hide_index=True)
    chart, words = st.columns(2, gap="medium")
    with chart:
        charts.show(trial_chart(trial), "trial", "Each one's error on the shared times")
    words.markdown("".join(f"\n- {escaped(without_hints(caveat))}" for caveat in trial.caveats))


def _record_view(records: Sequence[TrackRecord], already_said: str) -> None:
    for number, record in enumerate(records):
        if record.sentence() != already_said:
            st.markdown(escaped(record.sentence()))
        charts.show(track_record_chart(record), f"track_record_{number}", "Gain, bias and coverage over time")
    st.caption(
        "Gain is over persistence, so it should stay above 0. Bias is forecast minus observation, and should stay near "
        "0." + when(any(record.nominal for record in records), " A range's coverage should keep to its dashed line.")
    )
