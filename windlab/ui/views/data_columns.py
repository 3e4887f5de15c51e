"""A dropped file's first rows, with the meaning of each column above it, to change in place."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from windlab.data.layout import IGNORE, PLACE_ROLES, TIME_ROLES, UNDECIDED, Column, Layout
from windlab.data.reading.sources import Preview
from windlab.data.reading.units import UNITS
from windlab.data.variables import FORECAST, VARIABLES, label
from windlab.hints import without_advice, without_hints
from windlab.text import FILE_UNIT, when
from windlab.ui.state import uploads
from windlab.ui.state.uploads import Upload
from windlab.ui.widgets.markdown import escaped

_WIND = {**{name: label(name) for name in VARIABLES}, "east": "U (eastward)", "north": "V (northward)"}
#: The roles that a visitor can give, each with its words.
MEANINGS = {
    IGNORE: "Not used",
    "time": "Time",
    "start": "Start of interval",
    "end": "End of interval",
    "site": "Site name",
    **_WIND,
    "input": "Measured input",
    "known": "Known ahead",
    "limit": "Power limit",
    "exclude": "Rows to exclude",
    **{
        FORECAST + role: f"Forecast {words[0].lower() + words[1:] if role in VARIABLES else words}"
        for role, words in _WIND.items()
    },
    "issue_time": "Issue time",
    "published": "Time published",
    "lead": "Lead",
    "model": "Weather model",
    "quality": "Quality code",
    **{role: role.capitalize() for role in PLACE_ROLES},
}
_HELP = (
    "Any other column of numbers can be used too. **Measured input**: read at its own time, like the wind. **Known "
    "ahead**: a plan or a calendar, which the model sees for the time that it forecasts. **Power limit**: a set-point "
    "or the available capacity, which caps the forecast. **Rows to exclude**: where it is not 0, the target is neither "
    "learnt nor scored."
)
_AT_ONCE, _WIDTH = 20, 168  # columns, and the pixels of each
_LONGEST_CELL = 19


def column_meanings(upload: Upload) -> None:
    layouts = {layout.file: layout for layout in upload.reading.layouts if layout.file in upload.reading.previews}
    if not layouts:
        return
    names = sorted(layouts, key=lambda name: (not layouts[name].questions, layouts[name].kind != "readings"))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**What each column means.** Change any that is wrong.", help=_HELP, width="content")
        name = st.selectbox("File", names, label_visibility="collapsed", width=280) if len(names) > 1 else names[0]
        columns = _page_of(layouts[name])
    with st.container(horizontal=True, wrap=False, gap="xsmall", key="meanings"):
        for at, column in enumerate(columns):
            with st.container(width=_WIDTH, gap="xxsmall"):
                _column(column, upload.reading.previews[name], f"{name}_{at}_{column.title}_{uploads.version()}")


def _page_of(layout: Layout) -> Sequence[Column]:
    """The columns in use come first. A file with many is shown in parts."""
    columns = list(
        {
            column.title: column for column in sorted(layout.columns, key=lambda candidate: candidate.role != IGNORE)
        }.values()
    )
    place = {column: at for at, column in enumerate(layout.columns)}
    columns.sort(key=lambda column: (column.role != UNDECIDED, column.role == IGNORE, place[column]))
    if len(columns) <= _AT_ONCE:
        return columns

    def words(first: int) -> str:
        return f"Columns {first + 1} to {min(first + _AT_ONCE, len(columns))} of {len(columns):,}"

    first = st.selectbox("Part", range(0, len(columns), _AT_ONCE), 0, words, label_visibility="collapsed", width=230)
    return columns[first : first + _AT_ONCE]


def _column(column: Column, preview: Preview, key: str) -> None:
    title, meanings = (
        escaped(column.title),
        MEANINGS | {UNDECIDED: "Open question"} if column.role == UNDECIDED else MEANINGS,
    )
    meanings = meanings | {column.role: meanings.get(column.role, column.role.capitalize())}
    _choice(f"Meaning of {title}", meanings, column.role, "columns", column.title, f"role_{key}")
    units = unit_options(column.variable)
    if units and column.role != "capacity":
        options: dict[Any, str] = {unit: unit for unit in units}
        options |= {None: FILE_UNIT if column.unit is None else "As the file says"}
        _choice(f"Unit of {title}", options, column.unit, "units", column.title, f"unit_{key}")
    else:
        with st.container(height=36, border=False, vertical_alignment="center"):
            st.caption(
                escaped(_details(column)),
                help=escaped(without_hints(column.why)) if column.role == IGNORE else None,
                wrap=False,
            )
    where = ", ".join(
        filter(
            None, (when(column.site, f"site {column.site}"), None if column.height is None else f"{column.height:g} m")
        )
    )
    st.markdown(f"**{title}**" + (f" :gray[{escaped(where)}]" if where else ""), wrap=False)
    st.text("\n".join(_cut(cell) or "–" for cell in preview.cells.get(column.title, ())))


def _cut(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_CELL else f"{cell[: _LONGEST_CELL - 1]}…"


def unit_options(variable: str) -> list[str]:
    return sorted((name for name, unit in UNITS.items() if unit.variable == variable), key=len)


def _details(column: Column) -> str:
    if column.role in TIME_ROLES:
        return ", ".join(filter(None, ((column.format or "order not known").replace("-first", " first"), column.zone)))
    return without_advice(column.why).partition(";")[0] if column.role == IGNORE else column.unit or ""


def _choice(name: str, options: dict[Any, str], value: Any, setting: str, column: str, key: str) -> None:
    def changed() -> None:
        uploads.correct_entry(setting, column, st.session_state[key])

    values = list(options)
    st.selectbox(
        name,
        values,
        values.index(value),
        options.__getitem__,
        key,
        on_change=changed,
        label_visibility="collapsed",
        filter_mode="prefix" if setting == "units" else "fuzzy",  # or else typing "W" would keep "kW"
    )
