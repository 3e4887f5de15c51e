"""Series of prices from several files as one table: of one area, in one currency, on the intervals of them all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windlab.arrays import Floats
from windlab.data.layout import PRICE_ROLES, Answer, Question
from windlab.data.prices import Prices
from windlab.data.reading.notes import OpenQuestionError
from windlab.data.reading.questions import PRICES_NEEDED
from windlab.data.reading.series.step import moment
from windlab.data.reading.units import CROWN_CURRENCIES, CROWNS
from windlab.errors import InputError
from windlab.hints import hint
from windlab.text import in_prose, listing

#: In the currency for each MWh. Two files may round one price differently, by up to a cent and a half.
_ROUNDING = 0.0151
#: The areas that a question offers. More would bury the message.
_MOST_ANSWERS = 8


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """One column of one table, for one area. Its area and currency are empty if the file does not say."""

    file: str
    column: str
    role: str
    area: str
    currency: str
    #: In seconds, in order, and only where there is a price.
    starts: Floats
    ends: Floats
    values: Floats

    def at(self, starts: Floats) -> Floats:
        """The price that holds from each of these times on, or NaN."""
        rows = np.searchsorted(self.starts, starts, side="right") - 1
        return np.where((rows >= 0) & (starts < self.ends[rows]), self.values[rows], np.nan)


def joined(series: Sequence[PriceSeries], area: str | None, currency: str | None) -> Prices:
    series, area = _of_one_area(series, area)
    series, currency, others = _in_one_currency(series, currency)
    edges = np.unique(np.concatenate([edge for price in series for edge in (price.starts, price.ends)]))
    by_role = {role: _one_role([price for price in series if price.role == role], edges[:-1]) for role in PRICE_ROLES}
    day_ahead = by_role["day_ahead"]
    long, short = (_first_known(by_role[role], by_role["imbalance"]) for role in ("long", "short"))
    is_stated = ~np.isnan(by_role["price_over"] + by_role["price_under"])
    table = pd.DataFrame(
        {
            "start": edges[:-1],
            "end": edges[1:],
            "over": np.where(is_stated, by_role["price_over"], day_ahead - long),
            "under": np.where(is_stated, by_role["price_under"], short - day_ahead),
            **{
                name: np.where(is_stated, np.nan, price)
                for name, price in (("day_ahead", day_ahead), ("long", long), ("short", short))
            },
        }
    ).dropna(subset=["over", "under"], ignore_index=True)
    if table.empty:
        raise InputError(_what_is_lacking(series))
    columns = in_prose(dict.fromkeys(repr(price.column) for price in series))
    notes = [f"The prices are {columns}, for {area}." if area else f"The prices are {columns}."]
    if others:
        notes.append(f"They also come in {in_prose(others)} {hint('currency', others[0])}.")
    return Prices(table, currency, area, tuple(notes))


def _first_known(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)


def _one_role(series: Sequence[PriceSeries], starts: Floats) -> Floats:
    """Files may follow on from each other or overlap. Where they overlap they must agree."""
    values, sources = np.full(len(starts), np.nan), np.zeros(len(starts), int)
    for number, price in enumerate(series):
        new = price.at(starts)
        if (clashes := np.flatnonzero(np.abs(new - values) > _ROUNDING)).size:
            at, other = clashes[0], series[sources[clashes[0]]]
            raise InputError(
                f"There are two prices for the time from {moment(starts[at])}: {values[at]:g} under "
                f"'{other.column}' in {other.file}, and {new[at]:g} under '{price.column}' in {price.file}. "
                "Leave one of them out."
            )
        sources[np.isnan(values)] = number
        values = _first_known(values, new)
    return values


def _words(area: str) -> str:
    """An area's name as lower-case words with a space round each. A number stays with its letters: ' bzn dk2 '."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])[-_ ](?=\d\b)", "", area.casefold()))
    return f" {' '.join(words)} "


def _is_area(name: str, wanted: str) -> bool:
    """Files dress one area in different ways, such as 'DK-2' and 'BZN|DK2'."""
    return _words(wanted) in _words(name) or _words(name) in _words(wanted)


def _of_one_area(series: Sequence[PriceSeries], wanted: str | None) -> tuple[list[PriceSeries], str]:
    """A series that names no area serves any."""
    areas = sorted({price.area for price in series} - {""}, key=lambda area: (len(area), area))
    if wanted is None and not all(_is_area(area, areas[0]) for area in areas):
        answers = tuple(Answer(area, "area", area) for area in areas[:_MOST_ANSWERS])
        raise OpenQuestionError.asking(Question(f"The prices are for several areas: {listing(areas)}. Which?", answers))
    if wanted is None:
        return list(series), next(iter(areas), "")
    if areas and not any(_is_area(area, wanted) for area in areas):
        raise InputError(f"There are no prices for the area '{wanted}' {hint('area')}, only for {listing(areas)}.")
    kept = [price for price in series if not price.area or _is_area(price.area, wanted)]
    lacking = next((price for price in series if price.role != kept[0].role), None)
    if lacking and len({price.role for price in kept}) < 2:
        raise InputError(
            f"There are no prices for the area '{wanted}' {hint('area')} under '{lacking.column}' in {lacking.file}, "
            f"which is for {lacking.area}."
        )
    return kept, wanted


def _in_one_currency(series: Sequence[PriceSeries], wanted: str | None) -> tuple[list[PriceSeries], str, list[str]]:
    """The series that are in one currency, its name, and the other currencies that would serve.

    A series that states no currency is taken to be in that one.
    """
    series = _with_crowns_named(series)
    currencies_by_price = _currencies_by_price(series)
    stated = [currencies for currencies in currencies_by_price if "" not in currencies]
    shared = _shared_currencies(stated, series)
    if wanted and shared and wanted.upper() not in shared:
        raise InputError(
            f"The prices do not all come in {wanted}, but they do in {in_prose(shared)} {hint('currency', shared[0])}."
        )
    if not wanted and len(shared) > 1 and len(stated) < len(currencies_by_price):
        raise OpenQuestionError.asking(_ask_for_currency(series, shared))
    currency = (wanted or next(iter(shared), "")).upper()
    kept = [price for price in series if price.currency in (currency, "")]
    return kept, currency, [name for name in shared if name != currency]


def _with_crowns_named(series: Sequence[PriceSeries]) -> list[PriceSeries]:
    """A price in plain 'kr' is in the crowns that another price names: Danish, Swedish or Norwegian."""
    crowns = next((price.currency for price in series if price.currency in CROWN_CURRENCIES), CROWNS)
    return [replace(price, currency=crowns) if price.currency == CROWNS else price for price in series]


def _currencies_by_price(series: Sequence[PriceSeries]) -> list[set[str]]:
    """For each price in each file, such as its day-ahead price, the currencies that it comes in."""
    currencies: dict[tuple[str, str], set[str]] = {}
    for price in series:
        currencies.setdefault((price.file, price.role), set()).add(price.currency)
    return list(currencies.values())


def _shared_currencies(stated: Sequence[set[str]], series: Sequence[PriceSeries]) -> list[str]:
    """The currencies that are in every one of the `stated` sets, euros first. Sets that share none are refused."""
    if not stated:
        return []
    if shared := set.intersection(*stated):
        return sorted(shared, key=lambda name: (name != "EUR", name))
    each = dict.fromkeys(
        f"'{price.column}' in {price.file} is in {price.currency}" for price in series if price.currency
    )
    raise InputError(f"The prices are in different currencies, and cannot be subtracted: {'; '.join(each)}.")


def _ask_for_currency(series: Sequence[PriceSeries], currencies: Sequence[str]) -> Question:
    unstated = next(price for price in series if not price.currency)
    return Question(
        f"'{unstated.column}' in {unstated.file} states no currency, and the others have several. Which is it?",
        tuple(Answer(name, "currency", name) for name in currencies),
    )


def _what_is_lacking(series: Sequence[PriceSeries]) -> str:
    roles = {price.role for price in series}
    has_imbalance = "imbalance" in roles or {"long", "short"} <= roles
    if {"price_over", "price_under"} <= roles or ("day_ahead" in roles and has_imbalance):
        spans = (
            f"{price.file} from {moment(price.starts[0]):%Y-%m-%d} to {moment(price.ends[-1]):%Y-%m-%d}"
            for price in series
        )
        return f"The prices have no time in common: {listing(dict.fromkeys(spans))}."
    present = listing(dict.fromkeys(f"'{price.column}' as {price.role}" for price in series))
    lacking = "day-ahead price" if has_imbalance else "imbalance price" if "day_ahead" in roles else "second price"
    return f"There is no {lacking}, only {present}. Give its file too {hint('prices')}. {PRICES_NEEDED}"
