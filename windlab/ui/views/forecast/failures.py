"""One click for each way in which a reservoir fails."""

import streamlit as st

from windlab.models.esn import ESN, LOST_ECHO_STATE
from windlab.models.presets import NETWORK_ALONE
from windlab.ui.state import visitor
from windlab.ui.state.held_recipe import HeldRecipe, held_network
from windlab.ui.state.selection import current_data

#: Each one's network, and what to see in its forecast.
FAILURES = {
    "Too slow": (
        NETWORK_ALONE.replace(leak_rate=0.02, spectral_radius=1.0, units=60),
        "Its units renew 2% a step, so the forecast is smooth and comes late.",
    ),
    "Saturated": (
        NETWORK_ALONE.replace(input_scale=2.0, inputs_per_unit=0),
        "Its units are pinned at ±1, so the forecast jumps about and misses the peaks.",
    ),
    "Chaotic": (
        NETWORK_ALONE.replace(spectral_radius=1.5, leak_rate=1.0, input_scale=0.01, bias=0.0),
        "Its own echoes drown the wind, so the forecast stays near the mean.",
    ),
    "Too small": (
        NETWORK_ALONE.replace(units=10),
        "Ten units hear too few of the inputs, so the forecast follows only the broad shape.",
    ),
}


def on_show(esn: ESN) -> str | None:
    return next((name for name, (network, _) in FAILURES.items() if dict(network) == dict(esn)), None)


def sentence(esn: ESN) -> str:
    """That of the failure on show, if one is."""
    return f"**{shown}.** {FAILURES[shown][1]}" if (shown := on_show(esn)) else ""


def explains(esn: ESN, warning: str) -> bool:
    """Whether the failure on show has a sentence that says the same."""
    return warning == LOST_ECHO_STATE and on_show(esn) is not None


def failure_buttons() -> None:
    """The network from before the first failure is kept until it is mended, whatever moves in between."""
    with st.container(horizontal=True, gap="xxsmall", vertical_alignment="center", key="failures"):
        st.markdown("Break it:", width="content")
        for name, (network, _) in FAILURES.items():
            st.button(name, key=f"failure_{name}", on_click=_break, args=(network,))
        if "unbroken" in st.session_state or on_show(held_network()):
            st.button("Mend it again", key="failure_mended", type="primary", on_click=_mend)


def chaos_button() -> None:
    """The chaotic failure alone, or the way back from it."""
    if on_show(held_network()) == "Chaotic":
        st.button("Mend it again", key="chaos_mended", on_click=_mend)
    else:
        st.button("Show me a chaotic one", key="chaos", on_click=_break, args=(FAILURES["Chaotic"][0],))
        st.caption("It takes the highest radius and leak rate, the faintest inputs, and no bias.")


def _break(network: ESN) -> None:
    if not on_show(held_network := HeldRecipe(current_data(), with_direction=True).esn):
        st.session_state.setdefault("unbroken", held_network)
    visitor.adopt(network)


def _mend() -> None:
    visitor.adopt(st.session_state.pop("unbroken", NETWORK_ALONE))
