"""An ensemble's fan: every member's forecast from one issue time, over many leads, beside the calibrated band."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, ahead
from windlab.models.common.fusion import Members
from windlab.models.common.problem import Problem

_MOST_LEADS, _MOST_STEPS, _HORIZON, _MOST_ROWS = 12, 48, pd.Timedelta("24h"), 4500


def fan_problem(problem: Problem) -> Problem:
    """The first split, at leads up to a day. With so little to learn from, the members differ the most.

    From weather forecasts, each lead would need its own members, so the problem stays as it is.
    """
    if not problem.inputs.uses_measurements:
        return problem
    split = problem.splits[0]
    split = replace(split, stop=min(split.stop, split.start + _MOST_ROWS))
    steps = max(1, min(_MOST_STEPS, _HORIZON // problem.data.step, split.start // 20))
    stride = -(-steps // _MOST_LEADS)
    leads = tuple(range(stride, steps + 1, stride))
    return replace(problem, data=problem.data.rows(0, split.stop), splits=(split,), leads=leads)


@dataclass(frozen=True, eq=False)
class Fan:
    """One fan chart's data. Each array has a row for each of `rows`, the times that are forecast."""

    rows: Ints
    #: (rows, members).
    members: Floats
    fused: Floats
    #: (rows, 2): the 5% and 95% quantiles.
    band: Floats


@dataclass(frozen=True, eq=False)
class Fans:
    """The fan at any test time of a `fan_problem`."""

    members: Members
    fused: Floats
    #: (rows, leads, 2).
    band: Floats

    @property
    def problem(self) -> Problem:
        return self.members.problem

    @cached_property
    def issue_rows(self) -> range:
        problem = self.problem
        first = problem.training_rows + (0 if problem.inputs.uses_measurements else problem.leads[-1])
        return range(first, max(first + 1, len(problem.data) - problem.leads[-1]))

    @cached_property
    def windy_row(self) -> int:
        """A row with strong wind, where the members differ most. It does not depend on any setting."""
        observed = self.problem.observed[self.issue_rows.start : self.issue_rows.stop]
        return self.issue_rows[
            int(np.nan_to_num(np.abs(observed - np.nanquantile(observed, 0.97)), nan=np.inf).argmin())
        ]

    def at(self, row: int) -> Fan:
        """From weather forecasts, it shows the coming day as it was forecast, each hour from a day before."""
        leads, columns = np.array(self.problem.leads), np.arange(len(self.problem.leads))
        issued, valid = np.full(len(leads), row), row + leads
        if not self.problem.inputs.uses_measurements:
            valid = row + np.arange(1, leads[-1] + 1)
            issued, columns = valid - leads[-1], np.zeros(len(valid), int)
        members = self.members.values[issued - self.problem.training_rows, columns]
        return Fan(valid, members, self.fused[issued, columns], self.band[issued, columns])

    @cached_property
    def held(self) -> tuple[float, float]:
        """At the last lead: how often the members' own 5-95% spread held the outcome, and how often the band did."""
        first = self.problem.training_rows
        outcome = ahead(self.problem.observed, self.problem.leads[-1:])[first:, 0]
        scored = ~np.isnan(outcome + self.problem.observed[first:])
        own = np.quantile(self.members.values[scored, -1], [0.05, 0.95], axis=1)
        shares = (
            np.mean((low <= outcome[scored]) & (outcome[scored] <= high))
            for low, high in (own, self.band[first:, -1][scored].T)
        )
        return float(next(shares)), float(next(shares))
