"""Ridge readouts whose penalty is chosen on the training rows alone. Saves a refit for each penalty that is tried.

The record is cut into blocks: at each split's start, and at a few places before the first. At each cut, a readout is
solved for every penalty from the running cross-products. Its error on the next block follows from that block's own
cross-products. A split then takes, for each lead, the penalty that has done best so far.

What is learnt are two corrections to a `prior`, such as persistence: the return to the mean, and then all the rest.
Each is scaled by a trust between 0 and 1, as high as the validation errors justify. So with little or noisy history,
the forecast falls back on the reference model, and with less still on the prior.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from windlab.arrays import Floats, Mask
from windlab.execution.threads import single_threaded_blas, thread_map
from windlab.reservoir.fast.kernel import cross_products
from windlab.reservoir.fast.readout import Fit, Piece, pieces_between, solve_penalised

RIDGES = (2.0, 10.0, 50.0, 250.0, 1500.0, 10_000.0)
#: The constant and the prior's columns go all but free. With no other columns, that is the reference model.
_FREE_RIDGE = 1.0
#: Where the first training block is cut, as shares of it.
_CUTS = (0.4, 0.6, 0.8)
#: The squared errors that a correction must save to be half trusted: this many, and so many for each step of the
#: lead, since a long lead's errors overlap. The return to the mean, with its two weights, needs less for that.
_DOUBT, _DOUBT_A_STEP, _MEAN_DOUBT_A_STEP = 20.0, 5.0, 2.0
#: The validation rows that it takes. A day or two is one spell of weather, however clear its lesson seems.
_FEW_ROWS = 250


@dataclass(frozen=True, eq=False)
class Choice:
    """For each lead: the number of its ridge in `RIDGES`, the trust in that readout, and in the return to the mean."""

    ridges: list[int]
    trust: Floats
    mean_trust: Floats

    def correction(self, to_mean: Floats, full: Floats) -> Floats:
        """From the two readouts' corrections, or their weights. The last axis is the lead."""
        return self.trust * full + (1 - self.trust) * self.mean_trust * to_mean


@dataclass(eq=False)
class ValidatedFit(Fit):
    """Its `predictions` start at the first cut: before the first split, they are the validation forecasts."""

    choices: list[Choice] = field(default_factory=list)


def penalties(prior: Floats, constant: int) -> Floats:
    """(ridges + 1, columns). The last row is the return to the mean's, which has no use for the other columns."""
    free = prior != 0
    free[constant] = True
    return np.where(free, _FREE_RIDGE, np.array([*RIDGES, np.inf])[:, None])


@dataclass(frozen=True, eq=False)
class PriorSums:
    """Over some trainable rows Z, with d what the prior misses at each lead, or 0 where that is not known."""

    gram: Floats  # Z'Z
    moments: Floats  # Z'd
    squares: Floats  # d'd
    known: Floats  # rows with a d, for each lead
    rows: int

    def __add__(self, other: "PriorSums") -> "PriorSums":
        return PriorSums(
            *(ours + theirs for ours, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def scaled_moments(self, rows: Floats | int) -> Floats:
        """As if that many rows had had a target. The leads can then share one Z'Z, whatever their gaps."""
        return self.moments * (rows / np.maximum(self.known, 1))


@dataclass(frozen=True, eq=False)
class _Cut:
    """All that is known at a cut: the sums of the rows before it, and the last of those rows."""

    sums: PriorSums
    tail: Piece
    #: The sums of the block that ends here.
    block: PriorSums


@dataclass(eq=False)
class _Fitter:
    series: Floats
    leads: Sequence[int]
    trainable: Mask
    prior: Floats
    penalties: Floats

    def sums(self, piece: Piece, valid: range, with_gram: bool = True) -> PriorSums:
        """Only targets whose row is in `valid` count as known."""
        first, rows = piece
        keep = self.trainable[first : first + len(rows)]
        ahead = (first + np.flatnonzero(keep))[:, None] + self.leads
        rows, used = rows if keep.all() else rows[keep], np.flatnonzero(self.prior)
        misses = (
            self.series[np.minimum(ahead, valid.stop - 1)] - (rows[:, used] * self.prior[used]).sum(axis=1)[:, None]
        )
        known = (ahead >= valid.start) & (ahead < valid.stop) & ~np.isnan(misses)
        misses = np.where(known, misses, 0)
        gram, moments = cross_products(rows, misses) if with_gram else (np.zeros(()), rows.T @ misses)
        squares, count = np.square(misses).sum(axis=0), len(rows) if with_gram else 0
        return PriorSums(gram.astype(np.float64), moments.astype(np.float64), squares, known.sum(axis=0), count)

    def candidates(self, cut: _Cut) -> Floats:
        """(ridges, columns, leads)."""
        moments = cut.sums.scaled_moments(cut.sums.rows)
        return np.array([solve_penalised(cut.sums.gram, penalty, moments) for penalty in self.penalties])

    def readouts(self, cut: _Cut, ridge: int) -> Floats:
        """(columns, leads) for one row of `penalties`.

        The last rows, whose targets are to come, must leave Z'Z, and they differ by lead. Woodbury's identity takes
        them out, so that one factorisation serves every lead.
        """
        first, rows = cut.tail
        trainable = self.trainable[first : first + len(rows)]
        waiting = rows[trainable].astype(np.float64)
        counts = np.array([trainable[-lead:].sum() for lead in self.leads])
        moments = cut.sums.scaled_moments(cut.sums.rows - counts)
        solved = solve_penalised(cut.sums.gram, self.penalties[ridge], np.hstack([moments, waiting.T]))
        weights, through = np.hsplit(solved, [len(self.leads)])
        for column, count in enumerate(counts):
            own, own_through = waiting[len(waiting) - count :], through[:, len(waiting) - count :]
            weights[:, column] += own_through @ np.linalg.solve(
                np.eye(count) - own @ own_through, own @ weights[:, column]
            )
        return weights

    def weights(self, closed: Sequence[tuple[_Cut, Choice]]) -> list[Floats]:
        """For each cut, the readout that its choice makes."""
        jobs = [(cut, ridge) for cut, choice in closed for ridge in (*set(choice.ridges), -1)]
        solved = dict(zip(jobs, thread_map(lambda job: self.readouts(*job), jobs), strict=True))
        return [
            self.prior[:, None]
            + choice.correction(
                solved[cut, -1],
                np.column_stack([solved[cut, ridge][:, column] for column, ridge in enumerate(choice.ridges)]),
            )
            for cut, choice in closed
        ]


@dataclass(eq=False)
class _Evidence:
    """Sums over the validation blocks so far. For each ridge and lead, c is the correction and d its target."""

    leads: Sequence[int]
    wary: bool
    sums: list[Floats] = field(default_factory=list)

    def add(self, candidates: Floats, block: PriorSums) -> None:
        spread = block.gram @ candidates * (block.known / max(block.rows, 1))
        new = [(candidates * factor).sum(axis=1) for factor in (block.moments, spread, spread[-1])]
        new += [block.squares, block.known]
        self.sums = [ours + theirs for ours, theirs in zip(new, self.sums or [np.zeros(())] * len(new), strict=True)]

    def choice(self) -> Choice:
        """The evidence for a correction is the squared error that it saves, counted in mean squared errors."""
        cd, cc, c_mean, dd, known = self.sums
        noise, leads = dd / np.maximum(known, 1) + 1e-300, np.array(self.leads)
        enough = trust_from(known / _FEW_ROWS)
        mean_trust = enough * trust_from(
            np.maximum(2 * cd[-1] - cc[-1], 0) / noise / (_DOUBT + _MEAN_DOUBT_A_STEP * leads)
        )
        # The same sums for e = c - mean_trust × (the return to the mean), and what that leaves of d.
        ed = cd[:-1] - mean_trust * (c_mean[:-1] + cd[-1] - mean_trust * cc[-1])
        ee = np.maximum(cc[:-1] - mean_trust * (2 * c_mean[:-1] - mean_trust * cc[-1]), 1e-300)
        scale = np.clip(ed, 0, ee) / ee
        trust = enough * scale * trust_from(scale * (2 * ed - scale * ee) / noise / (_DOUBT + _DOUBT_A_STEP * leads))
        if not self.wary:
            trust = scale
        best = len(RIDGES) - 1 - (trust * (2 * ed - trust * ee))[::-1].argmax(axis=0)
        return Choice(best.tolist(), trust[best, np.arange(len(best))], mean_trust)


def trust_from(evidence: Floats | float) -> Floats:
    """From 0, through a half at 1, towards 1."""
    return np.asarray(1 - 1 / (1 + np.minimum(evidence, 1e9) ** 2))


def fit_validated(
    chunks: Iterable[Floats],
    series: Floats,
    *,
    leads: Sequence[int],
    trainable: Mask,
    starts: Sequence[int],
    prior: Floats,
    constant: int,
    wary: bool = True,
) -> ValidatedFit:
    """As `fit_expanding`, with the ridge chosen for each split and lead. `constant` is the column of ones.

    Unless it is `wary`, a correction is trusted as far as it did best in validation, however few rows that had.
    """
    fitter, evidence = _Fitter(series, leads, trainable, prior, penalties(prior, constant)), _Evidence(leads, wary)
    edges = sorted({*(max(1, int(share * starts[0])) for share in _CUTS), *starts})
    fit = ValidatedFit(np.full((len(series), len(leads)), np.nan, order="F"), [], [])
    tried: dict[int, Floats] = {}  # by cut: its candidates
    validation: list[tuple[int, Floats, Floats]] = []  # a first row, the prior's forecasts, and each ridge's correction

    def block_of(piece: Piece) -> int:
        return bisect_right(edges, piece[0])

    def predict(piece: Piece) -> None:
        first, rows = piece
        if first >= starts[0]:
            weights = fit.weights[bisect_right(starts, first) - 1]
            fit.predictions[first : first + len(rows)] = rows @ weights.astype(rows.dtype)
        elif first >= edges[0]:
            corrections = rows @ tried[edges[block_of(piece) - 1]].astype(rows.dtype)
            validation.append((first, rows @ prior.astype(rows.dtype), corrections))

    running = _RunningSums(fitter, edges)
    with single_threaded_blas():
        for pieces in pieces_between(chunks, edges):
            cuts = running.add([piece for piece in pieces if piece[0] < starts[-1]])
            validated = [edge for edge in cuts if edge < starts[-1]]
            tried |= zip(validated, thread_map(fitter.candidates, [cuts[edge] for edge in validated]), strict=True)
            for edge, cut in cuts.items():
                if edge > edges[0]:
                    evidence.add(tried[edges[edges.index(edge) - 1]], cut.block)
                if edge in starts:
                    fit.choices.append(evidence.choice())
                    fit.last_rows.append(cut.tail[1][-1])
                    fit.sums = ValidatedSums(cut.sums, fit.choices[-1], prior, constant)
            closed = [(cut, fit.choices[starts.index(edge)]) for edge, cut in cuts.items() if edge in starts]
            fit.weights.extend(fitter.weights(closed))
            thread_map(predict, pieces)
    first_choice = fit.choices[0]
    for first, from_prior, corrections in validation:
        chosen = corrections[first_choice.ridges, :, np.arange(len(leads))].T
        fit.predictions[first : first + len(chosen)] = from_prior[:, None] + first_choice.correction(
            corrections[-1], chosen
        )
    return fit


@dataclass(frozen=True, eq=False)
class ValidatedSums:
    """The `RunningFit` of a validated ridge. Each lead keeps its ridge and its trust."""

    totals: PriorSums
    choice: Choice
    prior: Floats
    constant: int

    def partial_fit(self, rows: Floats, series: Floats, leads: Sequence[int], first_new: int) -> tuple[Floats, Self]:
        reach = max(leads)
        fitter = _Fitter(series, leads, ~np.isnan(series), self.prior, penalties(self.prior, self.constant))
        new, waiting = range(first_new, len(rows)), max(first_new - reach, 0)
        total = self.totals + fitter.sums((first_new, rows[first_new:]), new)
        total += fitter.sums((waiting, rows[waiting:first_new]), new, with_gram=False)
        cut = _Cut(total, (len(rows) - len(rows[-reach:]), rows[-reach:]), total)
        return fitter.weights([(cut, self.choice)])[0], replace(self, totals=total)


class _RunningSums:
    """Takes the rows in order, and gives what is known at each cut that they reach."""

    def __init__(self, fitter: _Fitter, edges: Sequence[int]) -> None:
        self.fitter, self.edges = fitter, edges
        self.last: _Cut | None = None
        #: The block in hand, and the latest rows.
        self.block: list[PriorSums] = []
        self.tail: list[Floats] = []

    def add(self, pieces: list[Piece]) -> dict[int, _Cut]:
        def end_of(piece: Piece) -> int:
            return self.edges[bisect_right(self.edges, piece[0])]

        cuts, reach = {}, max(self.fitter.leads)
        for piece, sums in zip(
            pieces, thread_map(lambda piece: self.fitter.sums(piece, range(end_of(piece))), pieces), strict=True
        ):
            self.block = [sum(self.block, sums)]
            self.tail = [np.vstack([*self.tail, piece[1][-reach:]])[-reach:]]
            if (edge := piece[0] + len(piece[1])) == end_of(piece):
                total = block = self.block.pop()
                if self.last:  # its last rows' targets have come in meanwhile
                    since = self.last.tail[0] + len(self.last.tail[1])
                    total += self.last.sums + self.fitter.sums(self.last.tail, range(since, edge), with_gram=False)
                self.last = cuts[edge] = _Cut(total, (edge - len(self.tail[0]), self.tail[0]), block)
        return cuts
