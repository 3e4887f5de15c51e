"""Boosted trees: as scikit-learn grew them, and as plain arrays, so that a saved model needs no pickle."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from windlab.arrays import Floats, Ints
from windlab.errors import InputError

_CHUNK_VALUES = 2**18
_BYTES_A_LEAF = 120


@cache
def _openmp() -> Any:
    import sklearn.ensemble  # noqa: F401  (loads its OpenMP, so that the controller finds it)

    return ThreadpoolController().select(user_api="openmp")


def one_openmp_thread() -> AbstractContextManager[object]:
    """On a busy computer, scikit-learn's own threads slow it tenfold."""
    limit: AbstractContextManager[object] = _openmp().limit(limits=1)
    return limit


@dataclass(frozen=True, eq=False)
class TreeArrays:
    """The nodes of all the trees, in one table."""

    constant: float
    roots: Ints
    #: For each node: its two children, the input that it tests, and its threshold or, for a leaf, its value.
    children: Ints
    input: Ints
    number: Floats

    def predict(self, inputs: Floats) -> Floats:
        children, trees, sums = self.children, len(self.roots), []
        for chunk in np.array_split(inputs, len(inputs) * trees // _CHUNK_VALUES + 1):
            at = np.tile(self.roots, len(chunk))
            moving = np.arange(len(at))
            # A child comes after its parent, so this ends whatever a file holds.
            while len(moving := moving[children[at[moving]].min(axis=1) > at[moving]]):
                nodes = at[moving]
                goes_right = chunk[moving // trees, self.input[nodes]] > self.number[nodes]
                at[moving] = children[nodes, goes_right.astype(int)]
            sums.append(self.number[at].reshape(len(chunk), trees).sum(axis=1))
        return np.asarray(self.constant + np.concatenate(sums))


@dataclass(frozen=True, eq=False)
class GrownTrees:
    """A fitted HistGradientBoostingRegressor, and some rows of inputs on which to check a copy of it."""

    estimator: Any
    examples: Floats

    @property
    def nbytes(self) -> int:
        """Roughly, for caches."""
        return int(self.estimator.n_iter_ * self.estimator.max_leaf_nodes * _BYTES_A_LEAF)

    def predict(self, inputs: Floats) -> Floats:
        with one_openmp_thread():
            return np.asarray(self.estimator.predict(inputs)) if len(inputs) else np.zeros(0)

    def as_arrays(self) -> TreeArrays:
        """For saving. scikit-learn has no public way to read its trees, so the copy must prove itself."""
        try:
            copy = self._copy()
            if np.allclose(copy.predict(self.examples), self.predict(self.examples), rtol=0, atol=1e-9):
                return copy
        except (AttributeError, LookupError, TypeError, ValueError):
            pass
        raise InputError(
            f"Boosting cannot be saved with scikit-learn {version('scikit-learn')}, which stores its trees in a way "
            "that this windlab does not know. Upgrade windlab, or install an earlier scikit-learn."
        )

    def _copy(self) -> TreeArrays:
        trees = [predictor.nodes for (predictor,) in self.estimator._predictors]
        sizes = [len(tree) for tree in trees]
        nodes, roots = np.concatenate(trees), np.cumsum([0, *sizes[:-1]])
        children = np.column_stack([nodes["left"], nodes["right"]]) + np.repeat(roots, sizes)[:, None]
        leaves = nodes["is_leaf"].astype(bool)
        return TreeArrays(
            constant=float(np.ravel(self.estimator._baseline_prediction)[0]),
            roots=roots,
            children=np.where(leaves[:, None], 0, children).astype(np.int32),
            input=nodes["feature_idx"].astype(np.int32),
            number=np.where(leaves, nodes["value"], nodes["num_threshold"]),
        )


@dataclass(frozen=True, eq=False)
class TreesOnDemand:
    """Trees that are grown only once they are asked for a forecast, or are saved. Many backtests need neither."""

    grow: Callable[[Floats, Floats], GrownTrees]
    inputs: Floats
    targets: Floats
    _grown: list[GrownTrees] = field(default_factory=list)

    @property
    def grown(self) -> GrownTrees:
        if not self._grown:  # Python 3.11's cached_property would let only one thread grow trees at a time
            self._grown.append(self.grow(self.inputs, self.targets))
        return self._grown[0]

    def predict(self, inputs: Floats) -> Floats:
        return self.grown.predict(inputs)

    def as_arrays(self) -> TreeArrays:
        return self.grown.as_arrays()
