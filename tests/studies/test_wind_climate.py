import numpy as np
import pytest

from tests.made_up import dataset, drift
from windlab.figures.wind_climate import correlation_chart
from windlab.studies import wind_climate


def test_the_weibull_fit_recovers_its_parameters():
    assert wind_climate.weibull(8 * np.random.default_rng(0).weibull(2.2, 50_000)) == pytest.approx((2.2, 8), rel=0.02)
    assert wind_climate.weibull(np.full(100, 5.0)) is None


def test_the_rose_wraps_round_north():
    rose = wind_climate.wind_rose(np.array([1, 4, 13, 0, np.nan]), np.array([355.0, 5, 90, 180, 180]))
    assert rose.stack()[lambda share: share > 0].to_dict() == {("N", 0): 1 / 3, ("N", 3): 1 / 3, ("E", 12): 1 / 3}


def test_a_site_that_is_ahead_peaks_at_a_positive_lag():
    wind = drift(2000)
    data = dataset(**{"target": wind[:-2], "<b>upwind</b>": wind[2:]})
    assert wind_climate.lagged_correlation(data, "target", data.site_names, "speed").iloc[:, 0].idxmax() == 2
    assert "<" not in correlation_chart(data, "target", data.site_names, "speed").data[0].name


def test_coverage_and_the_daily_cycle():
    data = dataset(step="1h", A=[*range(24), *[np.nan] * 12, *range(14, 26)])
    assert wind_climate.coverage(data, "speed", ["A"], spans=2)["A"].tolist() == [1, 0.5]
    assert wind_climate.daily_cycle(data, "A", "speed")["mean"][[0, 23]].tolist() == [0, 24]
