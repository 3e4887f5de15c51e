"""Known layouts whose column names are too short to explain themselves. Everything else is found by content."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windlab.arrays import Ints
from windlab.data.reading.table import Cells, Log, Table
from windlab.data.reading.units import SHARE


@dataclass(frozen=True)
class Known:
    role: str
    unit: str | None = None
    height: float | None = None
    #: For a cell that packs several values: the pattern whose group `value` holds this one.
    pattern: str | None = None


@dataclass(frozen=True)
class Layout:
    name: str
    #: Lower-case column names that must all be there.
    signature: tuple[str, ...]
    #: By lower-case name, in order of preference. Other columns are not used.
    columns: tuple[tuple[str, Known], ...]
    site: str | None = None
    note: str = ""


def _columns(**known: tuple[str, str] | Known) -> tuple[tuple[str, Known], ...]:
    return tuple((name, it if isinstance(it, Known) else Known(*it)) for name, it in known.items())


KNMI = "a KNMI station file"
_SPEED, _DIRECTION, _CELSIUS = ("speed", "m/s"), ("direction", "degrees"), ("temperature", "°C")
_GEFCOM = _columns(
    targetvar=("power", SHARE),
    u100=Known("forecast_east", "m/s", 100),
    v100=Known("forecast_north", "m/s", 100),
    u10=Known("forecast_east", "m/s", 10),
    v10=Known("forecast_north", "m/s", 10),
)
LAYOUTS = (
    Layout(
        "a Deutscher Wetterdienst station file",
        ("stations_id", "mess_datum"),
        _columns(f=_SPEED, ff=_SPEED, ff_10=_SPEED, fm=_SPEED, d=_DIRECTION, dd=_DIRECTION, dd_10=_DIRECTION)
        + _columns(tt_tu=_CELSIUS, tt_10=_CELSIUS, p0=("pressure", "hPa"), pp_10=("pressure", "hPa")),
        site="stations_id",
    ),
    Layout(
        KNMI,
        ("stn", "yyyymmdd"),
        _columns(fh=("speed", "0.1 m/s"), ff=("speed", "0.1 m/s"), fg=("speed", "0.1 m/s"))
        + _columns(dd=_DIRECTION, ddvec=_DIRECTION, t=("temperature", "0.1 °C"), p=("pressure", "0.1 hPa")),
        site="stn",
    ),
    Layout(
        "a Météo-France station file",
        ("num_poste", "nom_usuel"),
        _columns(ff=_SPEED, ffm=_SPEED, dd=_DIRECTION, t=_CELSIUS, pstat=("pressure", "hPa")),
        site="nom_usuel",
    ),
    Layout(
        "a MeteoSwiss station file",
        ("station_abbr", "reference_timestamp"),
        _columns(fkl010z0=_SPEED, fkl010h0=_SPEED, dkl010z0=_DIRECTION, dkl010h0=_DIRECTION)
        + _columns(tre200s0=_CELSIUS, tre200h0=_CELSIUS),
        site="station_abbr",
    ),
    Layout(
        "a NOAA Integrated Surface Database file",
        ("station", "date", "wnd"),
        (
            ("wnd", Known("speed", "0.1 m/s", pattern=r"^\d+,\w,\w,(?P<value>\d+)")),
            ("wnd", Known("direction", "degrees", pattern=r"^(?P<value>\d+),")),
            ("tmp", Known("temperature", "0.1 °C", pattern=r"^(?P<value>[-+]\d+),")),
        ),
        site="station",
    ),
    Layout(
        "an airport (ASOS) file",
        ("station", "valid", "sknt"),
        _columns(sknt=("speed", "knots"), drct=_DIRECTION, tmpf=("temperature", "°F")),
        site="station",
    ),
    Layout(
        "an NDBC buoy file",
        ("mm", "dd", "hh", "wspd"),
        _columns(wspd=_SPEED, wdir=_DIRECTION, wd=_DIRECTION, atmp=_CELSIUS, pres=("pressure", "hPa")),
    ),
    Layout(
        "an ENGIE turbine file",
        ("wind_turbine_name", "ws_avg"),
        _columns(ws_avg=_SPEED, wa_avg=_DIRECTION, p_avg=("power", "kW"), ot_avg=_CELSIUS),
        site="wind_turbine_name",
    ),
    Layout(
        "an SDWPF file",
        ("turbid", "tmstamp", "wspd"),
        _columns(wspd=_SPEED, patv=("power", "kW"), etmp=_CELSIUS),
        site="turbid",
        note="Wdir is relative to the nacelle, so it is not used as a direction.",
    ),
    Layout("a GEFCom2014 file", ("zoneid", "targetvar"), _GEFCOM, site="zoneid"),
    Layout("a GEFCom2014 file", ("zoneid", "timestamp", "u100"), _GEFCOM, site="zoneid"),
)


def layout_key(column: str) -> str:
    """A column's name as the layouts spell it."""
    return column.lower().replace(" ", "_")


def known_layout(header: list[str]) -> Layout | None:
    names = set(map(layout_key, header))
    return next((layout for layout in LAYOUTS if names >= set(layout.signature)), None)


def from_sam(table: Table, log: Log) -> Table:
    """A SAM wind resource file (.srw) as an ordinary table; any other table as it is.

    It has no time column. Its first line gives the site and the year, and its first row of numbers the heights.
    """
    about = [cell.strip() for cell in re.split("[,;\t]", next(filter(str.strip, table.preamble), ""))]
    quantities = {name.split()[0].lower() for name in table.header}
    if len(about) < 7 or "speed" not in quantities or quantities - {"temperature", "pressure", "speed", "direction"}:
        return table
    year = int(about[4]) if re.fullmatch(r"(19|20)\d\d", about[4]) else 2001
    log.note(f"Read as a SAM wind resource file. It has no times; its rows are taken as the year {year}.")
    hours = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")

    def read(columns: Sequence[int]) -> tuple[list[Cells], Ints]:
        cells, lines = table.read([column - 1 for column in columns if column])
        filled = np.flatnonzero(pc.not_equal(cells[0], "").to_numpy(zero_copy_only=False))
        rows = np.arange(1, filled[-1] + 1)
        # SAM's year has 365 days, whatever the calendar's has.
        days = hours if len(rows) % len(hours) == 0 else hours[(hours.month != 2) | (hours.day != 29)]
        per_hour = max(1, round(len(rows) / len(days)))
        minutes = np.tile(np.arange(per_hour) * 60 / per_hour, len(days))
        times = (days.repeat(per_hour) + pd.to_timedelta(minutes, "min"))[: len(rows)]
        rows = rows[: len(times)]
        return [pa.array(times), *(column.take(rows) for column in cells)], lines[rows]

    named = zip(table.header, table.sample, strict=True)
    return replace(
        table,
        preamble=[f"Site: {about[0]}", f"Latitude: {about[5]}", f"Longitude: {about[6]}"],
        header=["time", *(f"{name.split()[0]} at {cells[0]} m" for name, cells in named)],
        subheader=[[], *table.subheader],
        sample=[[str(hours[0])], *(cells[1:] for cells in table.sample)],
        read=read,
    )
