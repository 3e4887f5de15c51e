"""Each row's site, and which rows are kept: those with a time, a site, and the wanted height and period."""

from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Floats, Ints, Mask
from windlab.data.reading.columns import sites as site_columns
from windlab.data.reading.corrections import Corrections, fix
from windlab.data.reading.limits import MOST_SITES
from windlab.data.reading.table import Cells, Log, Table
from windlab.errors import InputError
from windlab.settings import just_after
from windlab.text import counted, listing


def row_sites(
    table: Table, options: list[int], cells: dict[int, Cells], timed: dict[str, Cells], corrections: Corrections
) -> tuple[int | None, Ints, list[str]]:
    """The site column, a number for each row's site, and the names.

    A column that is not plainly named counts only if it tells rows with the same time apart.
    """
    rows = len(next(iter(cells.values())))
    head = pd.DataFrame({part: column[:50_000].cast(pa.string()).to_pandas() for part, column in timed.items()})
    choices = []
    for rank, at in enumerate(options):
        codes, names = site_columns.site_codes(cells[at])
        stated = (corrections.site_column or "").lower() == table.header[at].lower()
        if (
            len(names) > MOST_SITES
            and (stated or site_columns.is_plainly_a_site(table.header[at]))
            and rows > 2 * len(names)
        ):
            raise InputError(f"It has {len(names):,} sites; the limit is {MOST_SITES:,}. Export fewer.")
        one_moment = timed and head.duplicated().mean() >= 0.5 and site_columns.is_plainly_a_site(table.header[at])
        if len(names) > (MOST_SITES if stated or one_moment else min(MOST_SITES, max(2, rows // 2))):
            continue
        removed = int(head.duplicated().sum() - head.assign(site=codes[:50_000]).duplicated().sum()) if timed else 0
        telling = removed > len(head) // 10
        if stated or telling or site_columns.is_plainly_a_site(table.header[at]):
            choices.append((removed if telling else 0, -rank, at, codes, names))
    if not choices:
        return None, np.zeros(rows, np.int64), [""]
    return max(choices, key=lambda choice: choice[:2])[2:]


def grid_points(latitudes: Cells, longitudes: Cells, timed: dict[str, Cells], sites: Ints) -> tuple[Ints, list[str]]:
    """Sites named after their coordinates, if the first rows put one time at several places; otherwise `sites`."""
    head = pd.DataFrame(
        {at: column[:50_000].to_pandas() for at, column in enumerate([latitudes, longitudes, *timed.values()])}
    )
    # A long record may list one place after another.
    first_time = [pc.equal(column, column[0]) for column in timed.values()]
    at_once = reduce(pc.and_, first_time).true_count if timed else 0
    several = at_once > 1 and len(latitudes) > 50_000 and len(latitudes.unique()) * len(longitudes.unique()) > 1
    if not timed or not (several or head.iloc[:, 2:].duplicated().sum() - head.duplicated().sum() > len(head) // 10):
        return sites, [""]
    codes, names = site_columns.site_codes(
        pc.binary_join_element_wise(latitudes.cast(pa.string()), longitudes.cast(pa.string()), " ")
    )
    if len(names) > MOST_SITES:
        raise InputError(f"It has readings at {len(names):,} places; the limit is {MOST_SITES:,} sites. Export fewer.")
    return codes, names


def timed_rows(seconds: Floats, cells: dict[int, Cells], timed: list[Cells], lines: Ints, log: Log) -> Mask:
    """The rows that have a time. Empty rows and footers have none; if many others have none, the reading is wrong."""
    untimed = np.flatnonzero(np.isnan(seconds))
    texts = [column.take(untimed).cast(pa.string()).fill_null("") for column in (*timed, *cells.values())]
    filled = np.flatnonzero(np.any([pc.not_equal(text, "").to_numpy(zero_copy_only=False) for text in texts], axis=0))
    if len(filled):
        text = " ".join(column[filled[0]].as_py() for column in texts[: len(timed)])
        example = f"'{text[:40]}' on line {lines[untimed[filled[0]]]}"
        last_timed = len(seconds) - 1 - int(np.isnan(seconds[::-1]).argmin())
        within = np.count_nonzero(untimed[filled] < last_timed)
        if within > max(3, 0.1 * len(seconds)) or len(filled) > max(40, 0.1 * len(seconds)):
            raise InputError(
                f"The time cannot be read in {len(filled):,} of its {len(seconds):,} rows, such as {example}. "
                f"Check {fix('time_columns')} and {fix('date_order')}."
            )
        log.note(f"Set aside {counted(len(filled), 'row')} without a readable time, such as {example}.")
    return ~np.isnan(seconds)


def sited_rows(sites: Ints, names: list[str], timed: Mask, lines: Ints, log: Log) -> Mask:
    """The rows that have a site. A name that occurs once, among sites with many rows, is taken for a typo."""
    counts = np.bincount(sites if timed.all() else sites[timed], minlength=len(names))
    real = np.array([bool(name) for name in names]) & ((counts > 1) | (counts.max() < 50))
    if (lost := timed & ~real[sites]).any():
        example = f"'{names[sites[lost][0]][:40]}' on line {lines[lost][0]}"
        log.note(f"Set aside {counted(int(lost.sum()), 'row')} with no site or a stray one, such as {example}.")
    return np.asarray(real[sites])


def in_period(seconds: Floats, corrections: Corrections) -> Mask:
    first = pd.Timestamp(corrections.first_time).timestamp() if corrections.first_time else -np.inf
    stop = just_after(corrections.last_time).timestamp() if corrections.last_time else np.inf
    return (seconds >= first) & (seconds < stop)


def at_height(heights: Floats, sites: Ints, wanted: float, log: Log) -> Mask:
    """For a table with a row for each height: each site's rows at its nearest one."""
    offered = np.unique(heights[~np.isnan(heights)])
    if not 1 < len(offered) <= 50:
        return np.ones(len(heights), bool)
    ranked = offered[np.abs(offered - wanted).argsort(kind="stable")]
    ranks = pd.Series(pd.Index(ranked).get_indexer(pd.Index(heights))).replace(-1, len(ranked))
    best = ranks.groupby(sites).transform("min").to_numpy()
    used = listing(f"{height:g}" for height in np.sort(ranked[np.unique(best[best < len(ranked)])]))
    log.heights.update(offered.tolist())
    every = listing(f"{height:g}" for height in offered)
    log.note(f"Using the rows at {used} m, of {every} m. To change, set {fix('height')}.")
    return np.asarray(ranks.to_numpy() == best)
