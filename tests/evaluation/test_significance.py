"""The Diebold-Mariano test."""

import numpy as np
import pytest
import statsmodels.api as sm

from tests.made_up import drift
from windlab.evaluation.significance import diebold_mariano


def test_diebold_mariano_matches_a_newey_west_regression():
    first, second = drift(2000, 1, keep=0.7) - 10, 1.05 * (drift(2000, 2, keep=0.7) - 10)
    ours = diebold_mariano(first, second, lead=6)
    theirs = sm.OLS(first**2 - second**2, np.ones(2000)).fit(
        cov_type="HAC", cov_kwds={"maxlags": ours.lags}, use_t=True
    )
    assert ours.statistic == pytest.approx(theirs.tvalues[0])
    assert theirs.pvalues[0] < ours.p_value == pytest.approx(theirs.pvalues[0], abs=0.005)


def test_diebold_mariano_keeps_its_size_at_a_long_lead_on_a_short_record():
    changes = [wind[36:] - wind[:-36] for wind in (drift(1036, seed, keep=0.98) for seed in range(2000))]
    alarms = [diebold_mariano(a, b, lead=36).p_value < 0.05 for a, b in zip(changes[::2], changes[1::2], strict=True)]
    assert 0.03 < np.mean(alarms) < 0.08


def test_diebold_mariano_keeps_its_size_under_autocorrelation():
    errors = [drift(3000, seed, keep=0.8) - 10 for seed in range(400)]
    alarms = [diebold_mariano(a, b, lead=6).p_value < 0.05 for a, b in zip(errors[::2], errors[1::2], strict=True)]
    assert 0.01 < np.mean(alarms) < 0.10
