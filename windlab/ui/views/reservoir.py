"""The Reservoir page's live network, equation and tabs."""

from functools import partial

import streamlit as st

from windlab.figures import reservoir as figures
from windlab.figures.scenes.network import SLIDERS, network_scene
from windlab.models.common.problem import Problem
from windlab.models.esn import ESN
from windlab.studies.diagnostics.reservoir import SATURATED, ReservoirDiagnostics, memory_echo, memory_in_words
from windlab.studies.diagnostics.small_network import UNITS, small_network
from windlab.studies.edge_of_chaos import stability_in_words
from windlab.text import amount, counted, duration, when
from windlab.ui.widgets import charts, component, portrait
from windlab.ui.widgets.markdown import behind_reference, marks

_side_by_side = partial(charts.side_by_side, captions_below=True)
SMALL_ANSWER = (
    f"**Because it remembers.** Each of these {UNITS} circles, its *units*, mixes the new wind with what other units "
    "just held, so the recent past echoes on in them. The forecast (Σ) is a weighted sum of the units. Only that sum "
    "is trained. The *spectral radius* sets how long the echoes last."
)


def equation(network: ReservoirDiagnostics) -> None:
    """The update equation, with the current settings in it."""
    model = network.model

    def value(number: float) -> str:
        return rf"\mathbf{{\color{{#1583C7}}{number:.3g}}}"

    feedback = rf" + {value(model.feedback)}\,W_\text{{back}}\,y(t-1)" if model.feedback else ""
    noise = rf" + {value(model.leak_rate * model.noise)}\,\nu(t)" if model.noise else ""
    st.latex(
        rf"x(t) = {value(1 - model.leak_rate)}\,x(t-1) + {value(model.leak_rate)}\,\tanh\!\big("
        rf"{value(model.input_scale)}\,W_\text{{in}}\,u(t) + {value(model.spectral_radius)}\,W x(t-1){feedback}"
        rf" + {value(model.bias)}\,b\big){noise}"
    )
    st.markdown(
        f"At each step the {model.size} units *x* keep some of their state, and take in "
        f"{counted(len(network.columns), 'input')} *u* and each other's echoes, through random weights that never "
        f"change. Only the readout, a weighted sum of {when(network.readout[0].any(), '*u* and ')}*x*, is trained."
        + when(
            model.layers > 1, f" Of its {model.layers} layers, each later one hears the one before it in place of *u*."
        )
        + when(
            network.result.problem.inputs.source == "both",
            " This is the network that hears the readings. A second hears the weather forecast, and the two are mixed.",
        )
    )


def answer(network: ReservoirDiagnostics) -> str:
    result, step = network.result, network.result.problem.data.step
    memory = memory_in_words(memory_echo(network.model, result.problem), step)
    keeps = f"remembers **{memory}** of wind"
    if not result.prediction.forgetting_time:
        keeps = (
            "is **chaotic**: it hears mostly its own echoes" if network.lyapunov > 0 else "**never forgets its start**"
        )
    return (
        f"This network {keeps}, and a trained readout turns that into a forecast "
        f"{duration(result.problem.leads[0] * step)} ahead that errs by "
        f"**{amount(result.rmse, result.unit)}** (NRMSE {result.nrmse:.4f}), against persistence's "
        f"{amount(result.persistence.rmse, result.unit)} ({result.persistence_nrmse:.4f})."
        + behind_reference(result.nrmse, result.reference_nrmse)
        + marks(looks_ahead=result.looks_ahead, simulated=result.simulated)
    )


def live_view(problem: Problem, esn: ESN) -> None:
    """A small network that runs and retrains in the browser. Its sliders set the page's when they are let go."""
    scene = network_scene(small_network(problem), esn)
    component.show("network", scene, "live_network", sets=SLIDERS)


def memory_view(network: ReservoirDiagnostics) -> None:
    forgets = network.result.prediction.forgetting_time
    outcome = f"agree within **{forgets:,} steps**" if forgets else "**never agree**, so its forecasts depend on luck"
    _side_by_side(
        (
            "Forgetting",
            f"Two copies start in different states and hear the same inputs. They {outcome}. Forgetting the start is "
            f"called the echo state property. This network is {stability_in_words(network.lyapunov)} (its *Lyapunov "
            f"exponent* is {network.lyapunov:.2g}). "
            "For chaos, try a high spectral radius, a leak rate of 1, and no bias.",
            figures.two_starts_chart(network),
        ),
        (
            "Recall",
            "A readout can amplify even a faded echo. Fed one random input alone, the units give back "
            f"**{network.memory[1:].sum():.1f} values** of its past: the sum of the bars after the first. Recall "
            "is greatest with a spectral radius near 1 and a low input scale.",
            figures.memory_chart(network),
        ),
    )


def weights_view(network: ReservoirDiagnostics) -> None:
    model, outside = network.model, int((abs(network.eigenvalues) > 1 + 1e-9).sum())
    part = when(model.size > figures.MATRIX_UNITS, f" The first {figures.MATRIX_UNITS} units are shown.")
    links = (
        "In a ring each unit hears only the one before it, as strongly as the spectral radius says."
        if model.topology == "ring"
        else f"{model.connectivity:.0%} of those possible exist. "
        "The spectral radius only scales them; the seed draws new ones."
    )
    layers = when(model.layers > 1, " Each block on the diagonal is a layer, and the one below it feeds the next.")
    _side_by_side(
        (
            "Eigenvalues",
            "Each dot is a pattern of activity. Inside the circle it fades at each step; outside it grows until tanh "
            f"holds it. The spectral radius is the farthest dot's distance. **{outside}** dots are outside.",
            figures.eigenvalue_chart(network),
        ),
        (
            "The weight matrix",
            f"Each mark is a link from one unit to another. {links}{layers}{part}",
            figures.matrix_chart(network),
        ),
    )


def units_view(network: ReservoirDiagnostics) -> None:
    _side_by_side(
        (
            "Five units",
            "Each answers the series (grey) in its own way. A low leak rate makes them slow and smooth.",
            figures.traces_chart(network),
        ),
        (
            "Saturation",
            f"**{network.saturation:.0%}** of the states lie beyond ±{SATURATED}, where tanh is flat and a unit hears "
            "little. Near 0 a unit is almost linear. The input scale moves them between the two.",
            figures.saturation_chart(network),
        ),
    )


def portrait_view(network: ReservoirDiagnostics) -> None:
    portrait.reservoir_portrait(network.result, 440)
    st.markdown(
        "**The states' path.** Moments from the whole period, seen along the directions in which the states vary most "
        "(PCA). Where like colours lie together, the units tell that kind of weather apart."
    )


def readout_view(network: ReservoirDiagnostics) -> None:
    _side_by_side(
        (
            "On the inputs",
            "The readout sees the inputs directly too. These are the largest weights, in the last fold."
            if network.readout[0].any()
            else "This readout sees only the units, so its weights on the inputs are all 0.",
            figures.input_weights_chart(network),
        ),
        (
            "On the units",
            f"The largest is **{abs(network.readout[1]).max():.3g}**. Large weights that cancel each other are a sign "
            "of overfitting; a higher ridge, under More settings, shrinks them.",
            figures.unit_weights_chart(network),
        ),
    )
