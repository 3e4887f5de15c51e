"""The weather's attractor, and forecasts from the moments on it that lie nearest to the present."""

from functools import partial

import streamlit as st

from windlab import Analog, Persistence, Reference
from windlab.data.samples import SAMPLES
from windlab.evaluation.experiment import Recipe
from windlab.models.presets import NETWORK_ALONE, PAPER_ANALOG
from windlab.settings import Spec
from windlab.text import duration
from windlab.ui import frame
from windlab.ui.state import address_bar, cache
from windlab.ui.state.choice import Choice, chosen_settings
from windlab.ui.state.selection import chosen_sites
from windlab.ui.state.visitor import DRIVEN
from windlab.ui.views import attractor as views
from windlab.ui.views.lessons import card, facts
from windlab.ui.widgets import controls, layout, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.site_grid import site_grid, target_grid
from windlab.ui.widgets.site_options import target_choice

MAIN_SLIDERS = {
    "window": "How many steps describe a moment.",
    "components": "How many numbers sum those up.",
    "neighbours": "How many similar moments it averages.",
    "orbit": "For how many steps they must be alike.",
}
SYSTEMS = {"wind": "Wind data", "sine": "A sine wave", "lorenz": "The Lorenz system"}

frame.open_page()
with layout.explaining_errors():
    with st.sidebar:
        system = controls.one_of("system", Spec("Show", "Two textbook systems, for comparison."), "wind", SYSTEMS)
        of_reservoir = views.portrait_of() == "reservoir"
        if system == "wind":
            data = choose_data()
            spec = Spec("Use other sites too", "Describe the weather by the grid's input sites, not the target alone.")
            others = len(data.sites) > 1 and controls.toggle("analog_sites", spec, False)
            if others:
                target_choice(data)
            (site_grid if others else target_grid)(data)
            target, sites, _ = chosen_sites(data)
            sites = sites if others else (target,)
        else:
            data = SAMPLES["sine-wave" if system == "sine" else system]()
            target, sites = data.name, (data.name,)
        task = views.task_panel(data, target, sites, is_textbook=system != "wind")
        if of_reservoir:
            controls.preset_buttons(("Defaults", "the network that this opens on.", [NETWORK_ALONE]), prefix=DRIVEN)
        else:
            with st.expander("Direction, offset and blend"):
                for name in (name for name in Analog.model_fields if name not in MAIN_SLIDERS):
                    controls.control(Analog, name)
            controls.preset_buttons(
                ("Paper's settings", "the reference case of Skittides and Früh.", [PAPER_ANALOG]),
                ("Defaults", "windlab's own.", [Analog()]),
            )

    share = layout.title("Has the weather been here before?")
    answer = st.container(gap="xxsmall")
    if of_reservoir:
        driven = views.reservoir_view(data, task, answer)
        with share:
            share_button(driven.experiment)
        address_bar.write()
        st.stop()
    for column, name in zip(st.columns(4, gap="medium"), MAIN_SLIDERS, strict=True):
        with column:
            controls.explained(Choice.of(Analog, name), MAIN_SLIDERS[name])
    model = Analog(**chosen_settings(Analog, Analog.model_fields))
    experiment = Recipe(model, task).resolve(data)
    result, *baselines = (cache.backtest(experiment.with_model(rival)) for rival in (model, Persistence(), Reference()))
    with share:
        share_button(result.experiment)
    with answer:
        layout.answer(views.answer(model, result, reference=baselines[1]))
        scoreboard.warnings(result.warnings)
    card.draw(partial(facts.of_analog, result, system))
    attractor = cache.attractor(model, result)
    views.portrait_view(result, attractor)

    st.subheader("The scores in full", anchor=False)
    scoreboard.index_scoreboard(result, reference=baselines[1])
    titles = ["How to read it", "Components", "Errors", "Sensitivity"]
    reading, components, errors, sensitivity = controls.tabs("attractor_tab", titles)
    if components.open:
        with components:
            views.components_view(attractor)
    if errors.open:
        with errors:
            views.errors_view(result, baselines)
    if sensitivity.open:
        with sensitivity:
            views.sensitivity_view(result, attractor, reference=baselines[1])
    reading.markdown(
        f"Each dot sums up {duration(model.window * result.problem.data.step)} of readings in a few numbers, its "
        "principal components, so similar weather lies close together. The path that the weather takes among them "
        "traces out its *attractor*. An *analog* forecast finds the past moments nearest to now, and says what "
        "happened after them. Nearness counts in all the kept components, so neighbours can look far apart in two of "
        "them. The method is Skittides and Früh's (2014)."
    )
