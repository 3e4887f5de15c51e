"""`tuned=True`: choosing a model's settings by small backtests inside its first training block.

No row of the test period is read. The settings are tried one at a time, and a value replaces the present one only if it
is clearly better, since the best of many close scores is mostly luck. So the search often keeps the defaults.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Tuning
from windlab.evaluation.significance import nrmse_margin
from windlab.models.common.interface import Model
from windlab.models.common.problem import Problem, Split, calibration_problem
from windlab.models.esn import ESN
from windlab.text import in_prose, when

if TYPE_CHECKING:
    from windlab.evaluation.result import Result

#: The search reads at most this many of the latest training rows, about a year of hours, which bounds its time.
_MOST_ROWS = 8000
#: An ESN's other settings are tried on a network of at most this many units, which ranks them much as a large one does.
_SEARCH_UNITS = 150
#: The larger size that is tried has this many times the usual units.
_LARGER = 3
#: Each of its units gets this many links. More would only slow it.
_LINKS_A_UNIT = 10
#: The neighbours, or the wavelet bands, are tried at this share of the input scale.
_QUIETER = 0.4
Backtest = Callable[[Experiment, Problem], "Result"]


def tuned(experiment: Experiment, backtest: Backtest) -> Experiment:
    """The experiment with the settings that a search chose, if it asks for one."""
    if experiment.to_tune is None:
        return experiment
    untuned, problem = experiment.model, experiment.problem
    candidates = {name: values for name, values in _candidates(experiment).items() if name in experiment.to_tune}
    may_grow = isinstance(untuned, ESN) and "units" in experiment.to_tune
    if not (candidates or may_grow):
        tuning = Tuning(untuned, f"{untuned.title} has no open settings for tuning to choose.")
        return replace(experiment, to_tune=None, tuning=None if untuned.is_baseline else tuning)
    try:
        search = _Search(experiment, _validation_problem(problem), backtest)
        if isinstance(untuned, ESN):
            chosen, before, after = search.for_a_network(untuned, candidates, may_grow)
        else:
            chosen = search.best(untuned, candidates)
            before, after = search.result(untuned), search.result(untuned.replace(**chosen))
    except InputError:
        tuning = Tuning(untuned, "The training rows are too few to tune on, so the default settings stay.")
        return replace(experiment, to_tune=None, tuning=tuning)
    model = untuned.replace(**chosen)
    searched = model.model_dump(mode="json", include={*candidates, *(["units"] if may_grow else [])})
    tuning = Tuning(untuned, _in_words(model, untuned, searched, before, after), searched, after.skill, before.skill)
    return replace(experiment, model=model, to_tune=None, tuning=tuning)


def _candidates(experiment: Experiment) -> dict[str, list[Any]]:
    """The values to try for each setting."""
    model, fields = experiment.model, type(experiment.model).model_fields

    def as_list(name: str, given: Any) -> list[Any]:
        is_one_value = not isinstance(given, list) or (name in fields and isinstance(fields[name].default, list))
        return [given] if is_one_value else given

    candidates = {name: as_list(name, given) for name, given in model.tuned_settings.items()}
    if isinstance(model, ESN) and experiment.uses_measurements:
        groups = {
            "site_scales": [site for site in experiment.problem.sites if site != experiment.target],
            "band_scales": experiment.inputs.chosen_bands,
        }
        candidates |= {name: [(), dict.fromkeys(keys, _QUIETER)] for name, keys in groups.items() if keys}
    return candidates


def _validation_problem(problem: Problem) -> Problem:
    """A backtest on the latest training rows, at the shortest, the middle and the longest lead."""
    leads = tuple(sorted({problem.leads[place] for place in (0, len(problem.leads) // 2, -1)}))
    first = max(0, problem.training_rows - _MOST_ROWS)
    data = problem.data.rows(first, len(problem.data))
    latest = replace(problem, data=data, splits=(Split(problem.training_rows - first, len(data)),), leads=leads)
    return calibration_problem(replace(latest, earlier=None) if first else latest)


@dataclass(eq=False)
class _Search:
    experiment: Experiment
    validation: Problem
    backtest: Backtest
    _results: dict[Model, "Result"] = field(default_factory=dict)

    def result(self, model: Model) -> "Result":
        if model not in self._results:
            self._results[model] = self.backtest(self.experiment.with_model(model), self.validation)
        return self._results[model]

    def clearly_beats(self, model: Model, rival: Model) -> bool:
        """Whether its NRMSE is lower by more than the 95% interval of the difference."""
        result, rival_result = self.result(model), self.result(rival)
        return rival_result.nrmse - result.nrmse > nrmse_margin(result, rival_result)

    def best(self, model: Model, candidates: Mapping[str, list[Any]]) -> dict[str, Any]:
        """The settings to change. A setting's present value stays only if it is among its candidates."""
        self.result(model)  # with too few rows, this raises
        changes: dict[str, Any] = {}
        for name, values in candidates.items():
            present = model.replace(**changes)
            rivals = {present.replace(**{name: value}): value for value in values}
            usable = [rival for rival in rivals if self._can_run(rival)]
            winner = min(usable, key=lambda rival: self.result(rival).nrmse, default=present)
            if winner != present and (present not in rivals or self.clearly_beats(winner, present)):
                changes[name] = rivals[winner]
        return changes

    def for_a_network(
        self, model: ESN, candidates: Mapping[str, list[Any]], may_grow: bool
    ) -> tuple[dict[str, Any], "Result", "Result"]:
        """The settings to change, and one network's validation results before and after.

        A larger network that holds its own on these few rows gains from all the rows that follow. So it is taken
        unless it is clearly worse.
        """
        usual = model.one_network()
        changes = self.best(usual.resized(min(usual.size, _SEARCH_UNITS)), candidates)
        if changes and not self.clearly_beats(usual.replace(**changes), usual):  # they must pay at the real size too
            changes = {}
        if may_grow:
            units = min(_LARGER * usual.size, model.most_tuned_units)
            larger = changes | {"units": units}
            if "connectivity" in (self.experiment.to_tune or ()):
                larger["connectivity"] = round(_LINKS_A_UNIT / units, 3)
            if not self.clearly_beats(usual.replace(**changes), usual.replace(**larger)):
                changes = larger
        return changes, self.result(usual), self.result(usual.replace(**changes))

    def _can_run(self, model: Model) -> bool:
        """Whether the model can be backtested. It cannot if a scale names a site or a band that gives no input."""
        try:
            self.result(model)
        except InputError:
            return False
        return True


def _in_words(model: Model, untuned: Model, searched: Mapping[str, Any], before: "Result", after: "Result") -> str:
    def words(name: str) -> str:
        label, value = model.spec(name).label.lower(), getattr(model, name)
        if name in ("site_scales", "band_scales"):
            return f"{'the neighbours' if name == 'site_scales' else 'the bands'} scaled by {_QUIETER}"
        return f"{value:,} units" if name == "units" else f"{label} {value}"

    shown = [words(name) for name in searched if getattr(model, name) != ()]
    if model == untuned:
        return f"Tuning on the training rows found nothing clearly better than the defaults: {in_prose(shown)}."
    grew = isinstance(model, ESN) and isinstance(untuned, ESN) and model.size > untuned.size
    why = " That is within noise, and a larger network usually gains more from the rows that follow."
    return (
        f"Tuning on the training rows chose {in_prose(shown)}. On those rows, that gains {after.skill:+.1%} over "
        f"persistence, and the defaults {before.skill:+.1%}.{when(after.skill < before.skill and grew, why)}"
    )
