"""The experiment file: everything that decides a run, apart from the readings themselves."""

import json
from dataclasses import dataclass
from importlib.metadata import version
from math import isclose
from typing import Any, Self

from pydantic import BaseModel, ValidationError

from windlab.data.dataset import Origin
from windlab.data.reading.corrections import Corrections
from windlab.data.samples import SAMPLES
from windlab.errors import InputError
from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models import model_named
from windlab.models.common.interface import Model
from windlab.settings import unknown

FORMAT = 1
KIND = "windlab experiment"
LARGEST = 10**6  # bytes
#: Another processor or BLAS rounds differently.
_SAME_SCORE = 1e-4


class _Data(BaseModel):
    sample: str | None
    files: tuple[str, ...]
    corrections: dict[str, Any]
    digest: str


class _File(BaseModel):
    data: _Data
    settings: dict[str, Any]
    scores: dict[str, float]


def experiment_text(result: Result) -> str:
    """Every setting is written, defaults too."""
    origin = result.source.origin
    content = {
        "kind": KIND,
        "format": FORMAT,
        "windlab": version("windlab"),
        "data": {"sample": origin.sample, "files": origin.files, "corrections": json.loads(origin.corrections)}
        | {"digest": result.source.digest},
        "settings": result.settings,
        "scores": {"nrmse": result.nrmse, "persistence_nrmse": result.persistence_nrmse},
        "warnings": result.warnings,
    }
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


@dataclass(frozen=True)
class Experiment:
    origin: Origin
    digest: str
    model: Model
    task: Task
    inputs: Inputs
    nrmse: float

    @classmethod
    def read(cls, content: bytes, name: str) -> Self:
        """`name` is for messages."""
        try:
            found = json.loads(content) if len(content) <= LARGEST else None
        except (ValueError, RecursionError):
            raise InputError(f"{name} is damaged, or is no experiment file: it is not whole JSON.") from None
        if not isinstance(found, dict) or found.get("kind") != KIND:
            raise InputError(f"{name} is no experiment file. Save one with Share, or with `backtest --experiment`.")
        if type(number := found.get("format")) is not int or number < 1:
            raise InputError(f"{name} is damaged: it does not say which format it has.")
        if number > FORMAT:
            raise InputError(
                f"{name} has format {number}, from a newer windlab; this one reads {FORMAT}. Upgrade windlab."
            )
        try:
            return cls._of(_File.model_validate(found))
        except ValidationError as error:
            where = ".".join(map(str, error.errors()[0]["loc"]))
            raise InputError(f"{name} is damaged: '{where}' is missing or wrong.") from None
        except InputError as error:
            raise InputError(f"{name} is damaged, or from a newer windlab. {error}") from None

    @classmethod
    def _of(cls, file: _File) -> Self:
        data, settings = file.data, dict(file.settings)
        kind = model_named(str(settings.pop("model", "")))
        if data.sample is not None and data.sample not in SAMPLES:
            raise InputError(unknown("sample", data.sample, list(SAMPLES)))
        if not (data.sample or data.files) or "nrmse" not in file.scores:
            raise InputError("It names no data, or no score.")
        Corrections(**data.corrections)
        task = Task(**{key: settings.pop(key) for key in Task.model_fields if key in settings})
        model = kind(**{key: settings.pop(key) for key in kind.model_fields if key in settings})
        origin = Origin(data.sample, data.files, json.dumps(data.corrections))
        return cls(origin, data.digest, model, task, Inputs(**settings), file.scores["nrmse"])

    def differences(self, result: Result) -> list[str]:
        """How a new run departs from the saved one."""
        data, found = result.source, []
        # A sample is known by its name. Its derived series, and so its digest, can differ by rounding elsewhere.
        same_sample = self.origin.sample is not None and data.origin.sample == self.origin.sample
        if not same_sample and not data.has_digest(self.digest):
            found.append("The data is not the same as when the experiment was saved.")
        if not isclose(result.nrmse, self.nrmse, rel_tol=_SAME_SCORE):
            found.append(f"The NRMSE is {result.nrmse:.5f} now, and was {self.nrmse:.5f} when it was saved.")
        return found
