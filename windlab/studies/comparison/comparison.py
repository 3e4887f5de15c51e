"""Comparison: several models' scores on the same times, which differences count, and which model to use."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, count, groupby
from typing import Any

import numpy as np
import pandas as pd

from windlab.answer import Answer
from windlab.errors import InputError
from windlab.evaluation import metrics
from windlab.evaluation.result import Result
from windlab.evaluation.seeded_errors import ASSUMED_SPREAD, WIDEST_SPREAD, SeededErrors
from windlab.evaluation.significance import LEVEL, WeightedErrors
from windlab.hints import hint
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem
from windlab.models.listed import MODELS
from windlab.settings import unknown
from windlab.studies.comparison.compact import compact_key, compact_table
from windlab.studies.comparison.duels import Duels
from windlab.studies.comparison.entry import Entry
from windlab.studies.comparison.scores import scores_of
from windlab.studies.comparison.seeds import are_twins, seed_of
from windlab.text import NO_CAPACITY, duration, in_prose, listing, p_value, when

#: The columns of `runs` that are not scores.
_WHICH_RUN = ["lead", "model", "label", "target", "seed"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Answer):
    """Several models' results on the same rows. A score is the mean over the folds, the seeds and the targets."""

    #: At the first target. The first entry must be persistence's.
    entries: Sequence[Entry]
    #: The same models' entries at each further target.
    further_targets: Sequence[Sequence[Entry]] = ()
    #: The targets that could not be scored, each with the reason.
    left_out: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.entries[0].result is None:
            raise InputError(self.entries[0].failure)

    def __repr__(self) -> str:
        table = self.compact.set_index("Model").rename_axis(None).to_string()
        title = f"Comparison({self.by_range()}{when(self.problem.data.simulated, ', simulated')})"
        return "\n".join([title, table, self.compact_key, *(f"Warning: {text}" for text in self.warnings)])

    @cached_property
    def _by_name(self) -> dict[str, list[Entry]]:
        """Each model's entry at every target. A second model of one kind gets a number, and those that failed last."""
        by_model = sorted(
            zip(self.entries, *self.further_targets, strict=True), key=lambda entries: bool(entries[0].failure)
        )
        names = _numbered([entries[0].model.name for entries in by_model])
        return {name: list(entries) for name, entries in zip(names, by_model, strict=True)}

    @cached_property
    def entries_of(self) -> dict[str, list[Entry]]:
        """For each model that did not fail, by its name in the column `model`: its entry at every target."""
        return {name: entries for name, entries in self._by_name.items() if not entries[0].failure}

    @cached_property
    def named(self) -> dict[str, Result]:
        """Each model's result at the first target, with its own seed."""
        return {name: entries[0].result for name, entries in self.entries_of.items() if entries[0].result}

    @cached_property
    def results(self) -> list[Result]:
        return list(self.named.values())

    @cached_property
    def _every_label(self) -> dict[str, str]:
        given = {name: entries[0].name for name, entries in self._by_name.items() if entries[0].name}
        titles = {
            name: entries[0].model.title + self._whose(entries[0].model)
            for name, entries in self._by_name.items()
            if name not in given
        }
        return given | dict(zip(titles, _numbered(titles.values(), taken=given.values()), strict=True))

    def _whose(self, model: Model) -> str:
        """A mark for a user's model that takes part beside a built-in one of the same name."""
        built_in = MODELS.get(model.name)
        beside_it = type(model) is not built_in and any(type(entry.model) is built_in for entry in self.entries)
        return when(beside_it and model.fitted_by_user, " (yours)")

    @cached_property
    def labels(self) -> dict[str, str]:
        """The user's name for each model; or else its title, with a number if an earlier one has the same."""
        return {name: self._every_label[name] for name in self.named}

    @property
    def problem(self) -> Problem:
        """The first target's."""
        return self.results[0].problem

    @property
    def targets(self) -> list[str]:
        return [entry.runs[0].problem.target for entry in self.entries_of["persistence"]]

    @property
    def _own_results(self) -> list[Result]:
        return [entry.result for entries in self.entries_of.values() for entry in entries if entry.result]

    @property
    def warnings(self) -> list[str]:
        warnings = [warning for result in self._own_results for warning in result.warnings]
        if self.problem.variable == "power" and not all(metrics.capacity(own.problem)[1] for own in self._own_results):
            warnings.append(NO_CAPACITY)
        warnings += [f"{target} is left out: {reason}" for target, reason in self.left_out.items()]
        warnings += [f"{self._every_label[name]} failed: {own[0].failure}" for name, own in self._failed.items()]
        return list(dict.fromkeys(warnings))

    @property
    def _failed(self) -> dict[str, list[Entry]]:
        return {name: entries for name, entries in self._by_name.items() if entries[0].failure}

    @property
    def notes(self) -> list[str]:
        notes = [note for result in self.results for note in result.notes]
        for name in (name for name in self.named if all(name != second for _, second in self._twins)):
            if twins := [second for first, second in self._twins if first == name]:
                labels = in_prose(self.labels[twin] for twin in (name, *twins))
                notes.append(f"{labels} are one model, whatever their seeds, so none of them counts as better.")
        if once := [name for name, (entry, *_) in self.entries_of.items() if entry.is_random and not entry.reruns]:
            between = when(len(once) > 1, f", or by {WIDEST_SPREAD:.0%} where two such models meet")
            notes.append(
                f"With one seed of {in_prose(self.labels[name] for name in once)}, the seeds are assumed to move the "
                f"error by about {ASSUMED_SPREAD:.0%}{between}. More would measure that {hint('seeds', '5')}."
            )
        return list(dict.fromkeys(notes))

    @cached_property
    def _twins(self) -> list[tuple[str, str]]:
        """The pairs that differ in nothing but their seeds."""
        random = {name: entries for name, entries in self.entries_of.items() if entries[0].is_random}
        return [
            (first, second)
            for first, second in combinations(random, 2)
            if all(are_twins(a.model, b.model) for a, b in zip(random[first], random[second], strict=True))
        ]

    def errors(self, lead: int) -> dict[str, WeightedErrors]:
        """Each model's errors at the first target, with its own seed."""
        return {name: WeightedErrors.of(result, lead) for name, result in self.named.items()}

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The scores of every backtest: a row for each lead, model, target and seed."""
        rows = [
            dict(zip(_WHICH_RUN, (lead, name, self.labels[name], run.problem.target, seed_of(run.model)), strict=True))
            | scores_of(run, lead)
            for lead in self.problem.leads
            for name, entries in self.entries_of.items()
            for entry in entries
            for run in entry.runs
        ]
        table = pd.DataFrame(rows).astype({"seed": "Int64"})
        persistence = table[table["model"] == "persistence"].set_index(["lead", "target"])["nrmse"]
        table = table.join(persistence.rename("persistence_nrmse"), on=["lead", "target"])
        return table.assign(skill=_gain(table))

    @cached_property
    def by_target(self) -> pd.DataFrame:
        """A row for each lead, model and target, with the means over the seeds."""
        which = ["lead", "model", "label", "target"]
        return self.runs.drop(columns="seed").groupby(which, sort=False).mean().reset_index()

    @cached_property
    def by_seed(self) -> pd.DataFrame:
        """A row for each lead, model and seed, with the means over the targets."""
        which = ["lead", "model", "label", "seed"]
        table = self.runs.drop(columns="target").groupby(which, sort=False, dropna=False).mean().reset_index()
        return table.assign(skill=_gain(table))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each lead and model, best first."""
        return pd.DataFrame([row for lead in self.problem.leads for row in self._rows(lead)])

    @cached_property
    def _duels(self) -> dict[int, Duels]:
        """By lead."""

        def errors(entries: list[Entry], lead: int) -> SeededErrors:
            return SeededErrors.of([entry.runs for entry in entries], lead, entries[0].is_random)

        return {
            lead: Duels({name: errors(entries, lead) for name, entries in self.entries_of.items()}, self._twins)
            for lead in self.problem.leads
        }

    def standing(self, scores: Mapping[Any, Any]) -> str:
        """For a row of `table`: how it stands against the best at its lead, and against any other that beats it."""
        if scores["model"] == self.at(scores["lead"])["model"].iloc[0]:
            return "Best"
        is_behind = scores["p_against_best"] < LEVEL
        by_another = when(scores["beaten_by"] and not is_behind, f", but behind {scores['beaten_by_label']}")
        return f"{'Behind' if is_behind else 'Level'} ({p_value(scores['p_against_best'])}){by_another}"

    def against(self, baseline: str) -> pd.DataFrame:
        """Each other model's `gain` over one of them, by its label or name, with the `p` and the `verdict`."""
        names = {name: name for name in self.named} | {label: name for name, label in self.labels.items()}
        if baseline not in names:
            raise InputError(unknown("model in this comparison called", str(baseline), list(self.labels.values())))
        other = names[baseline]
        rows = [
            (lead, name, label, duels.gain(name, other), duels.p_values(name, other)[0], duels.verdict(name, other))
            for lead, duels in self._duels.items()
            for name, label in self.labels.items()
            if name != other
        ]
        return pd.DataFrame(rows, columns=["lead", "model", "label", "gain", "p", "verdict"])

    def _rows(self, lead: int) -> Iterable[dict[Any, Any]]:
        seeds = self.by_seed[self.by_seed["lead"] == lead].drop(columns=["lead", "seed", "label"])
        means = seeds.groupby("model").mean().to_dict("index")
        duels = self._duels[lead]
        errors = duels.errors
        ranked = sorted(self.named, key=lambda name: means[name]["nrmse"])
        for rank, name in enumerate(ranked):
            model_errors, entries, skill = errors[name], self.entries_of[name], means[name]["skill"]
            # A small, steady advantage can be significant where the best model's larger, erratic one is not.
            beaten_by = next((better for better in ranked[:rank] if duels.beats(better, name)), "")
            margin = model_errors.gain_margin(errors["persistence"])
            unmeasured = np.nan if model_errors.is_random else 0.0
            yield {
                "lead": lead,
                "model": name,
                "label": self.labels[name],
                **means[name],
                "skill_low": skill - margin,
                "skill_high": skill + margin,
                "seeds": len(model_errors.scores),
                "nrmse_sd": float(model_errors.scores.std(ddof=1)) if len(model_errors.scores) > 1 else unmeasured,
                "p_against_best": duels.p_values(name, ranked[0])[0],
                "p_weather_alone": duels.p_values(name, ranked[0])[1],
                "beaten_by": beaten_by,
                "beaten_by_label": self.labels.get(beaten_by, ""),
                "seconds": float(np.mean([entry.tuning_seconds + entry.seconds for entry in entries])),
                "looks_ahead": self.named[name].looks_ahead,
                "simulated": self.named[name].simulated,
            }

    @property
    def short_names(self) -> dict[str, str]:
        """For a narrow table: the user's name for each model, or else the one that `--models` takes."""
        given = {name: entries[0].name for name, entries in self.entries_of.items() if entries[0].name}
        kinds = {
            name: result.model.name + self._whose(result.model)
            for name, result in self.named.items()
            if name not in given
        }
        return given | dict(zip(kinds, _numbered(kinds.values(), taken=given.values()), strict=True))

    @property
    def compact(self) -> pd.DataFrame:
        """The table as it is printed: a row of text for each model."""
        table = compact_table(self.table, self.short_names, self.problem.data.step)
        return table.drop(columns="Pooled") if self.problem.is_pooled else table

    @property
    def compact_key(self) -> str:
        return compact_key(self.table, len(self.targets), self.problem.is_pooled)

    def at(self, lead: int) -> pd.DataFrame:
        return self.table[self.table["lead"] == lead]

    def _choices(self, lead: int) -> list[dict[Any, Any]]:
        """The rows of the simplest models that no other beats, in the order that they were given, and not by luck."""
        order = {name: place for place, name in enumerate(MODELS)}
        level = {row["model"]: row for row in self.at(lead).to_dict("records") if not row["beaten_by"]}
        places = {
            name: order.get(result.model.name, len(order)) for name, result in self.named.items() if name in level
        }
        return [level[name] for name, place in places.items() if place == min(places.values())]

    def choice(self, lead: int) -> dict[Any, Any]:
        """The row of the simplest model that no other beats significantly. Of several of one kind, the first."""
        return self._choices(lead)[0]

    def _choice_in_words(self, lead: int) -> str:
        return in_prose((row["label"] for row in self._choices(lead)), "or")

    def recommendation(self, lead: int) -> str:
        table, choices, ahead = self.at(lead), self._choices(lead), duration(lead * self.problem.data.step)
        level = list(table["label"][table["beaten_by"] == ""])
        skill = np.mean([row["skill"] for row in choices])
        whose = "its error is" if len(choices) == 1 else "their error is about"
        gain = f"{whose} {abs(skill):.1%} {'below' if skill > 0 else 'above'} persistence's"
        gain = "no model clearly beats it" if choices[0]["model"] == "persistence" else gain
        if len(level) == 1:
            others = in_prose(table["label"][table["beaten_by"] != ""])
            return f"{ahead} ahead, use {level[0]}: {gain}. Clearly beaten: {others}."
        use = f"the simplest, {self._choice_in_words(lead)}"
        if len(choices) == len(level):
            use = "either" if len(level) == 2 else "any of them"
        between = f"{listing(level[:-1])} and {level[-1]}"
        return f"{ahead} ahead, there is no clear difference between {between}. Use {use}: {gain}."

    @property
    def blend_suffices(self) -> bool:
        """Whether the blend took part, and nothing clearly beats it at any lead."""
        blends = [name for name, result in self.named.items() if result.model.members]
        return bool(blends) and not self.table["beaten_by"][self.table["model"].isin(blends)].any()

    def by_range(self) -> str:
        """The choices over all the leads: 'ESN from 10 min to 3 h; Reference model at 24 h'."""
        parts = []
        for label, group in groupby(self.problem.leads, self._choice_in_words):
            first, *rest = (duration(lead * self.problem.data.step) for lead in group)
            parts.append(f"{label} from {first} to {rest[-1]}" if rest else f"{label} at {first}")
        return "; ".join(parts)

    def sentence(self) -> str:
        return f"The simplest model that no other clearly beats: {self.by_range()}."

    def summary(self) -> dict[str, Any]:
        """What `windlab compare --json` prints."""
        settings = self.results[0].settings
        return {
            "scores": _records(self.table),
            "recommendations": [
                {"lead": lead, "model": self.choice(lead)["model"], "text": self.recommendation(lead)}
                for lead in self.problem.leads
            ],
            "failed": {entries[0].name or name: entries[0].failure for name, entries in self._failed.items()},
            "targets": self.targets,
            "targets_left_out": dict(self.left_out),
            "runs": _records(self.runs),
            "unit": self.problem.data.unit(self.problem.variable),
            "simulated": self.problem.data.simulated,
            "warnings": self.warnings,
            "notes": self.notes,
            "settings": {name: value for name, value in settings.items() if name != "model"},
        }


def _numbered(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, made distinct from each other and from those taken: 'esn', 'esn 2', 'esn 3'."""
    used, distinct = set(taken), []
    for name in names:
        candidates = (name + when(number > 1, f" {number}") for number in count(1))
        distinct.append(next(candidate for candidate in candidates if candidate not in used))
        used.add(distinct[-1])
    return distinct


def _gain(table: pd.DataFrame) -> "pd.Series[float]":
    """The share of persistence's NRMSE that is removed; 0 where persistence makes no error."""
    return (1 - table["nrmse"] / table["persistence_nrmse"]).where(table["persistence_nrmse"] > 0, 0.0)


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """For JSON, which has null where the table has no value."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
