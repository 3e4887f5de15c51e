"""What windlab's JSON files share: their kind and format, the record of their data, and the refusal of a bad one."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from windlab.data.dataset import Dataset, Origin
from windlab.data.reading.corrections import Corrections
from windlab.data.samples import SAMPLES, is_sample
from windlab.errors import InputError
from windlab.settings import unknown
from windlab.version import VERSION

LARGEST = 10**6  # bytes
#: The newest format of each kind of file.
FORMATS = {"windlab experiment": 2, "windlab free run": 1, "windlab what-if": 2, "windlab forecast": 2}
_Read = TypeVar("_Read")


class SavedData(BaseModel):
    """Where the data came from, and how to recognise it again."""

    sample: str | None
    files: tuple[str, ...]
    corrections: dict[str, Any]
    digest: str

    @classmethod
    def of(cls, data: Dataset) -> "SavedData":
        origin = data.origin
        return cls(
            sample=origin.sample, files=origin.files, corrections=json.loads(origin.corrections), digest=data.digest
        )

    def origin(self) -> Origin:
        if self.sample is not None and not is_sample(self.sample):
            raise InputError(unknown("sample", self.sample, list(SAMPLES)))
        if not (self.sample or self.files):
            raise InputError("It names no data.")
        Corrections(**self.corrections)
        return Origin(self.sample, self.files, json.dumps(self.corrections))


def data_differences(origin: Origin, digest: str, data: Dataset) -> list[str]:
    """How the data differs from that saved. A sample is matched by name, as rounding can change its digest."""
    same = (origin.sample is not None and data.origin.sample == origin.sample) or data.has_digest(digest)
    return [] if same else ["The data is not the same as when the experiment was saved."]


def json_text(kind: str, **content: Any) -> str:
    whole = {"kind": kind, "format": FORMATS[kind], "windlab": VERSION, **content}
    return json.dumps(whole, indent=2, ensure_ascii=False) + "\n"


def _with_usual_units(part: Any) -> Any:
    """Before 0.4, a speed or a power that stated no unit was read as m/s or kW. A file from then keeps that reading."""
    if not isinstance(part, dict):
        return part
    if part.get("files") and isinstance(part.get("corrections"), dict):
        return part | {"corrections": part["corrections"] | {"usual_units": True}}
    return {name: _with_usual_units(item) for name, item in part.items()}


def read_json(content: bytes, name: str, readers: dict[str, Callable[[dict[str, Any]], _Read]]) -> _Read:
    """Parse an experiment file with the reader for its kind. `name` is the file's name in messages."""
    if len(content) > LARGEST:
        raise InputError(f"{name} is no experiment file: it is over the limit of {LARGEST / 1e6:g} MB for one.")
    try:
        parsed = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is damaged, or is no experiment file: it is not whole JSON.") from None
    if not isinstance(parsed, dict) or (kind := str(parsed.get("kind"))) not in readers:
        raise InputError(
            f"{name} is no experiment file. Save one from a page's Share menu, or with the command `windlab "
            "backtest --experiment FILE`."
        )
    if type(number := parsed.get("format")) is not int or number < 1:
        raise InputError(f"{name} is damaged: it does not say which format it has.")
    if number > FORMATS[kind]:
        raise InputError(
            f"{name} has format {number}, from a newer windlab; this one reads {FORMATS[kind]}. Upgrade windlab."
        )
    try:
        return readers[kind](_with_usual_units(parsed) if str(parsed.get("windlab"))[:3] < "0.4" else parsed)
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{name} is damaged: '{where}' is missing or wrong.") from None
    except InputError as error:
        raise InputError(f"{name} is damaged, or from a newer windlab. {error}") from None
