"""Weather forecasts laid out as a sheet: a line for each state of knowledge, and along it the times that it covers.

With runs, a new line begins whenever one becomes known. Forecasts without issue times are one line. So a cell's
neighbours on its line, earlier and later, were all known together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.data.dataset import Dataset
from windlab.data.variables import FORECAST, to_components
from windlab.features.weather_forecasts import STEPS_AROUND, as_forecast, forecast_missing, has_runs, steps_known_past

#: In rows. A line reaches this far before its first issue row and past its last valid row, so that a cell at either
#: end has neighbours to read.
MARGIN = 9
#: If no new run comes, a new line still begins after this long, since all lines are as wide as the longest.
_LONGEST_LINE = pd.Timedelta("12h")


@dataclass(frozen=True, eq=False)
class Sheet:
    data: Dataset
    #: Each line's first issue row, and its cells' valid rows as (lines, cells).
    issue_rows: Ints
    valid_rows: Ints
    #: How many cells past a forecast's own may be read.
    steps_known: int

    @classmethod
    def of(cls, data: Dataset, longest_lead: int) -> "Sheet":
        spare = steps_known_past(data, longest_lead)
        if not data.runs:
            return cls(data, np.zeros(1, int), np.arange(-MARGIN, len(data) + longest_lead + MARGIN)[None], spare)
        step, most = data.step.total_seconds(), max(1, _LONGEST_LINE // data.step)
        known = np.concatenate([runs.starts for runs in data.runs.values()]) + data.run_delay.total_seconds()
        rows = np.unique(np.ceil((known - data.start.timestamp()) / step).astype(int).clip(0, len(data)))
        edges = np.unique([0, *rows, len(data)])
        firsts = np.concatenate([np.arange(first, stop, most) for first, stop in pairwise(edges)])
        return cls(data, firsts, firsts[:, None] + np.arange(-MARGIN, most + longest_lead + MARGIN), spare)

    def cells(self, issue_rows: Ints, leads: Ints | int) -> Ints:
        """The flat place of the cell that each forecast reads."""
        lines = np.searchsorted(self.issue_rows, issue_rows, side="right") - 1
        return np.asarray(lines * self.valid_rows.shape[1] + issue_rows + leads - self.valid_rows[lines, 0])

    def forecast(self, site: str, variable: str) -> tuple[Floats, Floats]:
        """Each cell's value and age, or NaN."""
        valid, issued = self.valid_rows.ravel(), np.repeat(self.issue_rows, self.valid_rows.shape[1])
        values, ages = as_forecast(self.data, site, variable, issued, valid)
        if not has_runs(self.data, site):
            values = np.where(forecast_missing(self.data, site).take(valid, mode="clip"), np.nan, values)
        return values, ages

    def shifted(self, values: Floats, steps: int, already_read: int = 0) -> Floats:
        """For each cell, the value `steps` cells later on its line. Where there is none, a cell keeps its own.

        It goes no further than was known, counting the cells ahead that the values have `already_read`.
        """
        steps = min(steps, max(self.steps_known - already_read, 0))
        lines: Floats = values.reshape(len(self.valid_rows), -1)
        moved = lines[:, np.clip(np.arange(lines.shape[1]) + steps, 0, lines.shape[1] - 1)].ravel()
        return np.where(np.isnan(moved), values, moved)

    def inputs(self, sites: Sequence[str]) -> tuple[list[Floats], Floats]:
        """Each site's own inputs as (cells, inputs), its speed first; and every site's speed, U and V, side by side."""
        data, valid, by_site, winds = self.data, self.valid_rows.ravel(), [], []
        hour = 2 * np.pi * (data.seconds(valid) % 86400) / 86400
        for site in sites:
            speed, age = self.forecast(site, "speed")
            directed = (site, FORECAST + "direction") in data.readings
            heading = to_components(1.0, self.forecast(site, "direction")[0] if directed else np.zeros(len(speed)))
            around = [self.shifted(speed, steps) for steps in range(-STEPS_AROUND, STEPS_AROUND + 1) if steps]
            winds.append(np.column_stack([speed, *(speed * part for part in heading)]))
            known = [
                data.series(site, name).take(valid, mode="clip")
                if (site, name) in data.readings
                else np.zeros(len(valid))
                for name in data.columns_of("known")
            ]
            by_site.append(
                np.column_stack(
                    [speed, *heading, np.sin(hour), np.cos(hour), age, *known, *around, *winds[-1].T[1:]]
                ).astype(np.float32)
            )
        return by_site, np.hstack(winds).astype(np.float32)
