"""The list of guided lessons, the game, and the plain ESN's source."""

import inspect

import streamlit as st

from windlab.lessons.lesson import lessons
from windlab.reservoir import plain
from windlab.text import when
from windlab.ui import frame
from windlab.ui.state import address_bar, browser_memory, navigation
from windlab.ui.views.game import game_view
from windlab.ui.views.lessons import card, setting_up
from windlab.ui.widgets import layout

frame.open_page()
if card.running():
    with layout.explaining_errors():
        game_view()
    card.draw_if_missed()
    address_bar.write()
    st.stop()

done = browser_memory.lesson_progress().done
following = next((number for number in lessons() if number not in done), None)
st.title("What would you like to find out?", anchor=False)
layout.answer(
    "Each lesson takes five minutes: you guess, move one control on a real page, and see what your numbers mean. "
    + (f"You have done **{len(done)} of {len(lessons())}**." if done else "New here? **Start with the first.**")
)
with layout.picture(), st.grid(4, min_column_width=240, gap="xsmall"):
    for number, lesson in lessons().items():
        with st.container(border=True, height="stretch", vertical_alignment="distribute", gap="xsmall"):
            with st.container(gap="xxsmall"):
                st.markdown(f"**{number}. {lesson.title}**{when(number in done, ' :green-badge[✓ done]')}")
                st.markdown(lesson.question)
            label, is_next = "Again" if number in done else "Start", number == following
            if st.button(label, key=f"lesson_{number}", type="primary" if is_next else "secondary"):
                setting_up.begin(lesson)
                navigation.go_to(lesson.page)

st.subheader("The whole network in 100 lines", anchor="code")
st.markdown(
    "This is `windlab/reservoir/plain.py`. Each equation stands above the line that computes it. The pages run a "
    "faster version, which gives the same forecasts."
)
st.code(inspect.getsource(plain), "python", line_numbers=True)
