"""The clickable 3×3 grid of sites, with its presets."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.grid import COMPASS, PRESETS, Cells, positions, preset_sites
from windlab.evaluation.splits import default_target, targets
from windlab.settings import Spec
from windlab.text import counted
from windlab.ui.state import visitor
from windlab.ui.state.selection import centre_on, chosen_sites, has_readings
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped

_CLICKS = {"inputs": "Click picks inputs", "target": "Click picks target ◎"}
_HELP = "North is at the top. The target ◎ is the site to forecast. Ticked sites are the inputs that the model sees."
_RING_HELP = "Also hear every site that is not on the grid. That is weighed against the nine alone, for each lead."
_CENTRE = Spec("Centre", "The site to forecast. The grid fills with the nearest site on each bearing.")


@dataclass(frozen=True)
class CellNote:
    """What a page adds to a cell, under the site's name."""

    text: str
    #: A CSS colour.
    colour: str


def site_grid(data: Dataset, *, target_only: bool = False, notes: Mapping[str, CellNote] | None = None) -> None:
    """Draw the grid and its presets; or, for a page that uses no input sites, a grid that picks the target."""
    if len(data.sites) == 1:
        st.caption(f"One site: {escaped(data.site_names[0])}")
        visitor.forget("sites")
        return
    if len(data.sites) > len(COMPASS):
        _centre_and_cells(data)
    target, sites, cells = chosen_sites(data)
    mapped = {name for name in cells if name} <= positions(data).keys()
    if target_only:
        st.caption("Click a site to make it the target ◎." + (" North is up." if mapped else ""))
    style = {"width": "stretch", "label_visibility": "collapsed"}
    picks_target = (
        target_only or controls.switch("click", "Click the map to choose", _CLICKS, _HELP, **style) == "target"
    )
    _cells(data, cells, target, (target,) if target_only else sites, picks_target, notes or {})
    if not mapped:
        st.caption("Without coordinates, this is no map. Add them on the Data page.")
    if not target_only:
        usable = tuple(name if name and has_readings(data, name) else None for name in cells)
        _presets(usable, target, tuple(site for site in sites if site in cells))
    if not target_only and len(data.sites) > len(COMPASS):
        others = counted(len(set(data.site_names) - set(cells)), "other site")
        controls.toggle("wider_ring", Spec(f"Add the wider ring: {others}", _RING_HELP), False)


def _cells(
    data: Dataset, cells: Cells, target: str, ticked: tuple[str, ...], picks_target: bool, notes: Mapping[str, CellNote]
) -> None:
    placed = dict(zip(COMPASS, cells, strict=True))
    colours = (
        f".st-key-cell_{at} button {{ --tint: {notes[site].colour}; }}"
        for at, site in placed.items()
        if site and site in notes
    )
    st.html(f"<style>/* each cell's tint */ {' '.join(colours)}</style>")
    with st.container(key="site_grid"), st.grid(3, min_column_width=60, gap="xxsmall"):
        for compass, name in placed.items():
            if name is None:
                st.button("·", key=f"cell_{compass}", disabled=True, width="stretch")
                continue
            usable = has_readings(data, name)
            below = notes[name].text if name in notes and usable else "" if usable else "no readings"
            if name in ticked:
                below = f"✓ {below}" if below else "✓"
            st.button(
                ("◎ " if name == target else "") + escaped(name) + (f" **{below}**" if below else ""),
                key=f"cell_{compass}",
                type="primary" if name in ticked else "secondary",
                width="stretch",
                disabled=not usable or (picks_target and name not in targets(data)),
                on_click=_retarget if picks_target else _toggle,
                args=(data, name),
            )


def _toggle(data: Dataset, name: str) -> None:
    sites = chosen_sites(data)[1]
    visitor.choose(sites=tuple(site for site in sites if site != name) if name in sites else (*sites, name))


def _retarget(data: Dataset, name: str) -> None:
    if len(data.sites) > len(COMPASS):
        centre_on(data, name)
    elif "sites" in visitor.choices():
        visitor.choose(sites=tuple(dict.fromkeys((*chosen_sites(data)[1], name))))
    visitor.choose(target=name)


def _centre_and_cells(data: Dataset) -> None:
    """Controls that choose the centre and each cell's site, for data with more sites than the grid has cells."""
    before = chosen_sites(data)[0]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        centre = controls.one_of("target", _CENTRE, default_target(data), {name: name for name in targets(data)})
        if centre != before:
            centre_on(data, centre)
        cells = chosen_sites(data)[2]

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


def _presets(cells: Cells, target: str, sites: tuple[str, ...]) -> None:
    """A button for each preset of input sites. One that would change nothing is disabled."""
    if target not in cells:
        return
    with st.container(horizontal=True, gap="xxsmall", key="site_presets"):
        for preset, label in PRESETS.items():
            chosen = preset_sites(cells, target, preset)
            st.button(
                label,
                key=f"preset_{preset}",
                disabled=set(chosen) == set(sites) or (preset != "centre" and len(chosen) == 1),
                on_click=partial(visitor.forget, "sites") if preset == "all" else partial(visitor.choose, sites=chosen),
            )
