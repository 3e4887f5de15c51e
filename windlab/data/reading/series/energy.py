"""Energy for each interval, or a meter's running total, as mean power."""

import numpy as np

from windlab.arrays import Floats
from windlab.data.reading.series.time_grid import Grid
from windlab.data.reading.table import Log


def as_power(energy: Floats, grid: Grid, sites: int, log: Log) -> Floats:
    """A column in kWh as (site, slot) in kW."""
    totals = grid.spread(energy, sites)
    changes = np.diff(totals, prepend=np.nan)
    rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    if rises < 20 or falls > 0.05 * rises or np.median(changes[changes > 0]) > 0.2 * np.nanmean(totals):
        return grid.spread(energy / grid.hours, sites)
    log.note("The energy only rises, so it is read as a meter's running total. Where it starts again, there is a gap.")
    return np.where(changes >= 0, changes, np.nan) / (grid.step.total_seconds() / 3600)
