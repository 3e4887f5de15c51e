"""Marking a class's entries on the hidden period: the same target, lead and rows for all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.result import Result, backtest
from windlab.evaluation.significance import LEVEL, WeightedErrors
from windlab.evaluation.work_size import WorkSize
from windlab.execution.progress import Tell, silent
from windlab.hints import without_hints
from windlab.text import duration, in_prose

#: The models that are marked. Others may take minutes, and hold up the whole class.
_QUICK_MODELS = ("esn", "linear", "persistence", "reference")
#: An entry may take so many times the work of windlab's default, or else about a second's.
_MOST_WORK, _ALWAYS_ALLOWED = 2, 4e10


@dataclass(frozen=True)
class Entry:
    file: str
    #: The student's, as they typed it.
    name: str = ""
    recipe: Recipe | None = None
    claimed_nrmse: float | None = None
    claimed_gain: float | None = None
    #: The fingerprint of the data that it was made on.
    digest: str = ""
    #: Why it gets no rank.
    problem: str | None = None


@dataclass(frozen=True, eq=False)
class Mark:
    entry: Entry
    nrmse: float | None = None
    errors: WeightedErrors | None = None
    #: The experiment as it was run. Equal entries have equal ones.
    experiment: Experiment | None = None


@dataclass(frozen=True, eq=False)
class Marks:
    #: The default model's, with persistence's.
    default: Result
    marks: Sequence[Mark]

    @cached_property
    def ranked(self) -> list[Mark]:
        return sorted((mark for mark in self.marks if mark.nrmse is not None), key=lambda mark: mark.nrmse or 0)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """One for each entry, the best first, and last those with a problem."""
        return [self._row(mark) for mark in (*self.ranked, *(mark for mark in self.marks if mark.nrmse is None))]

    def rank_of(self, mark: Mark) -> int | None:
        """From 1. Equal scores share a rank, and an entry with a problem has none."""
        return None if mark.nrmse is None else 1 + sum((other.nrmse or 0) < mark.nrmse for other in self.ranked)

    def _row(self, mark: Mark) -> dict[str, Any]:
        entry, nrmse = mark.entry, mark.nrmse
        others = [other for other in self.ranked if other is not mark and nrmse is not None]
        twins = [other for other in others if other.experiment == mark.experiment]
        following = next((other for other in others if (other.nrmse or 0) > (nrmse or 0)), None)
        is_ahead = None
        if mark.errors and following and following.errors:
            is_ahead = mark.errors.versus(following.errors).p_value < LEVEL
        return {
            "rank": self.rank_of(mark),
            "name": entry.name,
            "file": entry.file,
            "nrmse": nrmse,
            "gain": None if nrmse is None else 1 - nrmse / self.default.persistence_nrmse,
            "claimed_nrmse": entry.claimed_nrmse,
            "clearly_ahead_of_next": is_ahead,
            "same_as": ", ".join(other.entry.file for other in twins),
            "same_name_as": ", ".join(
                other.entry.file for other in others if entry.name and other.entry.name == entry.name
            ),
            "saw_hidden_period": self._saw_the_hidden_period(entry),
            "problem": entry.problem,
        }

    def _saw_the_hidden_period(self, entry: Entry) -> bool:
        """Whether the period that its file states reaches into the hidden one. That of a lab's entry never does."""
        if entry.recipe is None:
            return False
        end = entry.recipe.task.end
        return end is None or pd.Timestamp(end) >= pd.Timestamp(str(self.default.task.test_from))

    @property
    def warnings(self) -> list[str]:
        entries, data = [mark.entry for mark in self.ranked], self.default.source
        warnings = list(self.default.warnings)
        if count := sum(map(self._saw_the_hidden_period, entries)):
            warnings.append(
                f"Tuned on data that reaches into this period, which is then not hidden from them: {count} of "
                f"{len(entries)}.{' Check the date.' * (count == len(entries))}"
            )
        if not data.origin.sample and (count := sum(not data.has_digest(entry.digest) for entry in entries)):
            warnings.append(
                f"Made on other data: {count} of {len(entries)}. Unless your files have grown since, "
                "read them with the corrections that the lab was written with."
            )
        return warnings

    @property
    def table(self) -> pd.DataFrame:
        """The sheet of marks."""
        baselines = {"persistence_nrmse": self.default.persistence_nrmse, "default_nrmse": self.default.nrmse}
        return pd.DataFrame(self.rows).astype({"rank": "Int64"}).assign(**baselines)

    def sentence(self) -> str:
        problem, default = self.default.problem, self.default
        question = (
            f"Forecasting {duration(problem.leads[0] * problem.data.step)} ahead at {problem.target}, from "
            f"{problem.data.times[problem.training_rows]:%Y-%m-%d} on, persistence has an NRMSE of "
            f"{default.persistence_nrmse:.4f}, and windlab's default {default.nrmse:.4f}."
        )
        if not self.ranked:
            return f"No entry could be ranked. {question}"
        first, *others = self.ranked
        level = [
            other
            for other in others
            if first.errors and other.errors and first.errors.versus(other.errors).p_value >= LEVEL
        ]
        luck = f" Its lead over {in_prose(map(label, level), most=5)} may be luck." if level else ""
        caveat = ", but was tuned on the hidden period" if self._saw_the_hidden_period(first.entry) else ""
        winner = f"{label(first)} is first, with an NRMSE of {first.nrmse:.4f}{caveat}"
        return f"Of the {len(self.ranked)} ranked, {winner}.{luck} {question}"

    def summary(self) -> dict[str, Any]:
        """What `windlab mark --json` prints."""
        return {
            "sentence": self.sentence(),
            "persistence_nrmse": self.default.persistence_nrmse,
            "default_nrmse": self.default.nrmse,
            "entries": self.rows,
            "warnings": self.warnings,
        }


def label(mark: Mark) -> str:
    return mark.entry.name or mark.entry.file


def marked(
    hidden: Experiment, entries: Sequence[Entry], run: Callable[[Experiment], Result] = backtest, tell: Tell = silent
) -> Marks:
    """`hidden` is the teacher's question. An entry brings only its model, its inputs and its input sites."""
    tell(0, "windlab's default")
    default, marks = run(hidden), []
    for done, entry in enumerate(entries):
        tell(done / len(entries), entry.file)
        try:
            marks.append(_mark(hidden, entry, run) if entry.recipe else Mark(entry))
        except InputError as error:
            marks.append(Mark(replace(entry, problem=without_hints(str(error)))))
    return Marks(default, marks)


def _mark(hidden: Experiment, entry: Entry, run: Callable[[Experiment], Result]) -> Mark:
    assert entry.recipe
    model, task, inputs = entry.recipe.chosen_model, entry.recipe.task, entry.recipe.inputs
    if model.looks_ahead(inputs):
        raise InputError("It looks ahead: its 'as published' bands are made with later readings.")
    if model.name not in _QUICK_MODELS:
        raise InputError(f"It is too large: {model.label} may take minutes. An entry is one ESN, or linear.")
    _require_the_same_question(hidden, entry.recipe)
    experiment = Recipe(model, hidden.task.replace(sites=task.sites), inputs.replace(source="measurements"))
    ours = experiment.resolve(hidden.data)
    work, most = WorkSize.of(ours).multiplications, _MOST_WORK * WorkSize.of(hidden).multiplications
    if work > max(most, _ALWAYS_ALLOWED):
        raise InputError("It is too large: it would take far longer than the default. Use fewer units or inputs.")
    result = run(ours)
    return Mark(entry, result.nrmse, WeightedErrors.of(result, result.problem.leads[0]), ours)


def _require_the_same_question(hidden: Experiment, recipe: Recipe) -> None:
    data, task, ours = hidden.data, recipe.task, hidden.task
    our_step, their_step = (pd.Timedelta(asked.step or data.step) for asked in (ours, task))
    for what, theirs, wanted in (
        ("target", data.aliases.get(str(task.target), task.target), ours.target),
        ("variable", task.variable, ours.variable),
        ("time step", duration(their_step), duration(our_step)),
        ("lead", in_prose((duration(n * their_step) for n in task.lead), most=3), duration(ours.lead[0] * our_step)),
        ("source", "the weather" if recipe.inputs.uses_weather else "readings", "readings"),
    ):
        if theirs != wanted:
            raise InputError(f"It asks another question: its {what} is {theirs}, and not {wanted}.")
