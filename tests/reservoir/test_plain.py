"""The fast path gives the forecasts of the plain ESN that students read."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import dataset, drift
from tests.plain_esn import PLAIN_ESN
from tests.visits import visit
from windlab.reservoir import plain

SETTINGS = st.fixed_dictionaries(
    {},
    optional={
        "units": st.integers(40, 120),
        "connectivity": st.floats(0.1, 1),
        "spectral_radius": st.floats(0, 0.95),
        "leak_rate": st.floats(0.05, 1),
        "input_scale": st.floats(0.01, 2),
        "bias": st.floats(0, 2),
        "ridge": st.sampled_from([0.001, 0.5, 100.0]),
        "washout": st.integers(0, 200),
        "seed": st.integers(0, 1000),
    },
)


@given(SETTINGS, st.integers(1, 12))
def test_a_backtest_gives_the_plain_forecasts(settings, lead):
    speeds = np.column_stack([drift(3000), drift(3000, 1)])
    data, inputs = dataset(A=speeds[:, 0], B=speeds[:, 1]), windlab.Inputs(features=["value"], levels=0)
    result = windlab.backtest(data, PLAIN_ESN.replace(**settings), lead=lead, test_from=data.times[2000], inputs=inputs)
    expected = plain.forecast(speeds, speeds[:, 0], training_rows=2000, lead=lead, **settings)
    np.testing.assert_allclose(result.forecasts["forecast"], expected[:-lead], atol=2e-3)


def test_the_learn_page_shows_the_source():
    assert "def run_reservoir" in visit("learn").code[0].value
