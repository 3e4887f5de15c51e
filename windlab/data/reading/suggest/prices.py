"""Suggesting the Layout of a table of prices: which columns are prices, of what, in which currency and area."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from windlab.data.layout import UNDECIDED, Column, Dialect, Layout
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.suggest.decimals import with_decimal
from windlab.data.reading.suggest.samples import holds_values, is_empty
from windlab.data.reading.suggest.services import service_of
from windlab.data.reading.suggest.times import time_columns
from windlab.data.reading.suggest.unused import with_the_rest
from windlab.data.reading.table import Table
from windlab.data.reading.units import CROWNS, CURRENCIES, UNITS, find_unit, fold
from windlab.errors import InputError
from windlab.text import in_prose

#: The first that matches a column's name is its role.
_NAMES = {
    "price_over": r"(?:price|cost).?over|over.?(?:price|cost)|^over(?![a-z])",
    "price_under": r"(?:price|cost).?under|under.?(?:price|cost)|^under(?![a-z])",
    "day_ahead": r"spot|day.?ahead|(?<![a-z])dam?(?![a-z])",
    "long": r"surplus|long(?!itude)|excess|positive|^\+|system.?sell|^ssp\b|uberdeckt",
    "short": r"short|deficit|insufficient|negative|^-|system.?buy|^sbp\b|unterdeckt",
    "imbalance": r"imbalance|system|ausgleichsenergie|rebap|onbalans|ubalan[cs]",
}
#: A file's name can say what its one price is.
_IN_FILE_NAMES = ("day_ahead", "imbalance")
_PRICE = re.compile(r"price|pris|preis|prijs|prix|precio")
#: An amount of energy, as against a price for each MWh.
_VOLUME = re.compile(r"volume|quantity|[mk]wh?(?![a-z])")
_AREA_COLUMN = re.compile(r"(?<!time)(?<!time.)(?:area|zone|bzn|region|market|country|gebiet|map.?code)")
#: Bidding areas as exchanges write them: DK1, SE-3, DE-LU, FI, IT-North.
_AREA = re.compile(r"(?<![A-Za-z])(?!DA\b|MW\b)(?:IT(?:-[A-Z][a-z]+)+|[A-Z]{2}(?:-?\d|[-_/][A-Z]{2})?)(?![A-Za-z\d])")
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD"}
#: Units that tell a currency without its code.
_COINS = {r"p|pence": "GBP", r"gr|zl": "PLN", r"kr|ore": CROWNS}


def suggest_prices(table: Table, dialect: Dialect, corrections: Corrections) -> Layout:
    """Every currency and area is left in use, since the choice among them has to suit the other files too."""
    times, stamps = time_columns(table, corrections)
    free = [name for name in table.columns if all(name != time.name for time in times)]
    numbers = [name for name in free if holds_values(table, name) and not is_empty(table, Column(name))]
    prices = _prices_by_name(table, numbers)
    prices += _prices_given(
        table, [name for name in numbers if all(name != price.name for price in prices)], corrections
    )
    columns = with_the_rest(table, [*times, *_area_column(table, free), *_told_apart(prices)])
    return Layout(table.name, "prices", columns, with_decimal(dialect, table, columns), service_of(table).name, stamps)


def _prices_by_name(table: Table, numbers: Sequence[str]) -> list[Column]:
    """Of the columns of numbers, those that their names, or the file's, show to be prices and not volumes."""
    candidates = [name for name in numbers if _says_price(table, name) or not _VOLUME.search(fold(name))]
    roles = {name: role for name in candidates if (role := _role_in(name))}
    # A bare 'Imbalance' beside an 'Imbalance price' is a volume.
    priced = {role for name, role in roles.items() if _says_price(table, name)}
    roles = {name: role for name, role in roles.items() if role not in priced or _says_price(table, name)}
    return [_price(table, name, role) for name, role in roles.items()] or _unnamed(table, candidates)


def _prices_given(table: Table, names: Sequence[str], corrections: Corrections) -> list[Column]:
    """The columns that the user named as prices, with the currency and unit that the file states."""
    return [_price(table, name, role) for name in names if (role := corrections.role_of(name) or "") in _NAMES]


def _role_in(name: str, roles: Sequence[str] = tuple(_NAMES)) -> str | None:
    return next((role for role in roles if re.search(_NAMES[role], fold(name))), None)


def _says_price(table: Table, name: str) -> bool:
    return bool(_PRICE.search(fold(name)) or _unit(table, name) or _currency_in(name))


def _price(table: Table, name: str, role: str) -> Column:
    in_rows = next((table.labels(title)[1] for title in table.columns if fold(title) == "currency"), [])
    texts = (name, *table.under.get(name, ()), *(in_rows if len(in_rows) == 1 else ()))
    currency = next(filter(None, map(_currency_in, texts)), "")
    if not currency and len(several := {_currency_in(text) for text in in_rows} - {""}) > 1:
        raise InputError(f"Its rows are in several currencies, {in_prose(sorted(several))}. Keep the rows of one.")
    return Column(name, role, unit=_unit(table, name), currency=currency)


def _unnamed(table: Table, names: Sequence[str]) -> list[Column]:
    """Columns such as 'Price' or 'DK1' do not say which price they hold. The file's name may; otherwise ask."""
    prices = [name for name in names if _says_price(table, name) or _AREA.fullmatch(name)]
    if role := _role_in(PurePath(table.name).stem, _IN_FILE_NAMES):
        return [_price(table, name, role) for name in prices]
    return [replace(_price(table, name, UNDECIDED), could_be=_IN_FILE_NAMES) for name in prices[:1]]


def _told_apart(prices: Sequence[Column]) -> list[Column]:
    """Columns of one role and currency are for different areas if their names say so, and are otherwise undecided."""
    prices = [replace(price, site=area[0]) if (area := _AREA.search(price.name)) else price for price in prices]
    counts = Counter((price.role, price.currency, price.site) for price in prices)
    return [
        replace(price, role=UNDECIDED, could_be=(price.role,))
        if counts[price.role, price.currency, price.site] > 1
        else price
        for price in prices
    ]


def _area_column(table: Table, names: Sequence[str]) -> list[Column]:
    """Of several, such as a code and a name, the one that tells the most rows apart, and then the shortest."""
    named = [name for name in names if _AREA_COLUMN.search(fold(name)) and not holds_values(table, name)]
    named.sort(key=lambda name: (-len(table.labels(name)[1]), "type" in fold(name), len(table.head(name)[0])))
    return [Column(name, "site") for name in named[:1]]


def _currency_in(text: str) -> str:
    codes = "|".join(CURRENCIES)
    spelling = re.search(
        rf"(?<![A-Z])(?:{codes})(?![A-Z]|[a-z]{{2}})|(?i:(?<![a-z])(?:{codes}|euros?)(?![a-z]))|[€£$]", text
    )
    if spelling:
        return _SIGNS.get(spelling[0], spelling[0][:3].upper())
    coins = (code for coin, code in _COINS.items() if re.search(rf"(?<![a-z])(?:{coin})\.? ?/ ?[mk]wh", fold(text)))
    return next(coins, "")


def _unit(table: Table, name: str) -> str | None:
    """The unit of price in a column's name or under it. A price that states none is for a MWh."""
    matches = (find_unit(fold(text)) for text in (name, *table.under.get(name, ())))
    units = (unit for unit, _ in filter(None, matches))
    return next((unit for unit in units if unit in UNITS and UNITS[unit].variable == "price"), None)
