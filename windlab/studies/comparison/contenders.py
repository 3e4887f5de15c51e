"""Who takes part in a comparison, under what names, and the experiment that each gets at each target."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe, open_settings
from windlab.evaluation.leads import LONGEST_LEAD
from windlab.evaluation.splits import period, target_sites
from windlab.evaluation.task import Task
from windlab.hints import hint
from windlab.models.common.interface import Model
from windlab.models.listed import RIVALS
from windlab.models.naming import as_model
from windlab.studies.many_targets import for_target

BASELINES = ("persistence", "reference")
USUAL = (*BASELINES, "linear", "nvar", "esn", "boosting", "blend")
FOLDS = 4
_HORIZONS = ("10min", "30min", "1h", "3h", "6h", "12h", "24h")
#: Every pair is tested at every lead, and a table of more could not be read.
_MOST_MODELS = 100
#: In characters. A longer name would push the scores out of a table.
_LONGEST_NAME = 80

#: Models as the library takes them.
Wanted = str | Model | Iterable[str | Model] | Mapping[str, str | Model] | None
#: A model with the user's name for it, or with "".
Named = tuple[str, Model]


@dataclass(frozen=True)
class Contenders:
    """The baselines come first, and persistence before all."""

    #: The user's name for each model, or "".
    names: Sequence[str]
    #: For each target, an experiment for each model.
    experiments: Sequence[Sequence[Experiment]]
    #: The targets that could not be set up, each with the reason.
    left_out: Mapping[str, str]


def usual_leads(data: Dataset, task: Task) -> list[int]:
    """The default leads: one step, and round times up to a day, as far as the record's length allows."""
    data = period(data, task)
    leads = {1, *(round(pd.Timedelta(horizon) / data.step) for horizon in _HORIZONS)}
    return sorted(lead for lead in leads if 1 <= lead <= max(1, min(LONGEST_LEAD, len(data) // 40)))


def named_models(wanted: Wanted) -> list[Named]:
    """From 'all', 'a,b', one model, several, or a dict of them by the names that they are to have."""
    if isinstance(wanted, Mapping):
        return [(checked_name(name), as_model(model)) for name, model in wanted.items()]
    if isinstance(wanted, str):
        wanted = (
            [kind() for kind in RIVALS.values()] if wanted == "all" else [name.strip() for name in wanted.split(",")]
        )
    elif wanted is None:
        wanted = []
    elif isinstance(wanted, Model) or not isinstance(wanted, Iterable):
        wanted = [wanted]
    return [("", as_model(model)) for model in wanted]


def checked_name(name: object) -> str:
    if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise InputError(
            f"A model's name must be one line of text, of at most {_LONGEST_NAME} characters; got {name!r:.100}."
        )
    return name


def contenders(
    data: Dataset, recipe: Recipe, wanted: Sequence[Named], targets: str | Sequence[str] | None = None
) -> Contenders:
    """The baselines and the wanted models, or with none the usual ones. The recipe's own model is not used.

    Unset leads and folds get a comparison's defaults. At a target, all get the same rows, and the same inputs.
    """
    models = _with_baselines(wanted or named_models([RIVALS[name]() for name in USUAL]))
    task = recipe.task if recipe.task.states_leads else recipe.task.replace(lead=usual_leads(data, recipe.task))
    task = task if task.folds or task.test_from else task.replace(folds=FOLDS)
    plain = Recipe(task=task, inputs=recipe.inputs)
    shared, left_out = ([plain.resolve(data)], {}) if targets is None else _at_each_target(data, plain, targets)

    # Two that were asked for in different ways may come to the same thing. Only a name keeps both.
    distinct = {(name, _rival(shared[0], model, recipe.tuned)): (name, model) for name, model in models}.values()
    experiments = [[_rival(experiment, model, recipe.tuned) for _, model in distinct] for experiment in shared]
    return Contenders([name for name, _ in distinct], experiments, left_out)


def _with_baselines(wanted: Sequence[Named]) -> list[Named]:
    """A baseline that the user named keeps that name. A blend comes after the models that it is made of."""
    names = [name for name, _ in wanted if name]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"Two models are named '{twice}'. Give each a name of its own.")
    if len(wanted) > _MOST_MODELS:
        raise InputError(f"A comparison takes at most {_MOST_MODELS} models; got {len(wanted):,}.")
    others, baselines = list(wanted), []
    for baseline in map(as_model, BASELINES):
        place = next((place for place, (_, model) in enumerate(others) if model == baseline), None)
        baselines.append(("", baseline) if place is None else others.pop(place))
    return [*baselines, *sorted(others, key=lambda named: bool(named[1].members))]


def _rival(shared: Experiment, model: Model, tuned: bool) -> Experiment:
    rival = replace(shared.with_model(model), to_tune=open_settings(model) if tuned else None)
    return rival.with_task(sites=[rival.target]) if model.usually_alone else rival


def _at_each_target(
    data: Dataset, recipe: Recipe, targets: str | Sequence[str]
) -> tuple[list[Experiment], dict[str, str]]:
    """All forecast one variable: the one that is stated, or else the usual one of the first target that has data."""
    if recipe.task.target:
        raise InputError(f"Give one target {hint('target')} or several {hint('targets')}, not both.")
    if not isinstance(targets, Iterable):
        raise InputError(f"The targets must be 'all', 'a,b' or a list of sites; got {targets!r}.")
    sites = target_sites(data, targets if isinstance(targets, str) else list(targets), recipe.task.variable)
    shared, left_out = [], {}
    for site in sites:
        try:
            experiment = for_target(data, recipe, site, sites).resolve(data)
            recipe = recipe.with_task(variable=experiment.problem.variable)
            shared.append(experiment)
        except InputError as error:
            left_out[site] = str(error)
    if not shared:
        raise InputError(left_out[sites[0]])
    return shared, left_out
