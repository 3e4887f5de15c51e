"""The one model interface: a Problem in, a Prediction out."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from windlab.arrays import Floats
from windlab.features.inputs import Inputs
from windlab.models.common.problem import Problem
from windlab.settings import Settings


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


class Model(Settings):
    """A forecasting method and its settings. Pass one to `windlab.backtest`."""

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
    def uses_inputs(self) -> bool:
        """Whether the `Inputs` settings apply."""
        return False

    def relevant(self, inputs: Inputs) -> dict[str, Any]:
        """The `Inputs` settings that make a difference to this model."""
        return dict(inputs) if self.uses_inputs else {}

    def looks_ahead(self, inputs: Inputs) -> bool:
        """Whether, with these inputs, it sees the future."""
        return self.uses_inputs and inputs.looks_ahead

    @abstractmethod
    def predict(self, problem: Problem) -> Prediction:
        """Forecast every split and lead. The forecast issued at row t must not depend on any later row."""
