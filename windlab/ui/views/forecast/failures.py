"""The shortcut's switch, and one click for each way in which a reservoir fails."""

from contextlib import suppress

import streamlit as st

from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.models.esn import ESN, LOST_ECHO_STATE
from windlab.models.presets import NETWORK_ALONE
from windlab.ui.state import cache, visitor
from windlab.ui.views.forecast.picker import in_sector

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


def _on_show(esn: ESN) -> str | None:
    return next((name for name, (network, _) in FAILURES.items() if dict(network) == dict(esn)), None)


def explains(esn: ESN, warning: str) -> bool:
    """Whether the failure on show has a sentence that says the same."""
    return warning == LOST_ECHO_STATE and _on_show(esn) is not None


def failure_buttons(esn: ESN) -> str:
    """Draw the buttons, and return the sentence of the failure that is on show, if one is."""
    if not (shown := _on_show(esn)):
        st.session_state["unbroken"] = esn
    with st.container(horizontal=True, gap="xxsmall", vertical_alignment="center", key="failures"):
        st.caption("Break it:", width="content")
        for name, (network, _) in FAILURES.items():
            about = "Mend it again." if name == shown else "Set the network up to fail in this way."
            then = st.session_state.get("unbroken", NETWORK_ALONE) if name == shown else network
            st.button(
                name, type="primary" if name == shown else "secondary", help=about, on_click=visitor.adopt, args=(then,)
            )
    return f"**{shown}.** {FAILURES[shown][1]}" if shown else ""


def what_the_shortcut_adds(esn: ESN, result: Result, sector: str) -> None:
    with suppress(InputError):
        other = cache.backtest(result.experiment.with_model(esn.replace(direct=not esn.direct)), headline=False)
        added = (in_sector(result, sector).skill - in_sector(other, sector).skill) * (100 if esn.direct else -100)
        st.caption(f"{added:+z.1f} points")
