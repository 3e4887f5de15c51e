"""What will the next hours bring, and when is the best window?"""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from windlab.data.places import place_of
from windlab.models.presets import NETWORK_ALONE
from windlab.ui import frame
from windlab.ui.state import address_bar
from windlab.ui.state.held_recipe import HeldRecipe
from windlab.ui.views import next_hours, place_now, tomorrows_bid
from windlab.ui.widgets import layout, panels
from windlab.ui.widgets.data_choice import choose_data
from windlab.ui.widgets.share import share_forecast
from windlab.ui.widgets.sidebar import recipe_sidebar

frame.open_page()
heading, bidding, share = st.columns([8, 3, 2], vertical_alignment="center")
heading.title("What will the next hours bring?", anchor=False)
with layout.explaining_errors():
    with st.sidebar:
        data = choose_data(offer_download=True)
        held = HeldRecipe(data, with_direction=True, with_schedule=True, with_weather=True, with_lead=False)
        recipe_sidebar(held, partial(panels.recipe_panels, held, with_sliders=True), asks_what=True)

    place, task = place_of(data), held.task
    if place:
        place_now.latest_report(place)
    *asking, reach = st.columns([4, 5, 3, 4], gap="medium", vertical_alignment="bottom")
    with reach:
        horizon = pd.Timedelta("1D") if task.tomorrow else next_hours.horizon_slider()
    if task.variable == "power":
        with bidding:
            tomorrows_bid.switch_button(task.tomorrow)
    # Until the visitor changes the network, they have not asked for it, and the forecast may fall back.
    made = next_hours.made(replace(held.experiment, model_is_named=held.esn != NETWORK_ALONE), horizon)
    with share:
        share_forecast(made)
    if task.tomorrow and task.variable == "power":
        with layout.explaining_errors():
            tomorrows_bid.bid_view(made)
    else:
        next_hours.answer(made, next_hours.question(made, asking))
    address_bar.write()
    if place:
        place_now.how_it_went(made)
    next_hours.track_record(made)
