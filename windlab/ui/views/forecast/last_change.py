"""What the visitor's last change did: the run before it is kept, to be drawn and scored beside the new one."""

from dataclasses import dataclass

import streamlit as st

from windlab.evaluation.result import Result


@dataclass(frozen=True, eq=False)
class ShownRun:
    result: Result
    sector: str
    #: What the page showed: the result in the sector's wind.
    scored: Result

    @property
    def series(self) -> tuple[object, ...]:
        problem, data = self.result.problem, self.result.problem.data
        return self.result.source, problem.target, problem.variable, data.start, data.step, len(data)


def forget() -> None:
    """Drop the earlier run, so that a change which the visitor did not make is not shown as their last."""
    st.session_state.pop("last_runs", None)


def shown_before(now: ShownRun) -> ShownRun | None:
    """The last run that differed from this one, if it forecast the same series over the same period."""
    before, latest = st.session_state.get("last_runs", (None, None))
    if latest is None or (latest.result.experiment, latest.sector) != (now.result.experiment, now.sector):
        before = latest
    st.session_state["last_runs"] = before, now
    return before if before and before.series == now.series else None
