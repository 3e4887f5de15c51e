"""windlab's own Parquet files: an ordinary table with a row for each site and time, and a label in its metadata."""

import io
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import TypeAdapter

from windlab.data.dataset import FRAME_LABEL, Dataset, Site
from windlab.data.time_zone import named_zone, zone_name
from windlab.data.variables import EXTRAS
from windlab.errors import InputError

FORMAT = 1
_KEY = b"windlab"
#: Format 1 says only in a note that a download holds Open-Meteo's past forecasts, which serve so far ahead.
_DAY_AHEAD, _DAY_AHEAD_REACH = "real forecasts from two days before", pd.Timedelta("36h")


@dataclass(frozen=True)
class Label:
    """A dataset's metadata that has no place in the table's columns."""

    notes: tuple[str, ...]
    main_site: str | None
    derived: tuple[str, ...]
    #: The columns whose names do not tell what they hold, each with its role.
    roles: tuple[tuple[str, str], ...] = ()
    #: The zone of the place's own clocks.
    zone: str | None = None
    #: For forecasts without issue times, the longest lead at which they are sure to have been known.
    forecast_reach: pd.Timedelta | None = None
    #: A download has the rest in its columns. A frame from `Dataset.to_frame` has it here.
    is_a_download: bool = True
    sites: tuple[Site, ...] = ()
    units: tuple[tuple[str, str], ...] = ()
    simulated: bool = False
    reanalysis: bool = False


def parquet_bytes(data: Dataset) -> bytes:
    """The dataset as a Parquet file. It must be in UTC, with coordinates for every site and any power in kW."""
    frames, roles = [], {name: name for _, name in data.readings if name in EXTRAS} | dict(data.own_columns)
    for site in data.sites:
        facts = {
            "site": site.name,
            "latitude": site.latitude,
            "longitude": site.longitude,
            **({"capacity (kW)": site.capacity} if site.capacity else {}),
        }
        series = {
            (name if name in roles else f"{name} ({data.unit(name)})"): values
            for (owner, name), values in data.readings.items()
            if owner == site.name
        }
        frames.append(pd.DataFrame({"time": data.times.tz_localize("UTC"), **facts, **series}, np.arange(len(data))))
    table = pa.Table.from_pandas(pd.concat(frames), preserve_index=False)
    label = {"format": FORMAT, "notes": data.notes, "main_site": data.main_site, "derived": data.derived}
    label |= {"roles": tuple(roles.items()), "zone": named_zone(data)}
    content = io.BytesIO()
    pq.write_table(table.replace_schema_metadata({_KEY: json.dumps(label)}), content, compression="zstd")
    return content.getvalue()


def read_label(metadata: dict[bytes, bytes] | None) -> Label | None:
    """The label in a Parquet file's metadata, or None if windlab did not write the file."""
    if not metadata or _KEY not in metadata:
        return _label_of_frame((metadata or {}).get(b"PANDAS_ATTRS", b"{}"))
    try:
        label = json.loads(metadata[_KEY])
        if label["format"] <= FORMAT:
            roles = tuple((str(name), str(role)) for name, role in label.get("roles", ()))
            notes, derived = (tuple(map(str, label[name])) for name in ("notes", "derived"))
            reach = _DAY_AHEAD_REACH if any(_DAY_AHEAD in note for note in notes) else None
            return Label(notes, label["main_site"], derived, roles, zone_name(label.get("zone")), reach)
    except (ValueError, LookupError, TypeError):
        raise InputError("Its windlab label is damaged. Download the data again.") from None
    raise InputError(
        f"It has format {label['format']}, from a newer windlab; this one reads {FORMAT}. Upgrade windlab."
    )


def _label_of_frame(attrs: bytes) -> Label | None:
    """What `Dataset.to_frame` put in a frame's `attrs`, which pandas keeps in a Parquet file."""
    try:
        if not isinstance(label := json.loads(attrs).get(FRAME_LABEL), dict):
            return None
        reach = label.get("forecast_reach")
        return Label(
            notes=(),
            main_site=label.get("main_site"),
            derived=tuple(map(str, label.get("derived", ()))),
            roles=tuple(label.get("roles", {}).items()),
            zone=zone_name(label.get("zone")),
            forecast_reach=None if reach is None else pd.Timedelta(seconds=reach),
            is_a_download=False,
            sites=tuple(TypeAdapter(list[Site]).validate_python(label.get("sites", []))),
            units=tuple(label.get("units", {}).items()),
            simulated=bool(label.get("simulated")),
            reanalysis=bool(label.get("reanalysis")),
        )
    except (ValueError, TypeError, AttributeError):
        raise InputError("What windlab noted in its `attrs` is damaged. Clear them.") from None
