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
_MOST_ANSWERS = 6
_ROLES_IN_WORDS = {"time": "the time that each value is for", "issue_time": "the time at which each run was issued"}
_ROLES_IN_WORDS |= {"day_ahead": "the day-ahead price", "imbalance": "the imbalance price"}
_ROLES_IN_WORDS |= {"long": "the price of a surplus", "short": "the price of a shortfall"}


def with_questions(layout: Layout) -> Layout:
    return replace(layout, questions=(*_what_is_missing(layout), *_choices(layout)))


def ask(layout: Layout) -> None:
    """Raise the layout's questions, if it has any."""
    if layout.questions:
        raise (NotWindDataError if any(_what_is_missing(layout)) else OpenQuestionError).asking(*layout.questions)


def _what_is_missing(layout: Layout) -> Iterator[Question]:
    if layout.kind in ("sites", "curve"):
        return
    roles = {role for own in layout.columns for role in (own.could_be if own.role == UNDECIDED else [own.role])}
    has = f"It has: {listing(dict.fromkeys(column.title for column in layout.columns))}."
    if layout.kind == "readings" and not roles & set(VALUE_ROLES):
        spare = [column.title for column in layout.having(IGNORE) if column.could_be]
        answers = [
            Answer(f"{name} is {role}", "columns", role, name) for name in spare[:3] for role in ("speed", "power")
        ]
        if len(spare) == 1:
            yield Question(
                f"No column was recognised as wind speed or power. What does '{spare[0]}' hold?", tuple(answers)
            )
        else:
            yield Question(f"No column was recognised as wind speed or power. {has} Which holds one?", tuple(answers))
    elif not roles & set(TIME_ROLES) and not (layout.first_time and layout.interval):
        counted = f", or, if there is none, give {fix('first_time')} and {fix('interval')}"
        yield Question(
            f"No column holds dates or times. Name it with {fix('time_columns')}{counted}."
            if layout.kind == "readings"
            else f"No column holds dates or times. {has}"
        )
    elif layout.kind == "forecasts" and not any(role.startswith(FORECAST) for role in roles):
        yield Question(f"It has no column of forecasts. {has}")
    elif layout.kind == "forecasts" and not _has_both_times(layout):
        yield Question(
            "A forecast needs an issue time and a valid time, or one of them and a lead. Name the columns issue_time, "
            f"valid_time and lead. {has} Or were they all made equally long before?",
            tuple(Answer(f"{lead} before", "lead", lead) for lead in ("1h", "24h")),
        )
    elif layout.kind == "prices" and not roles & set(PRICE_ROLES):
        yield Question(f"It has no column of prices. {PRICES_NEEDED} {has}")


def _has_both_times(layout: Layout) -> bool:
    has_lead = layout.lead or any(column.role == "lead" or column.lead is not None for column in layout.columns)
    return bool(has_lead or (layout.having("issue_time", "published") and layout.having("time", "end")))


def _choices(layout: Layout) -> Iterator[Question]:
    for column in [own for own in layout.having(*TIME_ROLES) if own.format is None][:1]:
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
    first = columns[0]
    if len(first.could_be) != 1:
        answers = [Answer(_in_words(role), "columns", role, first.title) for role in first.could_be]
        return Question(f"What does '{first.title}' hold?", tuple(answers))
    role, titles = first.could_be[0], list(dict.fromkeys(column.title for column in columns))
    differing = [
        name
        for name, text in first.rows
        if any((name, text) not in own.rows for own in columns) and not unit_named(text)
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
    for own in (column for column in layout.having(*VALUE_ROLES) if column.role not in OWN_ROLES):
        other = seen.setdefault((own.role, own.site, own.rows, own.model, own.lead, own.quantile), own)
        if other is not own:
            text = f"'{other.title}' and '{own.title}' both hold {_in_words(own.role)} of one site. Which is not used?"
            yield Question(
                text, tuple(Answer(column.title, "columns", IGNORE, column.title) for column in (other, own))
            )
            return
