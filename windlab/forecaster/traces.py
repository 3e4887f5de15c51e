"""A forecast's paths, and those of its backtest, as a question about a window judges them."""

from dataclasses import dataclass, replace

import numpy as np

from windlab.arrays import Floats, ahead
from windlab.errors import InputError
from windlab.evaluation.forecast_table import quantile_columns
from windlab.evaluation.rounding import as_read, resolution
from windlab.forecaster.forecast import Forecast, forecast
from windlab.hints import hint

#: A chance is a share of this many paths, so it moves in steps of half a percent.
PATHS = 200
#: The most leads that paths have by default: two days of 10-minute steps.
MOST_STEPS = 288
#: Each past forecast in the track record has this many paths. It is fewer than `PATHS`, to save time and memory.
_PAST_PATHS = 100
#: The track record takes about this many issue times, evenly spread.
_PAST_TIMES = 700
#: They lie within this many of the backtest's last rows: about a year of hours.
_PAST_ROWS = 9000


@dataclass(frozen=True, eq=False)
class Traces:
    """A forecast's paths, and those of its backtest. Along the last axis, the latest reading comes before the leads."""

    made: Forecast
    #: (paths, steps).
    now: Floats
    #: The backtest's paths: (issue times, paths, steps).
    past: Floats
    #: What then happened: (issue times, steps).
    outcomes: Floats
    #: The step that the readings are rounded to, or 0.
    rounding: float
    #: The same for the gusts, drawn together with these.
    gusts: "Traces | None" = None
    #: What the readings were multiplied by, to be at another height.
    factor: float = 1.0

    @classmethod
    def of(cls, made: Forecast, with_gusts: bool = False) -> "Traces":
        experiment, leads = made.experiment, made.experiment.task.lead
        if experiment.variable == "direction":
            raise InputError("A direction has no limits or ramps. Forecast the speed, the gusts or the power.")
        if leads != tuple(range(1, len(leads) + 1)):
            raise InputError(
                "A window needs a forecast for every step from the first, such as leads "
                f"1-{min(leads[-1], MOST_STEPS)} {hint('lead')}. For a longer reach, average to a longer step "
                f"{hint('step')}."
            )
        if not with_gusts:
            return cls._among(made, [made])
        gusts = forecast(made.asked.with_task(variable="gust"))
        if (gusts.issue_time, gusts.past.problem.data.start) != (made.issue_time, made.past.problem.data.start):
            raise InputError(
                "The gusts and the mean wind begin or end at different times. Choose a period that has both."
            )
        return replace(cls._among(made, [made, gusts]), gusts=cls._among(gusts, [made, gusts]))

    @classmethod
    def _among(cls, made: Forecast, joint: list[Forecast]) -> "Traces":
        """The traces of one forecast. `joint` lists the forecasts whose paths are drawn together, this one included."""
        problem, rounding = made.past.problem, resolution(made.history.to_numpy())
        stop = len(problem.data) - problem.leads[-1]
        first = max(problem.training_rows, stop - _PAST_ROWS)
        rows = range(first, stop, (stop - first) // _PAST_TIMES | 1)
        outcomes = np.column_stack([problem.observed, ahead(problem.observed, problem.leads)])[rows]
        past = as_read(made.past.paths(rows, _PAST_PATHS, [other.past for other in joint]), rounding).transpose(0, 2, 1)
        past = np.dstack([np.broadcast_to(outcomes[:, None, :1], (*past.shape[:2], 1)), past]).astype(np.float32)
        now = as_read(made.issued.paths(PATHS, [other.issued for other in joint]), rounding).T
        return cls(made, np.insert(now, 0, made.history.iloc[-1], axis=1), past, outcomes, rounding)

    def scaled(self, factor: float, of_gusts: float = 1.0) -> "Traces":
        """At another height: the wind times `factor`, and any gusts times `of_gusts`.

        The forecast's table and history are scaled too, so that a chart shows what was judged.
        """
        if factor == of_gusts == 1:
            return self
        made, table = self.made, self.made.table
        values = {name: factor * table[name] for name in ("forecast", "persistence", *quantile_columns(table))}
        made = replace(made, table=table.assign(**values), history=factor * made.history, known_past=made.past)
        now, past, outcomes = (factor * speeds for speeds in (self.now, self.past, self.outcomes))
        return Traces(made, now, past, outcomes, self.rounding, self.gusts and self.gusts.scaled(of_gusts), factor)

    @property
    def record(self) -> Floats:
        return self.made.history.to_numpy()

    @property
    def training(self) -> Floats:
        """The readings before the backtest's forecasts begin."""
        return self.factor * self.made.past.problem.observed[: self.made.past.problem.training_rows]
