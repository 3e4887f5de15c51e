"""A weather forecast that was published only so far ahead is never read further than that."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windlab
from tests.made_up import drift


@pytest.mark.parametrize("model", [windlab.Linear(), windlab.Stacked(units=10)], ids=["linear", "stacked"])
@pytest.mark.parametrize("lead", [7, 12])
def test_a_forecast_that_came_12_hours_ahead_sways_nothing_earlier(model, lead):
    speed = drift(1500)
    columns = {"speed": speed, "speed_previous_day1": speed + np.random.default_rng(0).uniform(0, 1, len(speed))}
    frame = pd.DataFrame(columns, pd.date_range("2020", periods=len(speed), freq="h", name="time"))
    data = windlab.load(frame, columns={"speed_previous_day1": "forecast_speed"})
    key = data.site_names[0], "forecast_speed"
    altered = replace(data, readings={**data.readings, key: data.series(*key) + 3 * (np.arange(len(data)) >= 1200)})
    before, after = (
        windlab.backtest(own, model, lead=lead, folds=2, inputs=windlab.Inputs(source="weather")).prediction.values
        for own in (data, altered)
    )
    assert 1200 - 12 <= np.flatnonzero(np.abs(before - after) > 1e-9)[0] <= 1200 - lead
