"""What the hidden layers learn from: the inputs that every station shares, and every station's coming changes."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, ahead
from windlab.errors import InputError
from windlab.features.input_table import InputTable
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem, input_table

#: The hidden layers learn these leads, whichever are asked for, so that no lead's forecast depends on the others.
#: Measurements say little about any time beyond the last.
_LEARNT_STEPS = (1, 2, 3)
_LEARNT_HOURS = (1, 2, 3, 4, 6, 9, 12)


@dataclass(frozen=True, eq=False)
class Examples:
    #: (rows, inputs), in float32.
    inputs: Floats
    #: (stations, rows), with NaN in the gaps.
    readings: Floats
    leads: tuple[int, ...]
    #: Whether the targets are changes from the latest reading, or the readings themselves.
    as_changes: bool

    @cached_property
    def digest(self) -> str:
        """The same for two targets that can share a training."""
        digest = hashlib.sha256(repr((self.inputs.shape, self.leads, self.as_changes)).encode())
        digest.update(self.inputs.tobytes())
        digest.update(self.readings.tobytes())
        return digest.hexdigest()

    def before(self, stop: int) -> tuple[Floats, Floats]:
        """Inputs and targets that use no station's reading from row `stop` on. Each target has a mean square of 1."""
        by_station = [
            ahead(series, self.leads) - (series[:, None] if self.as_changes else 0)
            for series in self.readings[:, :stop]
        ]
        targets = np.hstack(by_station).astype(np.float32)
        known = ~np.isnan(targets)
        sizes = np.sqrt(np.nansum(np.square(targets), axis=0) / np.maximum(known.sum(axis=0), 1))
        targets /= np.where(sizes > 0, sizes, 1)
        rows = np.flatnonzero(known.any(axis=1))
        return self.inputs[rows], targets[rows]


def examples_for(problem: Problem) -> tuple[Examples, Ints]:
    """The examples up to the last split's start, and which columns of `problem.features` their inputs stand for.

    Weather inputs are each site's own, so from those only the target is learnt.
    """
    stop, from_measurements = problem.starts[-1], problem.inputs.uses_measurements
    readings: Floats
    target_table = input_table(problem)
    if from_measurements:
        stations = _stations(problem)
        readings = np.array([problem.data.series(site, problem.variable)[:stop] for site in stations], np.float64)
        table, names = _shared_inputs(problem, stations) or (target_table, _names(target_table))
    else:
        readings = problem.standardise(problem.observed[None, :stop])
        table, names = target_table, _names(target_table)
    inputs = np.ascontiguousarray(table.values[:stop, _positions(table, names)], np.float32)
    return Examples(inputs, readings, _learnt_leads(problem), from_measurements), _positions(target_table, names)


def _learnt_leads(problem: Problem) -> tuple[int, ...]:
    """Inputs that are known ahead are made for the leads that were asked for, and say little about any other."""
    if problem.rows_ahead:
        return problem.leads
    steps = {pd.Timedelta(hours=hours) // problem.data.step for hours in _LEARNT_HOURS}
    return tuple(sorted({*_LEARNT_STEPS, *steps} - {0}))


def _stations(problem: Problem) -> list[str]:
    """The target, and the input sites that have readings to learn from. Those with the most come first."""
    counts = {
        site: np.count_nonzero(~np.isnan(problem.data.series(site, problem.variable)[: problem.training_rows]))
        for site in (*problem.sites, problem.target)
        if (site, problem.variable) in problem.data.readings
    }
    stations = [site for site, count in counts.items() if count >= FEWEST_EXAMPLES or site == problem.target]
    return sorted(stations, key=lambda site: -counts[site])


def _shared_inputs(problem: Problem, stations: list[str]) -> tuple[InputTable, list[str]] | None:
    """The first station's table, and the names of the inputs that do not depend on which station is the target.

    None if those lack a latest value or a wind vector that the target has. Within a farm, for example, each turbine's
    inputs hold its own vector alone.
    """
    target_table = input_table(problem)
    with suppress(InputError):  # another station may lack a series with which the target fills a gap
        tables = [_table_of(problem, station) for station in stations[:2]]
        shared = set(_names(target_table)).intersection(*map(_names, tables))
        essential = {column.name for column in target_table.columns if column.term in ("value", "vector")}
        if essential and essential <= shared:
            return tables[0], [name for name in _names(tables[0]) if name in shared]
    return None


def _table_of(problem: Problem, station: str) -> InputTable:
    """The inputs that any model would get with this station as its target."""
    return _table_of(problem.whole, station) if problem.whole else input_table(replace(problem, target=station))


def _names(table: InputTable) -> list[str]:
    return [column.name for column in table.columns]


def _positions(table: InputTable, names: list[str]) -> Ints:
    position = {name: number for number, name in enumerate(_names(table))}
    return np.array([position[name] for name in names])
