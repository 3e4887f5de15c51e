"""A sparse random matrix's spectral radius. Saves finding all the eigenvalues, by bringing out the largest few."""

import numpy as np

from windlab.arrays import Floats

_SQUARINGS, _ROUNDS, _KEPT, _SMALL = 6, 30, 10, 80


def radius_of(matrix: Floats) -> float:
    """The largest modulus of an eigenvalue, to rounding.

    Vectors that are multiplied by a high power of the matrix end up spanning its leading eigenvectors. Within that
    small space the eigenvalues are cheap. If the largest does not prove to be one of the matrix's, all are found.
    """
    if len(matrix) > _SMALL:
        power = matrix
        for _ in range(_SQUARINGS):
            power = power @ power
            power /= max(np.abs(power).max(), 1e-300)
        basis = np.random.default_rng(0).standard_normal((len(matrix), _KEPT))
        for _ in range(_ROUNDS):
            basis = np.linalg.qr(power @ (power @ basis))[0]
            moved = matrix @ basis
            values, vectors = np.linalg.eig(basis.T @ moved)
            value, vector = values[top := np.abs(values).argmax()], vectors[:, top]
            large = abs(value) > 0.5 * np.abs(matrix).max()  # near zero, a tiny residual proves little
            if large and np.linalg.norm(moved @ vector - value * (basis @ vector)) < 1e-14 * abs(value):
                return float(abs(value))
    return float(np.abs(np.linalg.eigvals(matrix)).max())
