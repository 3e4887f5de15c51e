"""The one Experiment: what the library, the command and the pages ask, resolved against its data in one place."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from windlab.data.dataset import Dataset
from windlab.data.total.members import is_total
from windlab.data.total.remarks import total_notes, total_warnings
from windlab.data.total.total import Total
from windlab.data.variables import FORECAST
from windlab.evaluation.splits import (
    default_target,
    make_problem,
    period,
    rows_to_train_on,
    spelled_out,
    total_for,
    with_target,
)
from windlab.evaluation.task import Task
from windlab.evaluation.usual_model import suits_stacked, with_stacked_folds
from windlab.evaluation.weather_use import RUNS_AT_THEIR_START, delay_note, left_out_notes, run_delay, usual_source
from windlab.features.held_back import turbines_of
from windlab.features.inputs import Inputs
from windlab.hints import hint
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN
from windlab.models.stacked.model import Stacked
from windlab.text import DERIVED, LOOKS_AHEAD, NO_ISSUE_TIMES, REANALYSIS, SIMULATED, listing

#: Settings that are written only where they are used.
_ONLY_IF_SET = ("quantiles", "run_delay", "issue_at", "tomorrow", "lead_times", "available", "members")
_AVAILABLE = "This is the power that the wind allows: standstill and curtailment are neither learnt nor scored."
_PRODUCED = (
    f"This is the power that is produced. To leave stops out, ask for what is available {hint('available', True)}."
)
#: Experiments that differ only in their model share one problem, and so its inputs, for as long as any is in use.
_problems: WeakValueDictionary[tuple[Dataset, Task, Inputs], Problem] = WeakValueDictionary()


@dataclass(frozen=True)
class Recipe:
    """An experiment as it was stated, without its data. Saved files and workers' jobs hold one."""

    #: None leaves the choice to windlab. That is usually the ESN, which a forecast may replace with a better one.
    model: Model | None = None
    task: Task = field(default_factory=Task)
    inputs: Inputs = field(default_factory=Inputs)
    #: Whether to search for the model's settings, as far as it does not state them.
    tuned: bool = False

    def with_task(self, **changes: Any) -> "Recipe":
        return replace(self, task=self.task.replace(**changes))

    @property
    def chosen_model(self) -> Model:
        return self.model or ESN()

    def model_for(self, data: Dataset) -> Model:
        """The model that was named, or else the best one for this data and task."""
        takes_stacked = self.model is None and not self.tuned and suits_stacked(data, self.task, self.inputs)
        return Stacked() if takes_stacked else self.chosen_model

    def resolve(self, data: Dataset) -> "Experiment":
        """Fill in all that was left to the data, such as the target, source and size, and turn aliases into names."""
        model, inputs = self.model_for(data), self.inputs
        task = spelled_out(data, self._task_with_defaults_of(model, data))
        if model.reads_weather_itself and not inputs.uses_weather:
            inputs = inputs.replace(source="both")
        ignored = _ignored_inputs(model, inputs)
        source = inputs.source or usual_source(with_target(data, task), str(task.target))
        inputs = inputs.replace(source=source if model.uses_inputs else "measurements")
        if inputs.uses_weather and data.runs:
            task = task.replace(run_delay=run_delay(data, task))
        inputs = _with_site_names_in_delays(inputs, data)
        sized_model = _sized_for(data, task, model)
        return Experiment(
            data,
            sized_model,
            task.replace(sites=sized_model.heard_sites(task.sites or ())),
            inputs,
            ignored,
            to_tune=open_settings(model) if self.tuned else None,
            model_is_named=self.model is not None,
        )

    def _task_with_defaults_of(self, model: Model, data: Dataset) -> Task:
        """The task with the step, input sites and folds that this model prefers, wherever the user stated none."""
        task = self.task
        if task.step is None and (step := model.usual_step) and step > data.step and not step % data.step:
            task = task.replace(step=step)
        if task.sites is None and model.usually_alone:
            task = task.replace(sites=[default_target(data, task.variable) if task.target is None else task.target])
        if model.reads_weather_itself:
            task = task if task.sites or is_total(task.target) else task.replace(sites="all")
            task = task if self.model else with_stacked_folds(task)
        return task


@dataclass(frozen=True)
class Tuning:
    """What a search for a model's settings found. See `tuning.py`."""

    #: The model that it started from.
    untuned: Model
    #: What was chosen, and what that gained on validation, in words.
    note: str
    #: The same for a program: the settings, and the skill over persistence with them and without.
    chosen: Mapping[str, Any] = field(default_factory=dict)
    validation_gain: float | None = None
    untuned_validation_gain: float | None = None

    def summary(self) -> dict[str, Any]:
        return {
            "chosen": dict(self.chosen),
            "validation_skill": self.validation_gain,
            "untuned_validation_skill": self.untuned_validation_gain,
        }


@dataclass(frozen=True, eq=False)
class Experiment:
    """From `Recipe.resolve`. Every question is a function of one, and equal experiments give equal answers."""

    #: The whole dataset, which an experiment file names.
    data: Dataset
    model: Model
    task: Task
    inputs: Inputs
    #: The `Inputs` settings that were given, and that this model has no use for, as 'source=both'.
    ignored: tuple[str, ...] = ()
    #: The settings that are still to be searched for, once its training rows are final. None if no search is wanted.
    to_tune: frozenset[str] | None = None
    #: After that search, what it found.
    tuning: Tuning | None = None
    #: Whether the user asked for this model. It is then never replaced by another.
    model_is_named: bool = True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Experiment) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> Hashable:
        data = self.data
        labels = data.name, data.origin, data.reanalysis, data.derived, data.guesses, data.runs_are_published
        asked = self.ignored, self.to_tune, self.tuning and self.tuning.note, self.model_is_named
        return data.digest, labels, self.model, self.task, self.inputs, asked

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.model, self.task, self.inputs)

    @property
    def target(self) -> str:
        return str(self.task.target)

    @property
    def variable(self) -> str:
        return str(self.task.variable)

    @property
    def what(self) -> str:
        """The variable, in words that say which kind of power it is."""
        return f"available {self.variable}" if self.task.available else self.variable

    @property
    def unit(self) -> str:
        """The unit of the forecasts. A total of shares of capacity is in kW."""
        return "kW" if self.total and self.total.of_shares else self.data.unit(self.variable)

    @cached_property
    def total(self) -> Total | None:
        """If the target is added up from other sites: how."""
        return total_for(self.data, self.task)

    @property
    def _period_with_marks(self) -> Dataset:
        return period(with_target(self.data, self.task), self.task.replace(step=None))

    @cached_property
    def problem(self) -> Problem:
        """Its period, cut into folds. Raises InputError if the data is too short for them."""
        key = (self.data, self.task.replace(quantiles=None), self.inputs)
        return _problems.get(key) or _problems.setdefault(key, make_problem(*key))

    def with_task(self, **changes: Any) -> "Experiment":
        task = self.task.replace(**changes).on_steps(self.data.step)
        return replace(
            self, task=spelled_out(self.data, task) if changes.keys() & {"target", "variable", "sites"} else task
        )

    def with_inputs(self, **changes: Any) -> "Experiment":
        return replace(self, inputs=self.inputs.replace(**changes))

    def with_model(self, model: Model) -> "Experiment":
        """A rival on the very same rows, sites and inputs, whatever it would choose on its own."""
        task = self.task.replace(step=self.task.step or self.data.step) if model.usual_step else self.task
        sized_model = _sized_for(self.data, task, model)
        return Experiment(self.data, sized_model, task, self.inputs, _ignored_inputs(model, self.inputs))

    @property
    def looks_ahead(self) -> bool:
        """Whether the inputs contain later wind, through the "as published" switch."""
        return self.model.looks_ahead(self.inputs)

    @property
    def uses_weather(self) -> bool:
        return self.model.uses_inputs and self.inputs.uses_weather

    @property
    def uses_runs(self) -> bool:
        return self.uses_weather and bool(self.data.runs)

    @property
    def uses_measurements(self) -> bool:
        return self.inputs.uses_measurements or not self.model.uses_inputs

    @property
    def from_reanalysis(self) -> bool:
        return self.uses_weather and self.data.reanalysis

    @property
    def warnings(self) -> list[str]:
        """What a reader must know about any answer to it, whatever the question."""
        applies = {
            SIMULATED: self.data.simulated,
            LOOKS_AHEAD: self.looks_ahead,
            REANALYSIS: self.from_reanalysis,
            NO_ISSUE_TIMES: self.uses_weather
            and not (self.data.runs or self.data.reanalysis)
            and self.data.forecast_reach is None,
            RUNS_AT_THEIR_START: self.uses_runs
            and not self.data.runs_are_published
            and not run_delay(self.data, self.task),
            DERIVED: self.variable in self.data.derived,
        }
        warnings = [warning for warning, applying in applies.items() if applying]
        if self.total:
            warnings += total_warnings(self.total, self.data, self._period_with_marks, self.task.members)
        if self.ignored:
            warnings.append(
                f"{self.model.title} forecasts from measurements in its own way, and ignores these input settings: "
                f"{listing(self.ignored)}."
            )
        if self.inputs.look_ahead and not self.looks_ahead:
            warnings.append("The 'as published' switch changes nothing here: this run uses no wavelet bands.")
        return warnings

    @property
    def notes(self) -> list[str]:
        """What is worth knowing, and what the reader had to assume about the series that is forecast."""
        summed = total_notes(self.total, self.data, self._period_with_marks) if self.total else []
        weather = [FORECAST + "speed"] if self.uses_weather else []
        tuning = [self.tuning.note] if self.tuning else []
        return [
            *summed,
            *self._kind_of_power,
            *self.data.guesses_about(self.variable, *weather),
            *self._weather_notes,
            *tuning,
        ]

    @property
    def _kind_of_power(self) -> list[str]:
        if self.variable != "power" or "power" in self.data.derived or not turbines_of(self.data, self.target):
            return []
        return [_AVAILABLE if self.task.available else _PRODUCED]

    @property
    def _weather_notes(self) -> list[str]:
        if self.uses_runs:
            return [delay_note(self.data, self.task)]
        if self.uses_weather or self.model.is_baseline:
            return []
        return left_out_notes(with_target(self.data, self.task), self.target, self.model.uses_inputs)

    def settings(self, folds: int | None = None) -> dict[str, Any]:
        """Every setting, defaults too, as JSON. `folds` is the number that a backtest chose, if none was stated."""
        task = self.task.model_dump(
            mode="json", exclude={name for name in _ONLY_IF_SET if not getattr(self.task, name)}
        )
        inputs = self.inputs.model_dump(mode="json", include=set(self.model.relevant(self.inputs)))
        folds = None if self.task.test_from else folds or self.task.folds
        return {"model": self.model.name, **task, "folds": folds, **inputs, **self.model.model_dump(mode="json")}


def open_settings(model: Model) -> frozenset[str]:
    """The settings that tuning may choose: those that the user did not state."""
    return frozenset(type(model).model_fields) - {name for name, value in model.stated.items() if value is not None}


def _with_site_names_in_delays(inputs: Inputs, data: Dataset) -> Inputs:
    """`delays` names each series as "SITE VARIABLE". A site that was given by an alias gets its real name."""
    if not inputs.delays:
        return inputs
    delays = {}
    for series, steps in inputs.delays:
        site, _, variable = series.rpartition(" ")
        delays[f"{data.aliases.get(site, site)} {variable}"] = steps
    return inputs.replace(delays=delays)


def _sized_for(data: Dataset, task: Task, model: Model) -> Model:
    """The model with real site names in place of aliases, and any size that was left open set to suit the record."""
    return model.with_site_names(data.aliases).sized(rows_to_train_on(data, task))


def _ignored_inputs(model: Model, inputs: Inputs) -> tuple[str, ...]:
    """The input settings that were given, and that this model has no use for.

    The "as published" switch does not count, since it has a warning of its own.
    """
    if model.is_baseline:
        return ()
    used = {*model.relevant(inputs), "look_ahead", *(() if inputs.uses_weather else ["source"])}
    return tuple(
        name if isinstance(value, tuple) else f"{name}={value}"
        for name, value in inputs.non_default.items()
        if name not in used
    )
