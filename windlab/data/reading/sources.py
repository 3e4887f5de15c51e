"""The one way from files to their tables and layouts. Readings, vendors' forecasts, prices and curves all take it."""

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import pyarrow as pa

from windlab.data.layout import Dialect, Layout, Layouts, Selection
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.layout_file import from_json
from windlab.data.reading.limits import MOST_COLUMNS, MOST_SITES
from windlab.data.reading.notes import Notes, NotWindDataError, OpenQuestionError
from windlab.data.reading.questions import ask, with_questions
from windlab.data.reading.saved_layouts import carried_over, fitting, in_saved_case, is_there, misfit, undated
from windlab.data.reading.suggest.dialect import suggest_dialect
from windlab.data.reading.suggest.edits import edited
from windlab.data.reading.suggest.times import stated_about_times
from windlab.data.reading.table import Cells, File, Table, cell_text, distinct
from windlab.data.reading.tables.archives import Unpacker
from windlab.data.reading.tables.header import header_names
from windlab.data.reading.tables.opening import Lines, Source, sources_in
from windlab.data.reading.tables.text import CUT_WITHIN_A_NUMBER
from windlab.errors import InputError

#: What a fault that no check foresaw raises inside NumPy, pandas or pyarrow.
_UNFORESEEN = (ArithmeticError, LookupError, TypeError, ValueError, csv.Error, pa.ArrowException)
#: A preview's lines of text: enough to show the header under most preambles.
_PREVIEW_LINES = 40
#: In characters. A page has no room for more of a line.
_PREVIEW_WIDTH = 400
#: A preview's cells of each column: enough to recognise what it holds.
_PREVIEW_ROWS = 4
#: A long table can have thousands of series, and finding the rows of each takes time. So many get a preview.
_PREVIEW_SERIES = 500
#: In tables. An archive can have thousands, and their previews all stay in memory.
_MOST_PREVIEWS = 20
#: In tables for each file. Notes about more skipped ones would bury the other notes.
_MOST_NOTED_AS_SKIPPED = 10
_Content = TypeVar("_Content")


@dataclass(frozen=True)
class Preview:
    """The top of one table, for a page to show."""

    #: The first lines as they stand in the file, and the first cells of each column.
    lines: Sequence[str] = ()
    cells: dict[str, list[str]] = field(default_factory=dict)


@dataclass
class Reading:
    """One attempt to read some files. What it has met so far outlives an error, so that a page can offer answers."""

    corrections: Corrections = field(default_factory=Corrections)
    #: Layouts to follow. If they are `binding`, a file that fits none is refused; otherwise it gets a suggestion.
    saved: Layouts = field(default_factory=Layouts)
    binding: bool = True
    #: What a model's training files were corrected with. They serve for a file that fits none of its layouts.
    usual: Mapping[str, Any] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    layouts: list[Layout] = field(default_factory=list)
    previews: dict[str, Preview] = field(default_factory=dict)

    @classmethod
    def following(cls, corrections: Corrections) -> "Reading":
        """With these corrections, and the layouts among them if there are any."""
        return cls(corrections, from_json(corrections.layout) if corrections.layout else Layouts())

    def with_the_usual(self) -> Corrections:
        """The corrections given now, on top of those that a model's training files had."""
        return Corrections(**{**self.usual, **self.corrections.non_default}) if self.usual else self.corrections

    def settings(self) -> Layouts:
        """The saved settings for all the files, with the corrections to them."""
        saved, given = self.saved, self.corrections
        return Layouts(
            coordinates=tuple((dict(saved.coordinates) | dict(given.coordinates)).items()),
            capacity=tuple((dict(saved.capacity) | dict(given.capacity)).items()),
            keep_flagged=saved.keep_flagged or given.keep_flagged,
            separate_files=saved.separate_files or given.separate_files,
        )


@dataclass(frozen=True)
class Purpose(Generic[_Content]):
    """What a kind of file is read for."""

    kinds: tuple[str, ...]
    suggest: Callable[[Table, Dialect, Corrections], Layout]
    read: Callable[[Table, Layout], _Content]
    #: Further edits to the layout that only this kind of file needs. They come after the user's corrections.
    edit: Callable[[Layout], Layout] = lambda layout: layout
    #: Transposes a table that has its series in rows, as a power curve's data sheet may.
    turn: Callable[[Table], Table] = lambda table: table


def read_tables(
    files: Sequence[File], purpose: Purpose[_Content], reading: Reading
) -> Iterator[tuple[Source, _Content]]:
    """Read every table in some files: their sheets, and the members of their archives.

    A table that holds something else is skipped with a note, as long as another in its file can be read. Questions
    wait until every table has been seen, so that all their layouts can be saved or shown.
    """
    unpacker, notes, questions = Unpacker(), reading.notes, list[OpenQuestionError]()
    for file in files:
        skipped, any_read = list[tuple[NotWindDataError, list[Layout]]](), False
        for source in sources_in(file, reading.with_the_usual().sheet, unpacker):
            notes.source, count = source.name, len(reading.layouts)
            try:
                content = _read(source, purpose, reading, is_alone=len(files) == 1)
            except NotWindDataError as error:
                skipped.append((error, reading.layouts[count:]))
                del reading.layouts[count:]
                continue
            except OpenQuestionError as error:
                questions.append(error)
            else:
                yield source, content
            any_read = True
        notes.source = ""
        if not any_read and not skipped:
            raise InputError(f"{file.name} is an empty archive.")
        if not any_read:
            likeliest, layouts = max(skipped, key=lambda attempt: len(str(attempt[0])))
            questions.append(likeliest)
            reading.layouts += layouts
        for reason, _ in skipped[:_MOST_NOTED_AS_SKIPPED] if any_read else ():
            notes.note(f"Skipped {str(reason).split('. ')[0].removesuffix('.')}.")
    if questions:
        raise questions[0]


def _read(source: Source, purpose: Purpose[_Content], reading: Reading, is_alone: bool) -> _Content:
    """One table. Any error names it."""
    earlier = len(reading.layouts)
    try:
        table, layout = understand(source, purpose, reading, is_alone)
        reading.layouts.append(layout)
        ask(layout)
        for note in (*table.notes, *([f"Read as {layout.service}."] if layout.service else ())):
            (reading.notes.loss if note == CUT_WITHIN_A_NUMBER else reading.notes.note)(note)
        return purpose.read(table, layout)
    except OpenQuestionError as error:
        reading.layouts[earlier:] = [replace(asking, questions=error.questions) for asking in reading.layouts[earlier:]]
        raise type(error)(f"{source.name}: {error}", error.questions, source.name) from None
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from error
    except MemoryError:
        raise
    except _UNFORESEEN as error:
        raise InputError(f"{source.name} is damaged, or in a form that windlab cannot read: {error}") from error


def understand(source: Source, purpose: Purpose[_Content], reading: Reading, is_alone: bool) -> tuple[Table, Layout]:
    """A table and its layout: a saved one that fits it, or else a suggestion. The corrections are edits to either.

    `is_alone` says that no other file is read with this one, so that every correction must be meant for it.
    """
    corrections = reading.corrections
    saved = _saved_layouts_for(source, purpose, reading)
    table, dialect, layout = _opened(source, saved, purpose, reading)
    if saved and reading.binding and not (layout and all(is_there(layout, table))):
        raise misfit(layout or saved[0], table)
    if table.label and not (table.label.is_a_download or reading.binding):
        layout = None  # a frame that windlab made is in its units already, whatever the files were in
    elif layout is None:
        corrections, is_alone = reading.with_the_usual(), is_alone and not saved
    if table.label:  # the roles that windlab recorded count as given
        corrections = corrections.replace(columns=dict(table.label.roles) | dict(corrections.columns))
    rows = _rows_to_read(table, layout, corrections)
    table = table.only(rows)

    def suggested(is_alone: bool = False) -> Layout:
        return edited(purpose.suggest(table, dialect, corrections), table, corrections, is_new=True, is_alone=is_alone)

    if layout:
        draft = carried_over(layout, table, dialect, suggested, reading.binding)
        layout = edited(draft, table, corrections, is_new=False, is_alone=is_alone)
    else:
        layout = suggested(is_alone)
    if preview := reading.previews.get(source.name):
        _add_series_to_preview(preview, table, layout)
    stated = tuple(stated_about_times(table, layout).items())
    return table, with_questions(purpose.edit(replace(layout, file=source.name, rows=rows, stated=stated)))


def _saved_layouts_for(source: Source, purpose: Purpose[_Content], reading: Reading) -> list[Layout]:
    """Those of the right kind. First come those for a file of this name, and then for this name with another date."""
    saved = [layout for layout in reading.saved.layouts if layout.kind in purpose.kinds]
    return sorted(saved, key=lambda layout: (layout.file != source.name, undated(layout.file) != undated(source.name)))


def _rows_to_read(table: Table, saved: Layout | None, corrections: Corrections) -> Selection:
    """The saved layout's selection of rows, with the corrections that name a column of this table."""
    names = set(map(str.lower, table.columns))
    given = {table.named(name): text for name, text in corrections.rows if name.lower() in names}
    return tuple((dict(saved.rows if saved else ()) | given).items())


def _add_series_to_preview(preview: Preview, table: Table, layout: Layout) -> None:
    """A long table has several series in one column, and the layout says which rows are whose."""
    series = (column for column in layout.columns[:_PREVIEW_SERIES] if column.label)
    preview.cells.update({column.title: _first_cells(table.cells_of(column)) for column in series})


def _opened(
    source: Source, saved: Sequence[Layout], purpose: Purpose[_Content], reading: Reading
) -> tuple[Table, Dialect, Layout | None]:
    """The table, its dialect, and the saved layout that fits it, if any does."""
    corrections, shown = reading.with_the_usual(), len(reading.previews) < _MOST_PREVIEWS
    opened = source.open(corrections.encoding or next((layout.dialect.encoding for layout in saved[:1]), None))
    lines = [] if isinstance(opened, Table) else [line[:_PREVIEW_WIDTH] for line in opened.first_lines(_PREVIEW_LINES)]
    reading.previews |= {source.name: Preview(lines)} if shown else {}
    for dialect in _dialects(opened, saved, reading):
        table = in_saved_case(purpose.turn(opened if isinstance(opened, Table) else opened.table(dialect)), saved)
        if layout := fitting(saved, table):
            break
    if len(table.columns) > MOST_COLUMNS:
        raise InputError(
            f"It has {len(table.columns):,} columns; the limits are {MOST_COLUMNS:,} columns and {MOST_SITES:,} sites."
        )
    if not len(table):
        raise NotWindDataError("It has a header but no rows.")
    if shown:
        cells = {name: _first_cells(column) for name, column in table.columns.items()}
        reading.previews[source.name] = Preview(lines, cells)
    return table, dialect, layout


def _first_cells(cells: Cells) -> list[str]:
    return list(map(cell_text, cells[:_PREVIEW_ROWS].to_pylist()))


def _dialects(opened: Lines | Table, saved: Sequence[Layout], reading: Reading) -> Iterator[Dialect]:
    """The saved dialects whose header the file has, and then a suggested one."""
    if isinstance(opened, Table):
        yield Dialect()
        return
    given = reading.corrections
    for dialect in dict.fromkeys(layout.dialect for layout in saved if not (given.header_line or given.separator)):
        top = opened.top(dialect.separator, dialect.first_line)
        names = {column.name for layout in saved for column in layout.in_use}
        if len(top) == dialect.first_line and (
            dialect.separator == "space" or names & set(distinct(header_names(top, dialect)))
        ):
            yield replace(dialect, allow_cut_off=dialect.allow_cut_off or given.allow_cut_off)
    yield suggest_dialect(opened, reading.with_the_usual())
