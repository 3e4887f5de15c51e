"""The signals that a network can be set to imitate: three textbook systems, and a record of wind."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask, frozen
from windlab.data.textbook import lorenz_slope, mackey_glass, runge_kutta
from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.reservoir.free_run import WASHOUT

SYSTEMS = {"lorenz": "Lorenz", "mackey-glass": "Mackey–Glass", "sine": "Sine"}
TRAINING_ROWS = 4800 + WASHOUT
#: The runs start at this many places after the training rows, so many rows apart.
STARTS, _APART = 7, 250
_SETTLING = 500
#: The largest Lyapunov exponents, by the unit of time: errors grow e times in one over this.
LORENZ_EXPONENT, MACKEY_GLASS_EXPONENT = 0.906, 0.0052
_FEWEST_ROWS = 2 * WASHOUT + 200


@dataclass(frozen=True, eq=False)
class Signal:
    label: str
    #: (rows, channels), without gaps.
    values: Floats
    channels: tuple[str, ...]
    #: The unit of time, and the length of one row in that unit.
    unit: str
    row_time: float
    #: How many rows a run lasts.
    steps: int
    training_rows: int = TRAINING_ROWS
    #: For one channel, the portrait shows it against itself this many rows before.
    portrait_delay: int = 0
    #: For wind: the rows that were measured, and so can be scored.
    measured: Mask | None = None
    #: A system's name; or for wind, the experiment that names its data and target.
    source: str | Experiment = ""

    @property
    def simulated(self) -> bool:
        return isinstance(self.source, str) or self.source.data.simulated

    @property
    def starts(self) -> Ints:
        spare = len(self.values) - self.steps - self.training_rows
        return self.training_rows - 1 + np.arange(STARTS) * min(_APART, spare // (STARTS - 1))


@cache
def system(name: str) -> Signal:
    """The signal of one of `SYSTEMS`."""

    def rows(steps: int) -> int:
        return _SETTLING + TRAINING_ROWS + STARTS * _APART + steps

    if name == "lorenz":
        path = runge_kutta(lorenz_slope, np.array([1.0, 1.0, 25.0]), 0.02, rows(900), 2)[_SETTLING:]
        return Signal(
            SYSTEMS[name], frozen(path), ("x", "y", "z"), "Lyapunov times", 0.02 * LORENZ_EXPONENT, 900, source=name
        )
    if name == "mackey-glass":
        path, row_time = mackey_glass(rows(800), 3)[_SETTLING:, None], 3 * MACKEY_GLASS_EXPONENT
        return Signal(
            SYSTEMS[name], frozen(path), ("x",), "Lyapunov times", row_time, 800, portrait_delay=6, source=name
        )
    path = np.sin(np.arange(rows(630)) / 5)[_SETTLING:, None]
    return Signal(SYSTEMS[name], frozen(path), ("x",), "periods", 1 / (10 * np.pi), 630, portrait_delay=8, source=name)


def wind(experiment: Experiment) -> Signal:
    """The end of the target's record. Its gaps hold the value before them, and are not scored."""
    problem = experiment.problem
    last = int(np.flatnonzero(~np.isnan(problem.observed))[-1]) + 1
    if last < _FEWEST_ROWS:
        raise InputError(f"Too little data: a free run needs {_FEWEST_ROWS} rows, and '{problem.target}' has {last}.")
    steps = min(200, last // 10)
    used = slice(max(0, last - TRAINING_ROWS - STARTS * _APART - steps), last)
    values, data = problem.bridged[used, None], problem.data
    return Signal(
        f"the {problem.variable} at {problem.target}",
        values,
        (f"{problem.variable} ({data.unit(problem.variable)})",),
        "hours",
        data.step / pd.Timedelta("1h"),
        steps,
        training_rows=min(TRAINING_ROWS, 4 * len(values) // 5),
        portrait_delay=3,
        measured=~np.isnan(problem.observed[used]),
        source=experiment,
    )
