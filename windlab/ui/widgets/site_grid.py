"""The 3×3 grid of sites, drawn as a small map with the wind moving across it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.grid import COMPASS, Cells, positions
from windlab.evaluation.splits import targets
from windlab.execution.shared_cache import SharedCache
from windlab.studies.neighbours.wind_sectors import ALL, direction_site, mean_direction, rows_in
from windlab.text import when
from windlab.ui.state import visitor
from windlab.ui.state.selection import chosen_sites, has_readings, retarget
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.site_options import target_choice

_FROM = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_winds: SharedCache[tuple[float | None]] = SharedCache(200)


@dataclass(frozen=True)
class CellNote:
    """What a page adds to a cell, under the site's name."""

    text: str
    #: A CSS colour.
    colour: str


def site_grid(
    data: Dataset,
    notes: Mapping[str, CellNote] | None = None,
    sector: str = ALL,
    fill: Callable[[], None] | None = None,
) -> None:
    """A click lets the model hear a site, or not. A click on an empty cell calls `fill`."""
    if len(data.sites) == 1:
        _one_site(data)
        return
    _, sites, cells = chosen_sites(data)
    _map(data, cells, sites, _toggle, notes or {}, sector, fill)
    st.caption(f"{_legend(data, cells, sector)} Click a site to use its readings, or not.")


def target_grid(data: Dataset) -> None:
    """For a page that uses no input sites: a click picks the target."""
    if len(data.sites) == 1:
        _one_site(data)
        return
    if len(data.sites) > len(COMPASS):
        target_choice(data)
    target, _, cells = chosen_sites(data)
    _map(data, cells, (target,), retarget, {}, ALL, None)
    st.caption(f"{_legend(data, cells, ALL)} Click a site to forecast it.")


def _one_site(data: Dataset) -> None:
    st.caption(f"One site: {escaped(data.site_names[0])}")
    visitor.forget("sites")


def _is_mapped(data: Dataset, cells: Cells) -> bool:
    return {name for name in cells if name} <= positions(data).keys()


def _usual_wind(data: Dataset, cells: Cells, sector: str) -> float | None:
    """Where the wind comes from on average, in degrees."""
    target = chosen_sites(data)[0]
    if not ((site := direction_site(data, target)) and _is_mapped(data, cells)):
        return None
    key = (data.digest, target, sector)
    return _winds.get(key, lambda: (mean_direction(data, site, rows_in(data, target, sector)),))[0]


def _legend(data: Dataset, cells: Cells, sector: str) -> str:
    if not _is_mapped(data, cells):
        return "Without coordinates, this is no map. Add them on the Data page."
    if (degrees := _usual_wind(data, cells, sector)) is None:
        return "North is up."
    return f"North is up; the wind is {when(sector == ALL, 'mostly ')}from the {_FROM[round(degrees / 45) % 8]}."


def _map(
    data: Dataset,
    cells: Cells,
    in_use: tuple[str, ...],
    click: Callable[[Dataset, str], None],
    notes: Mapping[str, CellNote],
    sector: str,
    fill: Callable[[], None] | None,
) -> None:
    placed, target = dict(zip(COMPASS, cells, strict=True)), chosen_sites(data)[0]
    rules = [
        f".st-key-cell_{at} button {{ --tint: {notes[site].colour}; }}"
        for at, site in placed.items()
        if site and site in notes
    ]
    if (degrees := _usual_wind(data, cells, sector)) is not None:
        rules.append(f".st-key-site_grid {{ --wind: {degrees:.0f}deg; --streaks: block; }}")
    st.html(f"<style>/* this grid's own */ {' '.join(rules)}</style>")
    with st.container(key="site_grid"), st.grid(3, min_column_width=60, gap="xsmall"):
        for compass, name in placed.items():
            key = f"cell_{compass}"
            if name is None:
                label = "Get nine stations" if fill else "·"
                if st.button(label, key=key, type="tertiary", disabled=not fill, width="stretch", wrap=True) and fill:
                    fill()
                continue
            is_usable = has_readings(data, name)
            below = "◎ target" if name == target else notes[name].text if name in notes else ""
            below = below if is_usable else "no readings"
            st.button(
                when(name in in_use, "✓ ") + escaped(name) + when(below, f" **{below}**"),
                key=key,
                type="primary" if name in in_use else "secondary",
                width="stretch",
                disabled=not is_usable or (click is retarget and name not in targets(data)),
                on_click=click,
                args=(data, name),
            )


def _toggle(data: Dataset, name: str) -> None:
    sites = chosen_sites(data)[1]
    visitor.choose(sites=tuple(site for site in sites if site != name) if name in sites else (*sites, name))
