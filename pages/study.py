"""De Jong's whole experiment: which variables, neighbours and bands help?"""

import streamlit as st

from windlab.evaluation.task import Task
from windlab.hints import without_hints
from windlab.spreadsheet import csv_text
from windlab.studies.feature_selection import verdicts
from windlab.studies.feature_selection.design import QUICK, Plan
from windlab.ui import frame
from windlab.ui.state.held_task import HeldTask
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views import study as views
from windlab.ui.views import study_progress
from windlab.ui.widgets import controls, layout, task_controls
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.site_grid import target_grid

SIZES = {"quick": "Quick", "full": "Full"}
SIZE_HELP = "Quick: small networks on the first weeks, in seconds. Full: the thesis's 200 units and 10 seeds, on years."
VIEWS = {
    "I. Variables": views.variables_view,
    "II. Neighbours": views.neighbours_view,
    "III. Leads and years": views.elsewhen_view,
    "Grid search": views.search_view,
    "Significance": views.tests_view,
}

frame.open_page()
with layout.explaining_errors():
    with st.sidebar:
        data = choose_data()
        quick = controls.switch("study_size", "Study", SIZES, SIZE_HELP, width="stretch") == "quick"
        target_grid(data)
        target = chosen_sites(data)[0]
        task = Task(target=target, variable=task_controls.variable_choice(HeldTask(data)))
        plan, tuning = QUICK if quick else Plan(), Plan.spec("tuning")
        plan = plan.replace(
            tuning=controls.one_of("tuning", tuning, plan.tuning, tuning.choices or {}),
            wavelet=controls.control(Plan, "wavelet"),
        )

    share = layout.title("Which inputs help?")
    progress, results = st.container(), st.empty()  # clear the last study's results while this one runs
    with progress:
        if quick:
            study = study_progress.quick_study(data, task, plan, views.at_a_glance)
        else:
            study = study_progress.full_study(data, task, plan, views.at_a_glance)
        views.at_a_glance(study)
        st.markdown(
            "De Jong's thesis tried variables, neighbouring sites and wavelet bands as inputs to an echo state "
            "network. This is the same experiment. A bar for an input compares the network with and without it. "
            "*Causal* bands are made from the past alone; *whole-record* bands, as in the thesis, see the future."
        )
        if study.finished:
            views.conclusions(study)
            with share:
                views.share_chosen(data, study)

    with results.container():
        with st.container(horizontal=True, vertical_alignment="center"):
            chosen_on, scored_on = verdicts.periods(study)
            st.caption(
                f"{SIZES['quick' if quick else 'full']} study: each set of inputs is tried on {plan.seeds} random "
                f"networks (seeds) of {plan.units} units. Everything is chosen on the earlier data ({chosen_on}) and "
                f"scored on the later ({scored_on}). " + escaped(without_hints(" ".join(study.notes)))
            )
            if study.trials:
                st.download_button(
                    "Every run (CSV)",
                    lambda: csv_text(study.table),
                    "study.csv",
                    icon=":material/download:",
                    on_click="ignore",
                )
        layout.lazy_tabs("study_tab", VIEWS, study)
