"""The analog model's diagnostics: spread against error, and sensitivity to settings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from windlab.evaluation.metrics import scorable
from windlab.evaluation.result import Result
from windlab.models.analog import Analog

#: The values tried for each setting: the paper's ranges, and more neighbours.
SWEEPS = {
    "neighbours": (2, 3, 5, 10, 30, 60, 100),
    "components": (2, 5, 10, 16, 25, 35),
    "orbit": (1, 2, 3),
    "window": (12, 24, 48, 168, 336),
}


def uncertainty_by_lead(result: Result) -> pd.DataFrame:
    """The mean of the members' spread at each lead, and how much that spread varies between forecasts."""
    spread = result.prediction.spread
    assert spread is not None
    columns = {lead: spread[scorable(result.problem, lead), at] for at, lead in enumerate(result.problem.leads)}
    return pd.DataFrame({lead: pd.Series(values).agg(["mean", "std"]) for lead, values in columns.items()}).T


def error_by_spread(result: Result, groups: int = 10) -> pd.DataFrame:
    """The forecasts in equal groups by their spread: each group's mean spread, MAE and RMSE."""
    spread, problem = result.prediction.spread, result.problem
    assert spread is not None
    later = np.column_stack([np.roll(problem.observed, -lead) for lead in problem.leads])
    scored = np.column_stack([scorable(problem, lead) for lead in problem.leads]) & ~np.isnan(spread)
    spreads, errors = spread[scored], (result.prediction.values - later)[scored]
    parts = [part for part in np.array_split(np.argsort(spreads), groups) if len(part)]
    rows = [(spreads[part].mean(), np.abs(errors[part]).mean(), np.sqrt((errors[part] ** 2).mean())) for part in parts]
    return pd.DataFrame(rows, columns=["spread", "mae", "rmse"])


def variations(model: Analog, name: str) -> Iterator[tuple[int, Analog]]:
    """The model with one setting moved through its sweep, and through its present value."""
    for value in sorted({*SWEEPS[name], getattr(model, name)}):
        if name != "window" or value >= 2 * model.delay:
            yield value, model.replace(**{name: value})
