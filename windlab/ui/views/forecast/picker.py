"""The Forecast page's site picker: each site's worth on the grid, the wind direction, and "Pick the best"."""

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.models.presets import QUICK_ESN
from windlab.settings import Spec
from windlab.studies.neighbours.wind_sectors import ALL, SECTORS, direction_site, rows_in
from windlab.studies.neighbours.worth import SiteWorths, best_sites, site_worths
from windlab.text import listing
from windlab.ui.state import cache, visitor
from windlab.ui.state.choice import Choice
from windlab.ui.state.selection import chosen_sites, has_readings
from windlab.ui.widgets import controls
from windlab.ui.widgets.data_choice import full_grid_dialog, has_a_full_grid
from windlab.ui.widgets.markdown import escaped, marks
from windlab.ui.widgets.site_grid import CellNote, site_grid

_WIND = Spec("Score only wind from", "The wind at the target when the forecast is issued. Training uses all hours.")
_worths: SharedCache[SiteWorths] = SharedCache(60)


def shown(data: Dataset) -> SiteWorths | None:
    """The latest site worths, if they are for this data and target. New ones are computed after the main backtest."""
    latest: SiteWorths | None = st.session_state.get("worths")
    is_for_these = (
        latest and latest.experiment.data.digest == data.digest and latest.problem.target == chosen_sites(data)[0]
    )
    return latest if is_for_these else None


def picker(data: Dataset) -> None:
    latest, fill = shown(data), None if has_a_full_grid() or not data.origin.sample else full_grid_dialog
    sector = wind_sector(data).value
    site_grid(data, _notes(latest, sector) if latest else None, sector, fill)
    if len(data.sites) > 1:
        tainted = marks(looks_ahead=bool(latest and latest.experiment.looks_ahead))
        st.caption(f"*Helps* is what it adds to the gain of the target alone, in a separate quick test.{tainted}")


def wind_sector(data: Dataset) -> Choice:
    sectors = {sector: sector for sector in SECTORS} if direction_site(data, chosen_sites(data)[0]) else {}
    return Choice("wind", _WIND, ALL, {ALL: "All"} | sectors)


def site_tools(data: Dataset) -> None:
    """For More settings."""
    latest, label = shown(data), "Pick the best sites, on training data"
    if len(data.sites) > 1 and st.button(label, disabled=not latest, width="stretch") and latest:
        _pick(latest, wind_sector(data).value)
    if len((sector := wind_sector(data)).options or {}) > 1:
        controls.as_switch(sector, width="stretch")


def _pick(latest: SiteWorths, sector: str) -> None:
    try:
        with st.spinner(""):
            sites = best_sites(latest.experiment, sector)
    except InputError:
        st.toast("The first training block is too short to choose sites on. Use fewer folds, or a longer period.")
        return
    visitor.choose(sites=tuple(sites))
    st.session_state["picked_sites"] = sites
    st.rerun()


def _notes(latest: SiteWorths, sector: str) -> dict[str, CellNote]:
    worths = {site: by_sector[sector] for site, by_sector in latest.worths.items() if sector in by_sector}
    largest, notes = max([0.02, *(abs(worth.gain) for worth in worths.values())]), {}
    for site, worth in worths.items():
        is_clear, helps = not worth.within_noise, worth.gain > 0
        strength = 0.2 + 0.8 * abs(worth.gain) / largest if is_clear else 0
        words = f"{'helps' if helps else 'hurts'} {abs(worth.gain):.1%}" if is_clear else "little help"
        notes[site] = CellNote(words, f"rgba({'0, 158, 115' if helps else '213, 94, 0'}, {strength:.2f})")
    return notes


def in_sector(result: Result, sector: str) -> Result:
    if sector == ALL:
        return result
    try:
        rows = rows_in(result.problem.data, result.problem.target, sector)
        return result.during(rows, f"there is too little {SECTORS[sector]} wind")
    except InputError:
        raise InputError(f"There is too little {SECTORS[sector]} wind to score. Choose another, or All.") from None


def update_worths(data: Dataset, result: Result) -> None:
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
    if st.session_state.get("worths") is not worths:
        st.session_state["worths"] = worths
        st.rerun()
