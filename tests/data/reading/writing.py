"""Writing one small record in the many ways that people do."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
from hypothesis import strategies as st

SITES = ["Côte", "T 2"]


def table(header, row, times=None):
    """Text with `row(time, speed)` for each time. Speeds run 5.25, 5.5, 5.75..., and repeat after 20."""
    times = pd.date_range("2021-03-13", periods=48, freq="h") if times is None else times
    return header + "\n" + "".join(f"{row(time, 5.25 + at % 20 / 4)}\n" for at, time in enumerate(times))


def plain(times=None, header="time,speed"):
    return table(header, lambda time, speed: f"{time},{speed}", times)


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def record(seed):
    """Long format, with gaps, over a clock change and past the 12th of the month."""
    rng, times = np.random.default_rng(seed), pd.date_range("2021-03-27 22:00", periods=60, freq="30min")
    rows = pd.MultiIndex.from_product([times, SITES], names=["time", "site"]).to_frame(index=False)
    rows["speed"], rows["direction"] = rng.uniform(1, 20, len(rows)), rng.uniform(1, 359, len(rows))
    rows.loc[rng.choice(np.arange(4, len(rows) - 4), 5), "speed"] = np.nan
    return rows


def _pattern(pattern):
    return lambda times, names: {names["time"]: times.dt.strftime(pattern)}


TIMES = {
    **{
        pattern: _pattern(pattern)
        for pattern in (
            *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%MZ", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M"),
            *("%d-%b-%Y %H:%M:%S", "%Y%m%d%H%M", "%Y/%m/%d %H:%M", "%b %d %Y %H:%M"),
        )
    },
    "offsets": lambda t, names: {names["time"]: t.dt.tz_localize("UTC").dt.tz_convert("Europe/Paris").astype(str)},
    "two columns": lambda t, _: {"Date": t.dt.strftime("%d.%m.%Y"), "Time": t.dt.strftime("%H:%M")},
    "parts": lambda t, _: {part: getattr(t.dt, part) for part in ("year", "month", "day", "hour", "minute")},
    "serial": lambda t, names: {names["time"]: (t - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")},
    "unix": lambda t, names: {names["time"]: (t - pd.Timestamp("1970-01-01")) // pd.Timedelta("1ms")},
}
_LANGUAGES = [
    dict(zip(("time", "site", "speed", "direction"), names, strict=True))
    for names in (
        ("Timestamp", "Turbine", "Wind speed", "Wind direction"),
        ("Zeitstempel", "Anlage", "Windgeschwindigkeit", "Windrichtung"),
        ("Horodatage", "Éolienne", "Vitesse du vent", "Direction du vent"),
        ("Fecha", "Estación", "Velocidad del viento", "Dirección del viento"),
        ("Data", "Stazione", "Velocità del vento", "Direzione del vento"),
        ("tijd", "station", "windsnelheid", "windrichting"),
        ("DateTime", "TurbineName", "WindSpeedMean", "WindDirAvg"),
    )
]
UNITS = {"m/s": 1, "km/h": 3.6, "knots": 3600 / 1852, "mph": 3600 / 1609.344, "0.1 m/s": 10}

DIALECTS = st.fixed_dictionaries(
    {
        "time": st.sampled_from(list(TIMES)),
        "names": st.sampled_from(_LANGUAGES),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "unit": st.sampled_from(list(UNITS)),
        "unit_row": st.booleans(),
        "wide": st.booleans(),
        "marks": st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]),
        "gap": st.sampled_from(["", "NaN", "-9999", "N/A"]),
        "title": st.sampled_from(["", "Export of 2021-04-01\n\n", "# logger 12, channel 3\n# firmware 1.2\n"]),
        "footer": st.sampled_from(["", "\n\n", "End of data\n"]),
        "newest_first": st.booleans(),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "line_end": st.sampled_from(["\n", "\r\n"]),
        "container": st.sampled_from(["text", "text", "zip", "gzip", "xlsx", "parquet"]),
    }
)


def write(rows, *, time, names, case, unit, unit_row, wide, marks, gap, title, footer, newest_first, **file):
    """The record's bytes in one of `DIALECTS`."""
    rows = (rows[::-1] if newest_first else rows).assign(speed=lambda rows: rows.speed * UNITS[unit])
    stamps = rows.time.drop_duplicates() if wide else rows.time
    columns = {(case(name), ""): values.to_numpy() for name, values in TIMES[time](stamps, names).items()}
    columns |= {} if wide else {(case(names["site"]), ""): rows.site.to_numpy()}
    for site, own in rows.groupby("site") if wide else [("", rows)]:
        for variable, its_unit in (("speed", unit), ("direction", "°")):
            columns[f"{site} {case(names[variable])}".strip(), its_unit] = own[variable].to_numpy()
    return pack(columns, unit_row=unit_row, marks=marks, gap=gap, title=title, footer=footer, **file)


def pack(columns, *, unit_row, marks, gap, title, footer, **file):
    """The bytes of columns that are given by their name and unit."""
    unit_row = unit_row and file["container"] != "parquet"
    frame = pd.DataFrame(
        {
            name if unit_row or not column_unit else f"{name} ({column_unit})": v
            for (name, column_unit), v in columns.items()
        }
    )
    units = [[column_unit for _, column_unit in columns]] if unit_row else []

    packed = io.BytesIO()
    if file["container"] == "parquet":
        return frame.to_parquet()
    if file["container"] == "xlsx":
        above = [[line] + [None] * (frame.shape[1] - 1) for line in title.splitlines()]
        pd.DataFrame([*above, list(frame), *units, *frame.to_numpy(object)]).to_excel(packed, header=False, index=False)
        return packed.getvalue()
    header = "".join(marks[0].join(row) + "\n" for row in [list(frame), *units])
    body = frame.to_csv(sep=marks[0], decimal=marks[1], na_rep=gap, index=False, header=False, lineterminator="\n")
    content = (title + header + body + footer).replace("\n", file["line_end"]).encode(file["encoding"])
    if file["container"] == "zip":
        return zipped({"export/data.csv": content, "export/read me.txt": "Thank you."})
    return gzip.compress(content) if file["container"] == "gzip" else content
