"""scikit-learn's boosted trees as plain arrays, so that a saved model needs no pickle."""

from typing import Any

import numpy as np

from windlab.arrays import Floats
from windlab.models.common.interface import Learnt

_CHUNK_VALUES = 2**18


def as_arrays(boosted: Any) -> Learnt:
    """The nodes of all the trees, in one table. scikit-learn has no public way to read them."""
    trees = [predictor.nodes for (predictor,) in boosted._predictors]
    sizes = [len(tree) for tree in trees]
    nodes, roots = np.concatenate(trees), np.cumsum([0, *sizes[:-1]])
    children = np.column_stack([nodes["left"], nodes["right"]]) + np.repeat(roots, sizes)[:, None]
    leaves = nodes["is_leaf"].astype(bool)
    return {
        "constant": float(np.ravel(boosted._baseline_prediction)[0]),
        "roots": roots,
        "children": np.where(leaves[:, None], 0, children).astype(np.int32),
        "input": nodes["feature_idx"].astype(np.int32),
        "number": np.where(leaves, nodes["value"], nodes["num_threshold"]),  # a leaf's value, a branch's threshold
    }


def sum_of_trees(trees: Learnt, inputs: Floats) -> Floats:
    """For each row of inputs."""
    children, number, roots, sums = trees["children"], trees["number"], trees["roots"], []
    for chunk in np.array_split(inputs, len(inputs) * len(roots) // _CHUNK_VALUES + 1):
        at = np.tile(roots, len(chunk))
        moving = np.arange(len(at))
        # A child comes after its parent, so this ends whatever a file holds.
        while len(moving := moving[children[at[moving]].min(axis=1) > at[moving]]):
            nodes = at[moving]
            at[moving] = children[nodes, (chunk[moving // len(roots), trees["input"][nodes]] > number[nodes]) * 1]
        sums.append(number[at].reshape(len(chunk), len(roots)).sum(axis=1))
    return np.asarray(trees["constant"] + np.concatenate(sums))
