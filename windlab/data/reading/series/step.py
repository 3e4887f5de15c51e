"""A record's step, also where it is sparse, changes its step midway, or has special reports between routine ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask, runs
from windlab.data.reading.cells.timestamps import DAY
from windlab.data.reading.notes import Notes, TooFewRowsError
from windlab.errors import InputError
from windlab.text import counted, duration

_USUAL_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600, 7200, 10800, 21600, DAY])
#: This many equal gaps in a row show a logger's setting, not chance.
_STEADY = 12
#: In seconds. Times are rounded to milliseconds, so two that differ by less than this are equal.
TIME_TOLERANCE = 1e-3
#: In seconds. A gap up to this is the rounding of one time, and no step.
_SHORTEST_GAP = 2e-3
#: A share of the rows. An airport's routine reports, at one minute of each step, are more than this among special ones.
_ROUTINE_SHARE = 0.3
#: The routine minute has more than so many times the reports of any other.
_ROUTINE_MAJORITY = 3
#: A share of the record's steps. More than this have a routine report.
_ROUTINE_COVER = 0.6
#: A share of the rows. If fewer are on the commonest step's grid, the record may be a sparse one with a finer step.
_SHARE_ON_GRID = 0.9
#: So many gaps, taken evenly, show the commonest, and are quick to sort.
_SAMPLE_GAPS = 200_000
#: So many stamps, taken evenly, show where in each step they fall.
_SAMPLE_STAMPS = 50_000
#: The shortest and longest gap, in days, of each calendar period. The tenths allow for a change of the clocks.
_CALENDAR_PERIODS = (("monthly", 28, 31.1), ("quarterly", 89, 92.1), ("yearly", 365, 366.1))
#: A share of the gaps. If more are of one length, or one calendar period, the record keeps that step despite holes.
_SHARE_REGULAR = 0.7
#: A share of the gaps. If more are exactly equal, that is the step, however unusual it is.
_SHARE_EXACT = 0.8
#: A share of the step. A logger's stamps may wander so far from the round time that they stand for.
_WANDER = 0.15
#: A logger is seldom set anew. A record with more steady steps than this is uneven instead.
_MOST_STEPS = 4
#: A share of the time. A step that covers more than this has to fit the step that is chosen.
_SHARE_THAT_MATTERS = 0.1
#: A share of the step. Stamps that are further than this from the main phase have shifted, and do not just wander.
_SMALLEST_SHIFT = 0.25
#: A record with more phases than this is uneven, and not one whose logger was restarted a few times.
_MOST_PHASES = 12
#: A share of the gaps. More than this are whole steps in a sparse record, which allows for a few stray stamps.
_SHARE_WHOLE_STEPS = 0.98
#: In steps. With a longer median gap, a finer grid would be nearly empty.
_LONGEST_SPARSE_GAP = 15
_ONE_STAMP = "It has only one time stamp for each site, which is no time series."


def moment(seconds: float) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(round(seconds * 1000), "ms")).as_unit("us")


def span(seconds: float) -> pd.Timedelta:
    return pd.Timedelta(milliseconds=round(seconds * 1000)).as_unit("us")


@dataclass(frozen=True)
class Spacing:
    step: float
    #: Where in each step the stamps fall, in seconds.
    phase: float
    #: The least share of the rows that must lie on the grid.
    least_share: float = 0.6
    #: If the step changes: the step at which each row was logged.
    logged_at: Floats | None = None
    #: Rows that keep the step, but out of phase. They go to the next stamp, never the one before.
    shifted: Mask | None = None


def find_spacing(times: Floats, new_site: Mask, step: float, given: bool, notes: Notes) -> Spacing:
    """How a record's rows lie in time: evenly, at a step or phase that changes, with reports between, or sparsely.

    `times` are in order within each site, and `new_site` marks the gaps of `np.diff(times)` that lie between two sites.
    `step` is the commonest, or the one that the user has `given`.
    """
    gaps = np.diff(times)
    gaps[new_site] = np.nan
    phase = _phase(times, step)
    odd = np.count_nonzero((gaps < step - TIME_TOLERANCE) | (gaps > step + TIME_TOLERANCE))
    if not odd:
        return Spacing(step, phase)
    if odd >= _STEADY and (changing := _changing_step(times, gaps, step, given, notes)):
        return changing
    offsets = np.round(times % step, 3)
    on_grid = np.count_nonzero(offsets == phase) / len(times)
    if on_grid == 1 or given:
        return Spacing(step, phase)
    if shifting := _shifting_phase(times, gaps, offsets, step, notes):
        return shifting
    phases, counts = np.unique(offsets, return_counts=True)
    second, first = np.sort(np.append(counts, 0))[-2:]
    stands_out = first > _ROUTINE_SHARE * len(times) and first > _ROUTINE_MAJORITY * second
    if stands_out and first * step > _ROUTINE_COVER * np.nansum(gaps):  # routine reports, and others between
        return Spacing(step, float(phases[counts.argmax()]), least_share=_ROUTINE_SHARE)
    if first < _SHARE_ON_GRID * len(times) and (finer := _sparse_step(gaps, step, notes)):
        return Spacing(finer, _phase(times, finer))
    return Spacing(step, phase)


def interval_lengths(times: Floats, sites: Ints, are_starts: bool, longest: float | None) -> Floats:
    """The seconds that each row stands for: the step at which its site was logged at that time.

    `longest` is the interval that the user gave. Rows may be finer than that, but are only further apart for gaps.
    """
    lengths = np.full(len(times), np.nan)
    for rows in pd.Series(times).groupby(sites).indices.values():
        distinct = np.unique(times[rows][~np.isnan(times[rows])])
        if len(distinct) < 2:
            continue
        gaps = np.diff(distinct)
        spacing = find_spacing(distinct, np.zeros(len(gaps), bool), commonest_step(gaps), False, Notes())
        if spacing.logged_at is None:
            lengths[rows] = spacing.step
        else:  # each entry of `logged_at` is the step that led up to its time
            places = np.searchsorted(distinct, times[rows]) + are_starts
            lengths[rows] = spacing.logged_at[np.minimum(places, len(distinct) - 1)]
    lengths = np.fmin(lengths, longest or np.nan)
    if np.isnan(lengths).all():
        raise TooFewRowsError(_ONE_STAMP)
    return np.asarray(np.where(np.isnan(lengths), np.nanmedian(lengths), lengths))


def no_fixed_step(period: str) -> str:
    return (
        f"The data is {period}, and so has no fixed step. windlab forecasts records with an even step, from a second "
        "to a day or a week, such as every 10 minutes or every hour. Export it at such a step."
    )


def commonest_step(gaps: Floats) -> float:
    gaps = gaps if gaps.min(initial=1) > _SHORTEST_GAP else gaps[gaps > _SHORTEST_GAP]
    gaps = np.round(gaps[:: len(gaps) // _SAMPLE_GAPS + 1], 3)
    if not len(gaps):
        raise TooFewRowsError(_ONE_STAMP)
    for period, least, most in _CALENDAR_PERIODS:
        within = gaps[(gaps > (least - 0.1) * DAY) & (gaps < most * DAY)]
        if len(within) > _SHARE_REGULAR * len(gaps) and (np.ptp(within) > DAY / 2 or len(gaps) < 3):
            raise InputError(no_fixed_step(period))
    values, counts = np.unique(gaps, return_counts=True)
    commonest = float(values[counts.argmax()])
    if counts.max() > _SHARE_EXACT * len(gaps):
        return commonest
    near = np.array([np.count_nonzero(np.abs(gaps - usual) <= _WANDER * usual) for usual in _USUAL_STEPS])
    return float(_USUAL_STEPS[near.argmax()]) if near.max() >= counts.max() else commonest


def _phase(seconds: Floats, step: float) -> float:
    """Where in each step the stamps fall: at minute 30, say. Stamps that wander settle on the nearest round time."""
    offsets = np.round(seconds[:: max(1, len(seconds) // _SAMPLE_STAMPS)] % step, 3)
    values, counts = np.unique(offsets, return_counts=True)
    if counts.max() > 0.5 * len(offsets):
        return float(values[counts.argmax()])
    centre = np.angle(np.exp(2j * np.pi * offsets / step).mean()) / (2 * np.pi) * step
    return float(0 if abs(centre) < _WANDER * step else values[counts.argmax()])


def _changing_step(times: Floats, gaps: Floats, usual: float, given: bool, notes: Notes) -> Spacing | None:
    """If stretches were logged at different steps: the step that covers the most time, or a multiple of them all."""
    firsts, lasts = runs(np.abs(np.diff(gaps)) < TIME_TOLERANCE)
    steady = (lasts - firsts >= _STEADY) & (gaps[firsts] > _SHORTEST_GAP)
    firsts, lasts = firsts[steady], lasts[steady] + 1
    stretch_steps = np.round(gaps[firsts], 3)
    steps = np.unique(stretch_steps)
    if not len(steps) or len(steps) > _MOST_STEPS or (given and steps[0] >= usual) or (not given and len(steps) < 2):
        return None
    covered = np.array([(lasts - firsts)[stretch_steps == step].sum() * step for step in steps])
    step = usual if given else float(steps[covered.argmax()])
    if not given and any(
        max(logged_step, step) % min(logged_step, step)
        for logged_step in steps[covered > _SHARE_THAT_MATTERS * covered.sum()]
    ):
        step = float(np.lcm.reduce(np.round(steps * 1000).astype(np.int64))) / 1000
    logged_at = np.full(len(times), np.nan)
    for first, last, logged_step in zip(firsts, lasts, stretch_steps, strict=True):
        logged_at[first + 1 : last + 1] = logged_step
    # Between holes, a stretch at the finest step may be too short to count as steady.
    logged_at[1:][np.abs(gaps - steps[0]) < TIME_TOLERANCE] = steps[0]
    logged_at = pd.Series(logged_at).ffill().bfill().to_numpy()
    every = duration(span(step))
    if len(steps) > 1:
        change = int(np.flatnonzero(stretch_steps != stretch_steps[0])[0])
        before, after = (duration(span(logged_step)) for logged_step in stretch_steps[[0, change]])
        fates = []
        if steps[0] < step:
            fates.append(f"finer rows are averaged to {every}")
        if steps[-1] > step:
            fates.append(f"the coarser stretch has gaps at {every}")
        notes.note(
            f"The step changes from {before} to {after} at {moment(times[firsts[change]])}; {' and '.join(fates)}."
        )
    else:
        notes.note(f"The rows are averaged from {duration(span(steps[0]))} to {every}.")
    as_logged = times[logged_at == step]
    return Spacing(step, _phase(as_logged, step) if len(as_logged) else times[0] % steps[0], logged_at=logged_at)


def _shifting_phase(times: Floats, gaps: Floats, offsets: Floats, step: float, notes: Notes) -> Spacing | None:
    """A record that keeps its step but not its phase: the clocks changed, or the logger was restarted."""
    even = np.abs(gaps - step) < TIME_TOLERANCE
    if np.count_nonzero(even) < _SHARE_REGULAR * len(gaps):
        return None
    steady = np.append(even, False) | np.append(False, even)
    phases, counts = np.unique(offsets[steady], return_counts=True)
    main = phases[counts.argmax()]
    apart = np.abs((phases - main + step / 2) % step - step / 2)
    real = (phases == main) | ((apart > _SMALLEST_SHIFT * step) & ((counts >= _STEADY) | (apart == 3600)))
    if not 1 < np.count_nonzero(real) <= _MOST_PHASES:
        return None
    phases, kept = phases[real], np.isin(offsets, phases[real])

    def cost(phase: float) -> tuple[int, float]:
        """A phase's cost: the rows lost by sharing a stamp, then the total delay."""
        late = (phase - offsets[kept]) % step
        lost = np.count_nonzero(np.abs(np.diff(times[kept] + late)) < TIME_TOLERANCE) if 3600 in apart[real] else 0
        return int(lost), float(late.sum())

    phase = float(min(phases, key=cost))
    shifted = kept & (offsets != phase)
    late, first = duration(span(float(((phase - offsets[shifted]) % step).max()))), moment(times[shifted.argmax()])
    notes.note(
        "The stamps keep their step but shift, as when the clocks change. Moved "
        f"{counted(int(shifted.sum()), 'stamp')}, from {first} on, up to {late} later onto one grid."
    )
    return Spacing(step, phase, shifted=shifted)


def _sparse_step(gaps: Floats, commonest: float, notes: Notes) -> float | None:
    """The longest usual step on which nearly all stamps lie, unless they would leave its grid nearly empty."""
    gaps = np.round(gaps[gaps > _SHORTEST_GAP], 3)
    for step in _USUAL_STEPS[commonest > _USUAL_STEPS][::-1]:
        if np.mean(gaps % step == 0) > _SHARE_WHOLE_STEPS:
            if np.median(gaps) > _LONGEST_SPARSE_GAP * step:
                return None
            filled = len(gaps) * step / gaps.sum()
            notes.note(
                f"The record is sparse: its stamps lie on a {duration(span(step))} grid, and fill {filled:.0%} of it."
            )
            return float(step)
    return None
