"""The controls for a plant and its prices, which What-if's costs and tomorrow's bid share."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from windlab.data import dutch_grid
from windlab.data.dataset import Dataset
from windlab.data.reading.power_curve import read_power_curve
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.market.market import Market
from windlab.market.output import is_whole_plant
from windlab.market.terms import Terms
from windlab.models.common.problem import Problem
from windlab.settings import Spec
from windlab.text import duration, in_prose
from windlab.ui.state import visitor
from windlab.ui.state.uploads import taken
from windlab.ui.widgets import controls
from windlab.ui.widgets.markdown import escaped

#: The files that the visitor has dropped. A link cannot hold those, so the choice "prices" names the ones in use.
_DROPPED = visitor.VENDOR + "prices"
_ABOUT_PRICES = "The day-ahead and imbalance prices, in one file or several, as the market publishes them."
_USUAL_SETTLEMENTS = ("5min", "15min", "30min", "1h")


def _usual_height(data: Dataset) -> float:
    """The Dutch stations measure at 10 m."""
    return 10.0 if data.origin.sample == dutch_grid.NAME else Market().measured_height


def terms(data: Dataset) -> Terms:
    """What the visitor has chosen, wherever the controls are drawn."""
    chosen = visitor.choices()
    settings = {name: value for name, value in chosen.items() if name in Market.model_fields}
    market = Market(**{"measured_height": _usual_height(data)} | settings)
    return Terms.of(market, prices=_price_files(), read_prices=chosen.get("read_prices"))


def _price_files() -> list[File]:
    dropped = {file.name: file for file in visitor.choices().get(_DROPPED, ())}
    return [File(name, dropped[name].content) for name in visitor.choices().get("prices", ()) if name in dropped]


def missing_prices() -> list[str]:
    """The files that a link or an experiment names, and that have not been dropped."""
    at_hand = {file.name for file in _price_files()}
    return [name for name in visitor.choices().get("prices", ()) if name not in at_hand]


def ask_for_prices(names: Sequence[str]) -> None:
    """In place of any numbers, which would not be the link's."""
    st.warning(
        f"These settings were made with the prices in **{escaped(in_prose(names))}**. A link holds settings, and never "
        "a file. Drop the same here to go on.",
        icon=":material/upload_file:",
    )
    _drop_zone()
    st.button("Go on with fixed prices", on_click=_forget_prices)


def market_controls(problem: Problem) -> None:
    """Fixed prices are offered only while there are no files to take their place."""
    files = _price_files()
    if not files:
        with st.container(horizontal=True, wrap=False):
            for name in ("price_over", "price_under"):
                controls.control(Market, name)
    with st.popover("Prices from files" + f" ({len(files)})" * bool(files), width="stretch", key="price_files_open"):
        _drop_zone()
        if files:
            st.button(f"Remove {escaped(in_prose(file.name for file in files))}", on_click=_forget_prices)
            with st.container(horizontal=True, wrap=False):
                for name, when_empty in (("area", "The only one"), ("currency", "The usual one")):
                    _optional_text(name, Market.spec(name), when_empty)
        _settle_choice()
    if not is_whole_plant(problem):
        with st.popover("Turbines and power curve", width="stretch"):
            _plant_controls(problem)


def _drop_zone() -> None:
    """Each drop adds to the files in use. A file replaces an earlier one of its name."""
    box = f"price_files_{st.session_state.get('price_drops', 0)}"

    def take() -> None:
        st.session_state["price_drops"] = st.session_state.get("price_drops", 0) + 1  # a new, empty box
        chosen, new = visitor.choices(), list(map(taken, st.session_state[box]))
        files = {file.name: file for file in (*_price_files(), *new)}
        names = tuple(dict.fromkeys([*chosen.get("prices", ()), *files]))
        visitor.choose(**{_DROPPED: tuple(files.values())}, prices=names)

    st.file_uploader("Prices", key=box, help=_ABOUT_PRICES, on_change=take, accept_multiple_files=True)


def _forget_prices() -> None:
    visitor.forget(_DROPPED, "prices", "read_prices", "area", "currency")


def _optional_text(name: str, spec: Spec, when_empty: str) -> None:
    def draw(value: str, key: str) -> str:
        return st.text_input(spec.label, value, key=key, help=spec.help, placeholder=when_empty).strip()

    controls.synced(name, "", draw)


def _settle_choice() -> None:
    lengths = {str(Market(settle=length).settle) for length in _USUAL_SETTLEMENTS}
    lengths |= {visitor.choices().get("settle") or str(Market(settle="1h").settle)}
    labels = {length: duration(pd.Timedelta(length)) for length in sorted(lengths, key=pd.Timedelta)}
    controls.one_of("settle", Market.spec("settle"), "", {"": "As the prices, or each time step", **labels})


def _plant_controls(problem: Problem) -> None:
    names = ["turbines", "rated_power"]
    if problem.variable == "speed":
        names += ["hub_height", "measured_height", "shear", "curve"]
    with st.grid(2, min_column_width=170, width=400):
        for name in names:
            if name == "measured_height":
                controls.number(name, Market.spec(name), _usual_height(problem.data))
            else:
                controls.control(Market, name)
    if problem.variable != "speed":
        return

    def read_curve() -> None:
        try:
            file = st.session_state["curve_file"]
            curve = read_power_curve(File(file.name, file.getvalue())) if file else ()
        except InputError as error:
            st.toast(escaped(f"{error} The curve stays as it was."), icon=":material/error:", duration="long")
            return
        visitor.choose(own_curve=curve) if curve else visitor.forget("own_curve")

    about = "A table of speeds and power, as text, Excel or Parquet: in m/s and kW, unless its header says."
    st.file_uploader("Or your own power curve", key="curve_file", help=about, on_change=read_curve, max_upload_size=1)
    if "own_curve" in visitor.choices():
        st.button("Stop using my curve", on_click=visitor.forget, args=("own_curve",))
        controls.control(Market, "cut_out")
