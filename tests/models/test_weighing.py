"""The weights of several forecasts."""

import numpy as np

from windlab.models.common.weighing import best_weights


def test_members_that_forecast_alike_keep_their_usual_weights():
    errors, usual = np.random.default_rng(0).standard_normal((500, 1)) * np.ones(2), np.array([0.3, 0.7])
    np.testing.assert_allclose(best_weights(errors, 1, usual, 0), usual, atol=1e-3)


def test_independent_errors_are_weighed_by_their_inverse_variances():
    errors = np.random.default_rng(0).standard_normal((50_000, 2)) * [1, 2]
    np.testing.assert_allclose(best_weights(errors, 1, np.array([0.5, 0.5]), 0), [0.8, 0.2], atol=0.01)
