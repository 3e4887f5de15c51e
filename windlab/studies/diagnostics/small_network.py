"""A network small enough to draw whole, and a stretch of wind short enough to retrain it on in every frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.dataset import Dataset
from windlab.data.resample import resample
from windlab.errors import InputError
from windlab.features.gaps import gap_free
from windlab.features.input_table import standardiser
from windlab.models.common.problem import FEWEST_EXAMPLES, Problem
from windlab.reservoir.weights import Reservoir, make_reservoir, with_sparse_inputs

UNITS, RIDGE, WASHOUT = 32, 0.3, 20
#: With this seed and bias, a gust's echo fades at a spectral radius of 0.9, and never does from 1.2 up.
_SEED, _BIAS = 22, 0.2
_CONNECTIVITY, _SITES_PER_UNIT = 0.12, 2
_MOST_ROWS, _FEWEST_HOURS = 3000, 1000


@dataclass(frozen=True, eq=False)
class SmallNetwork:
    """It hears one variable at each site, learns from two thirds of the rows, and is scored on the rest."""

    data: Dataset
    target: str
    variable: str
    sites: tuple[str, ...]
    lead: int

    @property
    def training_rows(self) -> int:
        return 2 * len(self.data) // 3

    @property
    def observed(self) -> Floats:
        return self.data.series(self.target, self.variable)

    @property
    def scale(self) -> tuple[float, float]:
        """The mean and spread that standardise the target."""
        training = self.observed[: self.training_rows].astype(np.float64)
        return standardiser(training[~np.isnan(training)])

    @cached_property
    def _readings(self) -> Floats:
        series = [gap_free(self.data, site, self.variable, self.target, self.training_rows) for site in self.sites]
        return np.array(series, dtype=np.float64).T

    @cached_property
    def site_scales(self) -> Floats:
        """Each site's mean and spread in training, as (sites, 2)."""
        return np.array([standardiser(series) for series in self._readings[: self.training_rows].T])

    @property
    def inputs(self) -> Floats:
        """Standardised, as (rows, sites)."""
        return (self._readings - self.site_scales[:, 0]) / self.site_scales[:, 1]

    @property
    def reservoir(self) -> Reservoir:
        """At a spectral radius and an input scale of 1."""
        ones = np.ones(len(self.sites))
        dense = make_reservoir(
            units=UNITS, connectivity=_CONNECTIVITY, spectral_radius=1, input_scales=ones, seed=_SEED, bias=_BIAS
        )
        return with_sparse_inputs(dense, _SITES_PER_UNIT, ones)


def about_hourly(data: Dataset) -> pd.Timedelta:
    """The longest multiple of the data's step within an hour; or its own step, if that is longer."""
    return data.step * max(1, pd.Timedelta("1h") // data.step)


def small_network(problem: Problem) -> SmallNetwork:
    """For the problem's sites and first lead, on its first readings. A long record is averaged to hours."""
    data, variable, step = problem.data, problem.variable, about_hourly(problem.data)
    first = int(np.isnan(problem.observed).argmin())
    if (len(data) - first) * data.step < _FEWEST_HOURS * step:
        step = data.step
    stop = min(len(data), first + _MOST_ROWS * (step // data.step))
    stretch = resample(data.rows(first, stop), step)
    sites = tuple(site for site in problem.sites if (site, variable) in data.readings) or (problem.target,)
    lead = max(1, round(problem.leads[0] * data.step / step))
    small = SmallNetwork(stretch, problem.target, variable, sites, lead)
    pairs = ~np.isnan(small.observed[:-lead] + small.observed[lead:])
    learnt, tested = pairs[WASHOUT : max(small.training_rows - lead, 0)], pairs[small.training_rows :]
    if learnt.sum() < FEWEST_EXAMPLES or not tested.any():
        raise InputError("The start of the period has too few readings for the live network. Choose another period.")
    return small
