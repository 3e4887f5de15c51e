"""The Data page's controls for overruling the reader. Each change reads the files again."""

from typing import Any
from zoneinfo import available_timezones

import pandas as pd
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.reading.corrections import ROLES, Corrections
from windlab.data.reading.units import UNITS
from windlab.hints import without_hints
from windlab.text import when
from windlab.ui.state import uploads
from windlab.ui.state.uploads import Upload

_COMPONENTS = {"east": "U (eastward)", "north": "V (northward)"}
_ROLE_LABELS = {"time": "time", "site": "site name"} | {
    role: " ".join(_COMPONENTS.get(word, word) for word in role.split("_")) for role in ROLES
}
_ROLES_BY_LABEL = {label: role for role, label in _ROLE_LABELS.items()}
#: Roles that only the reader can assign. The visitor can only remove them.
_FOUND_LABELS = {"place": "place or capacity", "height": "height", "quality": "quality code"}
_UNIT_GROUPS = ("temperature", "speed", "direction", "pressure", "power", "density")
#: Enter picks the first option that contains what was typed, so each unit precedes all that contain its name.
UNIT_OPTIONS = sorted(UNITS, key=lambda name: (_UNIT_GROUPS.index(UNITS[name].variable), len(name)))
_NEW_UNIT, _NEW_ROLE, _AUTOMATIC = "Change unit", "Change role", "automatic"
_RARE = (
    "first_time",
    "last_time",
    "interval",
    "missing",
    "reject",
    "header_line",
    "separator",
    "decimal",
    "encoding",
    "sheet",
)


def corrections_panel(upload: Upload) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _control(upload, "date_order")
        _control(upload, "timezone", {zone: zone for zone in sorted(available_timezones())})
        if len(upload.log.heights) > 1:
            _control(upload, "height", {height: f"{height:g} m" for height in sorted(upload.log.heights)})
        _control(upload, "keep_flagged")
        if len(upload.files) > 1 or upload.corrections.get("separate_files"):
            _control(upload, "separate_files")
    controls, raw = st.columns([3, 2])
    with raw:
        raw_rows(upload)
    columns, sites, rare = controls.tabs(["Columns and units", "Coordinates and capacity", "File format and period"])
    with columns:
        _columns(upload)
    with sites:
        if upload.data:
            _sites(upload, upload.data)
        else:
            st.caption("The sites are listed here once the files can be read.")
    with rare, st.grid(3, min_column_width=140, vertical_alignment="bottom"):
        for name in (*_RARE, "allow_cut_off"):
            _control(upload, name)
    if upload.corrections:
        about = "Read the files as they are, by their content alone."
        st.button("Undo all corrections", on_click=uploads.attempt, args=(Upload(upload.files),), help=about)


def raw_rows(upload: Upload) -> None:
    """The first lines as they stand in the file."""
    previews = upload.log.previews
    if not previews:
        return
    failed = upload.log.source if upload.error and upload.log.source in previews else next(iter(previews))
    names = list(previews)
    name = st.selectbox("Raw rows of", names, names.index(failed)) if len(names) > 1 else failed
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
        pairs = value if name == "reject" and isinstance(value, list) else None
        st.text_input(spec.label, "=".join(pairs[0]) if pairs else value or "", placeholder="Automatic", **common)


def _columns(upload: Upload) -> None:
    findings = list(upload.log.columns.values())
    if not findings:
        st.caption("No columns were found. If the file is a table, try the settings under 'File format and period'.")
        return
    given = upload.corrections
    roles = {finding.column: finding.role for finding in findings} | given.get("columns", {})
    units = {finding.column: finding.unit for finding in findings} | given.get("units", {})
    findings.sort(key=lambda finding: roles[finding.column] == "ignore")
    key = f"columns_{uploads.version()}"

    def changed() -> None:
        own_roles, own_units, changes = dict(given.get("columns", {})), dict(given.get("units", {})), dict[str, Any]()
        for row, edits in st.session_state[key]["edited_rows"].items():
            column = findings[int(row)].column
            if unit := edits.get(_NEW_UNIT):
                own_units[column] = None if unit == _AUTOMATIC else unit
            if role := _ROLES_BY_LABEL.get(edits.get(_NEW_ROLE)):
                own_roles[column], own_units[column] = role if role in ROLES else None, None
                if "time" in (role, roles[column]):
                    times = [name for name, assigned in (roles | {column: role}).items() if assigned == "time"]
                    changes["time_columns"] = times or None
                if "site" in (role, roles[column]):
                    changes["site_column"] = column if role == "site" else None
        kept = [{name: value for name, value in own.items() if value} or None for own in (own_roles, own_units)]
        uploads.correct(columns=kept[0], units=kept[1], **changes)

    # The lists start empty. One that holds 'kW' stays on it when 'W' is typed, since it still matches.
    table = pd.DataFrame(
        [
            (
                finding.column,
                _read_as(roles[finding.column], units[finding.column], finding.height),
                None,
                None,
                without_hints(finding.reason),
            )
            for finding in findings
        ],
        columns=["Column", "Read as", _NEW_UNIT, _NEW_ROLE, "Why unused"],
    ).astype({_NEW_UNIT: "string", _NEW_ROLE: "string"})
    st.caption(f"Double-click a cell under *{_NEW_UNIT}* or *{_NEW_ROLE}*. A role can also mark a weather forecast.")
    st.data_editor(
        table,
        hide_index=True,
        placeholder="",
        disabled=["Column", "Read as", "Why unused"],
        column_config={
            _NEW_UNIT: st.column_config.SelectboxColumn(options=[*UNIT_OPTIONS, _AUTOMATIC]),
            _NEW_ROLE: st.column_config.SelectboxColumn(options=list(_ROLES_BY_LABEL)),
        },
        key=key,
        on_change=changed,
    )


def _read_as(role: str, unit: str | None, height: float | None) -> str:
    """'speed in m/s at 80 m'."""
    if role == "ignore":
        return "not used"
    at = "" if height is None else f" at {height:g} m"
    return (_ROLE_LABELS | _FOUND_LABELS).get(role, role) + when(unit, f" in {unit}") + at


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
                "Capacity": degrees(f"Capacity ({data.power_unit})", min_value=0.001),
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
