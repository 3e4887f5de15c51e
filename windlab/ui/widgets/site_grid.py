"""The clickable 3×3 grid of sites."""

import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.grid import COMPASS, PRESETS, Cells, positions, preset_sites
from windlab.evaluation.splits import default_target, targets
from windlab.evaluation.task import Task
from windlab.ui.state import visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped

_CLICKS = {"inputs": "Input sites", "target": "◎ Target"}
_HELP = "North is at the top. The target ◎ is the site to forecast. Filled sites are the inputs that the model sees."


def site_grid(data: Dataset, *, target_only: bool = False) -> None:
    """Draw the grid and its presets; or, for a page that uses no input sites, a grid that picks the target."""
    if len(data.sites) == 1:
        st.caption(f"One site: {escaped(data.site_names[0])}")
        visitor.forget("sites")
        return
    if len(data.sites) > len(COMPASS):
        controls.one_of("target", Task.spec("target"), default_target(data), {name: name for name in targets(data)})
    target, sites, cells = chosen_sites(data)
    mapped = {name for name in cells if name} <= positions(data).keys()
    if target_only:
        st.caption("Click a site to make it the target ◎." + " North is up." * mapped)
    mode = (
        "target"
        if target_only
        else controls.switch("click", "Click the map to choose", _CLICKS, _HELP, width="stretch")
    )
    with st.container(key="site_grid"), st.grid(3, min_column_width=60, gap="xxsmall"):
        for compass, name in zip(COMPASS, cells, strict=True):
            if name is None:
                st.button("·", key=f"cell_{compass}", disabled=True, width="stretch")
                continue
            st.button(
                "◎ " * (name == target) + escaped(name),
                key=f"cell_{compass}",
                type="primary" if name in ((target,) if target_only else sites) else "secondary",
                width="stretch",
                wrap=False,
                disabled=mode == "target" and name not in targets(data),
                on_click=_retarget if mode == "target" else _toggle,
                args=(name, sites),
            )
    if not mapped:
        st.caption("Without coordinates, this is no map. Add them on the Data page.")
    if not target_only:
        _presets(cells, target, sites)


def _toggle(name: str, sites: tuple[str, ...]) -> None:
    visitor.choose(sites=tuple(site for site in sites if site != name) if name in sites else (*sites, name))


def _retarget(name: str, sites: tuple[str, ...]) -> None:
    visitor.choose(target=name)
    if "sites" in visitor.choices():
        visitor.choose(sites=(*sites, name))


def _presets(cells: Cells, target: str, sites: tuple[str, ...]) -> None:
    matching = [preset for preset in PRESETS if set(preset_sites(cells, target, preset)) == set(sites)]
    if st.session_state.get("site_preset") not in matching:
        st.session_state["site_preset"] = "all" if "all" in matching else next(iter(matching), None)

    def apply() -> None:
        if (preset := st.session_state["site_preset"]) == "all":
            visitor.forget("sites")
        elif preset:
            visitor.choose(sites=preset_sites(cells, target, preset))

    st.pills(
        "Presets",
        list(PRESETS),
        format_func=PRESETS.__getitem__,
        key="site_preset",
        on_change=apply,
        wrap=True,
        help="The thesis's choices of input sites: the target alone, with its row, its column, both, or every site.",
    )
