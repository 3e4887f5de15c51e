"""The questions that a layout leaves open. They follow from the layout alone, so that editing it settles them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from windlab.data.layout import (
    IGNORE,
    PRICE_ROLES,
    TIME_ROLES,
    UNDECIDED,
    VALUE_ROLES,
    Answer,
    Column,
    Layout,
    Question,
)
from windlab.data.reading.corrections import fix
from windlab.data.reading.notes import NotWindDataError, OpenQuestionError
from windlab.data.reading.units import unit_named
from windlab.data.variables import FORECAST, OWN_ROLES
from windlab.text import in_prose, listing, when

PRICES_NEEDED = (
    "A cost needs the day-ahead price, as day_ahead, with the imbalance price, as imbalance or as long and short. Or "
    "give price_over and price_under: what a MWh above the bid costs, and one short of it."
)
#: The answers to one question, and the questions about rival columns. More would bury the message.
_MOST_ANSWERS = 6
#: Each unused column that is offered makes two answers: as speed and as power.
_MOST_SPARE_COLUMNS = _MOST_ANSWERS // 2
_ROLES_IN_WORDS = {"time": "the time that each value is for", "issue_time": "the time at which each run was issued"}
_ROLES_IN_WORDS |= {"day_ahead": "the day-ahead price", "imbalance": "the imbalance price"}
_ROLES_IN_WORDS |= {"long": "the price of a surplus", "short": "the price of a shortfall"}


def with_questions(layout: Layout) -> Layout:
    missing = _what_is_missing(layout)
    return replace(layout, questions=(*([missing] if missing else []), *_choices(layout)))


def ask(layout: Layout) -> None:
    """Raise the layout's questions, if it has any."""
    if layout.questions:
        raise (NotWindDataError if _what_is_missing(layout) else OpenQuestionError).asking(*layout.questions)


def _what_is_missing(layout: Layout) -> Question | None:
    """A question about the first thing that this kind of table must have, and lacks."""
    if layout.kind in ("sites", "curve"):
        return None
    roles = _possible_roles(layout)
    if layout.kind == "readings" and not roles & set(VALUE_ROLES):
        return _ask_for_wind(layout)
    if not roles & set(TIME_ROLES) and not (layout.first_time and layout.interval):
        return _ask_for_times(layout)
    if layout.kind == "forecasts" and not any(role.startswith(FORECAST) for role in roles):
        return Question(f"It has no column of forecasts. {_list_columns(layout)}")
    if layout.kind == "forecasts" and not _has_both_times(layout):
        return _ask_for_lead(layout)
    if layout.kind == "prices" and not roles & set(PRICE_ROLES):
        return Question(f"It has no column of prices. {PRICES_NEEDED} {_list_columns(layout)}")
    return None


def _possible_roles(layout: Layout) -> set[str]:
    """The columns' roles, with every role that an undecided column could have."""
    undecided = {role for column in layout.having(UNDECIDED) for role in column.could_be}
    return undecided | {column.role for column in layout.columns if column.role != UNDECIDED}


def _list_columns(layout: Layout) -> str:
    return f"It has: {listing(dict.fromkeys(column.title for column in layout.columns))}."


def _ask_for_wind(layout: Layout) -> Question:
    spare = [column.title for column in layout.having(IGNORE) if column.could_be]
    answers = tuple(
        Answer(f"{name} is {role}", "columns", role, name)
        for name in spare[:_MOST_SPARE_COLUMNS]
        for role in ("speed", "power")
    )
    which = f"What does '{spare[0]}' hold?" if len(spare) == 1 else f"{_list_columns(layout)} Which holds one?"
    return Question(f"No column was recognised as wind speed or power. {which}", answers)


def _ask_for_times(layout: Layout) -> Question:
    if layout.kind != "readings":
        return Question(f"No column holds dates or times. {_list_columns(layout)}")
    return Question(
        f"No column holds dates or times. Name it with {fix('time_columns')}, or, if there is none, "
        f"give {fix('first_time')} and {fix('interval')}."
    )


def _ask_for_lead(layout: Layout) -> Question:
    return Question(
        "A forecast needs an issue time and a valid time, or one of them and a lead. Name the columns issue_time, "
        f"valid_time and lead. {_list_columns(layout)} Or were they all made equally long before?",
        tuple(Answer(f"{lead} before", "lead", lead) for lead in ("1h", "24h")),
    )


def _has_both_times(layout: Layout) -> bool:
    has_lead = layout.lead or any(column.role == "lead" or column.lead is not None for column in layout.columns)
    return bool(has_lead or (layout.having("issue_time", "published") and layout.having("time", "end")))


def _choices(layout: Layout) -> Iterator[Question]:
    """The questions about what could be read in several ways: a date, the decimal mark, and rival columns."""
    for column in [time for time in layout.having(*TIME_ROLES) if time.format is None][:1]:
        orders = column.could_be or ("day-first", "month-first")
        yield Question(
            f"A date like '{column.why or column.name}' could be {in_prose(orders, 'or')}, and nothing decides it.",
            tuple(Answer(order.replace("-", " "), "date_order", order) for order in orders),
        )
    if layout.dialect.decimal is None:
        yield Question(
            "Its numbers are all written like 1.450 or 1,450, so the mark could be a decimal one or group thousands. "
            "Which is the decimal mark?",
            tuple(Answer(f"the {mark}", "decimal", mark) for mark in ("point", "comma")),
        )
    rivals = defaultdict[tuple[object, ...], list[Column]](list)
    for column in layout.having(UNDECIDED):
        rivals[column.could_be, column.site, column.currency].append(column)
    yield from map(_which, list(rivals.values())[:_MOST_ANSWERS])
    yield from _held_twice(layout)


def _which(columns: list[Column]) -> Question:
    """Ask which of some undecided columns holds a series, or what the first of them holds if it has several roles."""
    first = columns[0]
    if len(first.could_be) != 1:
        answers = [Answer(_in_words(role), "columns", role, first.title) for role in first.could_be]
        return Question(f"What does '{first.title}' hold?", tuple(answers))
    role, titles = first.could_be[0], list(dict.fromkeys(column.title for column in columns))
    differing = [
        name
        for name, text in first.rows
        if any((name, text) not in rival.rows for rival in columns) and not unit_named(text)
    ]
    if role.startswith(FORECAST) and len(differing) == 1 and len({column.name for column in columns}) == 1:
        texts = list(dict.fromkeys(dict(column.rows)[differing[0]] for column in columns))
        return Question(
            f"It has several forecasts for one time, one for each '{differing[0]}': {listing(texts, 6)}. Which?",
            tuple(Answer(text, "rows", text, differing[0]) for text in texts[:_MOST_ANSWERS]),
        )
    no_median = when(all(column.quantile for column in columns), "It has quantiles but no median. ")
    series = _in_words(role) + when(first.site, f" at {first.site}")
    return Question(
        f"{no_median}It is not clear which column holds {series}: {listing(titles)}.",
        tuple(Answer(title, "columns", role, title) for title in titles[:_MOST_ANSWERS]),
    )


def _in_words(role: str) -> str:
    return _ROLES_IN_WORDS.get(role) or f"the {role.replace('_', ' ')}"


def _held_twice(layout: Layout) -> Iterator[Question]:
    """A layout that was edited may give one series to two columns."""
    seen: dict[tuple[object, ...], Column] = {}
    for holder in (column for column in layout.having(*VALUE_ROLES) if column.role not in OWN_ROLES):
        other = seen.setdefault(
            (holder.role, holder.site, holder.rows, holder.model, holder.lead, holder.quantile), holder
        )
        if other is not holder:
            series = _in_words(holder.role)
            text = f"'{other.title}' and '{holder.title}' both hold {series} of one site. Which is not used?"
            yield Question(
                text, tuple(Answer(column.title, "columns", IGNORE, column.title) for column in (other, holder))
            )
            return
