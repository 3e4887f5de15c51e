"""The first layer: for one site, two wide random networks from its weather forecast to its readings."""

from dataclasses import dataclass

import numpy as np

from windlab.arrays import Floats, Ints
from windlab.reservoir.fast.kernel import cross_products
from windlab.reservoir.fast.readout import solve_penalised

_FOLDS, _MOST_CELLS, _CHUNK = 4, 30_000, 8192
#: The dense network hears the other sites this much more faintly. Each unit of the sparse one hears so many inputs.
_OTHERS, _HEARD = 0.25, 4
#: For each 10,000 examples, the sparse network's ridge and the dense one's.
_RIDGES = (60.0, 100.0)


@dataclass(frozen=True, eq=False)
class FirstLayer:
    mean: Floats
    spread: Floats
    #: (networks, inputs + 1, units), and (networks, inputs + 1 + units).
    weights: Floats
    readouts: Floats

    @classmethod
    def fit(
        cls, inputs: Floats, own: int, targets: Floats, blocks: Ints, units: int, seed: int
    ) -> tuple["FirstLayer", Floats]:
        """The layer, and its (cells, networks) forecasts. A cell that has a target is forecast without its block.

        The first `own` inputs are the site's own. `targets` is NaN where there is nothing to learn.
        """
        rng, count = np.random.default_rng(seed), inputs.shape[1]
        known = np.flatnonzero(~np.isnan(targets + inputs[:, 0]))
        cells = np.sort(rng.choice(known, min(len(known), _MOST_CELLS), replace=False))
        odds = np.where(np.arange(count) < own, 1.0, min(_OTHERS * 2, own / max(count - own, 1)))
        waits = rng.exponential(size=(count, units)) / odds[:, None]
        heard = waits <= np.sort(waits, axis=0)[min(_HEARD, count) - 1]
        scales = np.where(np.arange(count) < own, 1, _OTHERS)[:, None]
        weights = rng.uniform(-1, 1, (2, count + 1, units)) * [
            np.vstack([0.7 * heard, np.full(units, 1.2)]),
            np.vstack([np.tile(0.35 * scales, units), np.ones(units)]),
        ]
        mean = np.nan_to_num(np.ma.masked_invalid(inputs[cells]).mean(axis=0).filled(0))
        spread = np.sqrt(np.square(np.nan_to_num(inputs[cells] - mean)).mean(axis=0)) + 1e-3
        layer = cls(mean, spread, weights.astype(np.float32), np.zeros((2, count + 1 + units)))
        forecasts, folds = np.full((len(inputs), 2), np.nan, np.float32), blocks % _FOLDS
        present = np.flatnonzero(~np.isnan(inputs[:, 0]))
        for network, ridge in enumerate(_RIDGES):
            sums = [layer._sums(network, inputs, targets, cells[folds[cells] == fold]) for fold in range(_FOLDS)]
            penalty, total = ridge * np.sqrt(len(cells) / 10_000), np.sum(sums, axis=0)
            solved = np.array(
                [
                    solve_penalised(part[:-1, :-1], penalty, part[:-1, -1])
                    for part in (*(total - own_sums for own_sums in sums), total)
                ],
                np.float32,
            )
            layer.readouts[network], which = solved[-1], np.where(blocks < 0, _FOLDS, folds)
            for part in np.array_split(present, len(present) // _CHUNK + 1):
                forecasts[part, network] = (layer._states(network, inputs[part]) @ solved.T)[
                    np.arange(len(part)), which[part]
                ]
        return layer, forecasts

    def _states(self, network: int, inputs: Floats) -> Floats:
        given = np.ones((len(inputs), inputs.shape[1] + 1), np.float32)
        given[:, :-1] = np.nan_to_num((inputs - self.mean) / self.spread).clip(-6, 6)
        return np.hstack([given, np.tanh(given @ self.weights[network])])

    def _sums(self, network: int, inputs: Floats, targets: Floats, cells: Ints) -> Floats:
        rows = np.column_stack([self._states(network, inputs[cells]), targets[cells].astype(np.float32)])
        return np.asarray(cross_products(rows, rows[:, :0])[0], dtype=np.float64)

    def predict(self, inputs: Floats) -> Floats:
        """(cells, networks), and NaN where the site has no weather forecast."""
        parts = np.array_split(inputs, len(inputs) // _CHUNK + 1)
        by_network = [
            np.concatenate([self._states(at, part) @ self.readouts[at].astype(np.float32) for part in parts])
            for at in range(2)
        ]
        return np.where(np.isnan(inputs[:, :1]), np.nan, np.column_stack(by_network))
