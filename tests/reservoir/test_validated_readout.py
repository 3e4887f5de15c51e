import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

from windlab.reservoir.fast.validated_readout import RIDGES, fit_validated


def regression(rows, seed, signal=1.0):
    """Rows of [latest, 1, 20 others], where the first of the others tells the next change."""
    rng = np.random.default_rng(seed)
    others = rng.standard_normal((rows, 20))
    series = np.zeros(rows)
    for t in range(1, rows):
        series[t] = 0.9 * series[t - 1] + signal * others[t - 1, 0] + rng.normal(0, 0.5)
    return np.column_stack([series, np.ones(rows), others]), series


def fitted(table, series, leads, starts, chunks=1):
    trainable, prior = np.arange(len(series)) >= 5, np.eye(table.shape[1])[0]
    return fit_validated(
        np.array_split(table, chunks), series, leads=leads, trainable=trainable, starts=starts, prior=prior, constant=1
    )


@given(st.integers(0, 1000), st.integers(1, 7), st.lists(st.integers(1, 400), min_size=1, max_size=3, unique=True))
def test_the_weights_are_scikit_learn_s_for_the_chosen_ridge(seed, chunks, leads):
    (table, series), starts, leads = regression(3000, seed), [1000, 1200, 2400], sorted(leads)
    fit = fitted(table, series, leads, starts, chunks)
    for start, choice, weights in zip(starts, fit.choices, fit.weights, strict=True):
        for column, lead in enumerate(leads):
            rows = np.arange(5, start - lead)
            change, expected = series[rows + lead] - series[rows], np.eye(22)[0]
            scale = np.r_[1, 1, np.full(20, RIDGES[choice.ridges[column]] ** -0.5)]
            full = scale * Ridge(1, fit_intercept=False).fit(table[rows] * scale, change).coef_
            to_mean = np.r_[Ridge(1, fit_intercept=False).fit(table[rows, :2], change).coef_, np.zeros(20)]
            trust = choice.trust[column]
            expected += trust * full + (1 - trust) * choice.mean_trust[column] * to_mean
            np.testing.assert_allclose(weights[:, column], expected, atol=1e-8)
    np.testing.assert_allclose(fit.predictions[2400:], table[2400:] @ fit.weights[-1], atol=1e-9)


@pytest.mark.parametrize(("rows", "signal", "low", "high"), [(4000, 1, 0.9, 1), (4000, 0, 0, 0.05), (80, 1, 0, 0.1)])
def test_trust_takes_both_a_signal_and_enough_rows(rows, signal, low, high):
    fit = fitted(*regression(rows + 50, 0, signal), [1], [rows])
    assert low <= fit.choices[0].trust[0] <= high


def test_gaps_in_the_target_do_not_shrink_the_weights():
    table, series = regression(8000, 1)
    holed = np.where(np.random.default_rng(0).random(8000) < 0.4, np.nan, series)
    assert fitted(table, holed, [1], [7900]).weights[0][2, 0] == pytest.approx(1, abs=0.08)
