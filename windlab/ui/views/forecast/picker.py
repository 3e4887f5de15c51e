"""The Forecast page's site picker: each site's worth on the grid, the wind direction, and "Pick the best"."""

from dataclasses import dataclass

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.models.presets import QUICK_ESN
from windlab.studies.neighbours.wind_sectors import ALL, SECTORS, direction_site, mean_direction, rows_in
from windlab.studies.neighbours.worth import SiteWorths, best_sites, site_worths
from windlab.text import listing, when
from windlab.ui.state import cache, visitor
from windlab.ui.state.selection import chosen_sites, has_readings
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped, marks
from windlab.ui.widgets.site_grid import CellNote, site_grid

#: The way that the wind blows, when it comes from the north, the north-east and so on.
_ARROWS = "↓↙←↖↑↗→↘"
_WIND_HELP = "Score only the hours with this wind at the target, when the forecast is issued. Training uses all hours."
_LEGEND_HELP = (
    "The gain over persistence that each site adds to the target alone, at this lead and with these inputs. A small "
    "network with the shortcut works it out, so the sliders leave it alone. Arrows show the mean wind."
)
_worths: SharedCache[SiteWorths] = SharedCache(60)


@dataclass(frozen=True, eq=False)
class Shown:
    """The site worths (each site's gain over the target alone) that the grid shows."""

    data: Dataset
    worths: SiteWorths
    sector: str
    arrows: dict[str, str]


def shown(data: Dataset) -> Shown | None:
    """The latest site worths, if they are for this data and target. New ones are computed after the main backtest."""
    latest: Shown | None = st.session_state.get("worths")
    return latest if latest and latest.data is data and latest.worths.problem.target == chosen_sites(data)[0] else None


def picker(data: Dataset) -> None:
    latest = shown(data)
    site_grid(data, notes=_notes(latest) if latest else None)
    if len(data.sites) > 1:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
            tainted = marks(looks_ahead=bool(latest and latest.worths.experiment.looks_ahead))
            st.caption(f"What each adds to the gain. \\~ is within noise.{tainted}", help=_LEGEND_HELP)
            about = "Choose the input sites by their errors in the first training block, never in the test period."
            if st.button("Pick the best", help=about, disabled=not latest) and latest:
                _pick(latest)


def wind_choice(data: Dataset) -> str:
    """The wind sector to score."""
    if direction_site(data, chosen_sites(data)[0]) is None:
        return ALL
    return controls.switch(
        "wind", "Wind from", {ALL: "All"} | {sector: sector for sector in SECTORS}, _WIND_HELP, width="stretch"
    )


def _pick(latest: Shown) -> None:
    try:
        with st.spinner(""):
            sites = best_sites(latest.worths.experiment, latest.sector)
    except InputError:
        st.toast("The first training block is too short to choose sites on. Use fewer folds, or a longer period.")
        return
    visitor.choose(sites=tuple(sites))
    st.session_state["picked_sites"] = sites
    st.rerun()


def _notes(latest: Shown) -> dict[str, CellNote]:
    worths = {site: own[latest.sector] for site, own in latest.worths.worths.items() if latest.sector in own}
    largest, notes = max([0.02, *(abs(worth.gain) for worth in worths.values())]), {}
    for site, worth in worths.items():
        number = (
            "target"
            if site == latest.worths.problem.target
            else f"{worth.gain:+z.1%}" + when(worth.within_noise, " \\~")
        )
        strength = 0 if worth.within_noise else 0.2 + 0.8 * abs(worth.gain) / largest
        colour = f"rgba({'0, 158, 115' if worth.gain > 0 else '213, 94, 0'}, {strength:.2f})"
        notes[site] = CellNote(f"{latest.arrows.get(site, '')} {number}".strip(), colour)
    return notes


def in_sector(result: Result, sector: str) -> Result:
    if sector == ALL:
        return result
    try:
        rows = rows_in(result.problem.data, result.problem.target, sector)
        return result.during(rows, f"there is too little {SECTORS[sector]} wind")
    except InputError:
        raise InputError(f"There is too little {SECTORS[sector]} wind to score. Choose another, or All.") from None


def update_worths(data: Dataset, result: Result, sector: str) -> None:
    """Compute the site worths for the current settings, and redraw the page if the grid showed others."""
    if sites := st.session_state.pop("picked_sites", None):
        st.toast(f"On the training data, the best are: {escaped(listing(sites))}.")
    cells = [name for name in chosen_sites(data)[2] if name and has_readings(data, name)]
    if len(cells) < 2 or result.problem.target not in cells:  # the farm's total has no neighbours
        if st.session_state.pop("worths", None):
            st.rerun()
        return
    experiment = result.experiment.with_task(sites=cells).with_model(QUICK_ESN)
    try:
        worths = cache.afterwards(_worths, experiment, lambda: site_worths(experiment))
    except InputError:  # the target alone may lack these inputs
        if st.session_state.pop("worths", None):
            st.rerun()
        return
    if (latest := shown(data)) and (latest.worths, latest.sector) == (worths, sector):
        return
    rows = rows_in(worths.problem.data, worths.problem.target, sector)
    directions = {site: mean_direction(worths.problem.data, site, rows) for site in cells}
    arrows = {site: _ARROWS[round(degrees / 45) % 8] for site, degrees in directions.items() if degrees is not None}
    st.session_state["worths"] = Shown(data, worths, sector, arrows)
    st.rerun()
