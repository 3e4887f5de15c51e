"""The saved model: a zip that holds `windlab-model.json` and NumPy arrays. Nothing in it is ever run."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windlab.arrays import frozen
from windlab.data.dataset import Dataset, Origin, Site
from windlab.data.reading import layout_file
from windlab.errors import InputError
from windlab.evaluation.calibration.calibrator import Calibrator
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.forecaster import encoding, format_1, format_2
from windlab.forecaster.habits import with_layouts
from windlab.forecaster.training import Trained
from windlab.text import SIMULATED

KIND, FORMAT, CONTENTS = "windlab model", 3, "windlab-model.json"
#: A portfolio is a zip of this JSON, which has a format of its own, and one such model file for each site.
PORTFOLIO, PORTFOLIO_FORMAT = "windlab-portfolio.json", 2
#: In bytes, unpacked.
LARGEST, _LARGEST_JSON = 10**9, 50 * 10**6
_MOST_ROWS_NEEDED = 10**6
_FACTS = ("name", "notes", "simulated", "reanalysis", "power_unit", "main_site", "derived", "zone", "in_file_unit")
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


def description(trained: Trained) -> dict[str, Any]:
    """The part of the JSON that is for people too."""
    return {
        **encoding.model_entries(trained.model),
        "task": trained.recipe.task.model_dump(mode="json", exclude_none=True),
        "inputs": trained.recipe.inputs.model_dump(mode="json"),
        "needs": {
            "series": [list(key) for key in trained.series],
            "rows": trained.rows,
            "step_seconds": trained.data.step.total_seconds(),
        },
        "about": trained.about | {"until": trained.data.end.isoformat()},
        "warnings": list(trained.warnings),
        "notes": list(trained.notes),
    }


def packed(trained: Trained) -> bytes:
    data, pending, arrays = trained.data, trained.pending, list[Any]()

    def keep_array(array: Any) -> int:
        arrays.append(array)
        return len(arrays) - 1

    def readings(dataset: Dataset) -> Any:
        return encoding.encoded([[*key, values] for key, values in dataset.readings.items()], keep_array)

    try:
        encoding.check_savable(trained.model)
        fitted = encoding.encoded(trained.fitted, keep_array)
    except encoding.UnsavableError as error:
        raise InputError(
            f"{trained.model.title} cannot be saved: it holds {error}. A saved model is a dataclass of arrays, "
            "numbers and text. Keep only those, or fit the model again where it is needed."
        ) from None
    contents = {
        "kind": KIND,
        "format": FORMAT,
        **description(trained),
        "own_step_seconds": trained.own_step.total_seconds(),
        "turbines": trained.turbines,
        "data": {
            **{name: getattr(data, name) for name in _FACTS},
            "start": data.start.isoformat(),
            "sites": [asdict(site) for site in data.sites],
            "origin": asdict(data.origin),
            "own_columns": data.own_columns,
            "layouts": layout_file.as_json(data.layouts),
            "runs": encoding.encoded(data.runs, keep_array),
            "runs_are_published": data.runs_are_published,
            "forecast_reach": encoding.encoded(data.forecast_reach, keep_array),
            "readings": readings(data),
        },
        "pending": pending
        and {
            "start": pending.start.isoformat(),
            "step_seconds": pending.step.total_seconds(),
            "readings": readings(pending),
        },
        "fitted": fitted,
        "calibrator": encoding.encoded(trained.calibrator, keep_array),
    }
    text = json.dumps(contents, indent=1).encode()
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


def unpacked(path: Path, content: bytes | None = None) -> Trained:
    """From the file, or from the `content` of one that it holds."""
    too_large = InputError(f"{path} is too large for a model: the limit is {LARGEST / 1e6:,.0f} MB, unpacked.")
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        if path.stat().st_size > LARGEST:
            raise too_large
        with zipfile.ZipFile(path if content is None else io.BytesIO(content)) as archive:
            if (
                sum(member.file_size for member in archive.infolist()) > LARGEST
                or archive.getinfo(CONTENTS).file_size > _LARGEST_JSON
            ):
                raise too_large
            contents = json.loads(_member(archive, CONTENTS))
            _check_format(contents, path)
            contents = format_2.upgraded(contents) if contents["format"] <= 2 else contents
            contents["data"] = contents["data"] if "layouts" in contents["data"] else with_layouts(contents["data"])
            unread = set(archive.namelist())  # each is read once, so that a small file cannot fill memory

            def read_array(number: int) -> Any:
                unread.remove(name := f"{number}.npy")
                return _array(_member(archive, name))

            return _trained(contents, lambda part: encoding.decoded(part, read_array), path)
    except encoding.NotImportedError as error:
        raise InputError(
            f"{path} holds a model of your own, and needs its class {error}. Import that class before loading the "
            "file: windlab runs no code from a file."
        ) from None
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged, or is no model that windlab saved. Fit and save the model again."
        ) from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or 'it is damaged'}.") from error


@dataclass(frozen=True)
class PortfolioFile:
    #: Each one's model file. From format 2 on, the total has one too.
    members: Sequence[bytes]
    left_out: tuple[str, ...]
    format: int


def packed_portfolio(portfolio: PortfolioFile) -> bytes:
    contents = {"kind": "windlab portfolio", "format": portfolio.format, "members": len(portfolio.members)}
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(PORTFOLIO, json.dumps(contents | {"left_out": portfolio.left_out}))
        for number, member in enumerate(portfolio.members):
            archive.writestr(f"{number}.windlab", member)
    return content.getvalue()


def unpacked_portfolio(path: Path) -> PortfolioFile | None:
    """None if this is no portfolio, or none that can be read: `unpacked` then says why."""
    with suppress(OSError, *_DAMAGE), zipfile.ZipFile(path) as archive:
        if PORTFOLIO in archive.namelist() and sum(member.file_size for member in archive.infolist()) <= LARGEST:
            contents = json.loads(_member(archive, PORTFOLIO))
            members = [_member(archive, f"{number}.windlab") for number in range(contents["members"])]
            if members and 1 <= contents["format"] <= PORTFOLIO_FORMAT:
                return PortfolioFile(members, tuple(map(str, contents.get("left_out", ()))), contents["format"])
    return None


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


def _trained(contents: dict[str, Any], decode: Callable[[Any], Any], path: Path) -> Trained:
    data, needs, pending = contents["data"], contents["needs"], contents.get("pending")
    if not 0 < needs["rows"] < _MOST_ROWS_NEEDED:
        raise ValueError("It needs an impossible number of rows.")

    facts: dict[str, Any] = {name: tuple(data[name]) if isinstance(data[name], list) else data[name] for name in _FACTS}

    def rows_of(part: dict[str, Any], step_seconds: float) -> dict[str, Any]:
        readings = {(site, variable): values for site, variable, values in decode(part["readings"])}
        return {"start": pd.Timestamp(part["start"]), "step": pd.Timedelta(seconds=step_seconds), "readings": readings}

    try:
        model = encoding.model_from(contents)
        inputs = Inputs(**{"source": "measurements"} | model.relevant(Inputs(**contents["inputs"])))
        recipe = Recipe(model, Task(**contents["task"]), inputs)
        dataset = Dataset(
            sites=tuple(Site(**site) for site in data["sites"]),
            origin=Origin(**data["origin"] | {"files": tuple(data["origin"]["files"])}),
            **rows_of(data, needs["step_seconds"]),
            own_columns=tuple((str(name), str(role)) for name, role in data.get("own_columns", ())),
            runs=decode(data.get("runs", {})),
            runs_are_published=bool(data.get("runs_are_published")),
            run_delay=pd.Timedelta(recipe.task.run_delay or 0),
            forecast_reach=decode(data.get("forecast_reach")),
            layouts=layout_file.from_json(data["layouts"]),
            **facts,
        )
    except encoding.NotImportedError:
        raise
    except InputError as error:
        raise InputError(f"{path} is damaged, or from a newer windlab. {error}") from None
    warnings = list(map(str, contents["warnings"]))
    calibrator: Calibrator
    if contents["format"] == 1:
        fitted = format_1.fitted_model(model, decode(contents["learnt"]), recipe.task.lead[-1])
        calibrator = format_1.calibrator(decode(contents["band"]), recipe, dataset, fitted.target_scaling.start)
        warnings = [warning for warning in warnings if warning != format_1.NO_BAND]
        warnings = [SIMULATED, *warnings] if dataset.simulated else warnings
    else:
        fitted, calibrator = decode(contents["fitted"]), decode(contents["calibrator"])
    return Trained(
        recipe,
        fitted,
        calibrator,
        series=tuple((site, variable) for site, variable in needs["series"]),
        rows=int(needs["rows"]),
        data=dataset,
        own_step=pd.Timedelta(seconds=contents["own_step_seconds"]),
        turbines=tuple(contents["turbines"]),
        pending=pending and replace(dataset, **rows_of(pending, pending["step_seconds"])),
        about=dict(contents["about"]),
        warnings=tuple(warnings),
        notes=tuple(map(str, contents["notes"])),
    )
