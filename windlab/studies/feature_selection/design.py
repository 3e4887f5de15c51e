"""Feature selection's settings, and the thesis's search grid and appendix as networks and inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from windlab.features.column import Column
from windlab.features.inputs import Inputs
from windlab.models.esn import ESN
from windlab.models.presets import PLAIN_INPUTS, THESIS_ESN, THESIS_INPUTS
from windlab.settings import Settings, setting

#: The three ways in which everything is run. Only the last sees the future.
ARMS = {"plain": "No bands", "causal": "Causal bands", "published": "Whole-record bands"}
CAUSAL_ARMS = ("plain", "causal")
LEADS = (1, 2, 3, 4, 5, 6)


class Plan(Settings):
    """How thorough a study is. The defaults are the thesis's."""

    seeds: int = setting(10, "Seeds", "How many random networks are run on each set of inputs.", low=2, high=50, step=1)
    units: int = setting(200, "Units", "The size of each reservoir.", low=10, high=1000, step=10)
    ridge: float = setting(0.05, "Ridge", "The penalty on large readout weights.", low=1e-6, high=1e4)
    folds: int = setting(12, "Folds", "How many blocks each year is cut into.", low=3, high=60, step=1)
    rows: int | None = setting(None, "Rows", "Use only this many rows of each year.", low=100, high=10**9)
    years: int = setting(10, "Years", "The most years to use, the first included.", low=1, high=100, step=1)
    tuning: str = setting(
        "all",
        "Settings",
        "Where the spectral radius, leak rate and scales come from: the grid search, or the thesis's appendix.",
        choices={"all": "Search for each variable", "main": "Search once", "appendix": "Thesis's appendix"},
    )
    wavelet: str = setting(
        "db2", "Wavelet", "The thesis's tables say db2, and its text db6.", choices=Inputs.spec("wavelet").choices
    )

    @property
    def small(self) -> bool:
        """Whether the runs are too short to gain from threads."""
        return self.rows is not None and self.rows * self.units < 10**6


#: The ridge is stronger than the thesis's, which overfits on a few weeks of data.
QUICK = Plan(seeds=5, units=30, ridge=2.0, folds=6, rows=6000, years=2, tuning="main")


@dataclass(frozen=True)
class Tuning:
    """The three things that the thesis tunes."""

    spectral_radius: float
    leak_rate: float
    #: Input scales: of the series itself; then, if it is decomposed, of its smooth band, d4, d3 and d2.
    scales: tuple[float, ...]

    @property
    def by_term(self) -> dict[str, float]:
        return dict(zip(("value", "smooth", "d4", "d3", "d2"), self.scales, strict=False))

    def network(self, like: ESN) -> ESN:
        """The network with this tuning, for one variable at one site."""
        return like.replace(spectral_radius=self.spectral_radius, leak_rate=self.leak_rate, band_scales=self.by_term)


SPECTRAL_RADII = (0.6, 0.8, 0.9, 0.95, 1.2)
LEAK_RATES = (0.7, 0.8, 0.9, 1.0)
_PLAIN_SCALES = ((0.8,), (0.9,), (1.0,), (1.1,), (1.2,))
_BAND_SCALES = (
    (0.2, 0.2, 0.2, 0.2, 0.2),
    (0.0, 0.5, 0.25, 0.125, 0.125),
    (0.0, 0.7, 0.2, 0.05, 0.05),
    (0.1, 0.8, 0.1, 0.0, 0.0),
    (0.0, 0.8, 0.2, 0.0, 0.0),
)
# Table A.2. The thesis did not decompose pressure; where we do, it gets the grid's even scales.
_ALONE = {
    "speed": Tuning(0.6, 0.9, _BAND_SCALES[2]),
    "direction": Tuning(0.6, 0.9, _BAND_SCALES[4]),
    "power": Tuning(0.6, 0.9, _BAND_SCALES[3]),
    "temperature": Tuning(0.6, 0.9, _BAND_SCALES[0]),
    "pressure": Tuning(0.6, 1.0, _BAND_SCALES[0]),
    "density": Tuning(0.7, 0.9, _BAND_SCALES[0]),
}
# Table A.3: the scale of a variable that is added, undecomposed.
_ADDED, _ADDED_TEMPERATURE = 0.05, 0.1
# Table A.4, by the most neighbours that a row serves: the scale of their slow band, and of the target's four bands.
_WITH_NEIGHBOURS = {
    2: (0.18, (0.7, 0.1, 0.01, 0.01)),
    4: (0.2, (0.5, 0.02, 0.01, 0.01)),
    8: (0.11, (0.11, *[0.01] * 3)),
}
_MEDIUM_BAND = 0.01


def grid(arm: str) -> list[Tuning]:
    """The thesis's 100 points."""
    scales = _PLAIN_SCALES if arm == "plain" else _BAND_SCALES
    return [Tuning(*point) for point in product(SPECTRAL_RADII, LEAK_RATES, scales)]


def grid_networks(arm: str, like: ESN) -> list[tuple[ESN, ...]]:
    """The grid's networks in its order, in batches that make one job each."""
    networks, size = [tuning.network(like) for tuning in grid(arm)], 10
    return [tuple(networks[first : first + size]) for first in range(0, len(networks), size)]


def appendix(arm: str, variable: str, neighbours: int = 0, added: int = 0) -> Tuning:
    """The tuning in the thesis's appendix. Its only scale for a plain series, pressure's, is used for all."""
    alone = _ALONE[variable]
    scales = (0.0, *_table_a4(neighbours)[1]) if neighbours else alone.scales
    rates = (0.6, 1.0) if neighbours or added else (alone.spectral_radius, alone.leak_rate)
    return Tuning(*rates, _PLAIN_SCALES[0] if arm == "plain" else scales)


def _table_a4(neighbours: int) -> tuple[float, tuple[float, ...]]:
    return next(row for most, row in _WITH_NEIGHBOURS.items() if min(neighbours, 8) <= most)


def inputs_for(arm: str, variables: Sequence[str], wavelet: str) -> Inputs:
    """The inputs for some variables and sites. As in the thesis, only the first variable is decomposed."""
    if arm == "plain":
        return PLAIN_INPUTS.replace(variables=variables, features=("value",), levels=0)
    return THESIS_INPUTS.replace(
        variables=variables,
        wavelet=wavelet,
        band_variables=variables[:1],
        band_sites="smoothed",
        look_ahead=arm == "published",
    )


def standard_network(plan: Plan, training_rows: int) -> ESN:
    """Table A.1, with a shorter washout where 600 steps would take much of the first fold."""
    return THESIS_ESN.replace(
        units=plan.units, ridge=plan.ridge, band_scales=(), washout=min(THESIS_ESN.washout, training_rows // 10)
    )


def network_for(tuning: Tuning, like: ESN, columns: Sequence[Column], target: str, first: str) -> ESN:
    """For any inputs: the target's `first` variable is scaled as tuned, and the rest as in tables A.3 and A.4."""
    slow = _table_a4(len({column.site for column in columns if column.term != "delayed"} - {target}))[0]
    of_neighbours: Mapping[str, float] = {"value": slow, "slow": slow, "medium": _MEDIUM_BAND}

    def scale(column: Column) -> float:
        if column.variable != first or column.term == "delayed":
            return _ADDED_TEMPERATURE if column.variable == "temperature" else _ADDED
        return (tuning.by_term if column.site == target else of_neighbours)[column.term]

    return tuning.network(like).replace(band_scales=(), input_scales={column.name: scale(column) for column in columns})
