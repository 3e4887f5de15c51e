"""Suggesting the Layout of a table of prices."""

import re
from dataclasses import replace

from windlab.data.layout import UNDECIDED, Column, Dialect, Layout
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.suggest.decimals import with_decimal
from windlab.data.reading.suggest.samples import holds_values, is_empty
from windlab.data.reading.suggest.services import service_of
from windlab.data.reading.suggest.times import time_columns
from windlab.data.reading.suggest.unused import with_the_rest
from windlab.data.reading.table import Table
from windlab.data.reading.units import UNITS, find_unit, fold

#: The first that matches a column's name is its role.
_NAMES = {
    "price_over": r"(?:price|cost).?over|over.?(?:price|cost)|^over$",
    "price_under": r"(?:price|cost).?under|under.?(?:price|cost)|^under$",
    "day_ahead": r"spot|day.?ahead|(?<![a-z])da(?![a-z])",
    "long": r"surplus|long(?!itude)|excess|positive|^\+",
    "short": r"short|deficit|insufficient|negative|^-",
    "imbalance": r"imbalance|system",
}
#: An amount of energy, as against a price for each MWh.
_VOLUME = re.compile(r"volume|quantity|(?<!/)(?<!per )(?<!per_)(?<!eur_)(?<!gbp_)[mk]wh?\b")


def suggest_prices(table: Table, dialect: Dialect, corrections: Corrections) -> Layout:
    """If several columns could be one price, as in two currencies, they are left undecided."""
    times, stamps = time_columns(table, corrections)
    prices = []
    for name in table.columns:
        lower = name.lower()
        named = next((role for role, words in _NAMES.items() if re.search(words, lower)), None)
        is_a_price = (
            named
            and ("price" in lower or not _VOLUME.search(lower) or _unit(table, name))
            and not is_empty(table, Column(name))
        )
        if all(name != own.name for own in times) and holds_values(table, name) and is_a_price:
            prices.append(Column(name, str(named), unit=_unit(table, name)))
    roles = [column.role for column in prices]
    prices = [
        replace(own, role=UNDECIDED, could_be=(own.role,)) if roles.count(own.role) > 1 else own for own in prices
    ]
    columns = with_the_rest(table, [*times, *prices])
    return Layout(table.name, "prices", columns, with_decimal(dialect, table, columns), service_of(table).name, stamps)


def _unit(table: Table, name: str) -> str | None:
    """A price that states none is for a MWh."""
    found = (find_unit(fold(text)) for text in (name, *table.under.get(name, ())))
    return next((own[0] for own in found if own and own[0] in UNITS and UNITS[own[0]].variable == "price"), None)
