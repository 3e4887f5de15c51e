"""The worst misses of a backtest, one for each event."""

from numbers import Integral

import numpy as np
import pandas as pd

from windlab.arrays import Floats, Ints
from windlab.errors import InputError
from windlab.models.common.problem import Problem

USUAL_COUNT = 5
#: An event goes on for as long as every miss is at least this share of its worst, as through an outage of days.
_STILL_LARGE = 0.5
#: A front's rise and the drop behind it are one event, so two misses must lie further apart than this.
_APART = pd.Timedelta("12h")


def distinct_worst(problem: Problem, valid_rows: Ints, misses: Floats, count: int) -> Ints:
    """Where the worst misses are among `misses`, worst first. There may be fewer events than `count`.

    `valid_rows` has the row that each forecast is for. Several leads may share one.
    """
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"The number of misses must be a whole number of 1 or more; got {count!r}.")
    by_size = np.argsort(-np.abs(misses), kind="stable")
    rows, first_places = np.unique(valid_rows[by_size], return_index=True)
    worst_at_row = by_size[first_places]
    sizes = np.abs(misses[worst_at_row])
    # One surprise spoils every forecast until it has been measured, which takes as long as the lead.
    apart = max(_APART // problem.data.step, problem.leads[-1])
    is_near_an_event, worst = np.zeros(len(rows), bool), list[int]()
    is_in_an_event = is_near_an_event.copy()
    for peak in np.argsort(-sizes, kind="stable"):
        if is_near_an_event[peak]:
            continue
        event = _event_round(int(peak), rows, sizes, apart)
        if not is_in_an_event[event].any():  # or it is only the tail of a worse one
            worst.append(worst_at_row[peak])
        if len(worst) == count:
            break
        is_in_an_event[event] = True
        is_near_an_event |= (rows >= rows[event][0] - apart) & (rows <= rows[event][-1] + apart)
    return np.array(worst, dtype=np.int64)


def _event_round(peak: int, rows: Ints, sizes: Floats, apart: int) -> slice:
    """The unbroken run of large misses that holds the peak. A long gap in the record breaks it too."""
    is_large = sizes >= _STILL_LARGE * sizes[peak]
    goes_on = is_large[:-1] & is_large[1:] & (np.diff(rows) <= apart)
    edges = np.concatenate([[0], np.flatnonzero(~goes_on) + 1, [len(rows)]])
    after = int(np.searchsorted(edges, peak, side="right"))
    return slice(edges[after - 1], edges[after])
