"""The Playground page's presets, scores and explanations."""

import streamlit as st

from windlab.api import studies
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
_NVAR = "A regression on the latest values and their products, from the same rows and the same starts."
#: Two valid times within this factor are about the same: another start moves one by more.
_ALIKE = 1.5
#: So many times as long as persistence.
_FOR_A_WHILE = 3
_runs: SharedCache[FreeRunResult] = SharedCache(200)


def free_run(signal: str | Dataset, network: FreeRun, wind: dict[str, str]) -> FreeRunResult:
    """Compute a free run with only one seed, so that it keeps up with the sliders."""
    key = (signal if isinstance(signal, str) else (signal.digest, signal.origin), network, *wind.values())
    return cache.in_turn(_runs, key, lambda: studies.free_run(signal, network, seeds=1, **wind), short=True)


def preset_buttons() -> None:
    def adopt(system: str, network: FreeRun) -> None:
        visitor.adopt(network, prefix=visitor.FREE_RUN)
        visitor.choose(signal=system)

    st.caption("Settings that work, and the classic ways to fail. Each picks its own signal.")
    with st.container(horizontal=True, gap="xsmall"):
        for label, (system, network, _) in PRESETS.items():
            st.button(label, on_click=adopt, args=(system, network))


def scores(result: FreeRunResult) -> None:
    unit, ended = result.signal.unit, when(result.outcome == "follows", "+")
    about = (
        f"Until the error passes {THRESHOLD} standard deviations: the median of {STARTS} runs from different starts."
    )
    nvar_ended = when(result.nvar_valid_time >= result.signal.steps * result.signal.row_time, "+")
    decimals = (
        2 if min(result.valid_time, result.nvar_valid_time) < 0.1 else 1
    )  # 0.0 would look worse than persistence's 0.04
    scoreboard.numbers(
        ("valid_time", f"Follows the truth for ({unit})", f"{result.valid_time:.{decimals}f}{ended}", about),
        (
            "persistence",
            f"Persistence does for ({unit})",
            f"{result.persistence_valid_time:.2f}",
            "Assuming no change.",
        ),
        ("nvar", f"NVAR does for ({unit})", f"{result.nvar_valid_time:.{decimals}f}{nvar_ended}", _NVAR),
        ("outcome", "What it does then", _LABELS[result.outcome], "Judged on how the run that is shown ends."),
    )


def verdict(result: FreeRunResult) -> str:
    times = result.valid_time / max(result.persistence_valid_time, 1e-9)
    lasts = "Fed only its own forecasts, the network follows the true signal"
    if result.outcome == "follows":
        lasts = f"**Yes.** {lasts} to the end."
    elif times >= _FOR_A_WHILE:
        lasts = f"**For a while.** {lasts} up to the dashed line: {times:,.0f} times as long as a flat line would."
    else:
        lasts = f"**No.** {lasts} only up to the dashed line, about as far as a flat line would."
    presets = {(system, network): f"**{label}.** {why}" for label, (system, network, why) in PRESETS.items()}
    source = result.signal.source
    usual = OUTCOMES[result.outcome]
    then = presets.get((source, result.network), usual) if isinstance(source, str) else f"{usual} {_WIND}"
    return f"{lasts} {then}"


def rival(result: FreeRunResult) -> None:
    ours, theirs, form = result.valid_time, result.nvar_valid_time, result.nvar_form
    if max(ours, theirs) < _FOR_A_WHILE * result.persistence_valid_time:
        finding = "Neither gets far."
    elif ours > _ALIKE * theirs:
        finding = "Here the reservoir lasts longer."
    elif theirs > _ALIKE * ours:
        finding = "Here it lasts longer than this reservoir."
    else:
        finding = "Here it lasts about as long, so the reservoir is not needed."
    st.markdown(
        "**Is a reservoir needed at all?** A *next-generation reservoir* (NVAR) has no random network. It forecasts "
        f"from the last {form.lags} values, multiplied together up to {form.degree} at a time. Those two numbers were "
        f"chosen on the training steps. {finding} The numbers are medians over {STARTS} runs, and the chart shows one."
    )


def method(result: FreeRunResult) -> None:
    chaos = when("Lyapunov" in result.signal.unit, " In one Lyapunov time, any small error grows about 2.7 times.")
    st.caption(
        f"The network learns to give the signal's next value from {result.signal.training_rows:,} steps. It is then "
        f"let go at {STARTS} later moments that it has never seen, and the charts show the run that follows the truth "
        f"for the median time. The portrait, on the right, draws that run with time left out.{chaos}"
    )
