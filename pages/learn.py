"""Five-minute lessons, each of which sets up a page, and the plain ESN's source."""

import inspect

import streamlit as st

from windlab.reservoir import plain
from windlab.ui import frame
from windlab.ui.state import address_bar, links, navigation, visitor
from windlab.ui.views.game import game_view
from windlab.ui.views.learn import GAME, LESSONS, start
from windlab.ui.widgets import layout

frame.open_page()
if visitor.choices().get("lesson") == LESSONS.index(GAME) + 1:
    with layout.explaining_errors():
        game_view()
    address_bar.write()
    st.stop()

st.title("Ten things to try, in five minutes each", anchor=False)
layout.answer(
    "Guess first, then **Try it**: that sets up a page, in place of your settings. *Persistence* forecasts no change; "
    "*gain* is the share of its error that a model removes. Below is [the network's code](#code)."
)
with layout.picture(), st.grid(5, min_column_width=220, gap="xsmall"):
    for number, lesson in enumerate(LESSONS, 1):
        with st.container(border=True, height="stretch", vertical_alignment="distribute"):
            with st.container(gap="xsmall"):
                st.subheader(f"{number}. {lesson.title}", anchor=False)
                st.markdown(f":blue[{lesson.question}]")
            with st.container(horizontal=True):
                if st.button("Try it", key=f"lesson_{number}", type="primary", help="Open the page, ready to go."):
                    if lesson is GAME:  # it is played on the visitor's own data and sites
                        visitor.choose(lesson=number)
                        st.rerun()
                    query = {name: [value] for name, value in start(lesson).items()}
                    links.set_up(query | {"lesson": [str(number)]}, lesson.page)
                    navigation.go_to(lesson.page)
                with st.popover("The answer", type="tertiary"):
                    st.markdown(f"*{lesson.move}*\n\n{lesson.effect}\n\n{lesson.answer}")

st.subheader("The whole network in 100 lines", anchor="code")
st.markdown(
    "This is `windlab/reservoir/plain.py`. Each equation stands above the line that computes it. The pages run a "
    "faster version, which gives the same forecasts."
)
st.code(inspect.getsource(plain), "python", line_numbers=True)
