"""The one Experiment: what the library, the command and the pages ask, resolved against its data in one place."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from windlab.data.dataset import Dataset
from windlab.data.plant import PLANT
from windlab.data.variables import FORECAST
from windlab.errors import InputError
from windlab.evaluation.splits import default_target, make_problem, spelled_out
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN
from windlab.text import DERIVED, LOOKS_AHEAD, NO_ISSUE_TIMES, PLANT_CLIPPED, REANALYSIS, SIMULATED, listing

#: Settings that are written only where they are used.
_ONLY_IF_SET = ("quantiles", "run_delay", "issue_at", "tomorrow")
#: Experiments that differ only in their model share one problem, and so its inputs, for as long as any is in use.
_problems: WeakValueDictionary[tuple[Dataset, Task, Inputs], Problem] = WeakValueDictionary()


@dataclass(frozen=True)
class Recipe:
    """An experiment as it was stated, without its data. Saved files and workers' jobs hold one."""

    model: Model = field(default_factory=ESN)
    task: Task = field(default_factory=Task)
    inputs: Inputs = field(default_factory=Inputs)
    tuned: bool = False

    def with_task(self, **changes: Any) -> "Recipe":
        return replace(self, task=self.task.replace(**changes))

    def resolve(self, data: Dataset) -> "Experiment":
        """Apply Tuned, fill in an unset step, target, variable and sites, and turn aliases into names."""
        model, task, inputs = self.model, self.task, self.inputs
        if self.tuned and not model.tunable:
            raise InputError(
                f"Only the models esn, ensemble, linear, boosting and blend have tuned settings; {model.name} has none."
            )
        if self.tuned or model.always_tuned:
            model, inputs = model.tuned(), inputs.tuned()
        if task.step is None and (step := model.usual_step) and step > data.step and not step % data.step:
            task = task.replace(step=step)
        if task.sites is None and model.usually_alone:
            task = task.replace(sites=[default_target(data, task.variable) if task.target is None else task.target])
        if model.reads_weather_itself:
            task = task if task.sites else task.replace(sites="all")
            inputs = inputs if inputs.uses_weather else inputs.replace(source="both")
        ignored = _ignored_inputs(model, inputs)
        if not model.uses_inputs:
            inputs = inputs.replace(source="measurements")
        if inputs.delays:
            delays = ((*series.rpartition(" "), steps) for series, steps in inputs.delays)
            named = {f"{data.aliases.get(site, site)} {variable}": steps for site, _, variable, steps in delays}
            inputs = inputs.replace(delays=named)
        model, task = model.with_site_names(data.aliases), spelled_out(data, task)
        return Experiment(
            data, model, task.replace(sites=model.heard_sites(task.sites or ())), inputs.all_stated(), ignored
        )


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

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Experiment) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> Hashable:
        data = self.data
        labels = data.name, data.origin, data.reanalysis, data.derived, data.guesses
        return data.digest, labels, self.model, self.task, self.inputs, self.ignored

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.model, self.task, self.inputs)

    @property
    def target(self) -> str:
        return str(self.task.target)

    @property
    def variable(self) -> str:
        return str(self.task.variable)

    @cached_property
    def problem(self) -> Problem:
        """Its period, cut into folds. Raises InputError if the data is too short for them."""
        key = (self.data, self.task.replace(quantiles=None), self.inputs)
        return _problems.get(key) or _problems.setdefault(key, make_problem(*key))

    def with_task(self, **changes: Any) -> "Experiment":
        task = self.task.replace(**changes)
        return replace(
            self, task=spelled_out(self.data, task) if changes.keys() & {"target", "variable", "sites"} else task
        )

    def with_inputs(self, **changes: Any) -> "Experiment":
        return replace(self, inputs=self.inputs.replace(**changes))

    def with_model(self, model: Model) -> "Experiment":
        """A rival on the very same rows, sites and inputs, whatever it would choose on its own."""
        task = self.task.replace(step=self.task.step or self.data.step) if model.usual_step else self.task
        named = model.with_site_names(self.data.aliases)
        return Experiment(self.data, named, task, self.inputs, _ignored_inputs(model, self.inputs))

    @property
    def looks_ahead(self) -> bool:
        """Whether the inputs contain later wind, through the "as published" switch."""
        return self.model.looks_ahead(self.inputs)

    @property
    def uses_weather(self) -> bool:
        return self.model.uses_inputs and self.inputs.uses_weather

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
            DERIVED: self.variable in self.data.derived,
        }
        found = [warning for warning, applying in applies.items() if applying]
        if self.ignored:
            advice = " Tuned, it would use them." if self.model.tunable else ""
            found.append(
                f"{self.model.title} forecasts from measurements in its own way, and ignores these input settings: "
                f"{listing(self.ignored)}.{advice}"
            )
        if self.inputs.look_ahead and not self.looks_ahead:
            found.append("The 'as published' switch changes nothing here: this run uses no wavelet bands.")
        return found

    @property
    def notes(self) -> list[str]:
        """What is worth knowing, and what the reader had to assume about the series that is forecast."""
        clipped = [PLANT_CLIPPED] if self.target == PLANT and PLANT not in self.data.site_names else []
        weather = [FORECAST + "speed"] if self.uses_weather else []
        return [*clipped, *self.data.guesses_about(self.variable, *weather)]

    def settings(self, folds: int | None = None) -> dict[str, Any]:
        """Every setting, defaults too, as JSON. `folds` is the number that a backtest chose, if none was stated."""
        task = self.task.model_dump(
            mode="json", exclude={name for name in _ONLY_IF_SET if not getattr(self.task, name)}
        )
        inputs = self.inputs.model_dump(mode="json", include=set(self.model.relevant(self.inputs)))
        folds = None if self.task.test_from else folds or self.task.folds
        return {"model": self.model.name, **task, "folds": folds, **inputs, **self.model.model_dump(mode="json")}


def _ignored_inputs(model: Model, inputs: Inputs) -> tuple[str, ...]:
    """Tuned's own inputs do not count, nor "as published", which has a warning of its own."""
    if model.is_baseline:
        return ()
    used = {*model.relevant(inputs), "look_ahead"}
    return tuple(
        name if isinstance(value, tuple) else f"{name}={value}"
        for name, value in inputs.non_default.items()
        if name not in used and value != inputs.tuned_settings.get(name)
    )
