"""Causal bands stay put; whole-record bands rewrite their past, and flatter the score."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from windlab import InputError
from windlab.figures.theme import axis_title
from windlab.figures.wavelets import bands_chart, gains_chart, smooth_band_chart
from windlab.studies.look_ahead import band_history, both_ways, eventful_rows
from windlab.text import after_number, amount, duration, when
from windlab.ui import frame
from windlab.ui.state import cache
from windlab.ui.state.held_recipe import HeldRecipe
from windlab.ui.views.lessons import card, facts
from windlab.ui.widgets import charts, controls, layout, panels, scoreboard, task_controls
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped, marks
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.sidebar import recipe_sidebar

SHOWN_ROWS, HEIGHT = 72, 465
METHODS = {"causal": "Causal bands", "published": "Whole-record bands"}
#: On random noise, a sound network is level with persistence. One with a gain below this is weak.
WEAK_GAIN = -0.1
#: No honest forecast of random noise gains this much.
CLEAR_LEAK = 0.1
TOO_WEAK = "Here the network alone is too weak to show the whole leak. Try Best forecast, under More settings."

frame.open_page()
with st.sidebar:
    data = choose_data()
# The papers forecast one step ahead, where the leak is plain.
held = HeldRecipe(data, lead_name="wavelets_lead", usual_lead=1)

with layout.explaining_errors():
    with st.sidebar:
        lead_box = st.container()
        recipe_sidebar(held, partial(panels.recipe_panels, held, with_sliders=True))
        with lead_box:
            task_controls.lead_slider(held)

    share = layout.title("Does a wavelet see the future?")
    if not held.inputs.chosen_bands:
        raise InputError("No wavelet bands are in use. Under More settings, raise the wavelet levels or choose a band.")
    experiment, task, esn = held.experiment, held.task, held.esn
    ahead = duration(task.lead[0] * experiment.problem.data.step)
    results = both_ways(experiment, cache.backtest)
    gains = {key: f"{result.skill:+.0%}" for key, result in results.items()}
    joined_by = "but also" if results["noise", "published"].skill > 0 else "and"
    layout.answer(
        when(results["noise", "published"].skill > CLEAR_LEAK, "**Yes, as it is often used.** ")
        + f"A wavelet splits the wind into smooth and fast *bands*. {ahead} ahead, with bands made from the whole "
        f"record, as in many papers, the network gains **{gains['data', 'published']}** over assuming no change, "
        f"{joined_by} "
        f"**{gains['noise', 'published']} on random noise**{marks(looks_ahead=True)}, which nobody can forecast. "
        f"With *causal* bands, made only from the past, it gains **{gains['data', 'causal']}**."
        + marks(looks_ahead=False, simulated=data.simulated)
    )
    if not esn.direct and results["noise", "causal"].skill < WEAK_GAIN:
        scoreboard.warnings([TOO_WEAK])
    bars, lines = layout.picture().columns([2, 3], gap="medium")
    with bars:
        charts.show(gains_chart(results, HEIGHT), "gains_chart", "Gain with each kind of band")

    problem = results["data", "causal"].problem
    shown, times, unit = eventful_rows(problem, SHOWN_ROWS), problem.data.times, data.unit(problem.variable)

    def draw(place: int, key: str) -> Any:
        about = (
            "The moment of the forecast: nothing after it has been measured. Shown around a sharp change in the wind."
        )
        labels = [f"{times[row]:%d %b %Y %H:%M}" for row in shown]
        return st.select_slider("Now", range(len(shown)), place, labels.__getitem__, key=key, help=about)

    with lines:
        now = shown[controls.synced("bands_now", len(shown) // 2 - 1, draw, lambda place: place < len(shown))]
        history = band_history(problem, shown, now)
        figure = smooth_band_chart(history, axis_title(data, problem.variable), data.simulated, HEIGHT - 85)
        charts.show(figure, "smooth_chart", "The smooth band, causal and from the whole record")
    card.draw(partial(facts.of_wavelets, results, history))
    st.markdown(
        "The smooth band is drawn above, and the others, from fast (d1) to slow, further down. Left of "
        "**Now**, the solid and the dashed orange lines differ: later wind has changed that band's past."
    )
    st.subheader("Every band", anchor=False)
    for column, (method, title) in zip(st.columns(2), METHODS.items(), strict=True):
        with column, st.container(gap="xxsmall", key=f"bands_{method}"):
            moved = history.rewritten(method)
            still = "leaves their past alone" + when(method == "published", " at this moment, but not at others")
            effect = f"rewrites their past by up to **{moved:.2f}{after_number(unit)}**" if moved else still
            st.markdown(f"**{title}:** later data {effect}.")
            charts.show(bands_chart(history, method, unit, data.simulated), f"{method}_chart", title)

    st.subheader("The scores", anchor=False)
    with share:
        share_button(experiment, "It is the one with causal bands.")
    sources = {"data": escaped(data.name), "noise": "Random noise"}
    rows = [
        {
            "Data": sources[source] + marks(looks_ahead=False, simulated=result.simulated),
            "Inputs": METHODS[method],
            "ESN's NRMSE": f"{result.nrmse:.4f}{marks(looks_ahead=result.looks_ahead)}",
            "Persistence's NRMSE": f"{result.persistence_nrmse:.4f}",
            "Reference model's NRMSE": f"{result.reference_nrmse:.4f}",
            "ESN's RMSE": amount(result.rmse, result.unit),
            "Gain": f"**{result.skill:+.1%}**{marks(looks_ahead=result.looks_ahead)}",
        }
        for (source, method), result in sorted(results.items())
    ]
    st.table(pd.DataFrame(rows), border="horizontal", hide_index=True)
    st.markdown(
        f"An ESN of {esn.units} units at {escaped(problem.target)}, {ahead} ahead. The leak fades at long leads. "
        "The noise is a random drift (AR(1) with coefficient 0.99), on which the reference model is the best "
        "forecast there can be. Whatever whole-record bands gain beyond it comes from the later values folded into "
        "them. This is a property of the method, easy to miss and common in the literature, so windlab uses causal "
        "bands unless you turn on *As published*."
    )
