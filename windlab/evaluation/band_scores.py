"""How good a backtest's quantiles are: how often the 90% band held, and their pinball loss."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from windlab.arrays import Floats
from windlab.evaluation.metrics import inside
from windlab.models.common.problem import Problem

#: The ends of the band whose coverage is reported.
BAND = (0.05, 0.95)


@dataclass(frozen=True, eq=False)
class BandScores:
    """For each lead, over all its scored forecasts that have quantiles. NaN for a lead with none."""

    coverage: Floats
    #: The mean over the levels, in the series' own unit.
    pinball: Floats

    @classmethod
    def of(cls, problem: Problem, quantiles_at: Callable[[Sequence[float]], Floats], levels: Sequence[float]) -> Self:
        """`quantiles_at(levels)` gives them as (rows, leads, levels)."""
        every = sorted({*levels, *BAND})
        quantiles = quantiles_at(every)
        low, high = (every.index(level) for level in BAND)
        coverage, pinball = np.full((2, len(problem.leads)), np.nan)
        for column, lead in enumerate(problem.leads):
            rows = np.flatnonzero(problem.counted[:, column] & ~np.isnan(quantiles[:, column, 0]))
            if len(rows):
                at_lead, observed = quantiles[rows, column], problem.observed[rows + lead]
                coverage[column] = inside(problem, observed, at_lead[:, low], at_lead[:, high]).mean()
                misses = problem.difference(observed[:, None], at_lead[:, np.searchsorted(every, levels)])
                pinball[column] = (misses * (np.array(levels) - (misses < 0))).mean()
        return cls(coverage, pinball)


def mean_over_leads(scores: Floats) -> float | None:
    """None if no lead has a score."""
    return None if np.isnan(scores).all() else float(np.nanmean(scores))
