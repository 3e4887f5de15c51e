"""Pinned runs: kept for the visitor's browser, and compared with the current one."""

import pandas as pd
import streamlit as st

from windlab.evaluation.result import Result
from windlab.evaluation.significance import LEVEL
from windlab.exports.settings_in_words import setting_in_words
from windlab.studies.pinned_runs import Run, compare, differing_settings
from windlab.text import p_value, when
from windlab.ui.state.browser_memory import pins
from windlab.ui.widgets.markdown import escaped, marks

MOST_PINS = 5


def pin_button(result: Result, sector: str) -> None:
    is_full = len(pins()) >= MOST_PINS
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Pin this run", icon=":material/push_pin:", disabled=is_full, on_click=_pin, args=(result, sector))
        st.caption(f"{MOST_PINS} runs are pinned. Unpin one first." if is_full else "To compare it with later ones.")


def _pin(result: Result, sector: str) -> None:
    run = Run.of(result, wind=sector)
    if any(run.same_as(pinned) for pinned in pins().values()):
        st.toast("This run is already pinned.")
        return
    pins()[max(pins(), default=0) + 1] = run
    st.toast("Pinned. Change a setting: the table of pinned runs says whether the difference is real.")


def _unpin(number: int) -> None:
    pins().pop(number, None)


def pinned_runs(result: Result, sector: str) -> None:
    """The current run and the pinned ones side by side."""
    if not pins():
        return
    current = Run.of(result, wind=sector)
    runs = {"Current run": current} | {f"Pin {number}": run for number, run in pins().items()}
    differing = differing_settings(list(runs.values()))

    def column(run: Run) -> dict[str, str]:
        badges = marks(looks_ahead=run.looks_ahead, simulated=run.simulated)
        settings = (setting_in_words(name, run.settings.get(name), type(result.model)) for name in differing)
        return {
            "NRMSE": f"{run.nrmse:.4f}{badges}",
            "Persistence's NRMSE": f"{run.persistence_nrmse:.4f}",
            "Gain": f"{run.skill:+.1%}{badges}",
            "Against the current run": "" if run is current else _verdict(run, current),
            **{label: escaped(value) for label, value in settings},
        }

    st.subheader("Pinned runs")
    st.table(pd.DataFrame({name: column(run) for name, run in runs.items()}), border="horizontal")
    st.caption(
        "Only the settings that differ are listed. The verdict is a Diebold–Mariano test of the squared errors at the "
        "times both runs forecast: p is how often luck with the weather alone would give so large a difference."
        + when("wind" in differing, " The scores are each for their own wind, and so for other hours than the test.")
    )
    with st.container(horizontal=True):
        for number in list(pins()):
            st.button(f"Unpin {number}", on_click=_unpin, args=(number,))


def _verdict(pinned: Run, current: Run) -> str:
    difference = compare(pinned, current)
    if difference is None:
        return "Not comparable: other data, target, times or lead"
    if difference.statistic == 0:
        return "The same forecasts"
    p = p_value(difference.p_value)
    verdict = "Significantly better" if difference.statistic < 0 else "Significantly worse"
    badges = marks(looks_ahead=pinned.looks_ahead or current.looks_ahead)
    return f"{verdict if difference.p_value < LEVEL else 'No significant difference'} ({p}){badges}"
