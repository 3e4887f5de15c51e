"""Two backtests side by side: which settings differ, and whether their errors differ significantly."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windlab.evaluation.result import Result
from windlab.evaluation.significance import Difference, diebold_mariano

_FEWEST_SHARED = 30


@dataclass(frozen=True, eq=False)
class Run:
    """The parts of a one-lead result that are kept when it is pinned."""

    settings: dict[str, Any]
    nrmse: float
    persistence_nrmse: float
    skill: float
    looks_ahead: bool
    simulated: bool
    own_files: bool
    step: pd.Timedelta
    #: Observed and forecast, by valid time.
    forecasts: pd.DataFrame

    @classmethod
    def of(cls, result: Result, **more: Any) -> "Run":
        data = result.problem.data
        return cls(
            {"data": data.name, **result.settings, **more},
            result.nrmse,
            result.persistence_nrmse,
            result.skill,
            result.looks_ahead,
            result.simulated,
            not data.origin.sample,
            data.step,
            result.point_forecasts().set_index("valid_time")[["observed", "forecast"]],
        )

    def same_as(self, other: "Run") -> bool:
        return self.settings == other.settings and self.forecasts.equals(other.forecasts)


def differing_settings(runs: list[Run]) -> list[str]:
    """The settings on which the runs do not all agree."""
    names = dict.fromkeys(name for run in runs for name in run.settings)
    return [name for name in names if any(run.settings.get(name) != runs[0].settings.get(name) for run in runs)]


def compare(first: Run, second: Run) -> Difference | None:
    """Diebold-Mariano on the stamps that both forecast. None unless they forecast the same values at the same lead."""
    if (first.step, first.settings["lead"]) != (second.step, second.settings["lead"]):
        return None
    ours, theirs = first.forecasts.align(second.forecasts, join="inner", axis=0)
    observed = ours["observed"].to_numpy()
    if len(ours) < _FEWEST_SHARED or not np.array_equal(observed, theirs["observed"]):
        return None
    errors = (table["forecast"].to_numpy() - observed for table in (ours, theirs))
    return diebold_mariano(next(errors), next(errors), lead=first.settings["lead"][0])
