"""Scoring someone else's forecasts against the measurements, and beside our models on the times that all share."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.vendor_file import VendorFile
from windlab.errors import InputError
from windlab.evaluation.result import Result, evaluate
from windlab.evaluation.significance import WeightedErrors, nrmse_margin
from windlab.evaluation.task import LONGEST_LEAD, Task
from windlab.models.common.interface import Model, Prediction
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, Split
from windlab.plottable import Plottable
from windlab.settings import setting
from windlab.studies.comparison import Comparison, Entry
from windlab.text import counted, duration, listing

#: A lead with fewer matches is not scored.
_FEWEST_MATCHES = 5
#: A shift or a factor fits far better if it leaves less than this share of the error.
_FAR_BETTER = 0.8
_MOST_HOURS = 14
_FACTORS = {
    "speed": {"km/h": 1 / 3.6, "knots": 0.5144, "mph": 0.44704, "tenths of m/s": 0.1},
    "power": {"MW for kW": 1000, "W for kW": 0.001, "percent": 0.01, "GW for kW": 1e6},
}


class Vendor(Model):
    """Stands for forecasts that were made elsewhere."""

    name: ClassVar[str] = "vendor"
    label: ClassVar[str] = "Vendor's forecast"
    uses_sites: ClassVar[bool] = False

    file: str = setting("", "File", "Where its forecasts came from.")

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

    def result(self, task: Task, problem: Problem) -> Result:
        """Scored on a problem with the same data, at its leads."""
        values, wanted = np.full((len(problem.data), len(problem.leads)), np.nan), np.isin(self.leads, problem.leads)
        values[self.rows[wanted], np.searchsorted(problem.leads, self.leads[wanted])] = self.values[wanted]
        if np.isnan(values[problem.training_rows :]).all():
            tested = f"{problem.data.times[problem.training_rows]:%Y-%m-%d}"
            raise InputError(
                f"{self.file.name} has no times in common with the test period, which begins on {tested}. Test "
                "from an earlier date."
            )
        prediction = Prediction(values, warnings=self.warnings, notes=(self.in_words(), *self.file.notes))
        return evaluate(
            Vendor(file=self.file.name), task, replace(problem, scored=~np.isnan(values)), lambda *_: prediction
        )

    def in_words(self) -> str:
        reasons = listing(f"{count:,} {reason}" for reason, count in self.left_out.items() if count)
        return (
            f"{len(self.rows):,} of the {counted(len(self.file.rows), 'row')} in {self.file.name} matched."
            + f" Left out: {reasons}." * bool(reasons)
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Signs of a slip in the time zone or the unit. Nothing is done about them."""
        variable, usual = self.problem.variable, self._error(self.leads)
        factors = {name: self._error(self.leads, it) for name, it in _FACTORS[variable].items()}
        factors |= {
            f"the reverse of {name}": self._error(self.leads, 1 / it) for name, it in _FACTORS[variable].items()
        }
        if factors[unit := min(factors, key=factors.__getitem__)] < 0.6 * usual:
            factor = _FACTORS[variable].get(unit) or 1 / _FACTORS[variable][unit.removeprefix("the reverse of ")]
            return (
                f"{self.file.name} would fit far better multiplied by {factor:.4g}, which suggests a mistake in "
                f"the unit ({unit}). It is scored as it stands.",
            )
        hours = {it: pd.Timedelta(hours=it) / self.problem.data.step for it in range(-_MOST_HOURS, _MOST_HOURS + 1)}
        shifts = {it: self._error(self.leads + int(steps)) for it, steps in hours.items() if steps.is_integer()}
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
        misses = factor * self.values - np.append(observed, np.nan)[np.clip(self.rows + ahead, -1, len(observed))]
        return float(np.sqrt(np.nanmean(misses**2))) if np.isnan(misses).mean() < 0.5 else np.inf

    @property
    def _persistence_error(self) -> float:
        return float(
            np.sqrt(np.mean((self.problem.observed[self.rows] - self.problem.observed[self.rows + self.leads]) ** 2))
        )


def match(file: VendorFile, problem: Problem, leads: tuple[int, ...] | None = None) -> Matches:
    """An issue time between two readings counts from the earlier one."""
    data, measured = problem.data, np.append(~np.isnan(problem.observed), False)
    issue, valid = (((file.rows[name] - data.start) / data.step).to_numpy() for name in ("issue_time", "valid_time"))
    values, issue, kept, left_out = (
        file.rows["forecast"].to_numpy(),
        np.floor(issue),
        np.ones(len(issue), bool),
        dict[str, int](),
    )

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


def from_the_first_match(problem: Problem, matches: Matches) -> Problem:
    """With one more fold before the others, if the file begins earlier. A vendor needs no training block."""
    first = max(int(matches.rows.min()), FEWEST_EXAMPLES + problem.leads[-1])
    return (
        replace(problem, splits=(Split(first, problem.training_rows), *problem.splits))
        if first < problem.training_rows
        else problem
    )


def joined(comparison: Comparison, matches: Matches) -> Comparison:
    """With the vendor as one more entry, and every entry scored on the vendor's times."""
    vendor = matches.result(comparison.results[0].task, comparison.problem)
    shared = ~np.isnan(vendor.prediction.values)
    entries = [replace(it, result=it.result and it.result.during(shared)) for it in comparison.entries]
    return Comparison([*entries, Entry(vendor.model, vendor, 0.0)])


@dataclass(frozen=True, eq=False, repr=False)
class VendorScore(Plottable):
    matches: Matches
    #: The vendor's forecasts, scored as a backtest's are.
    result: Result
    #: Beside the baselines and a model, on the times that all share. None if those are too few.
    comparison: Comparison | None

    def __repr__(self) -> str:
        return "\n".join([f"VendorScore({self.sentence()})", *self.result.warnings])

    @property
    def nrmse(self) -> float:
        return self.result.nrmse

    @property
    def persistence_nrmse(self) -> float:
        return self.result.persistence_nrmse

    @property
    def skill(self) -> float:
        return self.result.skill

    def sentence(self) -> str:
        clear = abs(self.nrmse - self.persistence_nrmse) > nrmse_margin(self.result, self.result.persistence)
        verdict = (
            f"{abs(self.skill):.1%} {'smaller' if self.skill > 0 else 'larger'}"
            + ", which is no clear difference" * (not clear)
        )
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
            "left_out": {why: it for why, it in self.matches.left_out.items() if it},
        }
        return summary | rows | {"comparison": self.comparison.table.to_dict("records") if self.comparison else None}
