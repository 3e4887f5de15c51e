"""What goes with the grid: the choice of target, presets of input sites, and which site is in which cell."""

from functools import partial

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.grid import COMPASS, PRESETS, preset_sites
from windlab.evaluation.splits import default_target, targets
from windlab.settings import Spec
from windlab.text import counted
from windlab.ui.state import visitor
from windlab.ui.state.selection import chosen_sites, has_readings, retarget
from windlab.ui.widgets import controls

_RING_HELP = "Also hear every site that is not on the grid. That is weighed against the nine alone, for each lead."
_TARGET = Spec("Site to forecast ◎", "")


def target_choice(data: Dataset) -> None:
    if len(targets(data)) < 2:
        return
    before = chosen_sites(data)[0]
    target = controls.one_of("target", _TARGET, default_target(data), {name: name for name in targets(data)})
    if target != before:
        retarget(data, target)


def site_options(data: Dataset) -> None:
    if len(data.sites) == 1:
        return
    _presets(data)
    if len(data.sites) > len(COMPASS):
        _cell_choices(data)
        others = counted(len(set(data.site_names) - set(chosen_sites(data)[2])), "other site")
        controls.toggle("wider_ring", Spec(f"Add the wider ring: {others}", _RING_HELP), False)


def _cell_choices(data: Dataset) -> None:
    """Each cell's site, for data with more sites than the grid has cells."""
    centre, _, cells = chosen_sites(data)

    def place(number: int, key: str) -> None:
        """Put the chosen site in this cell. If it is on the grid already, the two cells swap."""
        name = st.session_state[key]
        swapped = [cells[number] if site and site == name else site for site in cells]
        swapped[number] = name
        visitor.choose(cells=tuple(site or "" for site in swapped))
        if name and "sites" in visitor.choices():
            visitor.choose(sites=(*visitor.choices()["sites"], name))

    with st.popover("Change cells"), st.grid(3, min_column_width=110, width=400):
        for number, (compass, name) in enumerate(zip(COMPASS, cells, strict=True)):
            key = f"site_in_{compass}"
            options = [site for site in data.site_names if site != centre or site == name]
            st.session_state[key] = name
            st.selectbox(
                compass,
                options,
                None,
                key=key,
                placeholder="Empty",
                on_change=place,
                args=(number, key),
                disabled=name == centre,
            )


def _presets(data: Dataset) -> None:
    """A button for each preset of input sites. One that would change nothing is disabled."""
    target, sites, cells = chosen_sites(data)
    usable = tuple(name if name and has_readings(data, name) else None for name in cells)
    if target not in usable:
        return
    with st.container(horizontal=True, gap="xxsmall", key="site_presets"):
        for preset, label in PRESETS.items():
            chosen = preset_sites(usable, target, preset)
            st.button(
                label,
                key=f"preset_{preset}",
                disabled=set(chosen) == set(sites) & set(cells) or (preset != "centre" and len(chosen) == 1),
                on_click=partial(visitor.forget, "sites") if preset == "all" else partial(visitor.choose, sites=chosen),
            )
