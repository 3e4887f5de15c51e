"""Liu et al.'s clustered ESN, stage by stage."""

import streamlit as st

from windlab import Inputs
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.splits import leads_for
from windlab.evaluation.task import Task
from windlab.studies.clustered_steps import HORIZON
from windlab.text import duration
from windlab.ui import frame
from windlab.ui.state import address_bar
from windlab.ui.state.held_task import HeldTask
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views import clusters as views
from windlab.ui.views.clusters_ablation import DECISIVE, Ablation
from windlab.ui.widgets import controls, layout, scoreboard, task_controls
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.site_grid import target_grid

VIEWS = {
    "Forecast": views.forecast_view,
    "1. Bands": views.bands_view,
    "2. PCA": views.scree_view,
    "3. Clusters": views.clusters_view,
    "4. Search": views.search_view,
}

frame.open_page()
with layout.explaining_errors():
    with st.sidebar:
        data = choose_data()
        target_grid(data)
        target = chosen_sites(data)[0]
        variable = task_controls.variable_choice(HeldTask(data))
    heading, switch, share = st.columns([8, 4, 2], vertical_alignment="center")
    heading.title("Does it pay to learn only from similar weather?", anchor=False)
    with switch:
        inputs = Inputs(look_ahead=controls.control(Inputs, "look_ahead"))
    with st.sidebar:
        model = views.model_panel()

    task = Task(target=target, variable=variable, sites=[target], lead=leads_for(HORIZON, data.step), folds=2)
    experiment = Recipe(model, task, inputs).resolve(data)
    problem = experiment.problem
    stages = Ablation(model, experiment, views.moments(problem, model)[1])
    stages.score(DECISIVE)
    scoreboard.warnings(experiment.warnings)

    st.subheader("How one forecast is made", anchor=False)
    text, slider = st.columns(2, gap="large", vertical_alignment="center")
    text.markdown(
        "Liu and others split the series into bands. For each, they train a network only on past moments like the "
        f"present one. One forecast is mostly luck, so the bars above score those from {stages.moments:,} moments, "
        f"each up to {duration(problem.leads[-1] * problem.data.step)} ahead."
    )
    with slider:
        row = views.moment_slider(problem, model)
    with share:
        onward = experiment.with_task(folds=None, test_from=problem.data.times[row])
        share_button(onward, "It goes on from Now to the end of the record, and takes a while.")
    address_bar.write()
    with st.container(gap="xxsmall"):
        made = views.live_forecast(model, problem, row)
    layout.lazy_tabs("clusters_tab", VIEWS | {"What each stage adds": lambda _: stages.table_view()}, made)
    views.scores(made)
    stages.score(stages.steps)
