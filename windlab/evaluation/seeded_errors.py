"""A model's errors over several seeds and targets, and whether another's differ by more than luck.

There are two kinds of luck: which weather came, and which random weights were drawn. A difference counts only if it
stands out from the two together.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.evaluation.significance import Luck, WeightedErrors, overlap_of, p_value_against, weather_luck

if TYPE_CHECKING:
    from windlab.evaluation.result import Result

#: One run shows nothing of its seeds' spread, so its RMSE is taken to have this standard deviation, as a share of
#: itself. That is more than the built-in networks' usual settings give on wind; a small or unstable one may exceed it.
ASSUMED_SPREAD = 0.01
#: Two random models with one run each are told apart only by a gap that even unstable networks' seeds would not give.
WIDEST_SPREAD = 0.1


def seeds_luck(scores: Floats, is_random: bool, assumed_spread: float = ASSUMED_SPREAD) -> Luck:
    """How far the mean of a model's scores, one for each seed, may lie from the mean over all possible seeds."""
    if len(scores) > 1:
        return Luck(float(scores.var(ddof=1) / len(scores)), len(scores) - 1)
    return Luck(float(assumed_spread * scores[0]) ** 2 if is_random else 0.0, np.inf)


@dataclass(frozen=True, eq=False)
class SeededErrors:
    """At one lead. The score that it tests is the NRMSE, as a mean over folds, seeds and targets."""

    #: For each target, the errors that stand for all the seeds'.
    targets: Sequence[WeightedErrors]
    #: The issue time of each of their forecasts in turn, in steps from the first.
    times: Ints
    #: Each seed's NRMSE, as a mean over the targets: a seed draws the same weights for all of them.
    scores: Floats
    is_random: bool

    @classmethod
    def of(cls, results: Sequence[Sequence[Result]], lead: int, is_random: bool) -> Self:
        """`results` has a list for each target, with a result for each seed."""
        errors = [[WeightedErrors.of(result, lead) for result in seeds] for seeds in results]
        records = [seeds[0].problem.data for seeds in results]
        start = min(data.start for data in records)
        times = [
            at_target[0].rows + (data.start - start) // data.step
            for at_target, data in zip(errors, records, strict=True)
        ]
        scores = np.mean([[seed.terms.sum() for seed in at_target] for at_target in errors], axis=0)
        return cls([_mean_over_seeds(at_target) for at_target in errors], np.concatenate(times), scores, is_random)

    @property
    def is_one_draw(self) -> bool:
        """Whether it is random, and its seeds' spread was not measured."""
        return self.is_random and len(self.scores) == 1

    def _weather_luck(self, terms: Sequence[Floats]) -> Luck:
        """Targets share their weather, so all their terms at one time are added up, and count as one observation."""
        issued = np.flatnonzero(np.bincount(self.times))
        by_time = np.bincount(self.times, np.concatenate(terms))[issued] / len(terms)
        return weather_luck(by_time, overlap_of(issued, self.targets[0].lead))

    def p_values(self, other: SeededErrors) -> tuple[float, float]:
        """How often luck would give so large a difference: the weather's and the seeds' together, and the weather's."""
        differences = [ours.differences(theirs) for ours, theirs in zip(self.targets, other.targets, strict=True)]
        difference, weather = float(np.mean([terms.sum() for terms in differences])), self._weather_luck(differences)
        assumed = WIDEST_SPREAD if self.is_one_draw and other.is_one_draw else ASSUMED_SPREAD
        seeds = [seeds_luck(model.scores, model.is_random, assumed) for model in (self, other)]
        return p_value_against(difference, weather, *seeds), p_value_against(difference, weather)

    def gain_margin(self, baseline: SeededErrors) -> float:
        """Half the width of the 95% interval for the gain over a baseline that has no seed, by the delta method."""
        ours, theirs = self.scores.mean(), baseline.scores.mean()
        if not theirs:
            return 0.0
        pairs = zip(self.targets, baseline.targets, strict=True)
        weather = self._weather_luck(
            [(ours_at_target.terms - ours / theirs * base.terms) / 2 for ours_at_target, base in pairs]
        )
        both = weather + seeds_luck(self.scores, self.is_random)
        return float(max(weather.margin, both.margin) / theirs)


def _mean_over_seeds(seeds: Sequence[WeightedErrors]) -> WeightedErrors:
    """Errors whose RMSE in each fold is the mean of the seeds'. Averaging the forecasts would make an ensemble."""
    if len(seeds) == 1:
        return seeds[0]
    rmse = np.mean([seed.rmse for seed in seeds], axis=0)
    squares = rmse * np.mean([seed.misses**2 / seed.rmse for seed in seeds], axis=0)
    return replace(seeds[0], misses=np.sqrt(squares), rmse=rmse)
