"""A free run as a file: an experiment that can be run again, its two signals, a script, or a report."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isclose
from typing import Any, Self

from pydantic import BaseModel

from windlab.api import studies
from windlab.data.dataset import Dataset, Origin
from windlab.errors import InputError
from windlab.exports.saved_json import SavedData, data_differences, json_text
from windlab.exports.script import every_setting, keywords, loading_line
from windlab.exports.web_page import HEAD, credit_links, embedded, table, tag
from windlab.figures.free_run import portrait_chart, time_chart
from windlab.spreadsheet import csv_text
from windlab.studies.free_run.runs import FreeRunResult
from windlab.studies.free_run.settings import FreeRun
from windlab.studies.free_run.signals import SYSTEMS
from windlab.text import SIMULATED

KIND = "windlab free run"
#: In chaos, another computer's rounding moves the moment of parting.
_SAME_TIME = 0.25


def _arguments(result: FreeRunResult) -> dict[str, Any]:
    """The keywords of `windlab.free_run`."""
    source, seeds = result.signal.source, {"seeds": len(result.valid_times)}
    return seeds if isinstance(source, str) else {"target": source.target, "variable": source.variable, **seeds}


def _signal(result: FreeRunResult) -> str | Dataset:
    source = result.signal.source
    return source if isinstance(source, str) else source.data


def experiment_text(result: FreeRunResult) -> str:
    signal = _signal(result)
    named = {"system": signal} if isinstance(signal, str) else {"data": SavedData.of(signal).model_dump()}
    settings = result.network.model_dump(mode="json")
    return json_text(KIND, **named, **_arguments(result), settings=settings, valid_time=result.valid_time)


def script_text(result: FreeRunResult) -> str:
    signal = _signal(result)
    lines = [
        "import windlab\n",
        f"signal = {signal!a}" if isinstance(signal, str) else loading_line(signal.origin),
        f"network = windlab.FreeRun({', '.join(keywords(every_setting(result.network)))})",
        f"result = windlab.free_run({'signal' if isinstance(signal, str) else 'data'}, network, "
        + f"{', '.join(keywords(_arguments(result)))})",
        "print(result)\n",
    ]
    return "\n".join(lines)


def report_html(result: FreeRunResult) -> str:
    title, signal = f"A network running free: {result.signal.label}", _signal(result)
    warnings = result.warnings or ([SIMULATED] if result.signal.simulated else [])
    parts = [HEAD, tag("title", title), tag("h1", title), *(tag("strong", text) for text in warnings)]
    parts += [
        tag("p", result.sentence()),
        *embedded({"In time": time_chart(result), "Portrait": portrait_chart(result)}),
    ]
    settings = [(FreeRun.spec(name).label, f"{value:g}") for name, value in result.network]
    parts += [tag("h2", "Settings"), table(("Setting", "Value"), settings)]
    parts += (
        []
        if isinstance(signal, str)
        else [tag("h2", "Data"), *credit_links(signal), *(tag("p", note) for note in signal.notes)]
    )
    return "\n".join([*parts, tag("h2", "To run it again"), tag("pre", script_text(result)), "</html>\n"])


FREE_RUN_EXPORTS: dict[str, Callable[[FreeRunResult], str]] = {
    "experiment": experiment_text,
    "forecasts": lambda result: csv_text(result.table),
    "script": script_text,
    "report": report_html,
}


class _File(BaseModel):
    system: str | None = None
    data: SavedData | None = None
    target: str | None = None
    variable: str | None = None
    seeds: int
    settings: dict[str, Any]
    valid_time: float


@dataclass(frozen=True)
class SavedFreeRun:
    """A free run as its file describes it: by a system's name, or by a dataset's origin and digest."""

    system: str | None
    origin: Origin | None
    digest: str
    network: FreeRun
    arguments: dict[str, Any]
    valid_time: float

    @classmethod
    def of(cls, content: dict[str, Any]) -> Self:
        file = _File.model_validate(content)
        if file.data is None and file.system not in SYSTEMS:
            raise InputError("It names no data, and no system that windlab knows.")
        origin, digest = (file.data.origin(), file.data.digest) if file.data else (None, "")
        arguments = file.model_dump(include={"target", "variable", "seeds"})
        return cls(file.system, origin, digest, FreeRun(**file.settings), arguments, file.valid_time)

    def repeat(self, data: Dataset | None) -> tuple[FreeRunResult, list[str]]:
        """A new run, and how it departs from the saved one."""
        result = studies.free_run(data or str(self.system), self.network, **self.arguments)
        differences = data_differences(self.origin, self.digest, data) if self.origin and data else []
        if not isclose(result.valid_time, self.valid_time, rel_tol=_SAME_TIME):
            differences.append(
                f"The valid time is {result.valid_time:.3g} now, and was {self.valid_time:.3g} when it was saved."
            )
        return result, differences
