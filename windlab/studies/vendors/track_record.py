"""A file of forecasts over time: its gain, bias and coverage by week, and whether they have drifted.

Each day, the last seven days are held against what validation promised; or, for a file that carries no promise,
against its own earlier record. A drift must be both large and beyond what a week's weather explains.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windlab.evaluation.metrics import inside
from windlab.evaluation.significance import margin
from windlab.studies.vendors.matches import Matches
from windlab.text import amount

_WEEK, _DAY = pd.Timedelta("7D"), pd.Timedelta("1D")
#: A stamp of midnight ends the last interval of the day before. Taking this much off puts it in that day.
_INSTANT = pd.Timedelta("1s")
#: A week is judged if it has so many issue times, and an earlier record is a promise if it spans so long.
_FEWEST_ISSUES, _EARLIER_RECORD = 6, 2 * _WEEK
#: The least that counts: a rise in RMSE against persistence's; a bias, as a share of the RMSE; and a fall in coverage.
_WORSE, _BIAS, _FEWER_INSIDE = 1.2, 0.5, 0.15
#: How many times its 95% margin a drift must be. There are about a hundred looks in a month.
_MARGINS = 1.5
#: Only the latest so many days are each judged.
_MOST_DAYS = 120


@dataclass(frozen=True, eq=False)
class TrackRecord:
    matches: Matches

    @cached_property
    def _rows(self) -> pd.DataFrame:
        """By valid time: each forecast's miss, persistence's, whether its outer quantiles held, and its promises."""
        matches, problem, levels = self.matches, self.matches.problem, self.matches.file.levels
        observed, table = problem.observed[matches.rows + matches.leads], matches.table
        rows = pd.DataFrame(
            {
                "issue": matches.rows,
                "miss": problem.difference(matches.values, observed),
                "persistence": problem.difference(problem.observed[matches.rows], observed),
                "inside": inside(problem, observed, table[levels[0]].to_numpy(), table[levels[-1]].to_numpy())
                if len(levels) > 1
                else np.nan,
                "promised_gain": table["promised_gain"].to_numpy() if "promised_gain" in table else np.nan,
                "promised_rmse": table["promised_rmse"].to_numpy() if "promised_rmse" in table else np.nan,
            },
            problem.data.times[matches.rows + matches.leads],
        )
        return rows.sort_index()

    @property
    def nominal(self) -> float | None:
        """The share of outcomes that its outermost quantiles should hold."""
        levels = self.matches.file.levels
        return round(levels[-1] - levels[0], 6) if len(levels) > 1 else None

    @property
    def spans_a_week(self) -> bool:
        """Whether the record is long enough to speak of its last week: from its first day to its seventh."""
        return bool(self._rows.index[-1] - self._rows.index[0] >= _WEEK - _DAY)

    @cached_property
    def table(self) -> pd.DataFrame:
        """start, count, gain, bias and coverage: for each week, or for each day of a record under three weeks."""
        rows, days = self._rows, (pd.DatetimeIndex(self._rows.index) - _INSTANT).normalize()
        span = _WEEK if days[-1] - days[0] >= 3 * _WEEK else _DAY
        starts = days[0] + (days - days[0]) // span * span
        periods = [(start, len(part), *_scores(part)) for start, part in rows.groupby(starts)]
        return pd.DataFrame(periods, columns=["start", "count", "gain", "bias", "coverage"])

    def _drifts(self, end: pd.Timestamp) -> dict[str, str]:
        """What had drifted over the week up to then, in words."""
        week, earlier = self._rows[end - _WEEK + _INSTANT : end], self._rows[: end - _WEEK]
        if week["issue"].nunique() < _FEWEST_ISSUES:
            return {}
        problem, drifts, (gain, bias, coverage) = self.matches.problem, {}, _scores(week)
        promised, usual_size = week["promised_gain"].to_numpy(), week["promised_rmse"].mean()
        source, unit = "that validation promised", problem.data.unit(problem.variable)
        if np.isnan(promised).any():
            long_enough = len(earlier) and end - _WEEK - earlier.index[0] >= _EARLIER_RECORD
            promised, source = np.full(len(week), _scores(earlier)[0] if long_enough else np.nan), "before"
            usual_size = np.sqrt((earlier["miss"] ** 2).mean())

        def clear(terms: "pd.Series[float]") -> bool:
            """Whether the terms add up to more than 0, beyond doubt."""
            by_issue = terms.groupby(week["issue"].to_numpy()).sum().dropna()
            spacing = max(1.0, float(np.median(np.diff(by_issue.index))))
            overlap = int(np.median(self.matches.leads) / spacing)
            return bool(by_issue.sum() > _MARGINS * margin(by_issue.to_numpy(), overlap))

        squares, allowed = week["miss"] ** 2, ((1 - promised) * week["persistence"]) ** 2
        # In a steady week persistence is hard to beat, and in a calm one a good forecast leans towards the usual wind.
        # So the error itself must be up too, and a bias must be large beside the usual error.
        if (
            squares.sum() > _WORSE**2 * allowed.sum() > 0
            and not squares.mean() < (_WORSE * usual_size) ** 2
            and clear(squares - allowed)
        ):
            drifts["gain"] = f"its gain over persistence was {gain:+.0%}, against the {promised.mean():+.0%} {source}"
        if abs(bias) > _BIAS * np.fmax(np.sqrt(squares.mean()), usual_size) and clear(np.sign(bias) * week["miss"]):
            drifts["bias"] = f"it had a bias: {amount(abs(bias), unit)} too {'high' if bias > 0 else 'low'} on average"
        usual = self.nominal if source != "before" else np.fmin(self.nominal or 0, earlier["inside"].mean())
        if self.nominal and usual and coverage < usual - _FEWER_INSIDE and clear(self.nominal - week["inside"]):
            drifts["coverage"] = f"the coverage of its {self.nominal:.0%} band was {coverage:.0%}"
        return drifts

    @cached_property
    def drifts(self) -> dict[str, str]:
        """What has drifted over the last week."""
        return self._drifts(self._rows.index[-1])

    @cached_property
    def drifted_weeks(self) -> list[pd.Timestamp]:
        """The ends of the weeks that had a drift, a day apart."""
        ends = pd.date_range(end=self._rows.index[-1], periods=_MOST_DAYS, freq=_DAY)
        return [end for end in ends[ends >= self._rows.index[0] + _WEEK - _DAY] if self._drifts(end)]

    @property
    def warnings(self) -> list[str]:
        return [self.sentence()] if self.drifts else []

    def sentence(self) -> str:
        name, end = self.matches.file.name, f"{self._rows.index[-1] - _INSTANT:%Y-%m-%d}"
        if self.drifts:
            return f"{name} has drifted. In the week to {end}, {'; and '.join(self.drifts.values())}."
        if self._rows[self._rows.index[-1] - _WEEK :]["issue"].nunique() < _FEWEST_ISSUES:
            return f"{name} has too few forecasts in its last week to judge that."
        if not self.spans_a_week:
            return f"{name} shows no drift so far, but covers less than a week."
        earlier = f" The week to {self.drifted_weeks[-1] - _INSTANT:%Y-%m-%d} was not." if self.drifted_weeks else ""
        return f"In the week to {end}, {name} was as steady as the weather allows.{earlier}"

    def summary(self) -> dict[str, Any]:
        table = self.table.assign(start=self.table["start"].map(lambda time: time.isoformat()))
        drift = {
            "drifted": bool(self.drifts),
            "what": list(self.drifts),
            "weeks_ending": [end.isoformat() for end in self.drifted_weeks],
            "sentence": self.sentence(),
        }
        return {"over_time": table.astype(object).where(table.notna(), None).to_dict("records"), "drift": drift}


def _scores(rows: pd.DataFrame) -> tuple[float, float, float]:
    """The gain in RMSE over persistence, the bias and the coverage."""
    ours, theirs = ((rows[name] ** 2).sum() for name in ("miss", "persistence"))
    return (
        float(1 - np.sqrt(ours / theirs)) if theirs else np.nan,
        float(rows["miss"].mean()),
        float(rows["inside"].mean()),
    )
