import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import windlab
from tests.made_up import drift
from windlab.figures.forecast import error_by_fold, error_by_lead, forecast_chart
from windlab.figures.theme import MOST_POINTS, outline


@given(st.integers(1, 5000), st.integers(10, 500))
def test_an_outline_is_short_and_keeps_the_extremes(length, most):
    values = drift(length)
    kept = outline(values, most)
    assert len(kept) <= most + 2
    assert (values[kept].min(), values[kept].max()) == (values.min(), values.max())


def test_forecasts_are_drawn_at_their_valid_time(farm):
    result = windlab.backtest(farm, windlab.ESN(units=50), lead=6, end="2014-03-31")
    lines = {trace.name: trace for trace in forecast_chart(result, range(5000, 5100)).data}
    table = result.forecasts.set_index("valid_time").loc[lines["ESN"].x.astype("datetime64[ms]")]
    for name, column in (("Observed", "observed"), ("ESN", "forecast"), ("Persistence", "persistence")):
        np.testing.assert_allclose(lines[name].y, table[column], rtol=1e-6)
    assert all(len(trace.x) <= MOST_POINTS + 2 for trace in forecast_chart(result, range(2000, 12_000)).data)


def test_every_figure_of_a_tainted_result_is_stamped(grid):
    result = windlab.backtest(grid, windlab.ESN(units=50), end="2011-01-31", inputs=windlab.Inputs(look_ahead=True))
    both = [result.persistence, result]
    for figure in (forecast_chart(result, range(1000, 1100)), error_by_lead(both, True), error_by_fold(both, False)):
        assert figure.layout.annotations[0].text == "AS PUBLISHED: sees the future · SIMULATED"
