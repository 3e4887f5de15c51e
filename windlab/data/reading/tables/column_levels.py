"""Flattening a DataFrame whose columns have several levels, such as site and variable, to one row of names."""

import re
from typing import Any

import pandas as pd

from windlab.data.reading.cells.column_names import parse_name
from windlab.data.reading.units import fold, unit_named

_STATISTIC = re.compile(r"(?i)mean|avg|average|median|a?min|a?max|std|var|sum|count|size|first|last|sem|nunique|\d+%|")
_QUANTILE = re.compile(r"(?i)[pq]\d0|[pq]\d5|0\.\d+")
_SOURCE = re.compile(
    r"forecasts?|fcst|predict(?:ed|ions?)|actuals?(?: aggregated| consumption)?|measure(?:d|ments?)"
    r"|observ(?:ed|ations?)|obs"
)
#: In metres: the standard height of a weather station's anemometer. Smaller bare numbers count sites.
_LOWEST_HEIGHT = 10
#: In metres: about as high as masts and lidars measure.
_HIGHEST_HEIGHT = 300
#: In metres. Measuring heights are round numbers, and the numbers of sites seldom all are.
_HEIGHT_STEP = 5


def with_one_header_row(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns by site and variable, as `Dataset.to_frame` gives them, become rows by site.

    A level of statistics, quantiles, heights, units, or forecast and measured is no level of sites: it joins the
    variable's name.
    """
    if frame.columns.nlevels == 1 or not frame.columns.is_unique:
        return frame
    frame = _without_percentiles(frame)
    levels = [[str(name) for name in frame.columns.unique(level)] for level in range(frame.columns.nlevels)]
    height_levels = [at for at, names in enumerate(levels) if _are_heights(frame.columns.names[at], names)]
    site_level = _site_level(levels, height_levels)
    if site_level is not None and _units_differ(frame.columns, site_level):
        site_level = None
    flat = frame.set_axis([_joined_name(key, site_level, height_levels) for key in frame.columns], axis=1)
    return flat if site_level is None else _stacked_by_site(flat, frame.columns.get_level_values(site_level))


def _site_level(levels: list[list[str]], height_levels: list[int]) -> int | None:
    """If just two levels could be the sites and the variables, the sites are the one that names fewer variables."""
    share_of_variables = {
        at: sum(bool(parse_name(name).quantity) for name in names) / len(names)
        for at, names in enumerate(levels)
        if at not in height_levels and not _are_details(names)
    }
    if len(share_of_variables) != 2 or not any(share_of_variables.values()):
        return None
    return min(share_of_variables, key=share_of_variables.__getitem__)


def _joined_name(key: Any, site_level: int | None, height_levels: list[int]) -> str:
    """('A', 'speed', 80) as 'speed 80 m'."""
    parts = {at: str(part) for at, part in enumerate(key) if at != site_level}
    spelt = (f"{part} m" if at in height_levels and part[-1:].isdigit() else part for at, part in parts.items())
    return " ".join(spelt).strip()


def _stacked_by_site(flat: pd.DataFrame, sites: pd.Index) -> pd.DataFrame:
    """A row for each time and site. `sites` has the site of each column."""
    if flat.index.nlevels == 1:
        flat = flat.rename_axis(index=str(flat.index.name or "time"))
    parts: Any = {str(site): flat.loc[:, sites == site] for site in sites.unique()}
    return pd.DataFrame(pd.concat(parts, names=["site"])).swaplevel(0, 1)


def _are_details(names: list[str]) -> bool:
    """Whether a level of columns says how a value came about, or its unit."""
    if "P50" in map(str.upper, names) or "0.5" in names:
        return all(_QUANTILE.fullmatch(name) or _STATISTIC.fullmatch(name) for name in names)
    return all(_STATISTIC.fullmatch(name) or unit_named(name) or _SOURCE.fullmatch(fold(name)) for name in names)


def _without_percentiles(frame: pd.DataFrame) -> pd.DataFrame:
    """Of what `describe` gives, the percentiles are left out where the mean stands beside them."""
    for level in range(frame.columns.nlevels):
        names = frame.columns.get_level_values(level).astype(str)
        if {"mean", "25%", "75%"} <= set(names):
            return frame.loc[:, ~names.str.endswith("%")]
    return frame


def _units_differ(columns: pd.Index, site: int) -> bool:
    """Whether the sites give one variable in different units, and so cannot share its column."""
    units: dict[tuple[str, ...], set[str]] = {}
    for key in columns:
        parts = [str(part) for at, part in enumerate(key) if at != site]
        units.setdefault(tuple(part for part in parts if not unit_named(part)), set()).update(filter(unit_named, parts))
    return any(len(spellings) > 1 for spellings in units.values())


def _are_heights(title: object, names: list[str]) -> bool:
    """Whether a level of columns holds heights: by its title, by '80m', or by numbers that do not count 1, 2, 3."""
    named = [name for name in names if name]
    if all(
        parse_name(name).height is not None and not parse_name(name).rest and not parse_name(name).quantity
        for name in named
    ):
        return bool(named)
    if not all(re.fullmatch(r"\d+(\.\d+)?", name) for name in named):
        return False
    if title is not None:
        return bool(re.search("(?i)height|level|h.he|^z$|alt", str(title)))
    return all(
        _LOWEST_HEIGHT <= height <= _HIGHEST_HEIGHT and height % _HEIGHT_STEP == 0 for height in map(float, named)
    )
