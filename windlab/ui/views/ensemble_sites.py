"""The Ensemble page's third source of spread: reservoirs that hear different sites."""

import pandas as pd
import streamlit as st

from windlab.figures.ensemble import MOST_GRIDS, hearing_chart
from windlab.models.common.hearing import most_left_out, neighbours_of
from windlab.models.ensemble import Ensemble
from windlab.studies.diagnostics.ensemble import EnsembleDiagnostics, SpreadAndError
from windlab.text import amount, counted, when
from windlab.ui.state.choice import Choice
from windlab.ui.state.ensemble_cache import ensemble_view
from windlab.ui.state.selection import chosen_sites
from windlab.ui.widgets import charts, controls
from windlab.ui.widgets.markdown import marks

#: A smaller change would be written as 0.0%.
_NO_CHANGE = 0.0005


def sites_view(view: EnsembleDiagnostics) -> None:
    result, model = view.result, view.model
    neighbours, most = len(neighbours_of(result.problem)), most_left_out(result.problem)
    slider, words = st.columns([2, 3], gap="medium", vertical_alignment="center")
    if most or model.sites_left_out:
        with slider:
            choice = Choice.of(Ensemble, "sites_left_out").described(high=max(most, model.sites_left_out))
            about = f"How many of the {counted(neighbours, 'neighbour')} each reservoir cannot hear."
            if controls.explained(choice, about) != model.sites_left_out:
                st.rerun()  # all above this tab was drawn before the slider's move was known

    rows = {"All hear every site": view.spread_and_error}
    if left_out := min(model.sites_left_out, most):
        hearing_all = model.replace(sites_left_out=0)
        before = ensemble_view(hearing_all, result.experiment.with_model(hearing_all)).spread_and_error
        rows = {"All hear every site": before, f"Each goes without {left_out}": view.spread_and_error}
        sentence = sites_sentence(before, view.spread_and_error)
    elif most:
        sentence = (
            "Every reservoir now hears every site. **Drag the slider**, and each goes without different neighbours. "
            "Will they disagree more, and forecast better together?"
        )
    else:
        sentence = "Reservoirs can hear different sites only if there are at least two neighbours among the inputs."
    tainted = marks(looks_ahead=result.looks_ahead, simulated=result.simulated)
    words.container(key="sites_words").markdown(sentence + tainted)

    cells = chosen_sites(result.source)[2]
    charts.show(hearing_chart(view, cells), "hearing_chart", "The sites that each reservoir hears, on the grid")
    st.caption(
        "Each grid is the map of the sites, with north at the top. Blue ones are heard, and crossed ones left out. "
        "The target (◎) is never left out. Each reservoir serves one member for each training window, and its error "
        "is their mean RMSE."
        + when(model.reservoirs > MOST_GRIDS, f" These are the first {MOST_GRIDS} of {model.reservoirs} reservoirs.")
    )
    st.table(_table(rows, result.unit), border="horizontal")
    st.caption(
        "These are for the whole backtest, so they differ a little from the fan's. The spread is the members' standard "
        "deviation. Errors are RMSE, and persistence's is "
        f"{amount(result.persistence.rmse, result.unit)}. An honest 5–95% band would hold 90% of the outcomes."
    )


def sites_sentence(before: SpreadAndError, after: SpreadAndError) -> str:
    return (
        f"With different sites, the members' spread {_change(before.spread, after.spread)}, and their band holds "
        f"**{after.held:.0%}** of the outcomes, against {before.held:.0%}. One member's error "
        f"{_change(before.member_rmse, after.member_rmse)}, and that of all of them fused "
        f"{_change(before.fused_rmse, after.fused_rmse)}."
    )


def _change(before: float, after: float) -> str:
    change = after / before - 1 if before else 0
    if abs(change) < _NO_CHANGE:
        return "**hardly changes**"
    return f"**{'rises' if change > 0 else 'falls'} by {abs(change):.1%}**"


def _table(rows: dict[str, SpreadAndError], unit: str) -> pd.DataFrame:
    """To four figures, since fusing often changes only the third."""
    columns = [f"Spread ({unit})", "Their 5–95% band held", f"One member's error ({unit})", f"Fused error ({unit})"]
    cells = [
        (f"{result.spread:#.4g}", f"{result.held:.0%}", f"{result.member_rmse:#.4g}", f"{result.fused_rmse:#.4g}")
        for result in rows.values()
    ]
    return pd.DataFrame(cells, index=list(rows), columns=columns)
