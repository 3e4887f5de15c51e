"""What each site is worth: the gain over persistence that it adds to the target alone, overall and by wind direction.

Every site gets a backtest of its own, beside the target. To keep nine of those quick, an ESN runs them with a smaller
reservoir, which is enough for two sites' inputs.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.metrics import scorable, score
from windlab.evaluation.result import tuned
from windlab.evaluation.significance import LEVEL, loss_difference
from windlab.execution.threads import thread_map
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, calibration_problem
from windlab.models.common.running import run_model
from windlab.studies.neighbours.wind_sectors import ALL, SECTORS, sectors
from windlab.text import when

#: Errors are summed over this many blocks of time for the test against noise.
_BLOCKS = 120
#: A smaller worth would show as 0.0.
_LEAST_GAIN = 0.0005


@dataclass(frozen=True)
class Worth:
    #: The added gain over persistence, as a fraction.
    gain: float
    #: Whether luck with the weather could have given it (Diebold-Mariano).
    within_noise: bool


@dataclass(frozen=True, eq=False, repr=False)
class SiteWorths(Answer):
    experiment: Experiment
    #: The gain of the target alone, by sector. A sector with too few hours is missing, here and below.
    alone: dict[str, float]
    #: By site, then `ALL` or a sector. The target's own is 0.
    worths: dict[str, dict[str, Worth]]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([f"SiteWorths({self.sentence()})", *self.warnings])

    @property
    def problem(self) -> Problem:
        return self.experiment.problem

    def sentence(self) -> str:
        others = (site for site in self.worths if site != self.problem.target)
        best = sorted(others, key=lambda site: -self.worths[site][ALL].gain)[:3]
        added = ", ".join(f"{site} {self.worths[site][ALL].gain:+.1%}" for site in best)
        alone = f"{self.problem.target} alone gains {self.alone[ALL]:.1%} over persistence."
        return alone + when(best, f" The sites that add most: {added}.")

    @property
    def table(self) -> pd.DataFrame:
        """A row for each site, and a column for all winds and for each sector."""
        return pd.DataFrame(
            {site: {name: worth.gain for name, worth in by_sector.items()} for site, by_sector in self.worths.items()}
        ).T

    def summary(self) -> dict[str, Any]:
        """What `windlab sites --json` prints."""

        def by_sector(site_worths: dict[str, Worth], field: str) -> dict[str, Any]:
            return {sector: getattr(site_worths.get(sector), field, None) for sector in SECTORS}

        sites = {
            site: {
                "worth": site_worths[ALL].gain,
                "within_noise": site_worths[ALL].within_noise,
                "by_direction": by_sector(site_worths, "gain"),
                "within_noise_by_direction": by_sector(site_worths, "within_noise"),
            }
            for site, site_worths in self.worths.items()
        }
        return {
            "target": self.problem.target,
            "lead": list(self.problem.leads),
            "alone": {"skill": self.alone[ALL], "by_direction": {sector: self.alone.get(sector) for sector in SECTORS}},
            "sites": sites,
            "simulated": self.problem.data.simulated,
            "warnings": list(self.warnings),
            "notes": self.experiment.notes,
        }


class _Scorer:
    """Scores forecasts in every sector at once, on the folds and with the weights that the backtest would use."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.rows = problem, [np.flatnonzero(scorable(problem, lead)) for lead in problem.leads]
        sector, folds, kinds = sectors(problem.data, problem.target), len(problem.splits), len(SECTORS) + 1
        self.shapes = (folds, kinds), (_BLOCKS, kinds)
        self.groups = [
            (
                (np.searchsorted(problem.starts, rows, side="right") - 1) * kinds + sector[rows],
                np.arange(len(rows)) * _BLOCKS // max(len(rows), 1) * kinds + sector[rows],
            )
            for rows in self.rows
        ]
        unchanged = np.broadcast_to(problem.observed[:, None], (len(problem.data), len(problem.leads)))
        self.persistence = {ALL: score(problem, unchanged)}
        for number, name in enumerate(SECTORS):
            with suppress(InputError):  # the wind may never come from there
                if np.count_nonzero(sector[self.rows[-1]] == number) >= _BLOCKS:
                    self.persistence[name] = score(replace(problem, scored=sector == number), unchanged)
        self.unchanged = self.sums(unchanged)

    def sums(self, values: Floats) -> list[Floats]:
        """Squared errors as (folds, sectors, leads), and as (blocks, sectors, leads)."""
        observed, by_lead = self.problem.observed, []
        for column, (lead, rows, groups) in enumerate(zip(self.problem.leads, self.rows, self.groups, strict=True)):
            squares = np.square(values[rows, column] - observed[rows + lead])
            by_lead.append(
                [
                    np.bincount(group, squares, np.prod(shape)).reshape(shape)
                    for group, shape in zip(groups, self.shapes, strict=True)
                ]
            )
        return [np.dstack(tables) for tables in zip(*by_lead, strict=True)]

    def gain(self, sums: list[Floats], sector: str) -> float:
        theirs = self.persistence[sector].nrmse
        ours = theirs * np.sqrt(_part(sums[0], sector) / np.maximum(_part(self.unchanged[0], sector), 1e-300))
        return float(1 - np.nanmean(ours, axis=0).mean() / max(np.nanmean(theirs, axis=0).mean(), 1e-300))

    def worth(self, sums: list[Floats], before: list[Floats], sector: str) -> Worth:
        gain = self.gain(sums, sector) - self.gain(before, sector)
        test = loss_difference(_part(sums[1] - before[1], sector).sum(axis=1))
        return Worth(gain, abs(gain) < _LEAST_GAIN or test.p_value >= LEVEL or (gain > 0) != (test.statistic < 0))


def _part(sums: Floats, sector: str) -> Floats:
    return np.asarray(sums.sum(axis=1) if sector == ALL else sums[:, list(SECTORS).index(sector)])


def _errors(model: Model, scorer: _Scorer, choices: Sequence[Sequence[str]]) -> list[list[Floats] | None]:
    """The sums of squared errors for each choice of input sites; None if those sites cannot be used."""
    problem, model = scorer.problem, model.for_two_sites()

    def run(sites: Sequence[str]) -> list[Floats] | None:
        in_order = tuple(site for site in problem.data.site_names if site in sites)
        try:
            return scorer.sums(run_model(model, replace(problem, sites=in_order)).values)
        except InputError:
            if len(sites) == 1:
                raise
            return None

    return thread_map(run, choices)


def with_neighbours(data: Dataset, recipe: Recipe) -> Experiment:
    """Resolve the recipe. Unless it names its sites, the neighbours are inputs, even for a single-site model."""
    return tuned(replace(recipe, model=recipe.chosen_model).resolve(data).with_task(sites=recipe.task.sites))


def site_worths(experiment: Experiment) -> SiteWorths:
    """What each of the experiment's sites adds to the target alone."""
    model, problem = experiment.model, experiment.problem
    if not model.uses_sites:
        raise InputError(f"The model {model.name} uses no other sites, so they are worth nothing to it. Try esn.")
    scorer, target = _Scorer(problem), problem.target
    alone, *pairs = _errors(model, scorer, [[target], *([target, site] for site in problem.sites if site != target)])
    assert alone is not None
    sums = dict(zip((site for site in problem.sites if site != target), pairs, strict=True))
    worths = {
        site: {sector: scorer.worth(sums.get(site) or alone, alone, sector) for sector in scorer.persistence}
        for site in problem.data.site_names
        if site in (target, *problem.sites)
    }
    warnings = [*experiment.warnings, *problem.warnings]
    warnings += [f"{site} has no readings to learn from, so it adds nothing." for site in sums if sums[site] is None]
    gains = {sector: scorer.gain(alone, sector) for sector in scorer.persistence}
    return SiteWorths(experiment, gains, worths, tuple(warnings))


def best_sites(experiment: Experiment, sector: str = ALL) -> list[str]:
    """From the target on, keep adding the site that helps most, for as long as it helps beyond noise.

    All this happens within the first training block, so the choice has not seen the test period.
    """
    model, problem = experiment.model, experiment.problem
    scorer, chosen = _Scorer(calibration_problem(problem)), [problem.target]
    sector = sector if sector in scorer.persistence else ALL
    (best,) = _errors(model, scorer, [chosen])
    while best and (others := [site for site in problem.sites if site not in chosen]):
        # All the rest at once too: some help only together, as three barometers do.
        options = [[*chosen, site] for site in others]
        if len(others) > 1:
            options.append(chosen + others)
        tried = zip(options, _errors(model, scorer, options), strict=True)
        worths = [(scorer.worth(sums, best, sector), sites, sums) for sites, sums in tried if sums]
        if not (clear := [option for option in worths if option[0].gain > 0 and not option[0].within_noise]):
            break
        _, chosen, best = max(clear, key=lambda option: (len(option[1]) == len(chosen) + 1, option[0].gain))
    return chosen
