"""Liu et al.'s clustered ESN: for each band, a network trained only on moments like the present one.

A sample is 16 values of the band and 16 temperatures, each reduced by PCA, with their maximum, minimum and mean. The
latest 5,840 samples are clustered. The genetic search scores on the cluster's newest fifth. Where this differs from the
paper, or the paper is silent:

- Bands are causal, and all are kept. The paper drops d1-d3, which causally would discard the newest wind.
- It learns changes with a ridge of 100, chosen on La Haute Borne's 2015: a few hundred similar samples overfit.
- A cluster's samples are not consecutive, so the reservoir runs through all samples, and only the readout keeps to one.
- A cluster under 200 samples joins the nearest, and a new moment takes the vote of its 5 nearest samples.
- A backtest clusters and searches once a split, since a search for each forecast would take days.
- Temperatures are held to the range seen in training, which the seasons would carry them far outside.
- Scores are pooled over forecasts, because NRMSE within one forecast explodes in steady wind.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy

from windlab.arrays import Floats, Ints, ahead
from windlab.features.spectral_clustering import nearest_cluster, spectral_clusters
from windlab.features.window_pca import Range, Samples, WindowReduction, make_samples, samples_like
from windlab.models.common.by_band import VALIDATION, ByBand
from windlab.models.common.problem import Problem, Split
from windlab.reservoir.fast.drive import Drive
from windlab.reservoir.forgetting import forgetting_time
from windlab.reservoir.genetic_search import Generation, genetic_search
from windlab.reservoir.weights import Reservoir, make_reservoir
from windlab.settings import setting

_CONNECTIVITY, _INPUT_SCALE, _BIAS = 0.05, 0.3, 0.2
_RIDGES = (0.01, 0.1, 1.0, 10.0, 100.0, 1000.0)
#: The reservoir starts this many rows before the first sample.
_LEAD_IN = 100

#: Told of the search so far, after each generation. It may raise, to stop the work.
Watcher = Callable[[Sequence[Generation]], object]


@dataclass(frozen=True, eq=False)
class ClusteredBand:
    """One band's reservoir, with a readout for each cluster of its training samples."""

    reservoir: Reservoir
    forgets_in: int | None
    #: (clusters, columns, leads).
    weights: Floats
    reductions: list[WindowReduction]
    samples: Floats
    labels: Ints
    #: Whether the readouts give the change from the latest value.
    changes: bool

    @property
    def settling_rows(self) -> int:
        return self.forgets_in or 0

    def predict(self, model: ByBand, problem: Problem, band: Floats, rows: slice) -> Floats:
        first = max(0, rows.start - max(_LEAD_IN, model.window + (self.forgets_in or rows.start)))
        series, tested = (
            [values[first : rows.stop] for values in (band, *model.temperature(problem))],
            rows.start - first,
        )
        table, extent = samples_like(series, model.window, self.reductions), self.reductions[0].range
        labels = nearest_cluster(self.samples, self.labels, table[tested:])
        by_cluster = _states(table, self.reservoir, self.forgets_in)[tested:] @ self.weights
        start_from = extent.scale(series[0])[tested:, None] if self.changes else 0
        return extent.unscale(start_from + by_cluster[labels, np.arange(len(labels))])


@dataclass(frozen=True, eq=False)
class BandFit:
    """Every stage of one band's forecasts for one split."""

    #: The training samples, their clusters, and the cluster of each of the split's rows.
    training: Floats
    labels: Ints
    present: Floats
    present_labels: Ints
    samples: Samples
    search: list[Generation]
    #: (rows, leads).
    forecasts: Floats
    fitted: ClusteredBand


class Clustered(ByBand):
    """Bands, windows, PCA, spectral clusters, and an ESN whose size and spectral radius a genetic search chooses.

    The reservoir is driven through all the samples in time order, so its memory is of the real past. Only the readout
    is confined to a cluster. In a backtest each split is clustered anew, and the first split's search serves them all.
    """

    name: ClassVar[str] = "clustered"
    label: ClassVar[str] = "Clustered ESN"

    variance: float = setting(
        0.99,
        "Variance kept",
        "PCA keeps this share of each window's variance. 1 skips it.",
        low=0.5,
        high=1.0,
        step=0.01,
    )
    clusters: int = setting(10, "Most clusters", "Fewer are used if one is too small.", low=1, high=30, step=1)
    cluster_size: int = setting(200, "Least cluster size", "In samples.", low=50, high=5000, step=50)
    population: int = setting(20, "Population", "The networks in each generation.", low=2, high=100, step=1)
    generations: int = setting(
        100, "Most generations", "The search stops early once it has settled. 0 skips it.", low=0, high=500, step=1
    )
    crossover: float = setting(0.8, "Crossover", "The chance that two parents mix.", low=0.0, high=1.0, step=0.05)
    mutation: float = setting(0.05, "Mutation", "The chance that a bit flips.", low=0.0, high=1.0, step=0.01)
    units: int = setting(80, "Units", "The reservoir's size, where there is no search.", low=10, high=500, step=10)
    spectral_radius: float = setting(
        0.6, "Spectral radius", "The reservoir's, where there is no search.", low=0.0, high=1.0, step=0.05
    )
    changes: bool = setting(
        True, "Forecast changes", "Learn each band's change from now. The paper learns its values, which does worse."
    )
    ridge: float = setting(100.0, "Ridge", "The penalty on large readout weights.", low=1e-6, high=1e4, stops=_RIDGES)
    seed: int = setting(0, "Seed", "Picks the weights, the clusters and the search's luck.", low=0, high=2**32 - 1)

    def fit_band_by_split(self, problem: Problem, band: Floats) -> Iterator[ClusteredBand]:
        model = self
        for split in problem.splits:
            fit = model.fit_band(problem, band, split)
            if fit.search:
                best = fit.search[-1]
                model = self.replace(generations=0, units=best.units, spectral_radius=best.spectral_radius)
            yield fit.fitted

    def fit_band(self, problem: Problem, band: Floats, split: Split, watch: Watcher = lambda search: None) -> BandFit:
        """The search is for the cluster of the split's first moment, or without one, of the last training sample."""
        rows = self.training_rows(problem, split)
        span = slice(max(0, rows[0] - _LEAD_IN), split.stop)
        series = [values[span] for values in (band, *self.temperature(problem))]
        rows, tested = rows - span.start, slice(split.start - span.start, None)
        samples, extent = make_samples(series, self.window, rows, self.variance), Range.of(series[0][rows])
        training, present = samples.table[rows], samples.table[tested]
        start_from = extent.scale(series[0])[rows, None] if self.changes else 0
        targets = extent.scale(ahead(series[0], problem.leads)[rows]) - start_from

        labels = spectral_clusters(training, self.clusters, self.cluster_size, self.seed)
        present_labels = nearest_cluster(training, labels, present)
        members = [np.flatnonzero(labels == cluster) for cluster in range(labels.max() + 1)]
        in_cluster = members[present_labels[0] if len(present) else labels[-1]]
        used, held = np.split(in_cluster, [int((1 - VALIDATION) * len(in_cluster))])

        def error(units: int, spectral_radius: float) -> float:
            drawn = self._draw(samples.table[: len(rows)], units, spectral_radius)
            states = _states(samples.table[: rows[-1] + 1], *drawn)
            misses = states[rows[held]] @ self._readout(states[rows[used]], targets[used]) - targets[held]
            return float(np.sqrt(np.mean(misses**2)) / (targets[held].std() or 1))

        search: list[Generation] = []
        settings = self.model_dump(include={"population", "generations", "crossover", "mutation", "seed"})
        for generation in genetic_search(error, **settings):
            search.append(generation)
            watch(search)
        chosen = search[-1] if search else self
        drawn = self._draw(samples.table[: len(rows)], chosen.units, chosen.spectral_radius)
        states = _states(samples.table[: rows[-1] + 1], *drawn)
        weights = np.array([self._readout(states[rows[group]], targets[group]) for group in members])
        fitted = ClusteredBand(*drawn, weights, samples.reductions, training, labels, self.changes)
        forecasts = fitted.predict(self, problem, band, split.rows) if len(present) else targets[:0]
        return BandFit(training, labels, present, present_labels, samples, search, forecasts, fitted)

    def _draw(self, table: Floats, units: int, spectral_radius: float) -> tuple[Reservoir, int | None]:
        """A reservoir for these samples, which lie before the split, and the steps that it takes to forget."""
        reservoir = make_reservoir(
            units=units,
            connectivity=_CONNECTIVITY,
            spectral_radius=spectral_radius,
            input_scales=np.full(table.shape[1], _INPUT_SCALE),
            bias=_BIAS,
            seed=self.seed,
        )
        return reservoir, forgetting_time(reservoir, table)

    def _readout(self, states: Floats, targets: Floats) -> Floats:
        """Ridge regression for all leads. The constant goes free, since a cluster can lie far from zero."""
        states = states.astype(np.float64)
        penalty = self.ridge * np.diag(np.where((states == 1).all(axis=0), 1e-6, 1))
        return np.asarray(
            scipy.linalg.cho_solve(scipy.linalg.cho_factor(states.T @ states + penalty), states.T @ targets)
        )


def _states(table: Floats, reservoir: Reservoir, forgets_in: int | None) -> Floats:
    """[sample, 1, state] for each row."""
    return Drive(reservoir, table, forgets_in, np.float32).table()
