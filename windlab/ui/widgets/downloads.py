"""Downloading a 3×3 grid: the form for any place, and the button for the Dutch grid."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from windlab.data import dutch_grid
from windlab.data.downloads import fetch, knmi, open_meteo, wind_toolkit
from windlab.data.downloads.order import Order, Progress, years_text
from windlab.data.downloads.wind_toolkit import SIGN_UP, Account
from windlab.data.parquet import parquet_bytes
from windlab.data.reading.table import File
from windlab.errors import InputError
from windlab.hints import without_hints
from windlab.ui.state import uploads, visitor
from windlab.ui.widgets.markdown import escaped

_ABOUT = {
    "open-meteo": "Worldwide, hourly since 1940, in cells about 25 km apart. No key is needed. "
    + open_meteo.TERMS.replace("Open-Meteo.com", "[Open-Meteo.com](https://open-meteo.com/)"),
    "wind-toolkit": "The contiguous United States, every 5 minutes from 2007 to 2014, in cells 2 km apart. It needs a "
    f"[free key]({SIGN_UP}). {wind_toolkit.TERMS}",
}


def _fields(order: Order) -> dict[str, object]:
    return {
        "place_latitude": order.latitude,
        "place_longitude": order.longitude,
        "place_years": years_text(order.years),
    }


def place_panel(service: str = "open-meteo", order: Order | None = None) -> None:
    """The download form, filled in from the arguments. What it fetches becomes the visitor's own data.

    These widgets are not choices, so none of them reaches a link.
    """
    order = order or Order()
    for key, value in _fields(order).items():
        st.session_state.setdefault(key, value)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        service = st.segmented_control(
            "Service",
            list(fetch.SERVICES),
            default=service,
            required=True,
            format_func=fetch.SERVICES.__getitem__,
            key="place_service",
        )
        asked = {}
        for name in ("latitude", "longitude"):
            spec = Order.spec(name)
            asked[name] = st.number_input(spec.label, step=0.25, format="%.3f", key=f"place_{name}", help=spec.help)
        years = st.text_input("Years", key="place_years", help=Order.spec("years").help)
        about = "Diamond, Missouri, in 2011 and 2012. The thesis used the WIND Toolkit."
        st.button("The thesis's place", on_click=st.session_state.update, args=(_fields(Order()),), help=about)
    st.caption(_ABOUT[service])

    # Outside a form, a password field that is left with the Tab key never sends its text.
    with st.form("place", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        spec, day_ahead, account = Order.spec("day_ahead"), False, Account()
        if service == "open-meteo":
            day_ahead = st.toggle(spec.label, order.day_ahead, help=spec.help)
        else:
            account = Account(_secret("API key", "NLR_API_KEY"), _secret("E-mail address", "NLR_API_EMAIL"))
        about = "Only now is the service contacted. Finished parts are kept, and fetched again only to fill gaps."
        pressed = st.form_submit_button("Get nine sites", type="primary", icon=":material/cloud_download:", help=about)
    try:
        if pressed:
            _fetch(service, Order(**asked, years=years, day_ahead=day_ahead), account)
    except InputError as error:
        # The fields have labels here.
        message = re.sub(r" \((?:latitude|longitude|years)\)", "", without_hints(str(error)))
        st.error(escaped(message).replace(escaped(SIGN_UP), f"<{SIGN_UP}>"), icon=":material/error:")
    upload = uploads.working()
    if upload and upload.data and upload.data.derived and len(upload.files) == 1:
        file = upload.files[0]
        st.download_button(
            f"Save {escaped(file.name)}",
            lambda: bytes(file.content),
            file.name,
            icon=":material/save:",
            on_click="ignore",
        )


def _secret(label: str, variable: str) -> str:
    about = f"It goes to the service alone, and is not kept. If empty, the server's {variable} is used."
    return st.text_input(label, type="password", help=about, autocomplete="off")


def _say_stopped() -> None:
    st.toast("Stopped. Finished parts are kept: ask again, and it goes on from there.")


@contextmanager
def downloading() -> Iterator[tuple[str | None, Progress]]:
    """Show a progress bar with a Stop button, and yield the host to ask and the progress callback."""
    place = st.empty()
    with place.container():
        bar = st.progress(0.0)
        st.button("Stop", icon=":material/stop:", on_click=_say_stopped)  # any click ends this run
    try:
        # The address is the server's to set. If a visitor could type one, the server would ask any host for them.
        yield os.environ.get("WINDLAB_BASE_URL"), lambda share, text: bar.progress(share, escaped(text))
    finally:
        place.empty()


def dutch_grid_button() -> None:
    """The button that downloads the Dutch grid. On success every page switches to it."""
    if not st.button("Get the measured Dutch grid (6 MB)", icon=":material/cloud_download:", width="stretch"):
        return
    try:
        with downloading() as (base_url, progress):
            knmi.download(base_url, progress)
    except InputError as error:
        why = escaped(without_hints(str(error)))
        st.error(f"{why} **Simulated grid** has nine sites too, with no network.", icon=":material/error:")
        return
    visitor.choose(data=dutch_grid.NAME)
    st.rerun()


def _fetch(service: str, order: Order, account: Account) -> None:
    with downloading() as (base_url, progress):
        data = fetch.download(service, order, account=account, base_url=base_url, progress=progress)
        uploads.attempt(uploads.Upload([File(f"{data.name}.parquet", parquet_bytes(data))]))
        uploads.read_latest()
    st.success(f"Got {len(data.sites)} of 9 sites. Every page now uses them, as **Yours**.")
    for note in data.notes:
        if note.startswith(fetch.GRID_WARNING):
            st.warning(escaped(note))
