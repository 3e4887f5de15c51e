"""Lab for students, in the Share menu: the lab, its worksheet and its key."""

from dataclasses import replace
from functools import partial

import streamlit as st

from windlab.evaluation.experiment import Experiment
from windlab.exports.lab.page import lab_html
from windlab.exports.lab.worksheet import worksheet_html
from windlab.studies.challenge import Challenge
from windlab.ui.state import visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.widgets import layout
from windlab.ui.widgets.markdown import escaped
from windlab.ui.widgets.task_controls import hidden_from_choice


def lab_menu(experiment: Experiment) -> None:
    with st.expander("Lab for students", key="lab_menu", on_change="rerun"), layout.explaining_errors():
        if not st.session_state.get("lab_menu"):
            return
        st.markdown("One file that needs only a browser. Mark what is handed in on Compare, under **Mark a class**.")
        task = experiment.task.replace(folds=None, test_from=hidden_from_choice(experiment.data, experiment.task))
        task = task if "period" in visitor.choices() else task.replace(start=None)
        recipe = replace(experiment.recipe, task=task)
        challenge = Challenge.of(experiment.data, recipe, chosen_sites(experiment.data)[2])
        st.warning(escaped(" ".join(challenge.notes)), icon=":material/info:")
        files = {
            "Lab": partial(lab_html, challenge),
            "Worksheet": partial(worksheet_html, challenge, with_answers=False),
            "Key": partial(worksheet_html, challenge, with_answers=True),
        }
        with st.container(horizontal=True):
            for label, content in files.items():
                st.download_button(label, content, f"wind-{label.lower()}.html", "text/html", on_click="ignore")
