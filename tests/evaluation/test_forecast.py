"""Forecasts past the end of the record."""

import numpy as np

from tests.made_up import dataset, drift
from windlab import ESN, Inputs, Reference, forecast


def test_the_next_hours_band_holds_what_then_happens():
    wind, held = drift(40_000, keep=0.9), []
    for end in range(1500, 40_000, 200):
        table = forecast(dataset(A=wind[end - 1500 : end]), Reference(), lead=3).table
        held.append(table.q05[0] <= wind[end + 2] <= table.q95[0])
    assert 0.84 < np.mean(held) < 0.96


def test_the_next_hours_start_at_the_last_reading_and_never_look_ahead():
    data = dataset(A=np.r_[drift(1500), [np.nan] * 6])
    causal, published = (
        forecast(data, ESN(), lead="1-6", inputs=Inputs(look_ahead=switch)) for switch in (False, True)
    )
    assert causal.table.equals(published.table) and "is ignored" in str(published.warnings)
    assert causal.table.issue_time[0] == data.times[1499] and "1 h before" in causal.warnings[-1]


def test_the_next_hours_say_when_the_record_is_too_short_for_their_band():
    short, long = (forecast(dataset(A=drift(rows)), Reference(), lead=36) for rows in (400, 1500))
    assert "too narrow" in short.warnings[-1] and "too narrow" not in str(long.warnings)
