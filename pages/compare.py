"""Which model should I use here, at which lead?"""

from functools import partial

import streamlit as st

from windlab.data.total.members import has_total
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.scored_cells import scored_period
from windlab.hints import without_advice
from windlab.studies.comparison.contenders import FOLDS, usual_leads
from windlab.studies.comparison.seeds import seed_of
from windlab.studies.vendors.matches import joined, shared_leads
from windlab.text import listing, when
from windlab.ui import frame
from windlab.ui.state import address_bar, visitor
from windlab.ui.state.held_task import HeldTask
from windlab.ui.state.selection import chosen_sites
from windlab.ui.state.visitor import VENDOR_FILES
from windlab.ui.views.compare import models as views
from windlab.ui.views.compare.marking import marking_section
from windlab.ui.views.compare.reservoir_vs_mlp import reservoir_vs_mlp_section
from windlab.ui.views.compare.training import Training
from windlab.ui.views.compare.trial import leads_the_page, trial_section
from windlab.ui.views.compare.vendor_upload import (
    ask_for_files,
    leads_to_compare,
    rows_scored,
    show_vendor_error,
    vendor_choice,
)
from windlab.ui.widgets import controls, layout
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.sidebar import recipe_sidebar
from windlab.ui.widgets.site_grid import target_grid

SECTIONS = {
    "models": "All models",
    "vendors": "Vendors on trial",
    "marks": "Mark a class",
    "duel": "Reservoir against MLP",
}

frame.open_page()
with layout.explaining_errors():
    with st.sidebar:
        data = choose_data()
    heading, switch, share = st.columns([5, 8, 2], vertical_alignment="center")
    with switch:
        section = controls.switch("section", "Section", SECTIONS, "", label_visibility="collapsed")
    heading.title("How did the class do?" if section == "marks" else "Which model should I use here?", anchor=False)

    if section == "marks":
        marking_section(HeldTask(data))
    elif section == "duel":
        if not has_total(data):
            with st.sidebar:
                target_grid(data)
        if first := reservoir_vs_mlp_section(data, chosen_sites(data)[0]):
            with share:
                about = "It is the reservoir's, with the first seed. Its MAE over the capacity is the NMAE."
                share_button(first.experiment, about)
    else:
        with st.sidebar:
            held = HeldTask(data, with_direction=True, with_lead=False, folds_name="compare_folds", usual_folds=FOLDS)
            recipe_sidebar(held, partial(views.more, held), asks_what=True)
        task, names = held.task, views.chosen_models()
        if section == "vendors" and not visitor.choices().get(VENDOR_FILES):
            ask_for_files(data)
            address_bar.write()
            st.stop()
        with st.sidebar:
            task, vendors, trouble = vendor_choice(data, task)
        trial_leads = bool(vendors) and (section == "vendors" or leads_the_page(vendors))
        with st.container():
            if trouble:
                show_vendor_error(trouble)
            leads = leads_to_compare(vendors) if vendors else views.with_chosen_lead(usual_leads(data, task))
            above = st.container()
        below = st.container()
        if vendors:
            folds = None if task.folds == FOLDS else task.folds  # the trial retrains as often as `windlab score`
            ours = Recipe(task=task.replace(lead=shared_leads(vendors), folds=folds)).resolve(data)
            place = above if trial_leads else st.container()
            layout.inside(place, partial(trial_section, vendors, ours, trial_leads))
        with below:
            if trial_leads:
                st.subheader("Beside all the models", anchor=False)
            with st.container():
                training = Training(data, task.replace(lead=leads), names)
                comparison = training.first_answer()
                comparison = joined(comparison, vendors) if vendors else comparison
                if len(vendors) == 1:
                    st.caption(escaped(rows_scored(vendors[0], comparison.problem)))
            chosen = views.models_section(comparison, is_answer=not trial_leads, is_final=not training.goes_on)
        with share:
            which = "this lead" if len(chosen.task.lead) == 1 else "every lead"
            whose = "the recommended model's"
            if vendors:
                whose = f"the run of {escaped(chosen.model.label)}, scored on all times and not only the vendor's"
            seed = when(
                seed_of(chosen.model) is not None, " It has the first of the seeds, so its scores differ a little."
            )
            share_button(chosen.experiment, f"It is {whose}, at {which}.{seed}")
        problem = comparison.problem
        st.caption(
            f"Every model forecasts the {problem.variable} at {escaped(problem.target)} at the same times, from "
            f"{scored_period(problem)}, and never sees the future."
            + when(len(data.sites) > 1, f" Those that can use other sites see {escaped(listing(problem.sites))}.")
            + "".join(f" {escaped(without_advice(note))}" for note in comparison.notes)
        )
        training.finish()
