"""Rows that are for the same site and time. Those that agree are one row; those that do not are never averaged."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from windlab.arrays import Floats, Ints, Mask
from windlab.data.layout import IGNORE, Answer, Layout, Question
from windlab.data.reading.cells.timestamps import DAY
from windlab.data.reading.corrections import fix
from windlab.data.reading.notes import Notes, OpenQuestionError
from windlab.data.reading.rows.rows import Rows
from windlab.data.reading.rows.values import Series
from windlab.data.reading.series.step import moment
from windlab.data.reading.table import Table
from windlab.errors import InputError
from windlab.text import counted, listing, when

#: In rows. However short a table is, so many that disagree with another are slips, and are only set aside.
_FEW_ROWS = 3
#: A share of all rows. If more disagree, the layout misses something, such as a column of sites.
_FEW_SHARE = 0.02
#: The values of a column that a question offers. More would bury the message.
_MOST_ANSWERS = 4
#: In windlab's units. Two values that differ by no more than this differ only by floating-point rounding.
ROUNDING = 1e-9
#: So many of the repeated times show whether they all fall in a night on which the clocks go back.
_TIMES_LOOKED_AT = 200
#: A column that labels the rows has at most so many values. One with more is a reading or a serial number.
_MOST_LABELS = 100
#: A share of the disagreeing pairs of rows. A column that differs in more of them is what tells them apart.
_SHARE_TOLD_APART = 0.95


class Slots:
    """The distinct combinations of some keys among the usable rows, in the order of those keys."""

    def __init__(self, keys: Sequence[Any], usable: Mask, keep: str | None = "first") -> None:
        """`keep` is the row that holds where several disagree: "first", "last", or None for neither."""
        self._order, self._is_new = _sorted_rows(keys, usable)
        self.keep, self.has_repeats = keep, not self._is_new.all()
        #: A row for each slot.
        self.rows: Ints = self._order[self._is_new] if self.has_repeats else self._order
        #: For each row, whether it repeats another's value; and the row whose value it contradicts, or -1.
        self.repeating, self.contradicts = np.zeros(len(usable), bool), np.full(len(usable) * self.has_repeats, -1)

    @cached_property
    def of_row(self) -> Ints:
        """Each row's slot, or -1 if it is not usable."""
        slots = np.full(len(self.repeating), -1)
        slots[self._order] = np.cumsum(self._is_new) - 1
        return slots

    def values(self, parts: Sequence[Series]) -> Floats:
        """One series, which may come in several parts, with a value for each slot."""
        if len(parts) == 1 and parts[0].rows is None and not self.has_repeats:
            return parts[0].values[self.rows]
        rows = np.concatenate([np.arange(len(self.of_row)) if part.rows is None else part.rows for part in parts])
        values = np.concatenate([part.values for part in parts])
        present = np.flatnonzero(~np.isnan(values) & (self.of_row[rows] >= 0))
        rows, values = rows[present], values[present]
        slots, entries = self.of_row[rows], np.arange(len(rows))
        held, order = np.full(len(self.rows), -1), entries if self.keep == "last" else entries[::-1]
        held[slots[order]] = order  # of several assignments to one slot, the last stays
        by_slot = np.append(values, np.nan)[held]
        if (others := entries[held[slots] != entries]).size:
            differs = np.abs(values[others] - by_slot[slots[others]]) > ROUNDING
            self.repeating[rows[others[~differs]]] = True
            self.contradicts[rows[others[differs]]] = rows[held[slots[others[differs]]]]
            by_slot[slots[others[differs]] if self.keep is None else []] = np.nan
        return np.asarray(by_slot)

    @property
    def contradicting(self) -> Ints:
        return np.flatnonzero(self.contradicts >= 0)


def _sorted_rows(keys: Sequence[Any], usable: Mask) -> tuple[Ints, Mask]:
    """The usable rows in the order of the keys, and which of them differ in some key from the row before."""
    order = np.argsort(keys[0], kind="stable")  # enough for the usual file, in which each site's times already rise
    order = order if usable.all() else order[usable[order]]
    ordered = [key[order] for key in keys]
    first, last = ordered[0], ordered[-1]
    if len(keys) != 2 or not ((last[1:] >= last[:-1]) | (first[1:] != first[:-1])).all():
        within = np.lexsort(ordered[::-1])
        order, ordered = order[within], [key[within] for key in ordered]
    differs = np.logical_or.reduce([key[1:] != key[:-1] for key in ordered])
    return order, np.append(True, differs)[: len(order)]


def settle_repeats(slots: Slots, rows: Rows, table: Table, layout: Layout, notes: Notes) -> None:
    """Report the rows that repeated another. If many of them disagree, and the layout does not say which holds, ask."""
    wrong = slots.contradicting
    if same := np.count_nonzero(slots.repeating) - np.count_nonzero(slots.repeating[wrong]):
        notes.note(f"Dropped {counted(int(same), 'row')} that only repeated another.")
    if not len(wrong):
        return
    later, earlier, time = rows.origins[wrong], rows.origins[slots.contradicts[wrong]], moment(rows.ends[wrong[0]])
    lines = sorted((table.lines[earlier[0]], table.lines[later[0]]))
    example = f"such as {time} on lines {lines[0]} and {lines[1]}"
    # In either hemisphere, the clocks go back early on a Sunday in autumn.
    clocks_go_back = all(
        stamp.month in (3, 4, 9, 10, 11) and stamp.day_of_week == 6 and stamp.hour <= 4
        for stamp in map(moment, np.unique(rows.ends[wrong])[:_TIMES_LOOKED_AT])
    )
    if len(wrong) > max(_FEW_ROWS, _FEW_SHARE * len(rows.ends)) and not (layout.repeats or clocks_go_back):
        what = "a time stamp" if rows.issued is None else "an issue time and a valid time"
        fault = f"{len(wrong):,} of its {len(rows.ends):,} rows repeat {what} with other values, {example}."
        raise _question(fault, rows, table, layout, (earlier, later))
    kept = f"the {slots.keep} was kept" if slots.keep else "neither is used"
    notes.loss(
        f"Set aside {counted(len(wrong), 'duplicate row')} whose stamp came before with other values, {example}; "
        f"{kept}."
        + when(clocks_go_back, f" That looks like the end of daylight saving: to keep both, set {fix('timezone')}.")
    )


def _question(fault: str, rows: Rows, table: Table, layout: Layout, pairs: tuple[Ints, Ints]) -> InputError:
    """Name the cause: a column that tells the rows apart, or a clock that has lost its AM and PM."""
    used = {column.name for column in layout.in_use}
    for name in dict.fromkeys(ignored.name for ignored in layout.having(IGNORE) if ignored.name not in used):
        codes, texts = table.labels(name)
        is_a_label = len(texts) <= min(_MOST_LABELS, len(table) / 4)
        if is_a_label and np.mean(codes[pairs[0]] != codes[pairs[1]]) > _SHARE_TOLD_APART:
            answers = [Answer(f"only {text}", "rows", text, name) for text in texts[:_MOST_ANSWERS]]
            if layout.kind == "readings" and not layout.having("site"):
                answers.append(Answer("each is a site", "site_column", name))
            text = f"{fault} There is one for each '{name}': {listing(texts, 6)}. Which is meant?"
            return OpenQuestionError.asking(Question(text, tuple(answers)))
    hours = rows.ends[rows.usable] % DAY // 3600
    if hours.max() <= 12 and np.ptp(hours) >= 11 and len(np.unique(hours)) >= 12:
        return InputError(
            f"{fault} The hours never pass 12, so AM/PM was lost, and morning cannot be told from afternoon. Export "
            "the file again with 24-hour times."
        )
    if rows.issued is not None:  # either may have been issued later than its time says
        return InputError(f"{fault} Nothing tells them apart. Give each run its own issue time, with its hour.")
    answers = [Answer(f"the {keep}", "repeats", keep) for keep in ("first", "last")]
    return OpenQuestionError.asking(Question(f"{fault} Nothing tells them apart. Which holds?", tuple(answers)))
