"""The saved model: a zip that holds `windlab-model.json` and NumPy arrays. Nothing in it is ever run."""

import io
import json
import math
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import frozen
from windlab.data.dataset import Dataset, Origin, Site
from windlab.errors import InputError
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.forecaster.training import Trained
from windlab.models.listed import MODELS, model_named

KIND, FORMAT, CONTENTS = "windlab model", 1, "windlab-model.json"
#: In bytes, unpacked.
LARGEST, _LARGEST_JSON = 10**9, 50 * 10**6
_MOST_ROWS_NEEDED = 10**6
_FACTS = ("name", "notes", "simulated", "reanalysis", "power_unit", "main_site", "derived")
_DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


def description(it: Trained) -> dict[str, Any]:
    """The part of the JSON that is for people too."""
    return {
        "model": it.model.name,
        "settings": it.model.model_dump(mode="json"),
        "task": it.task.model_dump(mode="json", exclude_none=True),
        "inputs": it.inputs.model_dump(mode="json"),
        "needs": {
            "series": [list(key) for key in it.series],
            "rows": it.rows,
            "step_seconds": it.data.step.total_seconds(),
        },
        "about": it.about | {"until": it.data.end.isoformat()},
        "warnings": list(it.warnings),
    }


def packed(it: Trained) -> bytes:
    if MODELS.get(it.model.name) is not type(it.model):
        raise InputError(
            f"{it.model.title} cannot be saved: a saved model holds arrays and JSON only, and storing this one would "
            "take a pickle. Fit it again where it is needed, or use one of windlab's own models."
        )
    data, arrays = it.data, list[Any]()

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise InputError(
                f"{it.model.title} cannot be saved: it holds a {type(value).__name__}, which would take a pickle."
            )
        arrays.append(value)
        return {"$array": len(arrays) - 1}

    contents = {
        "kind": KIND,
        "format": FORMAT,
        **description(it),
        "own_step_seconds": it.own_step.total_seconds(),
        "turbines": it.turbines,
        "data": {
            **{name: getattr(data, name) for name in _FACTS},
            "start": data.start.isoformat(),
            "sites": [asdict(site) for site in data.sites],
            "origin": asdict(data.origin),
            "readings": [[*key, values] for key, values in data.readings.items()],
        },
        "learnt": it.learnt,
        "band": it.band,
    }
    text = json.dumps(contents, default=plain, indent=1).encode()
    if (size := len(text) + sum(array.nbytes + 256 for array in arrays)) > LARGEST or len(text) > _LARGEST_JSON:
        raise InputError(
            f"The model takes {size / 1e6:,.0f} MB; the limit for a file is {LARGEST / 1e6:,.0f} MB. Use fewer "
            "leads or members."
        )
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(CONTENTS, text)
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w") as member:
                np.lib.format.write_array(
                    member, np.ascontiguousarray(array).reshape(array.shape), (1, 0), allow_pickle=False
                )
    return content.getvalue()


def unpacked(path: Path) -> Trained:
    too_large = InputError(f"{path} is too large for a model: the limit is {LARGEST / 1e6:,.0f} MB, unpacked.")
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        if path.stat().st_size > LARGEST:
            raise too_large
        with zipfile.ZipFile(path) as archive:
            if (
                sum(it.file_size for it in archive.infolist()) > LARGEST
                or archive.getinfo(CONTENTS).file_size > _LARGEST_JSON
            ):
                raise too_large
            text = _member(archive, CONTENTS)
            _check_format(json.loads(text), path)
            unread = set(archive.namelist())  # each is read once, so that a small file cannot fill memory

            def with_arrays(entry: dict[str, Any]) -> Any:
                if "$array" not in entry:
                    return entry
                unread.remove(name := f"{entry['$array']}.npy")
                return _array(_member(archive, name))

            return _trained(json.loads(text, object_hook=with_arrays), path)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged, or is no model that windlab saved. Fit and save the model again."
        ) from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or 'it is damaged'}.") from error


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than its stated size is unpacked."""
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("It is packed in another way.")
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def _check_format(contents: dict[str, Any], path: Path) -> None:
    if contents["kind"] != KIND or type(contents["format"]) is not int or contents["format"] < 1:
        raise ValueError("It is of another kind.")
    if contents["format"] > FORMAT:
        raise InputError(
            f"{path} has format {contents['format']}, from a newer windlab; this one reads {FORMAT}. Upgrade windlab."
        )


def _array(content: bytes) -> Any:
    """Numbers only, and no more of them than there are bytes for."""
    np.lib.format.read_magic(stream := io.BytesIO(content))
    shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "biuf" or by_column:
        raise ValueError("It holds something other than numbers.")
    return frozen(np.frombuffer(content, dtype, math.prod(shape), stream.tell()).reshape(shape))


def _trained(contents: dict[str, Any], path: Path) -> Trained:
    data, needs = contents["data"], contents["needs"]
    if not 0 < needs["rows"] < _MOST_ROWS_NEEDED:
        raise ValueError("It needs an impossible number of rows.")
    facts: dict[str, Any] = {it: tuple(data[it]) if isinstance(data[it], list) else data[it] for it in _FACTS}
    try:
        model = model_named(contents["model"])(**contents["settings"])
        task, inputs = Task(**contents["task"]), Inputs(**contents["inputs"])
        dataset = Dataset(
            start=pd.Timestamp(data["start"]),
            step=pd.Timedelta(seconds=needs["step_seconds"]),
            sites=tuple(Site(**site) for site in data["sites"]),
            readings={(site, variable): values for site, variable, values in data["readings"]},
            origin=Origin(**data["origin"] | {"files": tuple(data["origin"]["files"])}),
            **facts,
        )
    except InputError as error:
        raise InputError(f"{path} is damaged, or from a newer windlab. {error}") from None
    return Trained(
        model,
        task,
        inputs,
        contents["learnt"],
        contents["band"],
        tuple((site, variable) for site, variable in needs["series"]),
        int(needs["rows"]),
        dataset,
        pd.Timedelta(seconds=contents["own_step_seconds"]),
        tuple(contents["turbines"]),
        dict(contents["about"]),
        tuple(map(str, contents["warnings"])),
    )
