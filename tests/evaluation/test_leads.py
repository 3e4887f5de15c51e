import datetime as dt
import tracemalloc

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windlab
from windlab.evaluation.task import Task

TEN_MINUTES = pd.Timedelta("10min")


@pytest.mark.parametrize(
    ("lead", "steps"),
    [
        ("3h", [18]),
        ("1h-2h", range(6, 13)),
        ("1-2h", range(6, 13)),
        ("30min-1h", range(3, 7)),
        ("1, 30 min, 1.5 Hours", [1, 3, 9]),
        ("1d", [144]),
        (["1h", 2], [2, 6]),
        (dt.timedelta(minutes=20), [2]),
        ([pd.Timedelta("1h"), pd.Timedelta("10min")], [1, 6]),
        ("2-4,1", range(1, 5)),
    ],
)
def test_a_time_becomes_steps(lead, steps):
    assert Task(lead=lead).on_steps(TEN_MINUTES).lead == tuple(steps)


@given(st.sampled_from([1, 5, 10, 30, 60, 180]), st.integers(1, 500), st.integers(0, 500))
def test_a_range_of_times_is_the_same_range_of_steps(minutes, first, more):
    step, last = pd.Timedelta(minutes=minutes), first + more
    as_times = Task(lead=f"{first * minutes}min-{last * minutes}min").on_steps(step)
    assert as_times == Task(lead=f"{first}-{last}")


@pytest.mark.parametrize(
    ("lead", "cause"),
    [
        ("25min", "no whole number of the data's steps of 10 min"),
        ("30d", "over 1,000 steps"),
        ("9999999d", "steps"),
        ("6h-1h", "like 3h or 1h-6h"),
        ("0h", "like 3h"),
        ("3 weeks", "like 3h"),
        ("1.5", "like 3h"),
        ("1h,2000", "between 1 and 1000"),
        (0, "between 1 and 1000"),
    ],
)
def test_a_lead_that_cannot_be_is_refused_with_its_cause(lead, cause):
    with pytest.raises(windlab.InputError, match=cause):
        Task(lead=lead).on_steps(TEN_MINUTES)


@pytest.mark.parametrize("lead", [",".join(["1-999999"] * 3), range(1, 10**12)])
def test_too_long_a_range_is_refused_before_it_is_spelt_out(lead):
    tracemalloc.start()
    with pytest.raises(windlab.InputError, match="between 1 and 1000"):
        Task(lead=lead)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_a_time_counts_in_the_step_that_is_forecast(farm):
    task = {"lead": "3h", "end": "2014-01-31", "folds": 2}
    assert windlab.backtest(farm, "reference", **task).settings["lead"] == [18]
    assert windlab.backtest(farm, "reference", step="30min", **task).settings["lead"] == [6]
    assert windlab.backtest(farm, "analog", **task).settings["lead"] == [3]  # it averages to hours
    assert set(windlab.compare(farm, "reference", **task).table["lead"]) == {18}
    assert windlab.forecast(farm, "reference", lead="1h-2h", step="1h", end="2014-01-31").table["lead"].tolist() == [
        1,
        2,
    ]
