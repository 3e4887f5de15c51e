"""What the visitor's last change did: the run before it is kept, to be drawn and scored beside the new one."""

import streamlit as st

from windlab.evaluation.result import Result


def run_before(result: Result) -> Result | None:
    """The last run that differed from this one, if it forecast the same series over the same period."""
    before, latest = st.session_state.get("last_runs", (None, None))
    if latest is None or latest.experiment != result.experiment:
        before = latest
    st.session_state["last_runs"] = before, result

    def series(run: Result) -> tuple[object, ...]:
        problem = run.problem
        return run.source, problem.target, problem.variable, problem.data.start, problem.data.step, len(problem.data)

    return before if before and series(before) == series(result) else None
