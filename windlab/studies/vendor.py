"""Scoring someone else's forecasts against the measurements, and beside our models on the times that all share."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.arrays import Floats, Ints, Mask
from windlab.data.dataset import Dataset
from windlab.data.reading.table import File
from windlab.data.reading.vendor.file import VendorFile, read_vendor_file
from windlab.data.reading.vendor.form import VendorForm
from windlab.data.reading.vendor.labels import conflicts
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.metrics import score
from windlab.evaluation.result import Result, scored
from windlab.evaluation.significance import WeightedErrors, nrmse_margin
from windlab.evaluation.task import LONGEST_LEAD, Task
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split, scaling_of
from windlab.models.common.running import run_model
from windlab.settings import setting
from windlab.studies.comparison import Comparison, Entry, compare, contenders
from windlab.text import counted, duration, listing, when

#: A lead with fewer matches is not scored.
_FEWEST_MATCHES = 5
#: A shift or a factor fits far better if it leaves less than this share of the error.
_FAR_BETTER = 0.8
_REFITS = 16
_MOST_HOURS = 14
#: No forecast has less than this share of persistence's error.
_TOO_GOOD = 0.03
_FACTORS = {
    "speed": {"km/h": 1 / 3.6, "knots": 0.5144, "mph": 0.44704, "tenths of m/s": 0.1},
    "power": {"MW for kW": 1000, "W for kW": 0.001, "percent": 0.01, "GW for kW": 1e6},
    "direction": {"radians": 180 / np.pi},
}
_FACTORS["gust"] = _FACTORS["speed"]


class Vendor(Model):
    """A placeholder model for forecasts that were made elsewhere."""

    name: ClassVar[str] = "vendor"
    label: ClassVar[str] = "Vendor's forecast"
    uses_sites: ClassVar[bool] = False

    file: str = setting("", "File", "Where its forecasts came from.")

    @property
    def uses_inputs(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return self.file


@dataclass(frozen=True, eq=False)
class Matches:
    """A file's forecasts on a problem's time grid: those with a reading at both their issue and their valid time."""

    file: VendorFile
    problem: Problem
    rows: Ints
    leads: Ints
    values: Floats
    #: How many rows were left out, by the reason.
    left_out: dict[str, int]

    @property
    def scored_leads(self) -> list[int]:
        return np.flatnonzero(np.bincount(self.leads) >= _FEWEST_MATCHES).tolist()

    @property
    def mae(self) -> float:
        return float(np.abs(self.problem.difference(self.values, self.problem.observed[self.rows + self.leads])).mean())

    @property
    def gaps(self) -> str:
        """Why a stretch of time has no score."""
        return f"{self.file.name} has too few forecasts"

    def result(self, experiment: Experiment, problem: Problem) -> Result:
        """The forecasts as a result, scored on a problem with the same data, at that problem's leads."""
        values, wanted = np.full((len(problem.data), len(problem.leads)), np.nan), np.isin(self.leads, problem.leads)
        values[self.rows[wanted], np.searchsorted(problem.leads, self.leads[wanted])] = self.values[wanted]
        if np.isnan(values[problem.training_rows :]).all():
            tested = f"{problem.data.times[problem.training_rows]:%Y-%m-%d}"
            raise InputError(
                f"{self.file.name} has no times in common with the test period, which begins on {tested}. Test "
                "from an earlier date."
            )
        prediction = Prediction(values, warnings=self.warnings, notes=(self.in_words(), *self.file.notes))
        as_vendor = replace(experiment, model=Vendor(file=self.file.name), ignored=())
        return scored(as_vendor, replace(problem, scored=~np.isnan(values), why_left_out=self.gaps), prediction)

    def in_words(self) -> str:
        reasons = listing(f"{count:,} {reason}" for reason, count in self.left_out.items() if count)
        return f"{len(self.rows):,} of the {counted(len(self.file.rows), 'row')} in {self.file.name} matched." + when(
            reasons, f" Left out: {reasons}."
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Warnings of a likely mistake in the time zone or the unit. Nothing is corrected."""
        variable, usual = self.problem.variable, self._error(self.leads)
        if usual < _TOO_GOOD * self._persistence_error:
            return (
                f"{self.file.name} repeats the measurements, which no forecast does. Check which column is scored.",
            )
        factors = _FACTORS[variable] | {f"the reverse of {name}": 1 / size for name, size in _FACTORS[variable].items()}
        errors = {name: self._error(self.leads, factor) for name, factor in factors.items()}
        if errors[unit := min(errors, key=errors.__getitem__)] < 0.6 * usual:
            factor = factors[unit]
            return (
                f"{self.file.name} would fit far better multiplied by {factor:.4g}, which suggests a mistake in "
                f"the unit ({unit}). It is scored as it stands.",
            )
        step = self.problem.data.step
        in_steps = {hours: pd.Timedelta(hours=hours) / step for hours in range(-_MOST_HOURS, _MOST_HOURS + 1)}
        shifts = {
            hours: self._error(self.leads + int(steps)) for hours, steps in in_steps.items() if steps.is_integer()
        }
        best = min(shifts, key=shifts.__getitem__)
        # Any forecast from measurements resembles the reading at its issue time. That is a slip only if it is poor.
        echo = self._error(0 * self.leads) < shifts[best] / _FAR_BETTER and usual <= 1.02 * self._persistence_error
        if shifts[best] < _FAR_BETTER * usual and not echo:
            return (
                f"{self.file.name} would fit far better with its times shifted {abs(best)} h "
                f"{'later' if best > 0 else 'earlier'} (RMSE {shifts[best]:.3g}, not {usual:.3g}). That is usually a "
                "time-zone mistake. It is scored as it stands.",
            )
        return ()

    def _error(self, ahead: Ints, factor: float = 1) -> float:
        """The RMSE against the readings so many rows after each issue time."""
        observed = self.problem.observed
        misses = self.problem.difference(
            factor * self.values, np.append(observed, np.nan)[np.clip(self.rows + ahead, -1, len(observed))]
        )
        return float(np.sqrt(np.nanmean(misses**2))) if np.isnan(misses).mean() < 0.5 else np.inf

    @property
    def _persistence_error(self) -> float:
        observed = self.problem.observed
        return float(
            np.sqrt(np.mean(self.problem.difference(observed[self.rows], observed[self.rows + self.leads]) ** 2))
        )


def match(file: VendorFile, problem: Problem, leads: tuple[int, ...] | None = None) -> Matches:
    """Put a file's forecasts on the time grid. An issue time between two readings counts from the earlier one."""
    data, measured = problem.data, np.append(~np.isnan(problem.observed), False)
    issue, valid = (((file.rows[name] - data.start) / data.step).to_numpy() for name in ("issue_time", "valid_time"))
    values, issue = file.rows["forecast"].to_numpy(), np.floor(issue)
    kept, left_out = np.ones(len(issue), bool), dict[str, int]()

    def leave_out(reason: str, rows: Mask) -> None:
        left_out[reason] = int(np.count_nonzero(kept & rows))
        kept[rows] = False

    def has_reading(rows: Floats) -> Mask:
        return np.asarray(measured[np.clip(np.nan_to_num(rows), -1, len(data)).astype(int)])

    leave_out("with no time or no value", np.isnan(issue + valid + values))
    leave_out("outside the period", (issue < 0) | (valid >= len(data)))
    leave_out(f"between the data's steps of {duration(data.step)}", valid % 1 > 0)
    leave_out("not ahead of their issue time", valid <= issue)
    leave_out("at other leads", ~np.isin(valid - issue, leads) if leads else valid - issue > LONGEST_LEAD)
    leave_out("in gaps of the measurements", ~(has_reading(issue) & has_reading(valid)))
    leave_out("repeated with other values", conflicts(file.rows))
    leave_out("repeated", pd.DataFrame({"issue": issue, "valid": valid, "kept": kept}).duplicated().to_numpy())
    found = Matches(file, problem, issue[kept].astype(int), (valid - issue)[kept].astype(int), values[kept], left_out)
    if not found.scored_leads:
        times = file.rows["valid_time"].dropna()
        span = f"runs from {times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}" if len(times) else "has no readable times"
        raise InputError(
            f"The forecasts and the data have {'too few' if kept.any() else 'no'} times in common. The file "
            f"{span}, and the data from {data.start:%Y-%m-%d} to {data.end:%Y-%m-%d}. {found.in_words()}"
        )
    return found


def matched(data: Dataset, task: Task, file: File, form: VendorForm) -> Matches:
    """Someone else's forecasts on the task's time grid: at the task's leads if it states any, or else at their own."""
    problem = Recipe(task=task.replace(lead=1)).resolve(data).problem
    if "lead" in task.stated and len(task.lead) == 1 and not form.lead:
        form = form.replace(lead=str(task.lead[0]))
    found = read_vendor_file(file, problem.data, problem.target, problem.variable, form)
    return match(found, problem, task.lead if "lead" in task.stated else None)


class _Pooled(Result):
    """A result with one score over all its rows. Its baselines still learn from the past alone."""

    def against(self, model: Model) -> Result:
        problem = self.problem
        first = max(problem.training_rows, FEWEST_EXAMPLES + problem.leads[-1])
        edges = np.unique(np.geomspace(first, max(first, len(problem.data)), _REFITS).round().astype(int)).tolist()
        values = np.repeat(
            problem.observed[:, None], len(problem.leads), axis=1
        )  # persistence, until a fit is possible
        if splits := tuple(Split(*pair) for pair in pairwise(edges)):
            values[first:] = run_model(model, replace(problem, splits=splits)).values[first:]
        return _Pooled(self.experiment.with_model(model), problem, Prediction(values), score(problem, values))


def _over_every_match(experiment: Experiment, matches: Matches) -> Result:
    """A vendor needs no training block, so folds play no part. A date to test from still holds."""
    problem = experiment.problem
    first = problem.training_rows if experiment.task.test_from else int(matches.rows.min())
    scaling = scaling_of(problem, problem.splits[0], with_inputs=False)
    found = matches.result(experiment, replace(problem, splits=(Split(first, len(problem.data)),), scaling=scaling))
    return _Pooled(found.experiment, found.problem, found.prediction, found.scores)


def joined(comparison: Comparison, matches: Matches) -> Comparison:
    """The comparison with the vendor as one more entry, and every entry scored on the vendor's times."""
    vendor = matches.result(comparison.results[0].experiment, comparison.problem)
    shared = ~np.isnan(vendor.prediction.values)
    entries = [
        replace(entry, result=entry.result and entry.result.during(shared, matches.gaps))
        for entry in comparison.entries
    ]
    return Comparison([*entries, Entry(vendor.model, vendor, 0.0)])


@dataclass(frozen=True, eq=False, repr=False)
class VendorScore(Answer):
    matches: Matches
    #: The vendor's forecasts, scored over every matched row.
    result: Result
    #: Beside the baselines and a model, on the times that all share. None if those are too few.
    comparison: Comparison | None

    def __repr__(self) -> str:
        return "\n".join([f"VendorScore({self.sentence()})", *self.warnings])

    @property
    def nrmse(self) -> float:
        return self.result.nrmse

    @property
    def persistence_nrmse(self) -> float:
        return self.result.persistence_nrmse

    @property
    def skill(self) -> float:
        return self.result.skill

    @property
    def table(self) -> pd.DataFrame:
        """A row for each lead: the file's scores, beside the baselines' NRMSE."""
        return self.result.table

    @property
    def warnings(self) -> list[str]:
        """Warnings about the file, and about the model that it is compared with."""
        return list(dict.fromkeys([*self.result.warnings, *(self.comparison.warnings if self.comparison else ())]))

    def sentence(self) -> str:
        clear = abs(self.nrmse - self.persistence_nrmse) > nrmse_margin(self.result, self.result.persistence)
        verdict = f"{abs(self.skill):.1%} {'smaller' if self.skill > 0 else 'larger'}"
        verdict += when(not clear, ", which is no clear difference")
        return (
            f"Its NRMSE is {self.nrmse:.3f} against persistence's {self.persistence_nrmse:.3f}: {verdict}. "
            f"{self.matches.in_words()}"
        )

    def summary(self) -> dict[str, Any]:
        """What `windlab score --json` prints."""
        summary, persistence = self.result.summary(), self.result.persistence
        for row in summary["by_lead"]:
            row["p_against_persistence"] = (
                WeightedErrors.of(self.result, row["lead"]).versus(WeightedErrors.of(persistence, row["lead"])).p_value
            )
        rows = {
            "rows": len(self.matches.file.rows),
            "matched": len(self.matches.rows),
            "left_out": {reason: count for reason, count in self.matches.left_out.items() if count},
        }
        comparison = self.comparison.table.to_dict("records") if self.comparison else None
        return summary | rows | {"warnings": self.warnings, "comparison": comparison}


def score_file(data: Dataset, recipe: Recipe, file: File, form: VendorForm) -> VendorScore:
    """Score a file of forecasts, and compare it with the recipe's model."""
    recipe.resolve(data)  # a fault in the recipe is refused here, since the comparison's own are passed over
    matches = matched(data, recipe.task, file, form)
    recipe, comparison = recipe.with_task(lead=matches.scored_leads), None
    plain = Recipe(task=recipe.task).resolve(data)
    result = _over_every_match(plain, matches)
    with suppress(InputError):  # the file may end before the model's first training does
        folds = None if plain.task.test_from else len(plain.problem.splits) + 1
        comparison = joined(compare(contenders(data, recipe.with_task(folds=folds), [recipe.model]), False), matches)
    return VendorScore(matches, result, comparison)
