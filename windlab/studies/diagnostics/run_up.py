"""What the input sites measured in the hours before one forecast was issued."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.models.common.problem import Problem

#: Weather crosses a grid of stations in about this long, so an earlier change is no warning.
_JUST_BEFORE = pd.Timedelta("3h")
#: The picture goes back this many times as far, or twice the lead, to show what was normal.
_TIMES_AS_FAR = 3


@dataclass(frozen=True, eq=False)
class RunUp:
    problem: Problem
    issue_row: int
    lead: int

    @property
    def valid_row(self) -> int:
        return self.issue_row + self.lead

    @property
    def steps_before(self) -> int:
        """How many steps count as just before the issue time."""
        return min(max(1, _JUST_BEFORE // self.problem.data.step), self.issue_row)

    @property
    def rows(self) -> range:
        """From well before the issue time until just after the outcome."""
        first = self.issue_row - max(_TIMES_AS_FAR * self.steps_before, 2 * self.lead)
        return range(max(first, 0), min(self.valid_row + self.steps_before + 1, len(self.problem.data)))

    @property
    def neighbours(self) -> dict[str, Floats]:
        """The whole series of each other input site that measures the same variable."""
        problem = self.problem
        others = (site for site in problem.sites if site != problem.target)
        measuring = (site for site in others if (site, problem.variable) in problem.data.readings)
        return {site: problem.data.series(site, problem.variable) for site in measuring}

    def change(self, series: Floats) -> float:
        """Over the `steps_before` the issue time. NaN if either end is a gap."""
        ends = series[[self.issue_row - self.steps_before, self.issue_row]].astype(np.float64)
        return float(self.problem.difference(ends[1:], ends[:1])[0])

    @property
    def changes(self) -> dict[str, float]:
        """The `change` of each neighbour that has one."""
        changes = {site: self.change(series) for site, series in self.neighbours.items()}
        return {site: change for site, change in changes.items() if not np.isnan(change)}
