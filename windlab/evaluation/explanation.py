"""What each site's variable contributed to one forecast of any model: Shapley values, from sampled orders.

Every series starts at its usual value, which gives the baseline. The real series are then put back one at a time, and
each is credited with the change that it makes. That is averaged over a few orders and their reverses. So the
contributions always add up to the forecast less the baseline. They are exact for a linear model, and an estimate for
others. Series that move together share the credit, and none of this shows what causes the wind.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset, Key
from windlab.data.variables import is_direction, vector_mean
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.models.common.interface import FittedModel
from windlab.models.common.problem import Problem
from windlab.models.common.running import series_needed
from windlab.models.common.wrappers import wrapped_fits

BASELINE = "baseline"
METHOD = (
    "Shapley values, estimated from a few orders in which the real series replace their training means. Series that "
    "move together share the credit, and credit is not cause."
)
#: About so many forecasts are made, in at least one order and its reverse.
_FORECASTS = 130
#: As a share of the series' spread: how near the contributions' sum must come to the forecast.
_SAME_FORECAST = 0.002


def usual_values(data: Dataset, series: Sequence[Key]) -> dict[Key, float]:
    """The mean of each series that has readings."""
    present = {key: values[~np.isnan(values)] for key in series if not np.isnan(values := data.series(*key)).all()}
    return {
        key: (vector_mean(values) or 0.0) if is_direction(key[1]) else float(values.mean(dtype=np.float64))
        for key, values in present.items()
    }


def contributions(fitted: FittedModel, problem: Problem, row: int, usual: Mapping[Key, float]) -> pd.DataFrame:
    """lead, site, variable and contribution, for the forecast issued at a row. The baseline's row has no site."""
    data, keys, rng = problem.data, list(usual), np.random.default_rng(0)
    real = {key: data.series(*key) for key in data.readings}
    steady = {key: np.where(np.isnan(real[key]), np.nan, usual[key]) for key in keys}

    def forecast(held: Sequence[int]) -> Floats:
        changed = replace(data, readings=real | {keys[at]: steady[keys[at]] for at in held}, flags={})
        return fitted.predict(replace(problem, data=changed), slice(row, row + 1)).ravel()

    whole = forecast(())
    baseline = whole + problem.difference(forecast(range(len(keys))), whole)  # an angle within half a turn of it
    drawn = [rng.permutation(len(keys)).tolist() for _ in range(min(len(keys), max(1, _FORECASTS // (2 * len(keys)))))]
    shares = np.zeros((len(keys), len(problem.leads)))
    for order in (*drawn, *(order[::-1] for order in drawn)):
        steps = [baseline, *(forecast(order[count:]) for count in range(1, len(keys))), whole]
        shares[order] += np.diff(problem.difference(np.array(steps), whole), axis=0) / (2 * len(drawn))
    rows = [
        (lead, *key, float(share))
        for lead, start, site_shares in zip(problem.leads, baseline, shares.T, strict=True)
        for key, share in [((None, BASELINE), start), *zip(keys, site_shares, strict=True)]
    ]
    table = pd.DataFrame(rows, columns=["lead", "site", "variable", "contribution"])
    table.attrs["method"] = METHOD
    return table


def explain_backtest(result: Result, row: int) -> pd.DataFrame:
    """`contributions` for a backtest's forecast, by the fit of the fold that it was issued in."""
    if result.looks_ahead:
        raise InputError("The 'as published' bands are made from the whole record, so one moment cannot be explained.")
    problem = result.problem
    fold = int(np.searchsorted(problem.starts, row, side="right")) - 1
    fitted = wrapped_fits(result.prediction)[fold]
    first = max(0, row + 1 - 2 * fitted.rows_needed)
    stretch = problem.on_new_data(problem.data.rows(first, min(row + 1 + 2 * problem.rows_ahead, len(problem.data))))
    usual = usual_values(problem.data.rows(0, problem.starts[fold]), series_needed(result.model, problem))
    table = contributions(fitted, stretch, row - first, usual)
    sums = table.groupby("lead")["contribution"].sum().to_numpy()
    if np.abs(sums - result.prediction.values[row]).max() > _SAME_FORECAST * np.nanstd(problem.observed):
        raise InputError(
            "This forecast cannot be split among the sites: it depends on where the network happened to start, long "
            "before. Lower the spectral radius."
        )
    return table
