"""Teaching a trained model new rows, and holding back those that it should not learn yet."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, ahead, last_reading, runs
from windlab.data.dataset import Dataset
from windlab.data.variables import EXTRAS
from windlab.errors import InputError
from windlab.features.held_back import HELD_BACK
from windlab.features.own_columns import without_excluded
from windlab.forecaster import recent_data, usual_range
from windlab.forecaster.bridging import with_silent_series
from windlab.forecaster.checking import LONG_GAP, Checked
from windlab.forecaster.issuing import replayed
from windlab.forecaster.training import Trained, train
from windlab.text import counted, duration

#: After a gap, readings are believed once there is one for every this many missing steps. The longer the gap, the
#: likelier it is that they are misdated.
_MISSING_STEPS_PER_READING = 3
#: This many readings are believed after a gap of any length, so that a real outage does not stop the learning for long.
_ALWAYS_ENOUGH_READINGS = 24
#: In the model's steps. Other sensors may report a little after the target's last reading, but a few readings that
#: stand alone after a longer gap than this are taken to be misdated.
_LONGEST_GAP_AT_THE_END = 3
#: An update of fewer new rows than this is accepted without a test: so few errors would tell nothing.
_FEWEST_ROWS_TO_JUDGE = 12
#: An update is compared with the present model on about this many rows, which bounds the time that the test takes.
_JUDGED_ROWS = 150
#: An update is refused if its RMSE on the newest rows is over this many times the present model's. It has just learnt
#: those rows, so it should do no worse there.
_WORSE_ON_NEW = 1.1
#: The same ratio for the last rows before the update. It is looser, since the present model has learnt those too.
_WORSE_ON_OLD = 1.25
#: The only ratio for a model that forgets old rows. It is a new model after each update, and so varies more.
_WORSE_IF_NEW_MODEL = 1.5
#: As a share of the target's spread. An RMSE under this is never refused: a ratio of two tiny errors means nothing.
_NEGLIGIBLE_ERROR = 0.02
#: A reading that comes again counts as corrected if it differs by more than this share of 1 plus its size. Less is
#: rounding.
_LEAST_CORRECTION = 1e-4
#: The model remembers this many of the latest gaps in its target, to warn if their readings arrive after all.
_MOST_GAPS = 200
#: No time zone's clocks are further ahead of UTC.
_FURTHEST_ZONE = pd.Timedelta("14h")


@dataclass(frozen=True)
class StrayReadings:
    """A few readings that stand alone after a gap. They may be misdated, and learning them would skip the gap."""

    #: The row of the first of them.
    row: int
    #: The steps from the reading before the gap to that row.
    gap: int
    #: How many readings follow the gap.
    count: int

    @classmethod
    def find(cls, observed: Floats, first_new: int) -> "StrayReadings | None":
        """The first gap that too few readings follow, of those that end at or after row `first_new`. None if none."""
        rows = np.flatnonzero(~np.isnan(observed))
        gaps, following = np.diff(rows), np.arange(len(rows) - 1, 0, -1)
        doubtful = np.flatnonzero((rows[1:] >= first_new) & (following < _readings_needed(gaps)))
        if not len(doubtful):
            return None
        return cls(int(rows[doubtful[0] + 1]), int(gaps[doubtful[0]]), int(following[doubtful[0]]))

    def is_far(self, step: pd.Timedelta) -> bool:
        """Whether a wrong date is likelier than a short outage."""
        return self.gap * step > LONG_GAP

    def in_words(self, data: Dataset) -> str:
        return (
            f"{counted(self.count, 'reading')} from {data.start + self.row * data.step} "
            f"{'stands' if self.count == 1 else 'stand'} alone, {duration(self.gap * data.step)} after the one before"
        )


def _readings_needed(gaps: Ints | int) -> Ints:
    return np.asarray(np.minimum((gaps + 1) // _MISSING_STEPS_PER_READING, _ALWAYS_ENOUGH_READINGS))


def latest_possible_time() -> pd.Timestamp:
    """No reading anywhere is dated later."""
    return pd.Timestamp.now("UTC").tz_localize(None) + _FURTHEST_ZONE


def without_misdated_end(trained: Trained, data: Dataset) -> tuple[Dataset, list[str]]:
    """The data without any few measurements that stand alone, well after the target's last; and a warning of them."""
    warnings: list[str] = []
    averages = recent_data.averaged(data, trained.data.step)
    if (last := last_reading(averages.series(*trained.target))) < 0:
        return data, warnings
    any_measured = np.fmax.reduce([data.series(*key) for key in {trained.target, *trained.measured}])
    stray = StrayReadings.find(any_measured, data.row_at(averages.times[last] + averages.step))
    if stray and stray.gap * data.step > _LONGEST_GAP_AT_THE_END * averages.step:
        warnings.append(f"Left out: {stray.in_words(data)}. Check the date.")
        data = recent_data.as_known_until(data, data.times[stray.row])
    return data, warnings


@dataclass(frozen=True, eq=False)
class Update:
    trained: Trained
    warnings: list[str]
    #: If the last readings look misdated, the time from which they were set aside.
    set_aside_from: pd.Timestamp | None = None
    #: Whether it has moved on past a long gap, which a wrong date would make too.
    skipped_a_gap: bool = False


def update(trained: Trained, recent: Checked) -> Update:
    """Learn the new rows that are not in doubt. Keep the later ones as they were given, to judge them again."""
    given, set_aside_from, warnings = _with_sound_dates(trained, recent.given)
    if set_aside_from is not None and set_aside_from <= recent.given.start:
        return Update(trained, [*recent.warnings, *warnings], set_aside_from)
    sound = without_excluded(recent.data.rows(0, len(given)), *trained.target)
    sound = replace(
        sound, readings={key: _only_where(values, given.readings[key]) for key, values in sound.readings.items()}
    )
    try:
        result = _update(trained, sound, recent.screen.held_from)
    except InputError:
        if not recent.screen.faults:
            raise
        result = Update(trained, [])
    warnings = [*recent.warnings, *_not_learnt(trained, recent.data), *warnings, *result.warnings]
    return Update(
        _with_the_rest(result.trained, given), warnings, result.set_aside_from or set_aside_from, result.skipped_a_gap
    )


def _only_where(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(others), np.nan, values)


def _with_sound_dates(trained: Trained, given: Dataset) -> tuple[Dataset, pd.Timestamp | None, list[str]]:
    """The data without stray readings at its end, or readings that are dated in the future.

    It also gives the time from which readings were dropped for lying in the future, or None; and the warnings.
    """
    given, warnings = without_misdated_end(trained, given)
    latest = latest_possible_time()
    if trained.data.end < latest <= given.times[recent_data.last_measured_row(given)] and not given.simulated:
        warnings.append("Set aside, and not learnt: readings whose dates are still to come. Check the clock.")
        return given if latest <= given.start else recent_data.as_known_until(given, latest), latest, warnings
    return given, None, warnings


def _with_the_rest(trained: Trained, given: Dataset) -> Trained:
    """The model, keeping as `pending` the given measurements that come after the last row that it has learnt."""
    first, stop = given.row_at(trained.data.end + pd.Timedelta("1us")), recent_data.last_measured_row(given) + 1
    if first >= stop:
        is_learnt = trained.pending and trained.pending.start <= trained.data.end
        return replace(trained, pending=None) if is_learnt else trained
    return replace(trained, pending=recent_data.padded(given.rows(first, stop), stop - first))


def _not_learnt(trained: Trained, newer: Dataset) -> list[str]:
    """Warnings of the target's readings that came late or were corrected, for times that the model has passed."""
    known, newer = trained.data, without_excluded(recent_data.averaged(newer, trained.data.step), *trained.target)
    old, new = (pd.Series(data.series(*trained.target), data.times) for data in (known, newer))
    # The first average of a window may be incomplete.
    new = new.iloc[int(trained.own_step != known.step) :].loc[: known.end].dropna()
    skipped = [new[first:last] for first, last in trained.about.get("skipped", ())]
    late = new.index.intersection(old.index[old.isna()]).union(pd.concat([new[:0], *skipped]).index)
    # With marks of standstill, the model's gaps may be marked rows, and not readings that came late.
    if (trained.target[0], HELD_BACK) in known.readings:
        late = late[:0]
    corrected = new.index[(new - old.reindex(new.index)).abs() > _LEAST_CORRECTION * (1 + new.abs())]
    return [
        f"Not learnt: {counted(len(times), 'reading')} from {times[0]} on {what}. To learn from that, fit again."
        for times, what in (
            (late, "came after the model had passed that time"),
            (corrected, "came again with a corrected value"),
        )
        if len(times)
    ]


def _update(trained: Trained, given: Dataset, held_from: pd.Timestamp | None) -> Update:
    """Learn the rows before `held_from`, unless they look misdated or would make the model worse.

    `given` has the model's series, in the model's step or in that of its training data before averaging.
    """
    step, learnt_rows = trained.data.step, len(trained.data)
    if trained.turbines and np.isnan(given.series(*trained.target)).all():
        return Update(trained, ["Nothing is learnt: too few members of the total report."])
    recent_data.require(given, [trained.target])
    if (measured_until := given.start + recent_data.last_measured_row(given) * given.step) <= trained.data.end:
        return Update(trained, [])
    absent = {name for _, name in trained.series} - {
        key[1] for key in trained.series if last_reading(given.series(*key)) >= 0
    }
    if len(given) > trained.rows:  # a short window may lack a variable by chance
        recent_data.require(given, [key for key in trained.series if key[1] in absent - {"gust", *EXTRAS}])
    whole = recent_data.followed_by(trained.data, recent_data.averaged(given, step))
    # An average is finished once the readings have reached its end.
    observed = whole.series(*trained.target)[: whole.row_at(measured_until + pd.Timedelta("1us"))]
    warnings, set_aside_from, skipped_a_gap = list[str](), None, False
    if stray := StrayReadings.find(observed, learnt_rows):
        observed = observed[: stray.row]
        warnings.append(
            f"Set aside, and not learnt: {stray.in_words(whole)}. Check the date. If it is right, the gap is accepted "
            f"once {_readings_needed(stray.gap)} readings follow it."
        )
        if stray.is_far(step):
            set_aside_from = whole.times[stray.row] - step + pd.Timedelta("1us")
    stop = last_reading(observed[: whole.row_at(held_from)] if held_from else observed) + 1
    if stop > learnt_rows:
        skipped = int(np.diff(np.flatnonzero(~np.isnan(observed[learnt_rows - 1 :]))).max()) - 1
        if skipped_a_gap := skipped * step > max(LONG_GAP, step):
            warnings.append(f"The new rows have a gap of {duration(skipped * step)}, which can no longer be learnt.")
        new_rows, whole = whole.rows(learnt_rows - 1, stop), with_silent_series(trained, whole, stop - 1).data
        challenger = _learnt(trained, whole, stop)
        if worse := _how_much_worse(trained, challenger, whole, stop):
            return Update(trained, [*warnings, worse], set_aside_from)
        firsts, stops = runs(np.isnan(observed[learnt_rows:stop]))
        gaps = [[str(whole.times[learnt_rows + row]) for row in pair] for pair in zip(firsts, stops - 1, strict=True)]
        skipped_so_far = [*trained.about.get("skipped", ()), *gaps][-_MOST_GAPS:]
        ranges = usual_range.as_json(usual_range.widened(trained.ranges, new_rows))
        about = {"skipped": skipped_so_far, "updates": trained.about.get("updates", 0) + 1, "ranges": ranges}
        trained = replace(challenger, about=challenger.about | about)
    return Update(trained, warnings, set_aside_from, skipped_a_gap)


def _how_much_worse(trained: Trained, challenger: Trained, whole: Dataset, stop: int) -> str:
    """A warning if the updated model, the `challenger`, errs too much more than the present one; or else ''.

    The two are compared on the newest rows, up to `stop`, and on the last rows that the present model had learnt.
    """
    learnt_rows, lead = len(trained.data), trained.leads[-1]
    if stop - learnt_rows < _FEWEST_ROWS_TO_JUDGE:
        return ""
    checks = [(stop, _WORSE_ON_NEW, _FEWEST_ROWS_TO_JUDGE), (learnt_rows, _WORSE_ON_OLD, _JUDGED_ROWS // 2)]
    if trained.model.forgets_old_rows:
        checks = [(stop, _WORSE_IF_NEW_MODEL, _FEWEST_ROWS_TO_JUDGE)]
    for end, worst_ratio, fewest_rows in checks:
        first = max(0, end - lead - _JUDGED_ROWS - trained.rows)
        problem = trained.problem(whole.rows(first, min(len(whole), end + trained.problem(whole).rows_ahead)))
        rows = slice(trained.rows - 1, end - first - 1)
        outcomes = ahead(problem.observed[: end - first], trained.leads)[rows]
        if np.count_nonzero(~np.isnan(outcomes[:, 0])) < fewest_rows:
            continue
        with suppress(InputError):  # a series may be empty throughout
            old, new = (
                np.sqrt(np.nanmean(problem.difference(model.fitted.predict(problem, rows), outcomes) ** 2))
                for model in (trained, challenger)
            )
            # The present model may fit its own training rows too well, so there the bar is never under persistence's.
            persistence = np.sqrt(np.nanmean(problem.difference(problem.observed[rows, None], outcomes) ** 2))
            bar = max(old, persistence * (end == learnt_rows))
            if new > worst_ratio * bar and new > _NEGLIGIBLE_ERROR * problem.scale[1]:
                return (
                    f"The update is worse on recent data, with an RMSE of {new:.3g} against {old:.3g}, so the model "
                    "stays as it was. Check the new rows; if they are right, fit again."
                )
    return ""


def _learnt(trained: Trained, whole: Dataset, stop: int) -> Trained:
    """The model after learning the rows before `stop`: added to its sums if it can be, or else trained again.

    The calibrator sees the new rows' forecasts before the model learns from them, as in a backtest.
    """
    calibrator = replayed(trained, whole, stop).settled()
    if trained.fitted.incremental:
        learnt = whole.rows(0, stop)
        fitted = trained.fitted.update(trained.problem(learnt), len(trained.data))
        return replace(trained, fitted=fitted, calibrator=calibrator).with_rows(learnt)
    until = whole.start + stop * whole.step
    again = train(trained.recipe.with_task(step=whole.step, test_from=until).resolve(whole))
    if trained.turbines:  # the total is one of these rows' sites, so members that it does not hear would be lost
        again = again.with_rows(whole.rows(0, stop))
    return replace(
        again,
        calibrator=calibrator if calibrator.ready else again.calibrator,
        own_step=trained.own_step,
        turbines=trained.turbines,
        about=trained.about
        | {name: again.about[name] for name in ("skill", "validation", "turbine") if name in again.about},
    )
