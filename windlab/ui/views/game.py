"""The lesson in which the student forecasts against the network."""

from functools import partial

import streamlit as st

from windlab.figures.scenes.game import game_scene
from windlab.studies.game import game_experiment
from windlab.text import amount, duration
from windlab.ui.state import cache
from windlab.ui.state.selection import chosen_sites, current_data
from windlab.ui.views.lessons import card, facts
from windlab.ui.widgets import component, layout
from windlab.ui.widgets.markdown import escaped, marks


def game_view() -> None:
    st.title("Can you beat the network?", anchor=False)
    data = current_data()
    target, sites, _ = chosen_sites(data)
    result = cache.backtest(game_experiment(data, target, sites))
    scene, problem = game_scene(result), result.problem
    layout.answer(
        f"Forecast the next **{duration(problem.leads[-1] * problem.data.step)}** at {escaped(target)}. The network "
        f"learnt from the time before {problem.data.times[problem.training_rows]:%d %b %Y}, and the rounds come at "
        f"random from after it. Over all of that time its mean error is **{amount(result.mae, result.unit)}**, and "
        f"persistence's {amount(result.persistence.mae, result.unit)}."
        + marks(looks_ahead=False, simulated=result.simulated)
    )
    with layout.picture():
        component.show("game", scene, "game")
    card.draw(partial(facts.of_game, component.last_sent("game"), result.unit))
