"""What a portfolio forecasts, with which models, and how it goes on without a site that cannot be forecast."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from windlab.data.dataset import Dataset
from windlab.data.total.members import PLANT, TOTAL, meters_of, sites_with_power
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.splits import target_sites, untested_rows
from windlab.execution.progress import progress_bar
from windlab.features.inputs import Inputs
from windlab.forecaster.forecast import PAST_FOLDS, with_usual_leads
from windlab.forecaster.training import Trained, train
from windlab.hints import hint
from windlab.models.stacked.model import Stacked

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Plan:
    #: One for each site, and last for their total, if they have one.
    experiments: tuple[Experiment, ...]
    #: Why there is no total.
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, data: Dataset, recipe: Recipe, targets: str | Sequence[str]) -> "Plan":
        if recipe.task.target:
            raise InputError(f"Give one target {hint('target')} or several {hint('targets')}, not both.")
        sites = [site for site in target_sites(data, targets, recipe.task.variable) if site in data.site_names]
        if not sites:
            raise InputError(f"Name the sites too, or forecast the total alone {hint('target', 'total')}.")
        experiments = [_for_a_site(data, recipe, site) for site in sites]
        if not all(experiment.variable == "power" for experiment in experiments):
            return cls(tuple(experiments))
        members = [experiment for experiment in experiments if experiment.target not in meters_of(data)]
        if len(members) < 2:
            return cls(tuple(experiments))
        try:
            return cls((*members, _for_the_total(data, recipe, [experiment.target for experiment in members])))
        except InputError as error:
            return cls(tuple(experiments), (f"There is no total. {error}",))

    def carried_out(self, work: Callable[[Experiment, bool], _Made]) -> tuple[list[_Made], list[str]]:
        """What `work` makes of each experiment, and warnings that name those which it could not do.

        `work` is also told whether it may take Stacked in place of the experiment's model.
        """
        made, warnings, errors = list[_Made](), list(self.warnings), list[InputError]()
        with progress_bar() as tell:
            for done, experiment in enumerate(self.experiments):
                tell(done / len(self.experiments), experiment.target)
                # A model that the user named is never swapped. Pooling pays only for forecasts from the weather.
                may_pool = (
                    not (experiment.model_is_named or experiment.total)
                    and len(self.experiments) > 1
                    and experiment.uses_weather
                )
                try:
                    made.append(work(experiment, may_pool))
                except InputError as error:
                    errors.append(error)
                    warnings.append(f"No forecast for {experiment.target}. {error}")
        if not made:
            raise errors[0]
        return made, warnings


def _for_a_site(data: Dataset, recipe: Recipe, site: str) -> Experiment:
    """One site's experiment. Unless the user chose its inputs, neighbours too new to learn from are left out."""
    experiment = with_usual_leads(data, recipe.with_task(target=site))
    if recipe.task.sites is not None:
        return experiment
    first_fold = untested_rows(data, experiment.task.replace(folds=PAST_FOLDS, test_from=None))

    def is_new(other: str) -> bool:
        has_it = (other, experiment.variable) in data.readings
        return has_it and bool(np.isnan(data.series(other, experiment.variable)[first_fold]).all())

    if is_new(site):
        return experiment
    return experiment.with_task(sites=[other for other in experiment.task.sites or () if not is_new(other)])


def _for_the_total(data: Dataset, recipe: Recipe, members: Sequence[str]) -> Experiment:
    """The total's experiment, the same as `target="total"` gives.

    If the members are all the sites, and the data has a meter named "total", that meter is forecast in place of a sum.
    """
    of_all = set(sites_with_power(data)) - set(meters_of(data)) <= set(members)
    is_metered = of_all and TOTAL in meters_of(data)
    name = TOTAL if is_metered or TOTAL not in data.site_names else PLANT
    total = recipe.with_task(target=name, variable="power", members=None if of_all else members)
    if recipe.task.sites not in (None, ("all",)):
        total = total.with_task(sites=[*recipe.task.sites, name])
    return with_usual_leads(data, total)


def better_of(experiment: Experiment) -> tuple[Experiment, Trained]:
    """Train the site's own model and Stacked, which pools all the sites, and keep the one that errs less.

    They are compared on the same validation rows. It gives the winner's experiment and its trained model.
    """
    alone = train(experiment)
    with suppress(InputError):  # the sites may have too little in common
        pooling = Recipe(Stacked(), experiment.task.replace(sites="all"), Inputs(source=experiment.inputs.source))
        pooled = train(rival := pooling.resolve(experiment.data))
        records = [trained.calibrator.every_forecast for trained in (alone, pooled)]
        shift = (records[1].origin - records[0].origin) // records[0].step
        errors = np.array([records[0].at(records[1].rows + shift)[1], records[1].at(records[1].rows)[1]])
        errors = np.square(errors[:, ~np.isnan(errors).any(axis=0)]).sum(axis=1)
        if errors[1] < errors[0]:
            gain = float(1 - np.sqrt(errors[1] / errors[0]))
            return rival, replace(pooled, about=pooled.about | {"pooled_gain": gain})
    return experiment, alone
