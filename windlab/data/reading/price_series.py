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

#: Two files may round one price differently, by up to this much.
_ROUNDING = 0.0151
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
        own = np.searchsorted(self.starts, starts, side="right") - 1
        return np.where((own >= 0) & (starts < self.ends[own]), self.values[own], np.nan)


def joined(series: Sequence[PriceSeries], area: str | None, currency: str | None) -> Prices:
    series, area = _of_one_area(series, area)
    series, currency, others = _in_one_currency(series, currency)
    edges = np.unique(np.concatenate([edge for own in series for edge in (own.starts, own.ends)]))
    by_role = {role: _one_role([own for own in series if own.role == role], edges[:-1]) for role in PRICE_ROLES}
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
                name: np.where(is_stated, np.nan, own)
                for name, own in (("day_ahead", day_ahead), ("long", long), ("short", short))
            },
        }
    ).dropna(subset=["over", "under"], ignore_index=True)
    if table.empty:
        raise InputError(_what_is_lacking(series))
    notes = [
        f"The prices are {in_prose(dict.fromkeys(repr(own.column) for own in series))}{f', for {area}' * bool(area)}."
    ]
    if others:
        notes.append(f"They also come in {in_prose(others)} {hint('currency', others[0])}.")
    return Prices(table, currency, area, tuple(notes))


def _first_known(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)


def _one_role(series: Sequence[PriceSeries], starts: Floats) -> Floats:
    """Files may follow on from each other or overlap. Where they overlap they must agree."""
    values, sources = np.full(len(starts), np.nan), np.zeros(len(starts), int)
    for number, own in enumerate(series):
        new = own.at(starts)
        if (clashes := np.flatnonzero(np.abs(new - values) > _ROUNDING)).size:
            at, other = clashes[0], series[sources[clashes[0]]]
            raise InputError(
                f"There are two prices for the time from {moment(starts[at])}: {values[at]:g} under "
                f"'{other.column}' in {other.file}, and {new[at]:g} under '{own.column}' in {own.file}. "
                "Leave one of them out."
            )
        sources[np.isnan(values)] = number
        values = _first_known(values, new)
    return values


def _words(area: str) -> str:
    """With a space round each. A number stays with its letters."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])[-_ ](?=\d\b)", "", area.casefold()))
    return f" {' '.join(words)} "


def _is_area(name: str, wanted: str) -> bool:
    """Files dress one area in different ways, such as 'DK-2' and 'BZN|DK2'."""
    return _words(wanted) in _words(name) or _words(name) in _words(wanted)


def _of_one_area(series: Sequence[PriceSeries], wanted: str | None) -> tuple[list[PriceSeries], str]:
    """A series that names no area serves any."""
    areas = sorted({own.area for own in series} - {""}, key=lambda area: (len(area), area))
    if wanted is None and not all(_is_area(area, areas[0]) for area in areas):
        answers = tuple(Answer(area, "area", area) for area in areas[:_MOST_ANSWERS])
        raise OpenQuestionError.asking(Question(f"The prices are for several areas: {listing(areas)}. Which?", answers))
    if wanted is None:
        return list(series), next(iter(areas), "")
    if areas and not any(_is_area(area, wanted) for area in areas):
        raise InputError(f"There are no prices for the area '{wanted}' {hint('area')}, only for {listing(areas)}.")
    kept = [own for own in series if not own.area or _is_area(own.area, wanted)]
    lacking = next((own for own in series if own.role != kept[0].role), None)
    if lacking and len({own.role for own in kept}) < 2:
        raise InputError(
            f"There are no prices for the area '{wanted}' {hint('area')} under '{lacking.column}' in {lacking.file}, "
            f"which is for {lacking.area}."
        )
    return kept, wanted


def _in_one_currency(series: Sequence[PriceSeries], wanted: str | None) -> tuple[list[PriceSeries], str, list[str]]:
    """Those in the currency, its name, and the others that would serve. One that states none counts as in it."""
    crowns = next((own.currency for own in series if own.currency in CROWN_CURRENCIES), CROWNS)
    series = [replace(own, currency=crowns) if own.currency == CROWNS else own for own in series]
    by_price: dict[tuple[str, str], set[str]] = {}
    for own in series:
        by_price.setdefault((own.file, own.role), set()).add(own.currency)
    stated = [currencies - {""} for currencies in by_price.values() if "" not in currencies]
    shared = sorted(set.intersection(*stated) if stated else (), key=lambda name: (name != "EUR", name))
    has = "; ".join(
        dict.fromkeys(f"'{own.column}' in {own.file} is in {own.currency}" for own in series if own.currency)
    )
    if stated and not shared:
        raise InputError(f"The prices are in different currencies, and cannot be subtracted: {has}.")
    if wanted and stated and wanted.upper() not in shared:
        raise InputError(
            f"The prices do not all come in {wanted}, but they do in {in_prose(shared)} {hint('currency', shared[0])}."
        )
    if not wanted and len(shared) > 1 and len(stated) < len(by_price):
        unstated = next(own for own in series if not own.currency)
        text = f"'{unstated.column}' in {unstated.file} states no currency, and the others have several. Which is it?"
        raise OpenQuestionError.asking(Question(text, tuple(Answer(name, "currency", name) for name in shared)))
    currency = (wanted or next(iter(shared), "")).upper()
    kept = [own for own in series if own.currency in (currency, "")]
    return kept, currency, [name for name in shared if name != currency]


def _what_is_lacking(series: Sequence[PriceSeries]) -> str:
    roles = {own.role for own in series}
    has_imbalance = "imbalance" in roles or {"long", "short"} <= roles
    if {"price_over", "price_under"} <= roles or ("day_ahead" in roles and has_imbalance):
        spans = (
            f"{own.file} from {moment(own.starts[0]):%Y-%m-%d} to {moment(own.ends[-1]):%Y-%m-%d}" for own in series
        )
        return f"The prices have no time in common: {listing(dict.fromkeys(spans))}."
    found = listing(dict.fromkeys(f"'{own.column}' as {own.role}" for own in series))
    lacking = "day-ahead price" if has_imbalance else "imbalance price" if "day_ahead" in roles else "second price"
    return f"There is no {lacking}, only {found}. Give its file too {hint('prices')}. {PRICES_NEEDED}"
