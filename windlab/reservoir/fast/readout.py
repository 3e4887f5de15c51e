"""Readouts for every split and lead. Saves refitting and memory, by keeping running cross-products.

Training windows only grow, so each split needs just the running sums of the rows before it. Rows are folded into
those sums as they stream by and then dropped: memory does not grow with the record, and a readout cannot see a row
that comes after its split begins.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise
from operator import add
from typing import Protocol, Self

import numpy as np
import scipy
from numpy.typing import DTypeLike

from windlab.arrays import Floats, Mask, ahead
from windlab.execution.threads import single_threaded_blas, thread_map
from windlab.reservoir.fast.kernel import cross_products

#: Rows in one matrix product. Longer float32 sums would lose digits.
_PIECE_ROWS = 4500
#: From this ridge on, the kernel's rounding of the rows moves a score by under 1e-5 of itself.
_RIDGE_FOR_ROUNDING = 2.0
#: The number of a first row, and the rows from there.
Piece = tuple[int, Floats]


class Sums(Protocol):
    """What a least-squares method keeps of some rows."""

    def __add__(self, other: Self) -> Self: ...

    def solve(self) -> Floats:
        """The weights, (columns, leads)."""
        ...


@dataclass(frozen=True, eq=False)
class CrossProducts:
    """For ridge regression. The leads share one X'X, less the few rows whose target each of them lacks."""

    shared: Floats
    lacking: dict[int, Floats]
    moments: Floats
    ridge: float

    @classmethod
    def of(cls, rows: Floats, targets: Floats, ridge: float) -> Self:
        missing = np.isnan(targets)
        without = {int(lead): rows[missing[:, lead]] for lead in np.flatnonzero(missing.any(axis=0))}
        lacking: dict[int, Floats] = {lead: lacking_rows.T @ lacking_rows for lead, lacking_rows in without.items()}
        shared, moments = cross_products(rows, np.where(missing, 0, targets), may_round=ridge >= _RIDGE_FOR_ROUNDING)
        return cls(shared, lacking, moments.astype(np.float64), ridge)

    def __add__(self, other: Self) -> Self:
        add64 = partial(np.add, dtype=np.float64)
        lacking = self.lacking | other.lacking
        for lead in self.lacking.keys() & other.lacking:
            lacking[lead] = add64(self.lacking[lead], other.lacking[lead])
        return type(self)(add64(self.shared, other.shared), lacking, self.moments + other.moments, self.ridge)

    def __sub__(self, other: Self) -> Self:
        negated = {lead: -gram for lead, gram in other.lacking.items()}
        return self + type(self)(-other.shared, negated, -other.moments, self.ridge)

    def solve(self, penalties: Floats | None = None) -> Floats:
        """`penalties`, (leads, columns), take the place of the one ridge."""
        shared, weights = self.shared.astype(np.float64), np.empty_like(self.moments)
        for lead, moments in enumerate(self.moments.T):
            gram = shared - self.lacking[lead] if lead in self.lacking else shared
            weights[:, lead] = solve_penalised(gram, self.ridge if penalties is None else penalties[lead], moments)
        return weights

    def partial_fit(self, rows: Floats, series: Floats, leads: Sequence[int], first_new: int) -> tuple[Floats, Self]:
        """See `RunningFit`. The sums hold only rows whose every target has come in."""
        targets, measured = ahead(series, leads), np.flatnonzero(~np.isnan(series))
        edges = np.searchsorted(measured, [first_new - max(leads), len(rows) - max(leads)])
        _, settled, margin = np.split(measured, edges)
        total = self + self.of(rows[settled], targets[settled], self.ridge)
        grams = (total.shared - total.lacking.get(column, 0) for column in range(len(leads)))
        weights = []
        for gram, moments, wanted in zip(grams, total.moments.T, targets[margin].T, strict=True):
            known, wanted = rows[margin[~np.isnan(wanted)]], wanted[~np.isnan(wanted)]
            weights.append(solve_penalised(gram + known.T @ known, self.ridge, moments + wanted @ known))
        return np.column_stack(weights), total


class RunningFit(Protocol):
    """What it takes to go on learning without summing any earlier row again."""

    def partial_fit(self, rows: Floats, series: Floats, leads: Sequence[int], first_new: int) -> tuple[Floats, Self]:
        """The weights and the sums once the rows from `first_new` on are learnt too.

        Of the earlier rows only the last few are needed, whose targets had not come in yet.
        """
        ...


def solve_penalised(gram: Floats, penalty: Floats | float, moments: Floats) -> Floats:
    """(Z'Z + penalty I)⁻¹ Z'y. The penalty may differ by column; an infinite one leaves its column out."""
    if not (used := np.isfinite(penalty)).all():
        weights = np.zeros_like(moments)
        weights[used] = solve_penalised(gram[np.ix_(used, used)], np.asarray(penalty)[used], moments[used])
        return weights
    matrix = gram.copy()
    matrix.flat[:: len(matrix) + 1] += penalty
    try:
        factor = np.linalg.cholesky(matrix)  # unlike SciPy's, it lets other threads run
    except np.linalg.LinAlgError:  # the ridge is lost in rounding
        return np.asarray(np.linalg.lstsq(matrix, moments)[0])
    return np.asarray(scipy.linalg.cho_solve((factor.T, False), moments, check_finite=False))


@dataclass(frozen=True, eq=False)
class _Triangles:
    """For the pseudo-inverse: R of the QR decomposition of [X y], which unlike X'X keeps the small singular values."""

    by_lead: list[Floats]

    @classmethod
    def of(cls, rows: Floats, targets: Floats) -> Self:
        width, missing = rows.shape[1], np.isnan(targets)
        both, complete = np.hstack([rows, targets]), ~missing.any(axis=1)
        shared = _triangle(both[complete])
        return cls(
            [
                np.vstack([shared, both[~complete & ~missing[:, lead]]])[:, [*range(width), width + lead]]
                for lead in range(targets.shape[1])
            ]
        )

    def __add__(self, other: Self) -> Self:
        return type(self)([_triangle(np.vstack(pair)) for pair in zip(self.by_lead, other.by_lead, strict=True)])

    def solve(self) -> Floats:
        return np.column_stack([np.linalg.lstsq(part[:, :-1], part[:, -1], rcond=CUTOFF)[0] for part in self.by_lead])


#: The pseudo-inverse treats singular values below this share of the largest as zero.
CUTOFF = 1e-8


def _triangle(rows: Floats) -> Floats:
    return np.asarray(np.linalg.qr(rows, mode="r")) if len(rows) else rows


def precision(ridge: float | None, rows: int, columns: int) -> DTypeLike:
    """float32 where its rounding in X'X stays well below the ridge, otherwise float64.

    Each piece's products err by about eps × rows in the piece, the pieces' errors add like a random walk, and a
    random matrix's norm grows with the root of its size. Only sizes go in, so later data cannot sway the choice.
    """
    rounding = np.finfo(np.float32).eps * np.sqrt(min(rows, _PIECE_ROWS) * rows * columns)
    return np.float32 if ridge is not None and ridge > 10 * rounding else np.float64


@dataclass(eq=False)
class Fit:
    #: (rows, leads); NaN before the first split.
    predictions: Floats
    #: (columns, leads) for each split.
    weights: list[Floats]
    #: The last row before each split.
    last_rows: list[Floats]
    #: To go on learning after the last split's start. None for the pseudo-inverse.
    sums: RunningFit | None = None


def fit_expanding(
    chunks: Iterable[Floats],
    series: Floats,
    *,
    leads: Sequence[int],
    trainable: Mask,
    starts: Sequence[int],
    ridge: float | None,
) -> Fit:
    """Regress series[t + lead] on row t, and predict from each of `starts` up to the next.

    A split is trained on the `trainable` rows whose target is present and lies before the split's start.
    `ridge=None` uses the pseudo-inverse.
    """
    summarise = _Triangles.of if ridge is None else partial(CrossProducts.of, ridge=ridge)
    padded = np.concatenate([series, np.full(max(leads), np.nan)])
    # From here to a split's start, some leads' targets already lie in the split.
    margins = [max(start - max(leads), 0) for start in starts]
    cuts = sorted({*starts, *margins})

    def sums(piece: Piece, known_before: int = len(series)) -> Sums:
        first, rows = piece
        targets = np.column_stack([padded[first + lead : first + lead + len(rows)] for lead in leads])
        if first + len(rows) + max(leads) > known_before:
            targets[np.add.outer(np.arange(first, first + len(rows)), leads) >= known_before] = np.nan
        keep = trainable[first : first + len(rows)]
        return summarise(rows, targets) if keep.all() else summarise(rows[keep], targets[keep])

    def solve(start: int) -> Floats:
        settled, margin = closing.pop(start)
        if start == starts[-1] and settled and isinstance(settled[0], CrossProducts):
            fit.sums = settled[0]
        return reduce(add, [*settled, *(sums(piece, start) for piece in margin)]).solve()

    def predict(piece: Piece) -> None:
        first, rows = piece
        weights = fit.weights[bisect_right(starts, first) - 1]
        fit.predictions[first : first + len(rows)] = rows @ weights.astype(rows.dtype)

    fit = Fit(np.full((len(series), len(leads)), np.nan, order="F"), [], [])
    total: list[Sums] = []  # of all the rows so far, once there are any
    closing: dict[int, tuple[list[Sums], list[Piece]]] = {}  # by split: the sums before its margin, and the margin
    with single_threaded_blas():
        for pieces in pieces_between(chunks, cuts):
            training = [piece for piece in pieces if piece[0] < starts[-1]]
            closed = []
            for (first, rows), piece_sums in zip(training, thread_map(sums, training), strict=True):
                for margin, start in zip(margins, starts, strict=True):
                    if margin <= first < start:
                        closing.setdefault(start, (total, []))[1].append((first, rows.copy()))
                    if first + len(rows) == start:
                        closed.append(start)
                        fit.last_rows.append(rows[-1].copy())
                total = [reduce(add, [*total, piece_sums])]
            fit.weights.extend(thread_map(solve, closed))
            thread_map(predict, [piece for piece in pieces if piece[0] >= starts[0]])
    return fit


def pieces_between(chunks: Iterable[Floats], cuts: Sequence[int]) -> Iterator[list[Piece]]:
    """Each chunk as pieces that cross none of the cuts."""
    first = 0
    for chunk in chunks:
        stop = first + len(chunk)
        edges = [first, *(cut for cut in cuts if first < cut < stop), stop]
        edges = [edge for low, high in pairwise(edges) for edge in range(low, high, _PIECE_ROWS)] + [stop]
        yield [(low, chunk[low - first : high - first]) for low, high in pairwise(edges)]
        first = stop
