"""The one model interface: a Problem in, a Prediction out."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Key
from windlab.errors import InputError
from windlab.features.inputs import Inputs
from windlab.models.common.problem import Problem, Split, input_table
from windlab.settings import Settings

#: What a model has learnt for one split: arrays, numbers and text, in dicts and lists. A saved model holds it as it
#: is, so a key that has been released keeps its meaning.
Learnt = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Prediction:
    #: values[t, j] is issued at row t for row t + leads[j]. Only the splits' measured rows need a value.
    values: Floats
    #: The names of the inputs that were used.
    inputs: tuple[str, ...] = ()
    #: What the user should know before trusting the forecasts.
    warnings: tuple[str, ...] = ()
    #: For a reservoir with the echo state property, the steps it takes to forget its starting state.
    forgetting_time: int | None = None
    #: For an ensemble, its members' standard deviation, shaped like `values`. It is not a calibrated uncertainty.
    spread: Floats | None = None
    #: For an ESN, the last split's readout weights: ([inputs, 1, units], leads).
    readout: Floats | None = None
    #: Whether `values` goes back into the training rows, with forecasts by fits on the rows before. Tuned models' do.
    validated: bool = False
    #: What is worth knowing, but no cause for doubt: inputs that were left out, a blend's weights.
    notes: tuple[str, ...] = ()
    #: For each split, what `Model.forecast` needs to make these forecasts again, or others from new data.
    learnt: tuple[Learnt, ...] = ()


class Model(Settings):
    """A forecasting method and its settings. Pass one to `windlab.backtest` or `windlab.fit`."""

    #: For `--model`.
    name: ClassVar[str]
    label: ClassVar[str]
    #: Whether it can use other sites than the target.
    uses_sites: ClassVar[bool] = True
    #: Whether its table of forecasts comes with calibrated intervals.
    has_intervals: ClassVar[bool] = False
    #: Whether its forecast for one lead depends on which other leads are asked for.
    leads_interact: ClassVar[bool] = False
    #: Unless the task says otherwise: average finer data to this step, and use the target's series alone.
    usual_step: ClassVar[pd.Timedelta | None] = None
    usually_alone: ClassVar[bool] = False
    #: Whether it has only a tuned form, and so starts from the tuned inputs.
    always_tuned: ClassVar[bool] = False

    @property
    def title(self) -> str:
        """Its label, for a model that has one of its own."""
        return self.label

    @property
    def uses_inputs(self) -> bool:
        """Whether the `Inputs` settings apply."""
        return False

    def relevant(self, inputs: Inputs) -> dict[str, Any]:
        """The `Inputs` settings that make a difference to this model."""
        return dict(inputs) if self.uses_inputs else {}

    def looks_ahead(self, inputs: Inputs) -> bool:
        """Whether, with these inputs, it sees the future."""
        return self.uses_inputs and inputs.looks_ahead

    def learn(self, problem: Problem, split: Split) -> Learnt:
        """Train on the rows before the split."""
        return {}

    def forecast(self, problem: Problem, split: Split, learnt: Learnt) -> Floats:
        """(the split's rows, leads). The forecast issued at row t must not depend on any later row."""
        raise InputError(f"The {self.label} cannot forecast from new data.")

    def predict(self, problem: Problem) -> Prediction:
        """Learn and forecast for every split. A model that can share work between the splits overrides this."""
        values = np.full((len(problem.data), len(problem.leads)), np.nan)
        learnt = tuple(self.learn(problem, split) for split in problem.splits)
        for split, own in zip(problem.splits, learnt, strict=True):
            values[split.start : split.stop] = self.forecast(problem, split, own)
        return Prediction(values, self.input_names(problem), learnt=learnt)

    def input_names(self, problem: Problem) -> tuple[str, ...]:
        return tuple(column.name for column in input_table(problem).columns) if self.uses_inputs else ()

    def series_used(self, problem: Problem) -> list[Key]:
        """What a forecast is made from, besides the target's own series and the `Inputs`."""
        return []

    def memory(self, learnt: Learnt) -> int:
        """How many rows of its inputs, up to the issue time, a forecast depends on."""
        return 1

    def learn_more(self, problem: Problem, first_new: int, learnt: Learnt) -> Learnt:
        """Go on learning, from the rows from `first_new` on. Only a model that has kept its "sums" is asked to."""
        raise NotImplementedError
