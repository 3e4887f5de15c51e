"""Spectral clustering (normalised cuts) with a least cluster size, and the placing of new samples."""

import warnings
from typing import Any

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from windlab.arrays import Floats, Ints

#: In Liu et al.'s similarity graph, each sample is linked to this many of its nearest neighbours.
NEIGHBOURS = 50
#: A link's weight is a Gaussian of the distance, with this width in the samples' own units.
SIGMA = 20.0
#: A new sample joins the cluster that most of its nearest samples are in, counting this many of them.
_VOTERS = 5


def spectral_clusters(samples: Floats, most: int, least_size: int, seed: int) -> Ints:
    """Each sample's cluster, from 0. One with under `least_size` samples joins the cluster whose centre is nearest."""
    from sklearn.cluster import KMeans  # slow to import

    count = min(most, len(samples) // least_size)
    if count < 2:
        return np.zeros(len(samples), int)
    with threadpool_limits(1, "openmp"), warnings.catch_warnings():  # threads would sum in varying order
        warnings.filterwarnings("ignore", "Number of distinct clusters")
        labels = KMeans(count, n_init=5, random_state=seed).fit_predict(_embedding(samples, count, seed))
    while True:
        _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        if sizes[smallest := sizes.argmin()] >= least_size:
            return np.asarray(labels, dtype=int)
        centres = np.array([samples[labels == cluster].mean(axis=0) for cluster in range(len(sizes))])
        distances = np.linalg.norm(centres - centres[smallest], axis=1)
        distances[smallest] = np.inf
        labels[labels == smallest] = distances.argmin()


def _embedding(samples: Floats, count: int, seed: int) -> Floats:
    """The graph's smoothest eigenvectors, as in scikit-learn, whose solver factorises the graph and is slower."""
    rows, near = len(samples), min(NEIGHBOURS, len(samples))
    distances, others = scipy.spatial.KDTree(samples).query(samples, near)
    weights = np.exp(-np.square(distances) / (2 * SIGMA**2))
    directed = scipy.sparse.csr_array((weights.ravel(), np.ravel(others), np.arange(rows + 1) * near), (rows, rows))
    graph = (directed + directed.T) / 2
    root = scipy.sparse.diags_array(1 / np.sqrt(graph.sum(axis=1)))
    normalised: Any = root @ graph @ root
    start = np.random.default_rng(seed).uniform(-1, 1, rows)
    _, vectors = scipy.sparse.linalg.eigsh(
        normalised, count, which="LA", v0=start, tol=1e-5, ncv=min(rows - 1, 4 * count + 10)
    )
    return np.asarray(root @ vectors[:, ::-1])


def nearest_cluster(samples: Floats, labels: Ints, new: Floats) -> Ints:
    """For each new sample, the cluster of most of its nearest samples."""
    if not labels.any():
        return np.zeros(len(new), int)
    votes = labels[scipy.spatial.KDTree(samples).query(new, _VOTERS)[1]]
    return np.asarray((votes[:, :, None] == np.arange(labels.max() + 1)).sum(axis=1).argmax(axis=1))
