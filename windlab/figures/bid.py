"""A bid, interval by interval, beside the forecast that it comes from."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from windlab.figures.theme import BLUE, GREY, add_band, epoch_ms, finish
from windlab.forecaster.bid import Bid


def bid_chart(bid: Bid, height: int = 300) -> go.Figure:
    """Each value is drawn level across its interval."""
    (starts, ends), figure = (edges.dt.tz_localize(None) for edges in bid.shown_times), go.Figure()
    times = np.column_stack([epoch_ms(pd.Index(starts)), epoch_ms(pd.Index(ends))]).ravel()
    level = {name: np.repeat(bid.table[f"{name}_mw"].to_numpy(), 2) for name in ("bid", "forecast", "q05", "q95")}
    add_band(figure, times, level["q05"], level["q95"], "90% band")
    lines = {"forecast": ("Forecast", {"color": GREY, "dash": "dot"}), "bid": ("Bid", {"color": BLUE, "width": 3})}
    for name, (title, line) in lines.items():
        figure.add_scatter(x=times, y=level[name], name=title, line=line, mode="lines", yhoverformat=".3f")
    zone = bid.shown_times[0].dt.tz
    xaxis = {"type": "date", "title": str(zone) if zone else None}
    return finish(figure, height=height, simulated=bid.simulated, xaxis=xaxis, yaxis={"title": "Power (MW)"})
