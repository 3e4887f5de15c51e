"""windlab's own Parquet files: an ordinary table with a row for each site and time, and a label in its metadata."""

import io
import json
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windlab.data.dataset import Dataset
from windlab.data.variables import EXTRAS
from windlab.errors import InputError

FORMAT = 1
_KEY = b"windlab"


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
    label = {
        "format": FORMAT,
        **vars(Label(data.notes, data.main_site, data.derived, tuple(roles.items()), data.habits.zone)),
    }
    content = io.BytesIO()
    pq.write_table(table.replace_schema_metadata({_KEY: json.dumps(label)}), content, compression="zstd")
    return content.getvalue()


def has_label(metadata: dict[bytes, bytes] | None) -> bool:
    return _KEY in (metadata or {})


def read_label(metadata: dict[bytes, bytes] | None) -> Label | None:
    """The label in a Parquet file's metadata, or None if windlab did not write the file."""
    if not metadata or _KEY not in metadata:
        return None
    try:
        label = json.loads(metadata[_KEY])
        if label["format"] <= FORMAT:
            roles = tuple((str(name), str(role)) for name, role in label.get("roles", ()))
            notes, derived = (tuple(map(str, label[name])) for name in ("notes", "derived"))
            return Label(notes, label["main_site"], derived, roles, label.get("zone") and ZoneInfo(label["zone"]).key)
    except (ValueError, LookupError, TypeError):
        raise InputError("Its windlab label is damaged. Download the data again.") from None
    raise InputError(
        f"It has format {label['format']}, from a newer windlab; this one reads {FORMAT}. Upgrade windlab."
    )
