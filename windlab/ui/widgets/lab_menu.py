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

_WANTED = {"share": False, "wants_a_lab": True}


def lab_button() -> None:
    """It closes the Share menu, which would cover the dialog."""
    st.button("Lab for students", icon=":material/school:", on_click=st.session_state.update, kwargs=_WANTED)


def lab_dialog_if_wanted(experiment: Experiment) -> None:
    if st.session_state.pop("wants_a_lab", False):
        _dialog(experiment)


@st.dialog("Lab for students", width="medium")
def _dialog(experiment: Experiment) -> None:
    with layout.explaining_errors():
        st.markdown("One file that needs only a browser. Mark it under **Your wind → Compare → Mark a class**.")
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
