"""Bringing up to date what a model file says of its data, if it was saved before models kept their layouts.

Such a file has its source's `habits`: the unit of each variable, the order of its dates and its zone. They become
corrections, so that new files are read as its training files were.
"""

import json
import re
from typing import Any

from windlab.data.layout import Layouts
from windlab.data.reading import layout_file

#: The file does not say in any other way which units were assumed, nor that the times were in UTC.
_ASSUMED = re.compile(r"No unit is stated for (\w+); assumed (.+?)\. If")
_IN_UTC = re.compile(r"Times are UTC|(shown in|\(Unix time\), in|converted from \S+ to) UTC")


def with_layouts(data: dict[str, Any]) -> dict[str, Any]:
    habits, notes = data.get("habits", {}), " ".join(data["notes"])
    zone, corrections = habits.get("zone"), json.loads(data["origin"]["corrections"])
    assumed = {variable: unit for variable, unit in _ASSUMED.findall(notes) if unit not in ("m/s", "kW")}
    usual = {"date_order": habits.get("date_order"), "timezone": zone if "/" in (zone or "") else None}
    corrections = {name: value for name, value in usual.items() if value} | corrections
    if data["origin"]["files"]:
        corrections |= {"units": list((assumed | dict(corrections.get("units", ()))).items()), "usual_units": True}
    settings = Layouts(
        keep_flagged=bool(corrections.get("keep_flagged")), separate_files=bool(corrections.get("separate_files"))
    )
    return data | {
        "origin": data["origin"] | {"corrections": json.dumps(corrections)},
        "zone": zone or ("UTC" if _IN_UTC.search(notes) else None),
        "in_file_unit": [],
        "layouts": layout_file.as_json(settings),
    }
