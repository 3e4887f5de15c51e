"""The What-if page's costs: what each way of bidding would have cost, with one interval worked out."""

import streamlit as st

from windlab.data.reading.table import File
from windlab.figures import what_if as figures
from windlab.hints import without_hints
from windlab.spreadsheet import csv_text
from windlab.studies.what_if.money import Costs
from windlab.studies.what_if.what_if import WhatIf
from windlab.text import when
from windlab.ui.state import visitor
from windlab.ui.state.uploads import taken
from windlab.ui.widgets import charts, controls, market, scoreboard
from windlab.ui.widgets.markdown import escaped

_HEIGHT = 220
_RIVAL, _READ_RIVAL = visitor.VENDOR + "rival", visitor.VENDOR + "read"
_VIEWS = {"bid": "By way of bidding", "lead": "By lead"}


def costs_view(comparison: WhatIf) -> Costs | None:
    """None while a link waits for its prices."""
    if missing := market.missing_prices():
        market.ask_for_prices(missing)
        return None
    chart, side = st.columns([5, 2], gap="medium")
    with side, st.container(gap="xsmall"):
        market.market_controls(comparison.baseline.problem)
        with st.popover("A rival's forecasts", width="stretch"):
            rival = _rival_file()
    terms = market.terms(comparison.baseline.problem.data)
    costs = comparison.costs(terms.market, against=rival, read=visitor.choices().get(_READ_RIVAL), **terms.options)
    with chart:
        st.markdown(f"**{escaped(costs.sentence())}**")
        has_leads = len(comparison.baseline.problem.leads) > 1
        about = "The yearly cost of each way to bid, or its parts by how far ahead they were bid."
        if has_leads and controls.switch("costs_by", "Show", _VIEWS, about, label_visibility="collapsed") == "lead":
            charts.show(figures.costs_by_lead_chart(costs, _HEIGHT), "costs_by_lead", costs.lead_meaning)
        else:
            charts.show(figures.costs_chart(costs, _HEIGHT), "costs", "The yearly imbalance cost")
    scoreboard.warnings(costs.rival_warnings)
    st.markdown(escaped(costs.worked_row()))
    st.caption(escaped(without_hints(costs.assumptions)))
    name = f"bids{when(comparison.baseline.simulated, '-simulated')}.csv"
    st.download_button(
        "Every interval's bids and costs (CSV)", lambda: csv_text(costs.bids), name, "text/csv", on_click="ignore"
    )
    return costs


def _rival_file() -> File | None:
    """It stays with the dataset until it is removed."""

    def take() -> None:
        if file := st.session_state["rival_file"]:
            visitor.choose(**{_RIVAL: taken(file)})

    if (kept := visitor.choices().get(_RIVAL)) is None:
        about = "Each bid takes its newest forecast from before the bid was due."
        st.file_uploader("A rival's forecasts", key="rival_file", help=about, on_change=take)
        return None
    st.button(f"Remove {escaped(kept.name)}", "remove_rival", on_click=visitor.forget, args=(_RIVAL, _READ_RIVAL))
    return File(kept.name, kept.content)
