"""The views of a phase portrait, and a reservoir's portrait for any page."""

import streamlit as st

from windlab.evaluation.result import Result
from windlab.figures.scenes.portrait import colourings, states_scene
from windlab.models.common.problem import Problem
from windlab.settings import Spec
from windlab.ui.state import cache
from windlab.ui.widgets import component, controls

_CONTROLS_HEIGHT = 42


def view_controls(problem: Problem, components: int) -> tuple[list[int], str]:
    """A row of controls. Gives the two or three components to draw, counted from 1, and the colouring."""
    with st.container(horizontal=True, vertical_alignment="center"):
        views, about = {"flat": "2-D", "solid": "3-D"}, "Drag the 3-D view to turn it."
        solid = controls.switch("view", "View", views, about, label_visibility="collapsed") == "solid"
        about = "What each moment's colour shows."
        colouring = controls.switch("colouring", "Colour by", colourings(problem), about, label_visibility="collapsed")
        numbers = {n: f"Component {n}" for n in range(1, components + 1)}
        with st.popover("Axes"):
            axes = [
                controls.one_of(f"axis_{name}", Spec(label, "Its component."), min(usual, components), numbers)
                for usual, (name, label) in enumerate((("x", "Across"), ("y", "Up"), ("z", "Depth"))[: 2 + solid], 1)
            ]
    return axes, colouring


def reservoir_portrait(result: Result, height: int) -> None:
    """The portrait of an ESN's states in its backtest, `height` pixels high with its controls (at least 300)."""
    portrait = cache.states_portrait(result)
    with st.container(gap="xxsmall"):
        scene = states_scene(result, portrait, *view_controls(result.problem, len(portrait.shares)))
        component.show("portrait", scene | {"height": height - _CONTROLS_HEIGHT}, "states_portrait")
