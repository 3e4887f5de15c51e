"""Which model is best at each lead, on the same issue times, and whether the difference is significant."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation import metrics
from windlab.evaluation.experiment import Experiment, Recipe, open_settings
from windlab.evaluation.leads import LONGEST_LEAD
from windlab.evaluation.result import Result, scored, tuned
from windlab.evaluation.significance import LEVEL, WeightedErrors
from windlab.evaluation.splits import period
from windlab.evaluation.task import Task
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem
from windlab.models.common.running import run_model
from windlab.models.listed import MODELS, RIVALS
from windlab.models.naming import as_model
from windlab.text import NO_CAPACITY, duration, in_prose, listing, when

BASELINES = ("persistence", "reference")
USUAL = (*BASELINES, "linear", "esn", "boosting", "blend")
FOLDS = 4
_HORIZONS = ("10min", "30min", "1h", "3h", "6h", "12h", "24h")


def usual_leads(data: Dataset, task: Task) -> list[int]:
    """The default leads: one step, and round times up to a day, as far as the record's length allows."""
    data = period(data, task)
    leads = {1, *(round(pd.Timedelta(horizon) / data.step) for horizon in _HORIZONS)}
    return sorted(lead for lead in leads if 1 <= lead <= max(1, min(LONGEST_LEAD, len(data) // 40)))


def contenders(data: Dataset, recipe: Recipe, wanted: Iterable[str | Model] | None) -> list[Experiment]:
    """An experiment for each baseline and each wanted model, all on the same rows. The recipe's own model is not used.

    Unset leads and folds get a comparison's defaults. Every model that takes inputs gets the same.
    """
    task = recipe.task if recipe.task.states_leads else recipe.task.replace(lead=usual_leads(data, recipe.task))
    task = task if task.folds or task.test_from else task.replace(folds=FOLDS)
    shared, rivals = Recipe(task=task, inputs=recipe.inputs).resolve(data), []
    models = map(as_model, [*BASELINES, *(wanted or USUAL)])
    for model in sorted(models, key=lambda model: bool(model.members)):  # a blend reuses the others
        rival = replace(shared.with_model(model), to_tune=open_settings(model) if recipe.tuned else None)
        rivals.append(rival.with_task(sites=[rival.target]) if model.usually_alone else rival)
    return list(dict.fromkeys(rivals))


def models_named(names: str) -> list[str]:
    """From 'all', or 'a,b'."""
    return list(RIVALS) if names == "all" else [name.strip() for name in names.split(",")]


@dataclass(frozen=True, eq=False)
class Entry:
    """One model's result, or why it has none."""

    model: Model
    result: Result | None
    seconds: float
    failure: str = ""


def try_model(experiment: Experiment, each_lead: bool = False, problem: Problem | None = None) -> Entry:
    """Backtest one model, on its own problem or on one cut from that. Whatever goes wrong stays in its own entry.

    With `each_lead`, a model that would share one fit over all the leads is trained for each alone.
    """
    model, start = experiment.model, time.perf_counter()
    try:
        experiment, problem = tuned(experiment), problem or experiment.problem
        model = experiment.model
        result = scored(experiment, problem, run_model(model, problem, each_lead and model.leads_interact))
        errors = (metrics.errors(problem, result.prediction.values, lead)[1] for lead in problem.leads)
        if not all(np.isfinite(at_lead).all() for at_lead in errors):
            raise InputError("It left some times without a forecast.")
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return Entry(model, None, time.perf_counter() - start, reason)
    return Entry(model, result, time.perf_counter() - start)


def compare(
    rivals: Sequence[Experiment],
    each_lead: bool = True,
    run: Callable[[Experiment, bool], Entry] = try_model,
    progress: Callable[[float, Experiment, Sequence[Entry]], object] = lambda share, rival, done: None,
) -> "Comparison":
    """Backtest the `contenders`. `progress` is called before each one, and the dashboard passes a cached `run`."""
    entries: list[Entry] = []
    for rival in rivals:
        progress(len(entries) / len(rivals), rival, tuple(entries))
        entries.append(run(rival, each_lead))
        if entries[0].failure:  # the data does not suit even persistence
            break
    return Comparison(entries)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Answer):
    """Several models' results on the same rows. The first entry must be persistence's."""

    entries: Sequence[Entry]

    def __post_init__(self) -> None:
        if self.entries[0].result is None:
            raise InputError(self.entries[0].failure)

    @cached_property
    def results(self) -> list[Result]:
        return [entry.result for entry in self.entries if entry.result]

    def __repr__(self) -> str:
        return f"Comparison({self.by_range()}{when(self.problem.data.simulated, ', simulated')})"

    @cached_property
    def named(self) -> dict[str, Result]:
        """The results by their models' names. A second model of one kind gets a number."""
        names = [result.model.name for result in self.results]
        numbers = (names[:place].count(name) + 1 for place, name in enumerate(names))
        return {
            result.model.name + when(number > 1, f" {number}"): result
            for result, number in zip(self.results, numbers, strict=True)
        }

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each model's title, with its number only if another has the same title."""
        titles = [result.model.title for result in self.results]
        return {
            name: own.model.title + when(titles.count(own.model.title) > 1, name.removeprefix(own.model.name))
            for name, own in self.named.items()
        }

    @property
    def problem(self) -> Problem:
        return self.results[0].problem

    @property
    def warnings(self) -> list[str]:
        found = [warning for result in self.results for warning in result.warnings]
        if self.problem.variable == "power" and not metrics.capacity(self.problem)[1]:
            found.append(NO_CAPACITY)
        found += [f"{entry.model.title} failed: {entry.failure}" for entry in self.entries if entry.failure]
        return list(dict.fromkeys(found))

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for result in self.results for note in result.notes))

    def errors(self, lead: int) -> dict[str, WeightedErrors]:
        """Each model's errors, by its name."""
        return {name: WeightedErrors.of(result, lead) for name, result in self.named.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each lead and model, best first."""
        return pd.DataFrame([row for lead in self.problem.leads for row in self._rows(lead)])

    def _rows(self, lead: int) -> Iterable[dict[str, Any]]:
        problem, seconds = self.problem, {entry.model: entry.seconds for entry in self.entries}
        for model in seconds:  # a blend reused its members' work
            seconds[model] += sum(seconds.get(member, 0) for member in model.members)
        ranked = sorted(self.named, key=lambda name: self.named[name].by_lead["nrmse"][lead])
        errors, persistence = self.errors(lead), self.results[0].by_lead["nrmse"][lead]
        for rank, name in enumerate(ranked):
            result = self.named[name]
            own, scores = errors[name], result.by_lead.loc[lead]
            # A small, steady advantage can be significant where the best model's larger, erratic one is not.
            beaten_by = next((better for better in ranked[:rank] if own.versus(errors[better]).p_value < LEVEL), "")
            skill = 1 - scores["nrmse"] / persistence if persistence else 0.0
            margin = own.gain_margin(errors["persistence"])
            yield {
                "lead": lead,
                "model": name,
                "label": self.labels[name],
                **{metric: scores[metric] for metric in ("nrmse", "mae", "bias")},
                "mape": metrics.mape(problem, own.rows, own.misses, lead),
                **({"nmae": scores["mae"] / metrics.capacity(problem)[0]} if problem.variable == "power" else {}),
                "persistence_nrmse": persistence,
                "skill": skill,
                "skill_low": skill - margin,
                "skill_high": skill + margin,
                "p_against_best": own.versus(errors[ranked[0]]).p_value,
                "beaten_by": beaten_by,
                "seconds": seconds[result.model],
                "looks_ahead": result.looks_ahead,
                "simulated": result.simulated,
            }

    def at(self, lead: int) -> pd.DataFrame:
        return self.table[self.table["lead"] == lead]

    def choice(self, lead: int) -> dict[Any, Any]:
        """The row of the simplest model that no other beats significantly."""
        level = [row for row in self.at(lead).to_dict("records") if not row["beaten_by"]]
        order = {name: place for place, name in enumerate(MODELS)}
        return min(level, key=lambda row: order.get(self.named[row["model"]].model.name, len(order)))

    def recommendation(self, lead: int) -> str:
        table, choice, ahead = self.at(lead), self.choice(lead), duration(lead * self.problem.data.step)
        level = table["label"][table["beaten_by"] == ""]
        gain = f"its error is {abs(choice['skill']):.1%} {'below' if choice['skill'] > 0 else 'above'} persistence's"
        gain = "no model clearly beats it" if choice["model"] == "persistence" else gain
        if len(level) == 1:
            others = in_prose(table["label"][table["beaten_by"] != ""])
            return f"{ahead} ahead, use {choice['label']}: {gain}. Clearly beaten: {others}."
        return (
            f"{ahead} ahead, there is no clear difference between {listing(level[:-1])} and {level.iloc[-1]}. "
            f"Use the simplest, {choice['label']}: {gain}."
        )

    @property
    def blend_suffices(self) -> bool:
        """Whether the blend took part, and nothing clearly beats it at any lead."""
        blends = [name for name, result in self.named.items() if result.model.members]
        return bool(blends) and not self.table["beaten_by"][self.table["model"].isin(blends)].any()

    def by_range(self) -> str:
        """The choices over all the leads: 'ESN from 10 min to 3 h; Reference model at 24 h'."""
        parts = []
        for label, group in groupby(self.problem.leads, lambda lead: self.choice(lead)["label"]):
            first, *rest = (duration(lead * self.problem.data.step) for lead in group)
            parts.append(f"{label} from {first} to {rest[-1]}" if rest else f"{label} at {first}")
        return "; ".join(parts)

    def sentence(self) -> str:
        return f"The simplest model that no other clearly beats: {self.by_range()}."

    def summary(self) -> dict[str, Any]:
        """What `windlab compare --json` prints."""
        settings = self.results[0].settings
        return {
            "scores": self.table.to_dict("records"),
            "recommendations": [
                {"lead": lead, "model": self.choice(lead)["model"], "text": self.recommendation(lead)}
                for lead in self.problem.leads
            ],
            "failed": {entry.model.name: entry.failure for entry in self.entries if entry.failure},
            "unit": self.problem.data.unit(self.problem.variable),
            "simulated": self.problem.data.simulated,
            "warnings": self.warnings,
            "notes": self.notes,
            "settings": {name: value for name, value in settings.items() if name != "model"},
        }
