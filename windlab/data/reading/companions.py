"""Files that go with some readings, a vendor's and prices: their saved layouts, and which end their times are."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from windlab.data.dataset import Dataset
from windlab.data.layout import Answer, Layout, Question
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.notes import OpenQuestionError, in_words
from windlab.data.reading.sources import Reading
from windlab.data.variables import VARIABLES


def corrections_of(data: Dataset) -> Corrections:
    return Corrections(**json.loads(data.origin.corrections))


def reading_beside(data: Dataset, corrections: Corrections) -> Reading:
    """A layout file that was given for the readings serves the files that go with them too."""
    return Reading.following(corrections.replace(layout=corrections.layout or corrections_of(data).layout))


def stamps_of(data: Dataset) -> str | None:
    """Which end of its interval the readings' files stamp a value with: "start", "end", "both", or None if not said."""
    measured = [layout for layout in data.layouts.layouts if layout.kind == "readings" and not layout.holds_runs]
    said = {"both" if layout.having("start") else layout.stamps for layout in measured}
    return next(iter(said)) if len(said) == 1 else "both" if said else "end"


def with_shared_stamps(layout: Layout, data: Dataset, usually: str) -> Layout:
    """Settle the stamps of a file that does not say which end they are. Files of its kind `usually` have that one.

    If the readings' files do not say either, the two share a convention. If they do say, it may not hold for this.
    """
    if layout.stamps or layout.having("start", "end"):
        return layout
    theirs, given = stamps_of(data), corrections_of(data).stamps
    if theirs in (None, usually, given) or not data.layouts.layouts:
        return replace(layout, stamps=given if theirs == given else theirs if data.layouts.layouts else usually)
    raise stamps_question("The readings say which end of an interval their times are, and this file does not.")


def require_shared_stamps(layouts: Sequence[Layout]) -> None:
    """Ask if some files of measurements give their intervals' starts, and another does not say what it gives."""
    measured = [
        layout for layout in layouts if layout.kind == "readings" and layout.having(*VARIABLES, "east", "input")
    ]
    by_start = next((layout for layout in measured if layout.stamps == "start" or layout.having("start")), None)
    silent = next((layout for layout in measured if not (layout.stamps or layout.having("start", "end"))), None)
    if by_start and silent:
        raise stamps_question(
            f"{by_start.file} says which end of an interval its times are, and {silent.file} does not."
        )


def stamps_question(why: str) -> OpenQuestionError:
    answers = tuple(Answer(f"its {end}", "stamps", end) for end in ("start", "end"))
    return OpenQuestionError.asking(Question(f"{why} Is each time the start or the end of its interval?", answers))


@contextmanager
def answered_through(name: str, address: Callable[[Answer], Answer | None]) -> Iterator[None]:
    """Questions about the file of this name offer answers that `address` turns into the keyword for that file."""
    try:
        yield
    except OpenQuestionError as error:
        questions = tuple(
            replace(question, answers=tuple(filter(None, map(address, question.answers))))
            for question in error.questions
        )
        message = f"{name}: " + "\n".join(map(in_words, questions)) if questions else str(error)
        raise OpenQuestionError(message, questions, name) from None
