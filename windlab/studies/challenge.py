"""A class's challenge: the lab that students tune on, and the later period that is hidden from them."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from windlab.data.dataset import Dataset
from windlab.data.grid import Cells, layout
from windlab.data.total.members import needs_summing
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment, Recipe
from windlab.evaluation.splits import period
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.hints import hint
from windlab.models.esn import ESN
from windlab.models.presets import NETWORK_ALONE, PLAIN_INPUTS
from windlab.text import counted, duration

#: A year of hours and a little more: a browser retrains on that while a slider moves.
MOST_ROWS, FEWEST_ROWS = 9000, 600
UNITS = (20, 50, 100, 150, 200, 300)
RIDGES = (1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.1, 1.0, 5.0, 10.0, 100.0, 1000.0)
FEATURES = PLAIN_INPUTS.features
_USUAL_UNITS, _USUAL_RIDGE, _HIDDEN_SHARE = 100, 1.0, 0.25
#: The teacher's network passes these on to the lab's.
_KEPT = ("spectral_radius", "leak_rate", "input_scale", "bias", "connectivity", "inputs_per_unit", "direct", "seed")


def usual_hidden_from(data: Dataset, task: Task) -> pd.Timestamp:
    """The midnight that leaves the last quarter of the task's period hidden."""
    whole = period(data, task.replace(step=None))
    return (whole.end - _HIDDEN_SHARE * (whole.end - whole.start)).normalize()


@dataclass(frozen=True, eq=False)
class Challenge:
    #: The teacher's question, tested on the hidden period.
    hidden: Experiment
    #: What the lab opens on. It learns from the first two thirds of the lab's rows, and is scored on the rest.
    opening: Experiment
    cells: Cells

    @classmethod
    def of(cls, data: Dataset, recipe: Recipe, cells: Cells | None = None) -> "Challenge":
        """The recipe's `test_from` is where the hidden period begins."""
        hidden = hidden_experiment(data, recipe.task)
        _require_a_plain_question(hidden)
        cells = tuple(
            site if (site, hidden.variable) in data.readings else None for site in cells or layout(data, hidden.target)
        )
        sites = (
            [site for site in hidden.task.sites or () if site in cells] if recipe.task.sites else filter(None, cells)
        )
        times = _lab_times(hidden, is_start_stated=recipe.task.start is not None)
        task = hidden.task.replace(
            sites=sorted({*sites, hidden.target}, key=data.site_names.index),
            start=times[0],
            end=times[-1],
            test_from=times[2 * len(times) // 3],
        )
        return cls(hidden, Recipe(_lab_network(recipe), task, _lab_inputs(recipe.inputs)).resolve(data), cells)

    @cached_property
    def sites(self) -> list[str]:
        """Those on the grid, in the data's order."""
        return [site for site in self.opening.data.site_names if site in self.cells]

    def changed(self, sites: list[str] | None = None, **settings: object) -> Experiment:
        """The opening experiment, as a student could set it."""
        of_inputs = {name: settings.pop(name) for name in ("features", "levels") if name in settings}
        experiment = self.opening.with_inputs(**of_inputs).with_task(sites=sites or self.opening.task.sites)
        return replace(experiment, model=experiment.model.replace(**settings))

    @property
    def notes(self) -> list[str]:
        shown, first_hidden = self.opening.problem.data, pd.Timestamp(str(self.hidden.task.test_from))
        return [
            f"The file contains the readings of {counted(len(self.sites), 'site')} from {shown.start:%Y-%m-%d} to "
            f"{shown.end:%Y-%m-%d}, and anyone who has it can take them out. It has none from {first_hidden} on.",
            "The lab's network has fewer kinds of input than the dashboard's, and a fixed ridge, so its scores differ.",
        ]


def hidden_experiment(data: Dataset, task: Task) -> Experiment:
    """windlab's default model, trained on all that comes before the hidden period."""
    task = task.replace(folds=None, test_from=task.test_from or usual_hidden_from(data, task))
    experiment = Recipe(ESN(), task, Inputs(source="measurements")).resolve(data)
    if len(experiment.task.lead) > 1 or experiment.task.issue_at:
        raise InputError(f"A challenge has one lead, and no daily schedule. Choose one {hint('lead', '3h')}.")
    return experiment


def _require_a_plain_question(hidden: Experiment) -> None:
    data = hidden.data
    if hidden.variable == "direction" or needs_summing(data, hidden.target) or hidden.task.available:
        raise InputError("A lab forecasts the measured speed, gusts or power at one site. Choose one of those.")
    if data.columns_of("limit", "exclude"):
        raise InputError("A lab cannot hold limits or excluded times. Load the data without those columns.")


def _lab_times(hidden: Experiment, is_start_stated: bool) -> pd.DatetimeIndex:
    problem = hidden.problem
    times = problem.data.times[: problem.training_rows]
    if len(times) < FEWEST_ROWS:
        raise InputError(
            f"A lab needs {FEWEST_ROWS} rows before the hidden period, and there are {len(times):,}. Choose a longer "
            f"period, or hide less of it {hint('test_from')}."
        )
    if len(times) > MOST_ROWS and is_start_stated:
        raise InputError(
            f"A lab holds at most {MOST_ROWS:,} rows, and there are {len(times):,} of {duration(problem.data.step)} "
            f"before the hidden period. Begin on {times[-MOST_ROWS].ceil('D'):%Y-%m-%d} or later {hint('start')}, or "
            f"choose a longer time step {hint('step', '1h')}."
        )
    return times[-MOST_ROWS:]


def _lab_network(recipe: Recipe) -> ESN:
    teachers = recipe.model or NETWORK_ALONE.replace(units=_USUAL_UNITS)
    if not isinstance(teachers, ESN):
        raise InputError(f"A lab's model is an ESN, and not {teachers.label}.")
    wanted_ridge = teachers.ridge if teachers.readout == "ridge" else _USUAL_RIDGE
    return ESN(
        **{name: getattr(teachers, name) for name in _KEPT},
        units=min(UNITS, key=lambda units: abs(units - (teachers.units or _USUAL_UNITS))),
        ridge=min(RIDGES, key=lambda ridge: max(ridge / wanted_ridge, wanted_ridge / ridge)),
    )


def _lab_inputs(inputs: Inputs) -> Inputs:
    features = [name for name in FEATURES if name in inputs.features] or ["value"]
    return PLAIN_INPUTS.replace(features=features, levels=inputs.levels, wavelet=inputs.wavelet)
