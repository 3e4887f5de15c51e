"""Bringing the JSON of a model file of format 1 or 2 up to date. `format_1.py` then reads format 1's fitted model."""

from typing import Any

from windlab.models import earlier_settings

Entries = dict[str, Any]


def upgraded(contents: Entries) -> Entries:
    inputs = earlier_settings.input_settings(contents["inputs"])
    origin = {name: value for name, value in contents["data"]["origin"].items() if name != "former_digest"}
    contents = contents | {
        "settings": earlier_settings.model_settings(contents["model"], contents["settings"]),
        "inputs": inputs,
        "task": earlier_settings.task_settings(contents["task"], inputs),
        "data": contents["data"] | {"origin": origin},
        "notes": [],
    }
    return contents | {part: _upgraded_part(contents[part]) for part in ("fitted", "calibrator") if part in contents}


def _upgraded_part(value: Any) -> Any:
    """Any value as `encoding.encoded` wrote it."""
    if isinstance(value, list):
        return [_upgraded_part(item) for item in value]
    if not isinstance(value, dict):
        return value
    match {name: _upgraded_part(item) for name, item in value.items()}:
        case {"$model": {"model": name, "settings": settings} as entries}:
            return {"$model": entries | {"settings": earlier_settings.model_settings(name, settings)}}
        case {"$type": "Calibrator", "fields": fields}:
            kind = "SavedBand" if fields.pop("fixed", False) else "Calibrator"
            return {"$type": kind, "fields": fields}
        case {"$type": "RunsFit", "fields": fields}:
            fields["trained_leads"] = fields.pop("leads")
            return {"$type": "WeatherFit", "fields": fields}
        case {"$type": "BothSourcesFit", "fields": fields}:
            # One fit on the weather, made for the longest lead, served every lead.
            count = len(fields["weights"])
            shared = {"weather": {"$repeated": fields["weather"], "times": count}}
            leads = {"trained_leads": [fields.pop("longest_lead")] * count}
            return {"$type": "WeatherFit", "fields": fields | shared | leads}
        case other:
            return other
