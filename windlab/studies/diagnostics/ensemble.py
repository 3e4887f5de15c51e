"""An ensemble's diagnostics at one lead: what fusion gains, and its bands' scores."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.evaluation.metrics import pinball, scorable, score
from windlab.evaluation.result import Result
from windlab.models.common.fusion import Members, Ranking
from windlab.models.ensemble import Ensemble
from windlab.studies.diagnostics.ensemble_fan import LEVELS

#: The statistics below use at most about this many member forecasts, from evenly spread times.
_MOST_VALUES = 10_000_000
#: A reservoir's error is the mean over at most so many of its windows. Being random, these stand for all.
_MOST_WINDOWS = 20


@dataclass(frozen=True)
class SpreadAndError:
    """How far the members disagree, and how far they miss, in the series' unit."""

    #: The members' standard deviation, as a root mean square over the scored times.
    spread: float
    #: The share of outcomes between the members' 5% and 95% quantiles.
    held: float
    #: The mean of the members' own RMSE, and the RMSE of their fused forecast.
    member_rmse: float
    fused_rmse: float


@dataclass(frozen=True, eq=False)
class EnsembleDiagnostics:
    result: Result
    model: Ensemble
    members: Members
    #: (rows, `LEVELS`).
    calibrated: Floats

    @cached_property
    def rows(self) -> Ints:
        """The scored issue times."""
        return np.flatnonzero(scorable(self.result.problem, self.result.problem.leads[0]))

    def observed(self, rows: Ints) -> Floats:
        return self.result.problem.observed[self.result.problem.leads[0] :][rows]

    def forecasts(self, rows: Ints) -> Floats:
        """The members' forecasts, as (rows, members)."""
        return np.asarray(self.members.values[rows - self.result.problem.training_rows, 0])

    def _thinned(self, rows: Ints) -> Ints:
        return rows[:: len(rows) * self.members.values.shape[2] // _MOST_VALUES + 1]

    @cached_property
    def bands(self) -> pd.DataFrame:
        """For the raw quantiles and the calibrated ones: how often 5-95% held, the pinball loss and the CRPS."""
        observed = self.observed(self._thinned(self.rows))
        scores = {}
        for name, table in self._quantiles.items():
            loss = pinball(observed, table, LEVELS)
            scores[name] = {"held": np.mean((table[:, 0] <= observed) & (observed <= table[:, -1])), "pinball": loss}
        return pd.DataFrame(scores).T.assign(crps=lambda table: 2 * table["pinball"])

    @cached_property
    def _quantiles(self) -> dict[str, Floats]:
        rows = self._thinned(self.rows)
        return {"raw": np.quantile(self.forecasts(rows), LEVELS, axis=1).T, "calibrated": self.calibrated[rows]}

    @property
    def heard_sites(self) -> list[tuple[str, ...]]:
        """For each reservoir."""
        return [sites for sites, _ in self.members.hearings] or [self.result.problem.sites] * self.model.reservoirs

    @cached_property
    def reservoir_errors(self) -> list[float]:
        """For each reservoir, the mean of its members' RMSE, each scored like a result."""
        problem, windows = self.result.problem, self.model.windows
        values = np.full((len(problem.data), 1), np.nan)

        def rmse(member: int) -> float:
            values[problem.training_rows :] = self.members.values[..., member]
            return float(np.nanmean(score(problem, values).rmse))

        sampled = range(min(windows, _MOST_WINDOWS))
        firsts = range(0, self.model.reservoirs * windows, windows)
        return [float(np.mean([rmse(first + window) for window in sampled])) for first in firsts]

    @property
    def spread_and_error(self) -> SpreadAndError:
        spread = self.members.spread[self.rows - self.result.problem.training_rows, 0]
        return SpreadAndError(
            spread=float(np.sqrt(np.mean(np.square(spread, dtype=np.float64)))),
            held=float(self.bands["held"]["raw"]),
            member_rmse=float(np.mean(self.reservoir_errors)),
            fused_rmse=self.result.rmse,
        )

    @cached_property
    def rankings(self) -> list[Ranking]:
        return list(self.members.rankings(self.model.samples))

    @cached_property
    def _fair(self) -> tuple[Ints, Floats]:
        """The scored times at which the month's ranking was known, and the members' forecasts there, best first."""
        parts = [
            self.rows[(self.rows >= ranking.rows.start) & (self.rows < ranking.rows.stop)] for ranking in self.rankings
        ]
        stride = sum(map(len, parts)) * self.members.values.shape[2] // _MOST_VALUES + 1
        ranked = [
            self.forecasts(rows[::stride])[:, ranking.order] for rows, ranking in zip(parts, self.rankings, strict=True)
        ]
        return np.concatenate([rows[::stride] for rows in parts]), np.concatenate(ranked)

    def _fair_mae(self, forecasts: Floats) -> float:
        return float(np.abs(forecasts - self.observed(self._fair[0])).mean())

    def fusion_errors(self) -> dict[str, float]:
        """MAE on the times that are a fair test of local fusion. There must be `rankings`."""
        rows, ranked = self._fair
        tested = rows - self.result.problem.training_rows
        return {
            "Persistence": self._fair_mae(self.result.problem.observed[rows]),
            "Reference model": self._fair_mae(self.result.reference.prediction.values[rows, 0]),
            "One ESN, on average": self._fair_mae(ranked.T),
            "Global: median": self._fair_mae(self.members.median[tested, 0]),
            "Global: weighted mean": self._fair_mae(self.members.weighted_mean()[tested, 0]),
            f"Local: best {min(self.model.best, ranked.shape[1])}": self._fair_mae(
                np.median(ranked[:, : self.model.best], axis=1)
            ),
        }

    def error_by_count(self) -> pd.DataFrame:
        """MAE of the median of the best H members, and of as many members drawn at random."""
        ranked = self._fair[1]
        counts = np.unique(np.geomspace(1, ranked.shape[1], 10).round().astype(int))
        everyone, rng = self.forecasts(self._fair[0]), np.random.default_rng(0)

        def at_random(count: int) -> float:
            draws = [rng.choice(ranked.shape[1], count, replace=False) for _ in range(max(4, 20 // count))]
            return float(np.mean([self._fair_mae(np.median(everyone[:, draw], axis=1)) for draw in draws]))

        best = [self._fair_mae(np.median(ranked[:, :count], axis=1)) for count in counts]
        return pd.DataFrame({"best": best, "random": [at_random(count) for count in counts]}, index=counts)
