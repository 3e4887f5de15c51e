"""A fair trial of several files of forecasts, persistence and our own model, on the times that all the files share."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.data.variables import describe
from windlab.evaluation.metrics import inside, pinball
from windlab.evaluation.seeded_errors import ASSUMED_SPREAD, seeds_luck
from windlab.evaluation.significance import LEVEL, Luck, p_value_against, weather_luck
from windlab.market.market import HOURS_A_YEAR, Market
from windlab.market.output import plant_output
from windlab.market.worked_row import WorkedRow, typical
from windlab.models.common.problem import Problem
from windlab.text import counted, in_prose, p_value, when

MISSING = {"skip": "is left out for all", "persistence": "counts as persistence", "zero": "counts as zero"}
PERSISTENCE = "Persistence"
#: A file is unreliable if it delivers less than this, or if its band holds this much less than it says.
_RELIABLE, _SHORT_OF_ITS_WORD = 0.95, 0.15


@dataclass(frozen=True, eq=False)
class Trial:
    problem: Problem
    files: tuple[str, ...]
    #: The issue rows and the leads that are scored.
    rows: Ints
    leads: Ints
    #: By name, on those: the forecast, and the quantile at each of `levels`.
    forecasts: dict[str, pd.DataFrame]
    levels: list[float]
    #: Each file's share of the forecasts that any gave.
    delivered: dict[str, float]
    #: For each file with quantiles of its own: the share that its outermost pair should hold, and the share that it
    #: did.
    ranges: dict[str, tuple[float, float]]
    missing: str
    market: Market | None
    notes: tuple[str, ...]
    #: The files with a warning about how they were read.
    doubted: tuple[str, ...]
    #: For our own model, if it is random: its forecasts with each seed. Its scores are the means over them.
    by_seed: dict[str, list[pd.DataFrame]]

    @property
    def observed(self) -> Floats:
        return np.take(self.problem.observed, self.rows + self.leads)

    @property
    def _by_pinball(self) -> bool:
        """They are ranked by the pinball loss if all the files have quantiles, and else by the squared error."""
        return len(self.levels) > 1 and self.problem.variable != "direction"

    @property
    def measure(self) -> str:
        """What they are ranked by, in words."""
        return "pinball loss" if self._by_pinball else "RMSE"

    def _runs(self, name: str) -> list[pd.DataFrame]:
        return self.by_seed.get(name, [self.forecasts[name]])

    @cached_property
    def _losses(self) -> dict[str, Floats]:
        """What they are ranked by, as (seeds, forecasts)."""
        return {name: np.array([self._loss(run) for run in self._runs(name)]) for name in self.forecasts}

    def _loss(self, run: pd.DataFrame) -> Floats:
        if not self._by_pinball:
            return self._misses(run) ** 2
        misses = self.observed[:, None] - run[self.levels].to_numpy()
        return np.asarray((misses * (np.array(self.levels) - (misses < 0))).mean(axis=1))

    def _misses(self, run: pd.DataFrame) -> Floats:
        return self.problem.difference(run["forecast"].to_numpy(), self.observed)

    def _seeds_luck(self, name: str) -> Luck:
        assumed = ASSUMED_SPREAD if self._by_pinball else 2 * ASSUMED_SPREAD  # squaring doubles a small share
        return seeds_luck(self._losses[name].sum(axis=1), name in self.by_seed, assumed)

    def _p_value(self, name: str, other: str) -> float:
        """Against the luck of the weather and of our own model's seeds, as in a comparison."""
        differences = self._losses[name].mean(axis=0) - self._losses[other].mean(axis=0)
        by_issue = pd.Series(differences).groupby(self.rows).sum()
        if len(by_issue) <= 2:
            return 1.0
        overlap = int((self.leads.max() - 1) // np.median(np.diff(by_issue.index)))
        weather = weather_luck(by_issue.to_numpy(), overlap)
        return p_value_against(float(by_issue.sum()), weather, self._seeds_luck(name), self._seeds_luck(other))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each, best first: nrmse, mae, pinball, coverage, delivered, cost a year, and p against the best."""
        ranked, rows = sorted(self.forecasts, key=lambda name: self._losses[name].mean()), {}
        for name in ranked:
            scores = pd.DataFrame([self._scores(name, run) for run in self._runs(name)]).mean().to_dict()
            rows[name] = scores | {"p_against_best": self._p_value(name, ranked[0])}
        return pd.DataFrame.from_dict(rows, orient="index")

    @cached_property
    def _spreads(self) -> "pd.Series[float]":
        """The observations' standard deviation at each lead; NaN where they do not vary."""
        deviations = describe(self.problem.variable).deviations
        spreads = (
            pd.Series(self.observed).groupby(self.leads).apply(lambda readings: deviations(readings.to_numpy()).std())
        )
        return spreads.where(spreads > 0)

    def _scores(self, name: str, run: pd.DataFrame) -> dict[str, float]:
        observed, misses = self.observed, pd.Series(self._misses(run))
        coverage = self.ranges.get(name, (0, np.nan))[1]
        if len(self.levels) > 1 and name != PERSISTENCE:
            coverage = inside(self.problem, observed, *run[[self.levels[0], self.levels[-1]]].to_numpy().T).mean()
        return {
            "nrmse": (np.sqrt((misses**2).groupby(self.leads).mean()) / self._spreads).mean(),
            "mae": misses.abs().mean(),
            "pinball": pinball(observed, run[self.levels].to_numpy(), self.levels) if self.levels else np.nan,
            "coverage": coverage,
            "delivered": self.delivered.get(name, 1.0),
            "cost": self._cost(run["forecast"].to_numpy()),
        }

    def _cost(self, forecasts: Floats) -> float:
        if self.market is None:
            return np.nan
        megawatts = plant_output(self.problem, self.market)[0]
        surplus = megawatts(self.observed) - megawatts(forecasts)
        return float(
            HOURS_A_YEAR * np.maximum(self.market.price_over * surplus, -self.market.price_under * surplus).mean()
        )

    def _worked_row(self, name: str, market: Market) -> str:
        megawatts, data = plant_output(self.problem, market)[0], self.problem.data
        bid, delivered = megawatts(self.forecasts[name]["forecast"].to_numpy()), megawatts(self.observed)
        at = typical(delivered - bid)
        end = data.times[self.rows[at] + self.leads[at]]
        worked = WorkedRow(end - data.step, end, bid[at], delivered[at], market.price_over, market.price_under)
        return worked.in_words(name, clock=when(data.zone, "UTC"))

    @cached_property
    def faults(self) -> dict[str, list[str]]:
        """For each file, why it may not be relied on."""
        faults: dict[str, list[str]] = {name: [] for name in self.files}
        for name, scores in self.table.loc[list(self.files)].to_dict("index").items():
            if scores["delivered"] < _RELIABLE:
                faults[str(name)].append(f"{name} delivered only {scores['delivered']:.0%} of the forecasts.")
            promised, held = self.ranges.get(str(name), (0, 0))
            if held < promised - _SHORT_OF_ITS_WORD:
                faults[str(name)].append(f"The {promised:.0%} range of {name} held only {held:.0%} of the outcomes.")
        return faults

    def recommendation(self) -> str:
        doubt = f" But first check the warning about {in_prose(self.doubted)}." if self.doubted else ""
        return (self._choice() if len(self.files) > 1 else self._lone_file_in_words()) + doubt

    def _lone_file_in_words(self) -> str:
        """How the only file's NRMSE compares with persistence's and our model's.

        Quantiles play no part: persistence has none, so any file with a range would beat its pinball loss.
        """
        (name,), points = self.files, replace(self, levels=[])
        errors, margins = points.table["nrmse"], []
        for rival in (rival for rival in self.forecasts if rival != name and errors[rival] > 0):
            gain, whose = (
                1 - errors[name] / errors[rival],
                "persistence's" if rival == PERSISTENCE else f"that of {rival}",
            )
            luck = when(points._p_value(name, rival) >= LEVEL, " (no clear difference)")
            margins.append(f"{abs(gain):.1%} {'below' if gain > 0 else 'above'} {whose}{luck}")
        return f"The error of {name} is {', and '.join(margins)}." if margins else f"{name} is the only file."

    def _choice(self) -> str:
        """The best file that is reliable, or the best of all if none is."""
        ranked = [name for name in self.table.index if name in self.files]
        choice = next((name for name in ranked if not self.faults[name]), ranked[0])
        measure = "pinball loss" if self._by_pinball else "error"
        if self.faults[choice]:
            return f"None of the files is reliable. Of them, {choice} has the lowest {measure}."
        rivals = [name for name in ranked if name != choice and not self.faults[name]]
        if level := [name for name in rivals if self._p_value(name, choice) >= LEVEL]:
            text = f"There is no clear difference between {in_prose([choice, *level])}. {choice} is slightly ahead."
        elif rivals:
            p = p_value(self._p_value(rivals[0], choice))
            text = f"Choose {choice}: its {measure} is clearly lower than that of {rivals[0]} ({p})."
        else:
            text = f"Choose {choice}: it is the only reliable file."
        better = ranked[: ranked.index(choice)]
        return text + when(better, f" The {measure} is lower with {in_prose(better)}, which cannot be relied on.")

    @property
    def caveats(self) -> list[str]:
        times, ranked = self.problem.data.times[[self.rows.min(), self.rows.max()]], list(self.table.index)
        caveats = [fault for faults in self.faults.values() for fault in faults]
        best_file = next(name for name in ranked if name in self.files)
        for name in ranked[: ranked.index(best_file)]:
            is_clear = self._p_value(name, best_file) < LEVEL
            caveats.append(
                f"{name} has a lower {self.measure} than every file{when(not is_clear, ', but by no more than luck')}."
            )
        caveats.append(
            f"It rests on {counted(len(self.rows), 'forecast')} from {times[0]:%Y-%m-%d} to {times[1]:%Y-%m-%d}, and "
            "other "
            f"seasons may differ. A forecast that one file lacks {MISSING[self.missing]}."
        )
        if self.market:
            caveats.append(
                f"Costs are for a year of bidding each forecast, at {self.market.price_over:g} for a MWh too many and "
                f"{self.market.price_under:g} for one too few. {plant_output(self.problem, self.market)[1]} "
                + self._worked_row(best_file, self.market)
            )
        return [*caveats, *self.notes]

    def summary(self) -> dict[str, Any]:
        scores = self.table.astype(object).where(self.table.notna(), None).to_dict("index")
        return {
            "entries": {name: scores.pop(name) for name in self.files},
            "rivals": scores,
            "shared": len(self.rows),
            "recommendation": self.recommendation(),
            "caveats": self.caveats,
        }
