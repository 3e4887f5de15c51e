"""The controls for a held recipe's inputs and network."""

from dataclasses import replace

import streamlit as st

from windlab.evaluation.splits import rows_to_train_on
from windlab.features.column import FEATURES, PHYSICAL
from windlab.features.inputs import Inputs
from windlab.models.esn import ESN
from windlab.models.presets import NETWORK_ALONE, THESIS_ESN, THESIS_INPUTS
from windlab.settings import Settings
from windlab.ui.state import visitor
from windlab.ui.state.choice import Choice
from windlab.ui.state.held_recipe import MAIN_SLIDERS, NETWORK_SETTINGS, HeldRecipe
from windlab.ui.state.unpublished import Container
from windlab.ui.widgets import controls, task_controls
from windlab.ui.widgets.markdown import escaped

_IN_A_LINE = {
    "spectral_radius": "How long old input echoes in it.",
    "leak_rate": "How fast it takes in new input.",
    "input_scale": "How hard the inputs push it.",
    "units": "How large it is.",
}
_EVERY_PHYSICAL = "physical"
_FEATURE_GROUPS = {name: label for name, label in FEATURES.items() if name not in PHYSICAL}
_FEATURE_GROUPS[_EVERY_PHYSICAL] = "Trends, direction and more"


def slider(name: str, owner: type[Settings] = ESN, prefix: str = "") -> None:
    """One of `MAIN_SLIDERS`, or the units."""
    controls.explained(Choice.of(owner, name, prefix), _IN_A_LINE[name])


def slider_row(owner: type[Settings], prefix: str) -> None:
    """The sliders and the units of a page's own network."""
    for column, name in zip(st.columns(4, gap="medium"), (*MAIN_SLIDERS, "units"), strict=True):
        with column:
            slider(name, owner, prefix)


def main_sliders(held: HeldRecipe, places: list[Container]) -> None:
    """The lead and `MAIN_SLIDERS`, each in its place."""
    with places[0]:
        task_controls.lead_slider(held)
    for place, name in zip(places[1:], MAIN_SLIDERS, strict=True):
        with place:
            slider(name)


def features_and_levels() -> None:
    """One pill stands for all the physical features. `inputs_panel` has them one by one."""
    features = Choice.of(Inputs, "features")

    def take() -> None:
        picked, now = st.session_state["feature_groups"], features.value
        physical = ([name for name in now if name in PHYSICAL] or PHYSICAL) if _EVERY_PHYSICAL in picked else ()
        visitor.choose(features=tuple(name for name in FEATURES if name in (*picked, *physical)))

    groups = {_EVERY_PHYSICAL if name in PHYSICAL else name for name in features.value}
    st.session_state["feature_groups"] = [name for name in _FEATURE_GROUPS if name in groups]
    st.pills(
        "Features: what it is told about each site",
        list(_FEATURE_GROUPS),
        selection_mode="multi",
        format_func=_FEATURE_GROUPS.__getitem__,
        key="feature_groups",
        on_change=take,
        wrap=True,
    )
    controls.explained(Choice.of(Inputs, "levels"), "Splits the past wind into fast and slow parts.")


def inputs_panel(held: HeldRecipe, with_levels: bool) -> None:
    with st.expander("Each feature, variable and band"):
        controls.control(Inputs, "features")
        if columns := held.columns:
            controls.edit(replace(columns, options={name: escaped(name) for name in columns.default}))
        controls.edit(held.input_variables)
        if with_levels:
            controls.control(Inputs, "levels")
        for choice in (*held.site_switches, *held.band_choices):
            controls.edit(choice)


def scales_panel(held: HeldRecipe) -> None:
    with st.expander("Input scales by band and site"):
        for choices in held.scales.values():
            for choice in choices.values():
                controls.edit(choice.described(label=escaped(choice.spec.label)))


def network_panel(with_sliders: bool, with_shortcut: bool = False) -> None:
    if with_shortcut:
        shortcut_switch()
    if with_sliders:
        with st.expander("Radius, leak rate and input scale"):
            for name in MAIN_SLIDERS:
                slider(name)
    with st.expander("Size, ridge and the rest"):
        for name in NETWORK_SETTINGS:
            if name != "ridge" or Choice.of(ESN, "readout").value != "validated":
                controls.control(ESN, name)
            else:
                st.caption("The ridge is chosen for you. To set it yourself, choose the readout Ridge.")


def shortcut_switch() -> None:
    about = "Lets the forecast use the inputs directly too, beside the network's units."
    controls.explained(Choice.of(ESN, "direct"), about)


def recipe_panels(held: HeldRecipe, *, with_sliders: bool = False, with_levels: bool = True) -> None:
    """All that "More settings" has for a recipe. A page that shows the sliders or the levels itself leaves them out."""
    presets = st.container(gap="xxsmall")
    shortcut_switch()
    if source := held.source:
        controls.as_switch(source, width="stretch")
    task_controls.schedule_panel(held)
    task_controls.period_panel(held)
    inputs_panel(held, with_levels)
    scales_panel(held)
    network_panel(with_sliders)
    if look_ahead := held.look_ahead:
        controls.edit(look_ahead)
    best = ESN().sized(rows_to_train_on(held.data, held.task))
    with presets:
        controls.preset_buttons(
            ("Network alone", "the small one that the pages open on.", [NETWORK_ALONE, Inputs()]),
            ("Best forecast", "larger and slower, as the command uses.", [best, Inputs()]),
            ("Thesis", "de Jong's wavelet network.", [THESIS_ESN, THESIS_INPUTS]),
        )
