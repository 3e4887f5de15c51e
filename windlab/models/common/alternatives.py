"""The wrappers that train a model twice and weigh the two by validation: near or all sites, own or filled past."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from windlab.arrays import Floats
from windlab.data.grid import COMPASS, neighbourhood
from windlab.data.total.members import is_total
from windlab.features.filled_history import with_filled_past
from windlab.models.common.interface import Prediction
from windlab.models.common.problem import Problem, Split
from windlab.models.common.weighing import weighed
from windlab.models.common.wrappers import SeveralFits, wrapped_fits
from windlab.text import duration, rough_duration

#: Runs the model, with validation forecasts in the training rows.
Runner = Callable[[Problem], Prediction]
#: Before any errors are known, the second alternative has this weight, which counts for so many independent errors.
_ALL_SITES, _FILLED_PAST, _USUAL_COUNT = 0.5, 0.85, 100


@dataclass(frozen=True, eq=False)
class WeighedFit(SeveralFits):
    #: Each fit's input sites.
    sites: Sequence[tuple[str, ...]]
    #: (leads, fits).
    weights: Floats

    def predict(self, problem: Problem, rows: slice) -> Floats:
        pairs = zip(self.fits, self.sites, strict=True)
        forecasts = np.dstack([fit.predict(replace(problem, sites=sites), rows) for fit, sites in pairs])
        return replace(problem, scaling=self.target_scaling).bounded((forecasts * self.weights).sum(axis=2), rows.start)

    @property
    def incremental(self) -> bool:
        return all(fit.incremental for fit in self.fits)

    def update(self, problem: Problem, first_new: int) -> Self:
        pairs = zip(self.fits, self.sites, strict=True)
        return replace(self, fits=[fit.update(replace(problem, sites=sites), first_new) for fit, sites in pairs])


def with_alternatives(run: Runner, problem: Problem) -> Prediction | None:
    """The weighed prediction; or None if the problem has no alternative. A new site takes its nearest sites' past."""
    plain = replace(problem, is_alternative=True, earlier=None)
    among = replace(
        problem.data, sites=tuple(site for site in problem.data.sites if site.name in (problem.target, *problem.sites))
    )
    near = replace(plain, sites=tuple(site for site in neighbourhood(among, problem.target) if site in problem.sites))
    if problem.earlier and problem.inputs.fill_history and (filled := _on_a_filled_past(run, near, problem)):
        words = f"a past of {rough_duration(len(problem.earlier) * problem.data.step)}, filled in from the neighbours,"
        return _weighed(problem, [(near, run(near)), (near, filled)], _FILLED_PAST, words)
    if problem.inputs.weigh_far_sites and len(problem.sites) > len(COMPASS) and not is_total(problem.target):
        words = f"all {len(problem.sites)} sites, and not only the nearest nine,"
        return _weighed(problem, [(near, run(near)), (plain, run(plain))], _ALL_SITES, words)
    return None


def _on_a_filled_past(run: Runner, near: Problem, problem: Problem) -> Prediction | None:
    assert problem.earlier is not None
    data = with_filled_past(
        problem.earlier, problem.data, problem.target, problem.variable, near.sites, problem.training_rows
    )
    if data is None:
        return None
    more = len(problem.earlier)
    longer = run(
        replace(
            near,
            data=data,
            splits=tuple(Split(split.start + more, split.stop + more) for split in near.splits),
            scored=None,
        )
    )
    return replace(longer, values=longer.values[more:])


def _weighed(problem: Problem, runs: list[tuple[Problem, Prediction]], usual: float, words: str) -> Prediction:
    sites, predictions = [own.sites for own, _ in runs], [prediction for _, prediction in runs]
    values, shares = weighed(problem, [own.values for own in predictions], np.array([1 - usual, usual]), _USUAL_COUNT)
    ends = {problem.leads[end]: shares[-1, end, 1] for end in (0, -1)}
    latest = " and ".join(f"{share:.0%} at {duration(lead * problem.data.step)}" for lead, share in ends.items())
    fits = zip(*map(wrapped_fits, predictions), strict=True)
    return replace(
        predictions[-1],
        values=values,
        spread=None,
        notes=(*predictions[-1].notes, f"On validation data, training on {words} earned a weight of {latest}."),
        fitted=tuple(WeighedFit(pair, sites, weights) for pair, weights in zip(fits, shares, strict=True)),
    )
