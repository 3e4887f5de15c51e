"""The model protocol: `Model.fit` gives a `FittedModel`, which predicts, and may go on learning."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Mask
from windlab.data.dataset import Key
from windlab.errors import InputError
from windlab.features.inputs import Inputs
from windlab.models.common.problem import Problem, input_table
from windlab.settings import Settings

_Base = TypeVar("_Base")


class FittedModel:
    """What a model has learnt. Make a subclass a dataclass of arrays, numbers and text, and it can be saved."""

    @property
    def memory(self) -> int:
        """How many rows of its inputs, up to and with the issue time, a forecast depends on."""
        return 48

    def predict(self, problem: Problem, rows: slice) -> Floats:
        """The forecasts issued at these rows, as (rows, leads), in the series' own unit.

        The forecast issued at a row must not depend on any later row.
        """
        raise InputError(f"{type(self).__name__} needs a method predict(self, problem, rows).")

    def quantiles(self, problem: Problem, rows: slice, levels: Sequence[float]) -> Floats | None:
        """A distribution of its own, as (rows, leads, levels). With None, the calibrator gives the quantiles."""
        return None

    @property
    def incremental(self) -> bool:
        """Whether `update` works. Any other model is updated by fitting it again on all its rows."""
        return False

    def update(self, problem: Problem, first_new: int) -> Self:
        """A copy that has also learnt from the rows from `first_new` on."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Fallback:
    """The forecasts from the measurements alone, which serve wherever the weather forecast is missing."""

    #: Both are (rows, leads).
    forecasts: Floats
    used: Mask

    def __getitem__(self, part: Any) -> "Fallback":
        return Fallback(self.forecasts[part], self.used[part])


@dataclass(frozen=True, eq=False)
class Prediction:
    """A model's forecasts for every split of a problem."""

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
    #: Whether `values` also holds validation forecasts in the training rows, as a validated ridge's does.
    validated: bool = False
    #: What is worth knowing, but no cause for doubt, such as a blend's weights.
    notes: tuple[str, ...] = ()
    #: The features that the data could not give, each with the reason.
    left_out: tuple[str, ...] = ()
    #: For a model that uses weather forecasts, what it does without them.
    fallback: Fallback | None = None
    #: If a storm may stop the turbine: the chance of that, and the forecasts that leave it aside. Shaped like `values`.
    stop_chance: Floats | None = None
    if_running: Floats | None = None
    #: The fitted model of each split. Forecasts that were made elsewhere have none.
    fitted: tuple[FittedModel, ...] = ()


class Model(Settings):
    """A forecasting method and its settings. Pass one to `windlab.backtest` or `windlab.fit`.

    To write your own, declare its settings as annotated fields and define `fit`. docs/your-own-model.md shows how.
    """

    #: Its name in tables and saved files, and its label for people. Both default to the class's name.
    name: ClassVar[str]
    label: ClassVar[str]
    #: Whether it can use other sites than the target.
    uses_sites: ClassVar[bool] = True
    #: Whether its forecast for one lead depends on which other leads are asked for.
    leads_interact: ClassVar[bool] = False
    #: Unless the task says otherwise: average finer data to this step, and use the target's series alone.
    usual_step: ClassVar[pd.Timedelta | None] = None
    usually_alone: ClassVar[bool] = False
    #: What `tuned=True` chooses from: for each setting, a list of values, or one. A stated setting keeps its own.
    tuned_settings: ClassVar[Mapping[str, Any]] = {}
    #: Whether it finds the weather forecasts for all its leads and sites itself, and so needs no wrapper for them.
    reads_weather_itself: ClassVar[bool] = False
    #: A baseline stands beside every score. It has no inputs, and its forecasts are not clipped.
    is_baseline: ClassVar[bool] = False
    #: Whether it learns from its latest rows only.
    forgets_old_rows: ClassVar[bool] = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls.name = vars(cls).get("name", cls.__name__.lower())
        cls.label = vars(cls).get("label", cls.__name__)
        if "fit" in vars(cls) and "backtest" not in vars(cls):  # an inherited speed-up would bypass the new fit
            cls.backtest = Model.backtest  # type: ignore[method-assign]

    def fit(self, problem: Problem) -> FittedModel:
        """Train on the problem's rows. It holds the training period and nothing later."""
        if type(self).backtest is Model.backtest:
            raise InputError(f"{type(self).__name__} needs a method fit(self, problem) that returns a FittedModel.")
        return self.backtest(problem).fitted[-1]

    def backtest(self, problem: Problem) -> Prediction:
        """Fit and predict for every split. Overriding this in place of `fit` lets the splits share work."""
        values, fits = np.full((len(problem.data), len(problem.leads)), np.nan), []
        for split in problem.splits:
            fits.append(fitted := self.fit(problem.before(split)))
            if not isinstance(fitted, FittedModel):
                raise InputError(f"{type(self).__name__}.fit must return a windlab.FittedModel; got {fitted!r}.")
            forecasts = fitted.predict(problem, split.rows)
            if np.shape(forecasts) != values[split.rows].shape:
                raise InputError(
                    f"{type(fitted).__name__}.predict must give a row for each of its `rows` and a column for each "
                    f"lead, here {values[split.rows].shape}; got {np.shape(forecasts)}."
                )
            values[split.rows] = forecasts
        values = values if self.is_baseline else problem.bounded(values)
        return Prediction(values, self.input_names(problem), fitted=tuple(fits))

    @property
    def title(self) -> str:
        """Its label, unless this instance has a better name."""
        return self.label

    @property
    def fitted_by_user(self) -> bool:
        """Whether its training is a user's code, which windlab's own tests have not seen."""
        return not all(str(method.__module__).startswith("windlab.") for method in (self.fit, self.backtest))

    @property
    def uses_inputs(self) -> bool:
        """Whether the `Inputs` settings apply."""
        return not self.is_baseline

    @property
    def members(self) -> tuple["Model", ...]:
        """The models whose backtests it reuses."""
        return ()

    @property
    def learns_while_tested(self) -> bool:
        """Whether its backtest goes on learning between trainings, so that a `FittedModel` cannot replay it."""
        return False

    @property
    def starts_from_latest(self) -> bool:
        """Whether its validated forecast may be held near the target's latest reading."""
        return True

    @property
    def weights_per_input(self) -> int:
        """How many fitted weights one more input costs."""
        return 1

    def relevant(self, inputs: Inputs) -> dict[str, Any]:
        """The `Inputs` settings that make a difference to this model."""
        return dict(inputs) if self.uses_inputs else {}

    def looks_ahead(self, inputs: Inputs) -> bool:
        """Whether, with these inputs, it sees the future."""
        return self.uses_inputs and inputs.looks_ahead

    def input_names(self, problem: Problem) -> tuple[str, ...]:
        return tuple(column.name for column in input_table(problem).columns) if self.uses_inputs else ()

    def series_used(self, problem: Problem) -> list[Key]:
        """What a forecast is made from, besides the target's own series and the `Inputs`."""
        return []

    def lyapunov(self, problem: Problem) -> float | None:
        """For a reservoir, its largest Lyapunov exponent for one step along the training rows."""
        return None

    def sized(self, rows: int) -> Self:
        """With a size that suits a record of so many rows, if its size was left open."""
        return self

    def with_site_names(self, aliases: Mapping[str, str]) -> Self:
        """With any setting that names a site by its alias changed to the site's name."""
        return self

    def without_lost_inputs(self, problem: Problem) -> Self:
        """Without the settings that name a site or a series which this problem no longer has."""
        return self

    def heard_sites(self, sites: Sequence[str]) -> tuple[str, ...]:
        """The input sites that its settings do not silence."""
        return tuple(sites)

    def for_two_sites(self) -> Self:
        """A quicker form that is enough to tell what one neighbour adds to the target."""
        return self


def subclasses(base: type[_Base]) -> Iterator[type[_Base]]:
    """Every class that has been imported and derives from `base`, each before those defined after it."""
    for subclass in base.__subclasses__():
        yield subclass
        yield from subclasses(subclass)
