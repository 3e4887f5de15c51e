"""A rough size of an experiment's training, from its settings alone, for a server that must share itself out."""

from dataclasses import dataclass

from windlab.evaluation.experiment import Experiment
from windlab.features.column import PHYSICAL

#: Physical inputs are about so many for each site.
_PHYSICAL = 8


@dataclass(frozen=True)
class WorkSize:
    multiplications: float
    bytes: float

    @classmethod
    def of(cls, experiment: Experiment) -> "WorkSize":
        problem, inputs, model = experiment.problem, experiment.inputs, dict(experiment.model)
        rows, bands, sites = len(problem.data), len(inputs.chosen_bands), len(problem.sites)
        series = 2 * sites + bands * (1 if inputs.band_sites == "target" else sites)
        columns = series * len(inputs.variables or [1]) + _PHYSICAL * sites * bool(set(inputs.features) & set(PHYSICAL))
        width = columns + (model.get("units") or 0)
        passes = (6 if model.get("readout") == "pseudo-inverse" else 1) * (3 if model.get("feedback") else 1)
        solves = len(problem.splits) * len(problem.leads) * width**3 / 3
        # The table of inputs, with a working copy; the forecasts; and two chunks of states.
        return cls(
            passes * rows * width**2 + solves,
            8 * rows * (2 * columns + 4 * len(problem.leads)) + 8 * min(rows * width, 2**26),
        )
