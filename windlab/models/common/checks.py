"""Checks on a user's own model: that it forecasts everywhere, never sees the future, and knows its memory."""

import numpy as np

from windlab.arrays import last_reading
from windlab.errors import InputError
from windlab.features.weather_forecasts import as_known_before
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem
from windlab.models.common.wrappers import WrappedFit, wrapped_fits

#: Forecasts that differ by less than this share of the series' spread count as the same.
_ROUNDING = 0.01
_PLACES = 3


def check_forecasts(model: Model, problem: Problem, prediction: Prediction) -> None:
    """Raise unless every measured test row has forecasts, and a few of them stay the same without the later rows."""
    tested = slice(problem.training_rows, None)
    if not np.isfinite(prediction.values[tested][~np.isnan(problem.observed[tested])]).all():
        raise _not_finite(model)
    fits = wrapped_fits(prediction)
    if fits and not model.looks_ahead(problem.inputs) and not _same_from_a_stretch(fits[-1], problem, None):
        raise InputError(
            f"{model.title} sees the future: its forecasts change when the rows after their issue time are taken "
            "away, or when other rows are asked for. In predict, use only each row and those before it, and no "
            "random numbers."
        )


def check_memory(model: Model, problem: Problem, fitted: WrappedFit) -> None:
    """Raise unless the rows that the model says it needs are enough for a forecast."""
    last = last_reading(problem.observed)
    if not np.isfinite(fitted.predict(problem, slice(last, last + 1))).all():
        raise _not_finite(model)
    if not _same_from_a_stretch(fitted, problem, fitted.rows_needed):
        raise InputError(
            f"{model.title} forecasts from more than its latest {fitted.rows_needed} rows. Give its FittedModel a "
            "larger `memory`: the number of rows that a forecast depends on."
        )


def _not_finite(model: Model) -> InputError:
    return InputError(
        f"{model.title} gave forecasts that are not finite. In fit, leave out the rows whose target is NaN."
    )


def _same_from_a_stretch(fitted: WrappedFit, problem: Problem, length: int | None) -> bool:
    """Whether some forecasts are the same from `length` rows up to their issue time, or from all up to then."""
    measured = np.flatnonzero(~np.isnan(problem.observed))
    places = measured[np.linspace(len(measured) // 2, 0.9 * len(measured), _PLACES).astype(int)]
    whole = fitted.predict(problem.on_new_data(problem.data), slice(0, len(problem.data)))
    for row in places.tolist():
        first = max(0, row + 1 - length) if length else 0
        known = as_known_before(problem.data, row + 1, problem.rows_ahead)
        stretch = problem.on_new_data(known.rows(first, len(known)))
        if length and np.isnan(problem.observed[first]):
            continue  # a gap is bridged from earlier rows
        (alone,) = fitted.predict(stretch, slice(row - first, row - first + 1))
        if not np.allclose(alone, whole[row], rtol=0, atol=_ROUNDING * problem.scale[1], equal_nan=True):
            return False
    return True
