"""The Clusters page's controls and views."""

import datetime as dt
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from windlab.arrays import Ints
from windlab.errors import InputError
from windlab.execution.shared_cache import SharedCache
from windlab.features.wavelets import band_names
from windlab.figures import clustered as figures
from windlab.models.clustered import Clustered
from windlab.models.common.problem import Problem
from windlab.models.listed import MODELS
from windlab.models.presets import PAPER_CLUSTERED
from windlab.reservoir.genetic_search import Generation
from windlab.studies import clustered_steps
from windlab.studies.clustered_steps import OneForecast
from windlab.studies.comparison.contenders import BASELINES
from windlab.text import duration, when
from windlab.ui.state import cache, visitor
from windlab.ui.widgets import charts, controls, scoreboard
from windlab.ui.widgets.markdown import marks

_FOLDED = {
    "Samples and clusters": ("window", "history", "variance", "clusters", "cluster_size"),
    "Search and readout": ("population", "generations", "crossover", "mutation", "changes", "ridge", "seed"),
}
_REDRAW_SECONDS = 0.4
_forecasts: SharedCache[OneForecast] = SharedCache(8)


def model_panel() -> Clustered:
    settings = {name: controls.control(Clustered, name, visitor.CLUSTERED) for name in ("wavelet", "levels")}
    every = tuple(band_names(settings["levels"]))
    settings["bands"] = controls.several(
        visitor.CLUSTERED + "bands", Clustered.spec("bands"), every, {band: band for band in every}
    )
    for title, names in _FOLDED.items():
        with st.expander(title):
            settings |= {name: controls.control(Clustered, name, visitor.CLUSTERED) for name in names}
    about = "only the smooth band and d4, forecast as values. They suit the 'as published' bands."
    controls.preset_buttons(
        ("Paper's settings", about, [PAPER_CLUSTERED]),
        ("Defaults", "windlab's own.", [Clustered()]),
        prefix=visitor.CLUSTERED,
    )
    return Clustered(**settings)


def moments(problem: Problem, model: Clustered) -> tuple[Ints, int]:
    """The rows from which a forecast can be made, and the default row."""
    data, measured = problem.data, np.flatnonzero(~np.isnan(problem.observed))
    rows = measured[(measured >= min(model.history, len(data) // 2)) & (measured < len(data) - problem.leads[-1])]
    if len(rows) < 2:
        raise InputError("Too little data: this page needs days of history, and some hours after them.")
    later = rows[len(rows) // 4 :]
    windy = later[np.argmax(problem.observed[later] >= np.nanmedian(problem.observed))]  # a calm shows little
    return rows, int(windy)


def moment_slider(problem: Problem, model: Clustered) -> int:
    """The row of the forecast: the last reading at or before the chosen hour."""
    data, (rows, windy) = problem.data, moments(problem, model)
    first, usual, last = (data.times[row].to_pydatetime() for row in (rows[0], windy, rows[-1]))

    def draw(value: dt.datetime, key: str) -> Any:
        about, step = "The moment of the forecast. Everything is learnt from the weeks before it.", data.step
        return st.slider("Now", first, last, value, step.to_pytimedelta(), "YYYY-MM-DD HH:mm", key=key, help=about)

    now = controls.synced("now", usual, draw, lambda value: first <= value <= last)
    return int(rows[np.searchsorted(rows, data.row_at(pd.Timestamp(now)), side="right") - 1])


def live_forecast(model: Clustered, problem: Problem, row: int) -> OneForecast:
    """Compute one forecast, showing the search converge meanwhile."""
    place, drawn_at = st.empty(), 0.0
    searches: dict[str, Sequence[Generation]] = {}

    def watch(band: str, search: Sequence[Generation]) -> None:
        nonlocal drawn_at
        searches[band] = search
        if time.monotonic() > drawn_at + _REDRAW_SECONDS:
            with place.container():
                text = f"Searching for band {band}'s network: generation {len(search)}. Change any setting to stop."
                st.progress((len(searches) - 0.5) / len(model.chosen_bands), text)
                figure = figures.search_chart(searches, problem, model.looks_ahead(problem.inputs))
                charts.show(figure, f"live_{band}_{len(search)}", "The search so far")
            drawn_at = time.monotonic()

    with st.spinner("Clustering and searching…"):
        made = cache.slowly(
            _forecasts, (problem, model, row), lambda: clustered_steps.one_forecast(model, problem, row, watch)
        )
    place.empty()
    return made


def scores(made: OneForecast) -> None:
    about = "The mean absolute error of this one forecast."
    ahead = duration(made.problem.leads[-1] * made.problem.data.step)
    st.markdown(
        f"**This one forecast's mean error** over the next {ahead}, in {made.problem.data.unit(made.problem.variable)}"
    )
    scoreboard.numbers(
        *(
            (
                name,
                MODELS[name].label + marks(looks_ahead=made.looks_ahead and name not in BASELINES, short=True),
                "–" if np.isnan(made.mae(name)) else f"{made.mae(name):.3g}",
                about,
            )
            for name in made.forecasts
        )
    )


def _band(made: OneForecast) -> str:
    bands = {name: name for name in made.fits}
    return controls.switch("band", "Band", bands, "Each band has its own components, clusters and network.")


def forecast_view(made: OneForecast) -> None:
    charts.show(figures.forecast_chart(made), "clustered_forecast", "The forecast against what happened")
    st.caption(
        "The clustered ESN's line is the sum of its forecasts for the bands. ARIMA and the GRNN, the paper's "
        "baselines, forecast the same bands."
    )


def bands_view(made: OneForecast) -> None:
    charts.show(figures.bands_chart(made), "bands_chart", "The bands and their forecasts")
    unit = made.problem.data.unit(made.problem.variable)
    st.caption(
        f"The bands ({unit}) add up to the series. Each blue one has its own forecast, in olive."
        + when(len(made.fits) < len(made.bands), " Grey ones are left out of the forecast.")
    )


def scree_view(made: OneForecast) -> None:
    band = _band(made)
    samples = made.fits[band].samples
    charts.show(figures.scree_chart(made, band), "scree", "Variance explained by the principal components")
    kept, whole = samples.table.shape[1], len(samples.kept) * (made.model.window + 3)
    series = "the band" + when(len(samples.kept) > 1, " and of the temperature")
    reduced = (
        f"Values close in time are alike, so the components with filled dots can stand for them. That leaves {kept} "
        f"numbers in place of {whole}."
    )
    st.caption(
        f"A sample holds the last {made.model.window} values of {series}, with their maximum, minimum and mean. "
        + (reduced if kept < whole else f"Every component is kept, so all {whole} numbers remain.")
    )


def clusters_view(made: OneForecast) -> None:
    band = _band(made)
    fit, (left, right) = made.fits[band], st.columns([3, 2])
    with left:
        charts.show(figures.clusters_chart(made, band), "clusters", "The samples by cluster")
    with right:
        charts.show(figures.sizes_chart(made, band), "sizes", "The size of each cluster")
    alike, every = np.count_nonzero(fit.labels == fit.present_labels[0]), len(fit.labels)
    st.caption(
        f"Of the {every:,} past samples, only the {alike:,} in the present moment's cluster train the readout. The "
        "reservoir itself runs through them all in time order."
        if alike < every
        else f"There is only one cluster, so all {every:,} past samples train the readout."
    )


def search_view(made: OneForecast) -> None:
    searches = {band: fit.search for band, fit in made.fits.items() if fit.search}
    if not searches:
        raise InputError("The search is off. Raise the number of generations in the sidebar.")
    left, right = st.columns([3, 2])
    with left:
        charts.show(figures.search_chart(searches, made.problem, made.looks_ahead), "search", "The genetic search")
    rows = [
        (band, history[-1].units, f"{history[-1].spectral_radius:g}", len(history))
        for band, history in searches.items()
    ]
    table = pd.DataFrame(rows, columns=["Band", "Units", "Spectral radius", "Generations"])
    right.table(table, border="horizontal", hide_index=True)
    st.caption(
        "Solid: the error of the best network so far. Dotted: the mean error of the generation's networks. Each is "
        "scored on the newest fifth of the cluster's samples."
    )
