"""The Ensemble page's tasks and views."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.total.members import PLANT, has_total
from windlab.errors import InputError
from windlab.evaluation.metrics import valid_rows
from windlab.evaluation.task import Task
from windlab.figures import ensemble as figures
from windlab.figures.analogs import spread_chart
from windlab.models.ensemble import FUSION_SETTINGS, Ensemble
from windlab.models.presets import NETWORK_ALONE, PAPER_ENSEMBLE
from windlab.settings import Spec
from windlab.studies.diagnostics.ensemble import EnsembleDiagnostics
from windlab.studies.hierarchical_search import FIRST_ORDER, SECOND_ORDER, hierarchical_search
from windlab.ui.state import visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.widgets import charts, controls, task_controls
from windlab.ui.widgets.markdown import marks
from windlab.ui.widgets.site_grid import target_grid

_VIEW_ROWS = 120
_NO_RANKING = "No month is longer than the ranking samples (S), so local fusion never starts. Lower S in More settings."


def day_ahead_task(data: Dataset) -> Task:
    """Hourly power 24 hours ahead, trained on the first half of the record."""
    if not any(variable == "forecast_speed" for _, variable in data.readings) or "power" not in data.variables():
        raise InputError(
            "The day-ahead task needs power, and a weather forecast of the wind speed. Use the measured farm, or mark "
            "a column as 'forecast speed' on the Data page."
        )
    spec = Spec("Whole plant", "Forecast the turbines' summed output, rather than one site's.")
    whole = has_total(data) and controls.toggle("whole_plant", spec, True)
    if not whole:
        target_grid(data)
    step = data.step if pd.Timedelta("1h") % data.step else pd.Timedelta("1h")
    return Task(
        target=PLANT if whole else chosen_sites(data)[0],
        variable="power",
        sites="all",
        lead=max(1, pd.Timedelta("24h") // step),
        step=step,
        test_from=task_controls.test_from_slider("day_ahead_from", data, 1 / 2),
    )


def more(about_the_members: Callable[[], None]) -> None:
    """For More settings."""
    controls.preset_buttons(
        ("Paper's ensemble", "the 500 members of Al-Dahidi and others, which take a while.", [PAPER_ENSEMBLE]),
        ("Default ensemble", "the one that this page opens on.", [Ensemble(**dict(NETWORK_ALONE))]),
    )
    with st.expander("Fusion"):
        for name in FUSION_SETTINGS:
            controls.control(Ensemble, name)
    about_the_members()


def members_view(view: EnsembleDiagnostics) -> None:
    problem = view.result.problem
    tested, first_view = valid_rows(problem, problem.leads[0], _VIEW_ROWS)
    with st.container(gap="xxsmall"):
        draw = partial(figures.members_chart, view)
        charts.zoomable(draw, problem.data, tested, first_view, "ensemble_zoom", "Members and bands")


def fusion_view(view: EnsembleDiagnostics) -> None:
    if not view.rankings:
        raise InputError(_NO_RANKING)
    charts.side_by_side(
        ("Does fusing help?", "One network, all of them, or the month's best.", figures.fusion_chart(view)),
        (
            "How many members?",
            "The error by the number fused (H), and by the number trained.",
            figures.count_chart(view),
        ),
    )
    st.caption(
        "The start of each month ranks the members, and both charts score only the rest. The best H here is known only "
        "with hindsight."
    )


def choices_view(view: EnsembleDiagnostics) -> None:
    if not view.rankings:
        raise InputError(_NO_RANKING)
    times = view.result.problem.data.times
    left, right = st.columns(2)
    with left:
        st.markdown("**The members that each month chose.** A truly better one would be chosen every month.")
        charts.show(figures.choices_chart(view), "choices_chart", "Chosen members by month")
    with right:
        months = {number: f"From {times[ranking.start]:%d %b %Y}" for number, ranking in enumerate(view.rankings)}
        month = controls.one_of("month", Spec("Their training windows", "The month whose choice is marked."), 0, months)
        charts.show(figures.windows_chart(view, view.rankings[month]), "windows_chart", "Training windows")


def bands_view(view: EnsembleDiagnostics) -> None:
    unit = view.result.problem.data.unit(view.result.problem.variable)
    about = "An honest spread would be about as large as the error."
    charts.side_by_side(("Spread against error", about, spread_chart(view.result)))
    tainted, error = marks(looks_ahead=view.result.looks_ahead), view.result.persistence.mae
    rows = {
        label + tainted: (f"{band_scores['held']:.1%}", f"{band_scores['crps']:.4g}", f"{band_scores['pinball']:.4g}")
        for label, (_, band_scores) in zip(
            ("Members' own quantiles", "Calibrated quantiles"), view.bands.iterrows(), strict=True
        )
    } | {"Persistence, with no band": ("", f"{error:.4g}", f"{error / 2:.4g}")}
    columns = ["5–95% held", f"CRPS ({unit})", f"Pinball loss ({unit})"]
    st.table(pd.DataFrame(rows.values(), index=list(rows), columns=columns), border="horizontal")
    st.caption(
        "These are for the whole backtest, with every fold. CRPS and pinball loss score a whole range of quantiles, "
        "here 19. Lower is better."
    )


def search_view(view: EnsembleDiagnostics) -> None:
    """The paper's search, on request: it trains some dozens of networks."""
    st.markdown(
        "The paper's search tries size, spectral radius and connectivity, then input scale and feedback, and repeats "
        "until nothing changes. It scores single networks inside the first training block, never on the test period."
    )
    if not st.button("Search", help="Takes from seconds to a minute. Change any setting to stop it."):
        return
    names, place, trials = [*FIRST_ORDER, *SECOND_ORDER], st.empty(), []
    for trial in hierarchical_search(view.result, view.model.member(0)):
        trials.append(trial)
        trials.sort(key=lambda trial: trial.mae)
        rows = [
            {Ensemble.spec(name).label: f"{getattr(trial.model, name):g}" for name in names}
            | {"Validation MAE": f"{trial.mae:.4g}{marks(looks_ahead=view.result.looks_ahead)}"}
            | {"Persistence's": f"{trial.persistence_mae:.4g}"}
            for trial in trials[:5]
        ]
        with place.container():
            st.caption(f"{trial.stage}: the best of {len(trials)} tried")
            st.table(pd.DataFrame(rows), border="horizontal", hide_index=True)
    best = {name: getattr(trials[0].model, name) for name in names}
    st.button("Use the best settings", on_click=visitor.choose, kwargs=best, help="Set the controls to the first row.")
