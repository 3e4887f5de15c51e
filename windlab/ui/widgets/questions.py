"""A file's open questions, each with a button for every answer."""

from collections.abc import Callable, Sequence

import streamlit as st

from windlab.data.layout import Answer, Question
from windlab.hints import without_hints
from windlab.ui.state import uploads
from windlab.ui.widgets.markdown import escaped


def ask(
    questions: Sequence[Question], key: str, take: Callable[[Answer], None] = uploads.answer, about: str = ""
) -> None:
    """`take` applies an answer, and `about` is the name of the file that the questions are about."""
    for number, question in enumerate(questions):
        with st.container(border=True, gap="xsmall"):
            name = f"**{escaped(about)}:** " if about else ""
            st.warning(name + escaped(without_hints(question.text)), icon=":material/help:")
            with st.container(horizontal=True):
                for at, answer in enumerate(question.answers):
                    if st.button(escaped(answer.label), key=f"answer_{key}_{number}_{at}"):
                        take(answer)
                        st.rerun()
