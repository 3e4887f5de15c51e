"""The weather's attractor, and forecasts from the moments on it that lie nearest to the present."""

import pandas as pd
import streamlit as st

from windlab import Analog, Inputs, Persistence, Reference
from windlab.data.samples import SAMPLES
from windlab.models.presets import PAPER_ANALOG
from windlab.settings import Spec
from windlab.text import duration
from windlab.ui import frame
from windlab.ui.state import cache
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views import attractor as views
from windlab.ui.widgets import controls, layout, scoreboard
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.share import share_button
from windlab.ui.widgets.site_grid import site_grid

MAIN_SLIDERS = ("window", "components", "neighbours", "orbit")
SYSTEMS = {"wind": "The data chosen above", "sine": "A sine wave", "lorenz": "The Lorenz system"}

frame.open_page()
with layout.explaining_errors():
    with st.sidebar:
        data = choose_data()
        system = controls.one_of("system", Spec("Show", "Two textbook systems, for comparison."), "wind", SYSTEMS)
        if system == "wind":
            spec = Spec("Use other sites too", "Describe the weather by the grid's input sites, not the target alone.")
            others = len(data.sites) > 1 and controls.toggle("analog_sites", spec, False)
            site_grid(data, target_only=not others)
            target, sites, _ = chosen_sites(data)
            sites = sites if others else (target,)
        else:
            data = SAMPLES["sine-wave" if system == "sine" else system]()
            target, sites = data.name, (data.name,)
        with st.expander("Direction, offset and blend"):
            settings = {
                name: controls.control(Analog, name) for name in Analog.model_fields if name not in MAIN_SLIDERS
            }
        with st.expander("Test period and time step"):
            task = views.task_panel(data, target, sites, Analog.usual_step)
        controls.preset_buttons(
            ("Paper's settings", "The reference case of Skittides and Früh.", [PAPER_ANALOG]),
            ("Defaults", "Return to windlab's defaults.", [Analog()]),
        )

    share = layout.title("Has the weather been here before?")
    st.markdown(
        "Find the past moments that most resemble now, and forecast what happened after them: an *analog* forecast. "
        f"The scores cover {len(task.lead)} steps of {duration(pd.Timedelta(task.step or data.step))}."
    )
    for column, name in zip(st.columns(4, gap="medium"), MAIN_SLIDERS, strict=True):
        with column:
            settings[name] = controls.control(Analog, name)
    model = Analog(**settings)
    result, *baselines = (cache.backtest(data, it, task, Inputs()) for it in (model, Persistence(), Reference()))
    with share:
        share_button(data, model, task, Inputs())
    scoreboard.index_scoreboard(result, reference=baselines[1])
    scoreboard.warnings(result.warnings)

    attractor = cache.attractor(result)
    titles = ["Portrait and forecast", "Components", "Errors", "Sensitivity"]
    portrait, components, errors, sensitivity = controls.tabs("attractor_tab", titles)
    if portrait.open:
        with portrait:
            views.portrait_view(result, attractor)
    if components.open:
        with components:
            views.components_view(attractor)
    if errors.open:
        with errors:
            views.errors_view(result, baselines)
    if sensitivity.open:
        with sensitivity:
            views.sensitivity_view(result, attractor, reference=baselines[1])

    step = result.problem.data.step
    st.caption(
        f"Each dot sums up {duration(model.window * step)} of readings in a few numbers, its principal components, so "
        "similar weather lies close together. The dots trace out the *attractor*. Nearness counts in all the kept "
        "components, so neighbours can look far apart in two of them. The method is Skittides and Früh's (2014)."
    )
