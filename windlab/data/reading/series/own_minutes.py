"""Sites that share a step, but each report at a minute of their own, as airports do."""

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.notes import Notes
from windlab.data.reading.series.step import Spacing, span
from windlab.text import counted, duration

#: A minute at which a site reports in this share of its steps is a routine one.
_ROUTINE = 0.4
#: Sites whose minutes differ by less than this share of a step have clocks that differ, not schedules.
_SAME = 0.02


def on_shared_stamps(times: Floats, sites: Ints, step: float, notes: Notes) -> tuple[Spacing, Mask] | None:
    """If the sites keep different schedules: a spacing that moves each report later, never earlier, and those to keep.

    A stamp gets its site's latest routine report, or failing that the latest of any. `times` are in order in each site.
    """
    may_change_minute = np.append(True, np.diff(times) != step)
    if np.ptp(np.round(times[may_change_minute] % step, 3)) <= _SAME * step:
        return None
    offsets = np.round(times % step, 3)
    rows = pd.DataFrame({"site": sites, "offset": offsets, "slot": times // step})
    steps = rows.groupby("site")["slot"].transform("nunique")
    routine = (rows.groupby(["site", "offset"])["slot"].transform("size") > np.maximum(_ROUTINE * steps, 5)).to_numpy()
    schedules = rows[routine].groupby("site")["offset"].max()
    if routine.mean() < 0.5 or schedules.nunique() < 2 or np.ptp(schedules) <= _SAME * step:
        return None
    minutes, counts = np.unique(offsets, return_counts=True)
    phase = float(minutes[counts.argmax()]) if 2 * counts.max() > len(offsets) else 0.0
    rows = rows.assign(slot=np.ceil((times - phase) / step - 1e-6), routine=routine, time=times)
    best = rows.sort_values("routine", kind="stable").groupby(["site", "slot"])["time"].transform("last").sort_index()
    keep = times == best.to_numpy()
    late = (phase - offsets[keep]) % step
    notes.note(
        f"The sites report at different minutes. Moved {counted(int(np.count_nonzero(late)), 'stamp')} up to "
        f"{duration(span(late.max()))} later, onto one {duration(span(step))} grid."
    )
    if between := int(np.count_nonzero(~keep)):
        notes.note(f"Set aside {counted(between, 'report')} between the routine ones.")
    return Spacing(step, phase, shifted=np.ones(np.count_nonzero(keep), bool)), keep
