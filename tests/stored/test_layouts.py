"""A saved layout, and a model of a file that states no units, read that file as they did when they were saved."""

import pandas as pd
import pytest

import windlab
from tests.stored.samples import SAVED

FILE = SAVED / "no-units.csv"


def test_a_layout_gives_the_units_the_zone_and_the_intervals():
    data, written = windlab.load(FILE, layout=SAVED / "layout-1.json"), pd.read_csv(FILE)
    assert data.start == pd.Timestamp("2023-03-01") - pd.Timedelta("9h") + pd.Timedelta("1h")
    assert data.series("no-units", "speed") == pytest.approx(written["speed"].to_numpy() * 1852 / 3600)
    assert (data.unit("speed"), data.unit("power")) == ("m/s", "kW")


@pytest.mark.parametrize(
    ("model", "issued", "forecasts"),
    [
        ("no-units-model-2.windlab", "2023-03-29 18:00", [9.950356, 10.204108]),
        ("no-units-model-3.windlab", "2023-03-29 19:00", [5.042827, 5.045888]),
    ],
)
def test_a_model_needs_no_correction_twice(model, issued, forecasts):
    table = windlab.Forecaster.load(SAVED / model).predict(FILE)
    assert table["issue_time"][0] == pd.Timestamp(issued) and list(table["forecast"]) == pytest.approx(forecasts)
