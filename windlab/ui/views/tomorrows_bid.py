"""Tomorrow's bid, on the Next hours page."""

import streamlit as st

from windlab.figures.bid import bid_chart
from windlab.forecaster.forecast import Forecast
from windlab.hints import without_hints
from windlab.spreadsheet import csv_text
from windlab.text import when
from windlab.ui.state import visitor
from windlab.ui.widgets import charts, layout, market, scoreboard
from windlab.ui.widgets.markdown import escaped, marks

_HEIGHT = 360


def switch_button(is_bidding: bool) -> None:
    if is_bidding:
        st.button("Back to the next hours", on_click=visitor.forget, args=("tomorrow", "issue_at"))
    else:
        st.button("Bid for tomorrow", on_click=lambda: visitor.choose(tomorrow=True))


def bid_view(made: Forecast) -> None:
    if missing := market.missing_prices():
        market.ask_for_prices(missing)
        return
    answer = st.container()
    chart, side = st.columns([5, 2], gap="medium")
    with side, st.container(gap="xsmall"):
        market.market_controls(made.issued.problem)
    terms = market.terms(made.experiment.data)
    with answer:
        bid = made.bid(terms.market, **terms.options)
        layout.answer(escaped(bid.sentence()) + marks(looks_ahead=False, simulated=bid.simulated))
        scoreboard.warnings(bid.warnings)
    with chart, layout.picture():
        charts.show(bid_chart(bid, _HEIGHT), "bid", "Tomorrow's bid")
    name = f"bid-{bid.shown_times[0].iloc[0]:%Y-%m-%d}{when(bid.simulated, '-simulated')}.csv"
    side.download_button(
        "The bid (CSV)", lambda: csv_text(bid.table), name, "text/csv", on_click="ignore", icon=":material/download:"
    )
    st.caption(escaped(without_hints(" ".join([*bid.notes, *made.notes]))))
