"""The Data page's other corrections: of the times, the sites and the file's form. Each reads the files again."""

from typing import Any
from zoneinfo import available_timezones

import pandas as pd
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.reading import layout_file
from windlab.data.reading.corrections import Corrections
from windlab.data.reading.reader import speed_heights
from windlab.ui.state import uploads
from windlab.ui.state.uploads import Upload

_RARE = ("first_time", "last_time", "interval", "rows", "repeats", "missing", "reject")
_OF_THE_FORM = ("header_line", "separator", "decimal", "encoding", "sheet", "allow_cut_off")
_ABOUT_LAYOUT = "All that was settled here. Drop it with next month's file, or give it to the command as `--layout`."


def corrections_panel(upload: Upload) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _control(upload, "date_order")
        _control(upload, "timezone", {zone: zone for zone in sorted(available_timezones())})
        _control(upload, "stamps")
        if len(heights := speed_heights(upload.reading.layouts)[1]) > 1:
            _control(upload, "height", {height: f"{height:g} m" for height in heights})
        _control(upload, "keep_flagged")
        if len(upload.files) > 1 or upload.corrections.get("separate_files"):
            _control(upload, "separate_files")
    controls, raw = st.columns([3, 2])
    with raw:
        _raw_rows(upload)
    rare, sites = controls.tabs(["File format and period", "Coordinates and capacity"])
    with rare, st.grid(3, min_column_width=140, vertical_alignment="bottom"):
        for name in (*_RARE, *_OF_THE_FORM):
            _control(upload, name)
    with sites:
        if upload.data:
            _sites(upload, upload.data)
        else:
            st.caption("The sites are listed here once the files can be read.")
    with st.container(horizontal=True):
        if data := upload.data:
            text = layout_file.as_text(data.layouts)
            st.download_button("Save the layout", text, "layout.json", help=_ABOUT_LAYOUT, on_click="ignore")
        if upload.corrections:
            about = "Read the files as they are, by their content alone."
            st.button("Undo all corrections", on_click=uploads.attempt, args=(Upload(upload.files),), help=about)


def _raw_rows(upload: Upload) -> None:
    """The first lines as they stand in the file."""
    previews = {name: preview.lines for name, preview in upload.reading.previews.items() if preview.lines}
    if not previews:
        return
    names, failed = list(previews), upload.reading.notes.source
    first = names.index(failed) if failed in previews else 0
    name = st.selectbox("Raw rows of", names, first) if len(names) > 1 else names[0]
    st.caption("The first lines, as they stand in the file.")
    st.code("\n".join(previews[name]), language=None, line_numbers=True, height=330)


def _control(upload: Upload, name: str, options: dict[Any, str] | None = None) -> None:
    """Draw one correction's control. Left empty, its value is inferred from the files."""
    spec, value, key = Corrections.spec(name), upload.corrections.get(name), f"{name}_{uploads.version()}"

    def changed() -> None:
        uploads.correct(**{name: st.session_state[key] or None})

    common: dict[str, Any] = {"key": key, "help": spec.help, "on_change": changed}
    if Corrections.model_fields[name].default is False:
        st.toggle(spec.label, bool(value), **common)
    elif choices := options or spec.choices:
        index = list(choices).index(value) if value in choices else None
        # A box that starts on a value cannot be cleared, so the value is set from outside.
        st.session_state.setdefault(key, None if index is None else value)
        st.selectbox(spec.label, list(choices), None, choices.__getitem__, placeholder="Automatic", **common)
    else:
        pairs = list(dict(value).items()) if name in ("reject", "rows") and isinstance(value, list | dict) else None
        st.text_input(spec.label, "=".join(pairs[0]) if pairs else value or "", placeholder="Automatic", **common)


def _sites(upload: Upload, data: Dataset) -> None:
    table = pd.DataFrame(
        [(site.name, site.latitude, site.longitude, site.capacity) for site in data.sites],
        columns=["Site", "Latitude", "Longitude", "Capacity"],
    ).astype({"Latitude": float, "Longitude": float, "Capacity": float})
    degrees = st.column_config.NumberColumn
    with st.form(f"sites_{uploads.version()}", border=False):
        st.caption("Type or paste the values, or drop a second file that lists the sites.")
        edited = st.data_editor(
            table,
            hide_index=True,
            placeholder="",
            disabled=["Site"],
            column_config={
                "Latitude": degrees("Latitude (° north)", min_value=-90, max_value=90, step=1e-6, format="%.5f"),
                "Longitude": degrees("Longitude (° east)", min_value=-180, max_value=180, step=1e-6, format="%.5f"),
                "Capacity": degrees("Capacity (kW)", min_value=0.001),
            },
        ).set_index("Site")
        if not st.form_submit_button("Use these values"):
            return
    points = edited[["Latitude", "Longitude"]]
    if (points.count(axis=1) == 1).any():
        st.warning("A site needs both a latitude and a longitude, or neither.")
        return
    coordinates = {str(site): tuple(point) for site, point in points.dropna().iterrows()}
    uploads.correct(coordinates=coordinates or None, capacity=edited["Capacity"].dropna().to_dict() or None)
    st.rerun()
