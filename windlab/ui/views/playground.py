"""The Playground page's presets, scores and explanations."""

import streamlit as st

from windlab import api
from windlab.data.dataset import Dataset
from windlab.execution.shared_cache import SharedCache
from windlab.studies.free_run.runs import OUTCOMES, THRESHOLD, FreeRunResult
from windlab.studies.free_run.settings import PRESETS, FreeRun
from windlab.studies.free_run.signals import STARTS
from windlab.text import when
from windlab.ui.state import cache, visitor
from windlab.ui.widgets import scoreboard

FOLDED = ("ridge", "connectivity", "bias", "seed")
_LABELS = {
    "follows": "Follows",
    "attractor": "Keeps the shape",
    "wanders": "Loses the shape",
    "collapses": "Dies down",
    "diverges": "Blows up",
}
_WIND = (
    "Wind is driven by weather that its own past does not show, so the other pages train a readout for each lead "
    "directly, instead of feeding forecasts back."
)
_runs: SharedCache[FreeRunResult] = SharedCache(200)


def free_run(signal: str | Dataset, network: FreeRun, wind: dict[str, str]) -> FreeRunResult:
    """Compute a free run with only one seed, so that it keeps up with the sliders."""
    key = (signal if isinstance(signal, str) else (signal.digest, signal.origin), network, *wind.values())
    return cache.in_turn(_runs, key, lambda: api.free_run(signal, network, seeds=1, **wind), short=True)


def preset_buttons() -> None:
    def adopt(system: str, network: FreeRun) -> None:
        visitor.adopt(network, prefix=visitor.FREE_RUN)
        visitor.choose(signal=system)

    st.caption("Settings that work, and the classic ways to fail")
    with st.container(horizontal=True, gap="xsmall"):
        for label, (system, network, _) in PRESETS.items():
            st.button(label, on_click=adopt, args=(system, network))


def _valid_time(result: FreeRunResult) -> str:
    return (
        f"{result.valid_time:.{2 if result.valid_time < 0.1 else 1}f}"  # 0.0 would look worse than persistence's 0.04
    )


def scores(result: FreeRunResult) -> None:
    unit, ended = result.signal.unit, when(result.outcome == "follows", "+")
    about = (
        f"Until the error passes {THRESHOLD} standard deviations: the median of {STARTS} runs from different starts."
    )
    scoreboard.numbers(
        ("valid_time", f"Follows the truth for ({unit})", f"{_valid_time(result)}{ended}", about),
        (
            "persistence",
            f"Persistence does for ({unit})",
            f"{result.persistence_valid_time:.2f}",
            "Assuming no change.",
        ),
        ("outcome", "What it does then", _LABELS[result.outcome], "Judged on how the run that is shown ends."),
    )


def verdict(result: FreeRunResult) -> str:
    at_least = when(result.outcome == "follows", "at least ")
    chaos = when("Lyapunov" in result.signal.unit, " (in one of those, any small error nearly triples)")
    lasts = (
        f"Fed only its own forecasts, it follows the truth for **{at_least}{_valid_time(result)} "
        f"{result.signal.unit}**{chaos}. Assuming no change does for {result.persistence_valid_time:.2f}."
    )
    presets = {(system, network): f"**{label}.** {why}" for label, (system, network, why) in PRESETS.items()}
    source = result.signal.source
    usual = OUTCOMES[result.outcome]
    then = presets.get((source, result.network), usual) if isinstance(source, str) else f"{usual} {_WIND}"
    return f"{lasts} {then}"


def method(result: FreeRunResult) -> None:
    st.caption(
        f"The network learns to give the signal's next value from {result.signal.training_rows:,} steps. It is then "
        f"let go at {STARTS} later moments that it has never seen, and the charts show the run that follows the truth "
        f"for the median time. The portrait, on the right, draws that run with time left out."
    )
