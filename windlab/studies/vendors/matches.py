"""Someone else's forecasts on a problem's time grid, with warnings of a slip in their unit or their zone."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.dataset import Dataset
from windlab.data.reading.forecasts import VendorFile, read_vendor_file
from windlab.data.reading.suggest.forecast_choice import Wanted
from windlab.data.reading.table import File
from windlab.data.reading.vendor_form import VendorForm, forms_of
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.leads import LONGEST_LEAD
from windlab.evaluation.result import Result, scored
from windlab.evaluation.task import Task
from windlab.hints import hint
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import Problem
from windlab.settings import setting
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.comparison.entry import Entry
from windlab.text import counted, duration, listing, when

#: A lead with fewer matches is not scored.
_FEWEST_MATCHES = 5
#: A shift or a factor fits far better if it leaves less than this share of the error.
_FAR_BETTER = 0.8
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
    #: Those rows of the file.
    table: pd.DataFrame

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

    def with_note(self, note: str) -> "Matches":
        return replace(self, file=replace(self.file, notes=(*self.file.notes, note)))

    def in_words(self) -> str:
        reasons = listing(f"{count:,} {reason}" for reason, count in self.left_out.items() if count)
        return f"{len(self.rows):,} of the {counted(self.file.count, 'row')} in {self.file.name} matched." + when(
            reasons, f" Left out: {reasons}."
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Warnings of a likely mistake in the time zone or the unit. Nothing is corrected."""
        return *self.file.doubts, *(self._other_readings() if "persistence" in self.table else self._slip())

    def _other_readings(self) -> tuple[str, ...]:
        """A log of our own holds the reading that each forecast started from. If those agree, nothing has slipped."""
        if np.isclose(self.table["persistence"], self.problem.observed[self.rows], rtol=0.01, atol=0.01).mean() > 0.5:
            return ()
        return (
            f"{self.file.name} was issued from other readings than these, so its scores may be wrong. Read the data as "
            f"it was read for the model, with the same zone {hint('timezone')}, units {hint('units')} and step "
            f"{hint('step')}.",
        )

    def _slip(self) -> tuple[str, ...]:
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
                "time-zone mistake, or times that mark the other end of their intervals. It is scored as it stands.",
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
    kept, left_out = np.ones(len(issue), bool), dict(file.left_out)

    def leave_out(reason: str, rows: Mask) -> None:
        left_out[reason] = left_out.get(reason, 0) + int(np.count_nonzero(kept & rows))
        kept[rows] = False

    def has_reading(rows: Floats) -> Mask:
        return np.asarray(measured[np.clip(np.nan_to_num(rows), -1, len(data)).astype(int)])

    leave_out("with no time or no value", np.isnan(issue + valid + values))
    leave_out("outside the period", (issue < 0) | (valid >= len(data)))
    leave_out(f"between the data's steps of {duration(data.step)}", valid % 1 > 0)
    leave_out("not ahead of their issue time", valid <= issue)
    leave_out("at other leads", ~np.isin(valid - issue, leads) if leads else valid - issue > LONGEST_LEAD)
    leave_out("in gaps of the measurements", ~(has_reading(issue) & has_reading(valid)))
    leave_out("repeated", pd.DataFrame({"issue": issue, "valid": valid, "kept": kept}).duplicated().to_numpy())
    matches = Matches(
        file,
        problem,
        issue[kept].astype(int),
        (valid - issue)[kept].astype(int),
        values[kept],
        left_out,
        file.rows[kept],
    )
    if kept.any() and not matches.scored_leads:
        raise InputError(
            f"{file.name} has too few forecasts to score yet. A lead needs {_FEWEST_MATCHES}, from different issue "
            f"times, and none has more than {np.bincount(matches.leads).max()}. {matches.in_words()} Those are from "
            f"{counted(len(np.unique(matches.rows)), 'issue time')}, at "
            f"{counted(len(np.unique(matches.leads)), 'lead')}."
        )
    if not matches.scored_leads:
        times = file.rows["valid_time"].dropna()
        span = f"runs from {times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}" if len(times) else "has no readable times"
        raise InputError(
            "The forecasts and the data have no times in common. The file "
            f"{span}, and the data from {data.start:%Y-%m-%d} to {data.end:%Y-%m-%d}. {matches.in_words()}"
        )
    return matches


def matched(data: Dataset, task: Task, file: File, form: VendorForm, among_others: bool = False) -> Matches:
    """Someone else's forecasts on the task's time grid: at the task's leads if it states any, or else at their own."""
    problem = Recipe(task=task.replace(lead=1)).resolve(data).problem
    task = task.on_steps(data.step)
    if "lead" in task.stated and len(task.lead) == 1 and not form.lead:
        form = form.replace(lead=str(task.lead[0]))
    vendor_file = read_vendor_file(file, Wanted(problem.data, problem.target, problem.variable), form, among_others)
    return match(vendor_file, problem, task.lead if "lead" in task.stated else None)


def all_matched(data: Dataset, task: Task, files: Sequence[File], read: Mapping[str, Any] = {}) -> list[Matches]:
    """Several files, each with its own share of the corrections in `read`."""
    forms = forms_of([file.name for file in files], read)
    return [matched(data, task, file, forms[file.name], among_others=len(files) > 1) for file in files]


def on_their_step(
    data: Dataset, task: Task, match_files: Callable[[Task], list[Matches]]
) -> tuple[Task, list[Matches]]:
    """The files' matches, and the task to score them by. An hour's forecast is held to the hour's mean reading.

    So unless the task states a step, it takes the longest interval that a file states.
    """
    every = match_files(task)
    intervals = [matches.file.longer_interval for matches in every if matches.file.longer_interval]
    if task.step or not intervals:
        return task, every
    longer = task.replace(step=max(intervals))
    if task.states_leads and not task.tomorrow:
        longer = longer.replace(lead=[lead * data.step for lead in task.on_steps(data.step).lead])
    note = (
        f"The readings are averaged from {duration(data.step)} to {duration(max(intervals))}, to match the forecasts."
    )
    with suppress(InputError):  # the hours or the leads do not line up, and the first matches warn of that
        return longer, [matches.with_note(note) for matches in match_files(longer)]
    return task, every


def require_the_readings_step(every: Sequence[Matches]) -> None:
    """Refuse a file with longer intervals than the readings, where it is too late to average those for it."""
    for matches in every:
        if interval := matches.file.longer_interval:
            raise InputError(
                f"Each forecast in {matches.file.name} is for {duration(interval)}, and each reading for "
                f"{duration(matches.problem.data.step)}. To cost them alike, set the time step to {duration(interval)} "
                f"{hint('step', duration(interval).replace(' ', ''))}."
            )


def joined(comparison: Comparison, every: Sequence[Matches]) -> Comparison:
    """The comparison with each file as one more entry, and every entry scored on the times that all the files have.

    Those times are scored as one, so that a file's score does not depend on where our models' folds happen to begin.
    """
    vendors = [matches.result(comparison.results[0].experiment, comparison.problem) for matches in every]
    shared = ~np.isnan(np.sum([vendor.prediction.values for vendor in vendors], axis=0))
    gaps = every[0].gaps if len(every) == 1 else "the files have too few forecasts in common"
    entries = [*comparison.entries, *(Entry(vendor.model, vendor, 0.0, name=vendor.model.title) for vendor in vendors)]
    return Comparison([entry.pooled_over(shared, gaps) for entry in entries])


def shared_leads(every: Sequence[Matches]) -> list[int]:
    if leads := sorted(set.intersection(*(set(matches.scored_leads) for matches in every))):
        return leads
    raise InputError(
        "The files have no lead in common: "
        f"{listing(f'{each.file.name} has {listing(each.scored_leads, 4)}' for each in every)}. If one's times "
        f"are the starts of its intervals, say so {hint('read', 'FILE=start', of='stamps')}."
    )
