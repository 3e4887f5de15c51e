"""The experiment file: everything that decides a run, apart from the readings themselves."""

from dataclasses import dataclass
from math import isclose
from typing import Any, Self

from pydantic import BaseModel

from windlab.data.dataset import Dataset, Origin
from windlab.errors import InputError
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.result import Result, backtest
from windlab.evaluation.task import Task
from windlab.exports.saved_json import SavedData, data_differences, json_text, read_json
from windlab.features.inputs import Inputs
from windlab.models import earlier_settings
from windlab.models.listed import model_named

KIND = "windlab experiment"
#: Another processor or BLAS rounds differently.
SAME_SCORE = 1e-4


class _File(BaseModel):
    format: int
    data: SavedData
    settings: dict[str, Any]
    scores: dict[str, float]


def experiment_text(result: Result) -> str:
    return json_text(KIND, **experiment_entries(result))


def experiment_entries(result: Result) -> dict[str, Any]:
    """The entries of an experiment file. Every setting is written, defaults too."""
    scores = {"nrmse": result.nrmse, "persistence_nrmse": result.persistence_nrmse}
    data = SavedData.of(result.source).model_dump()
    return {"data": data, "settings": result.settings, "scores": scores, "warnings": result.warnings}


@dataclass(frozen=True)
class SavedExperiment:
    """A backtest as its file describes it."""

    origin: Origin
    digest: str
    recipe: Recipe
    nrmse: float
    format: int

    @classmethod
    def read(cls, content: bytes, name: str) -> Self:
        """Read a saved backtest. `name` is the file's name in messages."""
        return read_json(content, name, {KIND: cls.of})

    @classmethod
    def of(cls, content: dict[str, Any]) -> Self:
        file = _File.model_validate(content)
        settings, origin = dict(file.settings), file.data.origin()
        kind = model_named(str(settings.pop("model", "")))
        if "nrmse" not in file.scores:
            raise InputError("It names no score.")
        task = {key: settings.pop(key) for key in Task.model_fields if key in settings}
        model_values = {key: settings.pop(key) for key in kind.model_fields if key in settings}
        if file.format == 1:
            model_values, settings = (
                earlier_settings.model_settings(kind.name, model_values),
                earlier_settings.input_settings(settings),
            )
            task = earlier_settings.task_settings(task, settings)
        model = kind(**model_values)
        recipe = Recipe(model, Task(**task), Inputs(**model.relevant(Inputs(**settings))))
        return cls(origin, file.data.digest, recipe, file.scores["nrmse"], file.format)

    def repeat(self, data: Dataset) -> tuple[Result, list[str]]:
        """A new run, and how it departs from the saved one."""
        result = backtest(self.recipe.resolve(data))
        return result, self.differences(result)

    def differences(self, result: Result) -> list[str]:
        same_score = isclose(result.nrmse, self.nrmse, rel_tol=SAME_SCORE)
        # The reader has since learnt more columns, such as gusts, so format 1's digest can differ for the same files.
        differences = (
            [] if self.format == 1 and same_score else data_differences(self.origin, self.digest, result.source)
        )
        if not same_score:
            differences.append(f"The NRMSE is {result.nrmse:.5f} now, and was {self.nrmse:.5f} when it was saved.")
        return differences
