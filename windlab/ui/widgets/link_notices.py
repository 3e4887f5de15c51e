"""What a link can make a page say: that it needs your files, or that some of its settings were ignored."""

import streamlit as st

from windlab.data.downloads.fetch import SERVICES
from windlab.data.downloads.order import named_order
from windlab.hints import without_hints
from windlab.text import listing
from windlab.ui.state import uploads, visitor
from windlab.ui.state.links import WaitingLink, drop_waiting
from windlab.ui.widgets.downloads import dutch_grid_button, place_panel
from windlab.ui.widgets.drop_zone import drop_zone
from windlab.ui.widgets.markdown import escaped


def needs_files() -> bool:
    """If a link is waiting for files, ask for them in place of the page: any numbers would not be the link's."""
    waiting: WaitingLink | None = st.session_state.get("waiting_link")
    if waiting is None:
        return False
    if not waiting.files:
        st.title("This needs the Dutch grid", anchor=False)
        st.markdown("These settings were made on nine stations of the KNMI, which this computer has not fetched yet.")
        dutch_grid_button()
        st.button("Go on without these settings", on_click=drop_waiting, help="Open the page with its defaults.")
        return True
    st.title("This needs your own data", anchor=False)
    st.warning(
        f"These settings were made with **{escaped(listing(waiting.query['file']))}**. A link or an experiment file "
        "holds settings, never the data. Drop the same files here to go on.",
        icon=":material/upload_file:",
    )
    if (ordered := named_order(waiting.query["file"][0])) and ordered[0] in SERVICES:
        st.markdown("Or get it again, as it was a download. That is quick if this server has fetched it before.")
        place_panel(*ordered)
    drop_zone()
    uploads.read_latest()
    if (upload := uploads.latest()) and upload.error:
        st.error(escaped(without_hints(str(upload.error))), icon=":material/error:")
    elif upload and upload.data:
        st.caption(f"Loaded now: {escaped(upload.data.name)}.")
    st.button("Go on without these settings", on_click=drop_waiting, help="Open the page with its defaults.")
    return True


def report_ignored() -> None:
    """List the link's ignored settings, until the visitor closes the notice."""
    if ignored := visitor.ignored():
        with st.container(horizontal=True, vertical_alignment="center", key="ignored"):
            lines = "".join(
                f"\n- **{escaped(text[:120].strip())}**: {escaped(without_hints(why)[:400])}"
                for text, why in ignored.items()
            )
            st.warning(f"These settings were ignored:\n{lines}", icon=":material/link_off:")
            st.button("Close", on_click=ignored.clear, help="Hide this message.")
