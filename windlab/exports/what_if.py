"""A what-if as a file: an experiment that can be run again, its table, a script, or a report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isclose
from typing import Any, Self

from pydantic import BaseModel

from windlab.data.dataset import Origin
from windlab.exports.experiment import SAME_SCORE, Experiment, experiment_entries
from windlab.exports.saved_json import json_text
from windlab.exports.script import changed, keywords
from windlab.exports.script import script_text as backtest_script
from windlab.exports.settings_in_words import setting_in_words
from windlab.exports.web_page import HEAD, credit_links, embedded, table, tag
from windlab.figures.what_if import changes_chart
from windlab.spreadsheet import csv_text
from windlab.studies.what_if.money import Market
from windlab.studies.what_if.scenario import Scenario
from windlab.studies.what_if.what_if import WhatIf

KIND = "windlab what-if"


def experiment_text(found: WhatIf, market: Market | None = None) -> str:
    scenarios = [{"settings": it.scenario.model_dump(mode="json"), "nrmse": it.result.nrmse} for it in found.outcomes]
    return json_text(
        KIND,
        **experiment_entries(found.baseline),
        scenarios=scenarios,
        market=market and market.model_dump(mode="json"),
    )


def script_text(found: WhatIf) -> str:
    """The baseline's script, with `whatif` in the place of `backtest`."""
    setup, _, call = backtest_script(found.baseline).partition("result = windlab.backtest(\n    data,\n")
    scenarios = "".join(
        f"    windlab.Scenario({', '.join(keywords(changed(it.scenario, Scenario())))}),\n" for it in found.outcomes
    )
    arguments = call.partition("\n)\n")[0]
    return (
        f"{setup}scenarios = [\n{scenarios}]\nresult = windlab.whatif(\n    data,\n    "
        f"scenarios,\n{arguments}\n)\nprint(result)\n"
    )


def report_html(found: WhatIf) -> str:
    baseline = found.baseline
    title = f"What if: {baseline.problem.variable} at {baseline.problem.target}"
    parts = [HEAD, tag("title", title), tag("h1", title), *(tag("strong", text) for text in found.warnings)]
    parts.append(
        tag("p", f"The baseline's NRMSE is {baseline.nrmse:.4f}, and persistence's {baseline.persistence_nrmse:.4f}.")
    )
    parts += [
        *(tag("p", it.sentence()) for it in found.outcomes),
        *embedded({"Against the baseline": changes_chart(found)}),
    ]
    settings = (setting_in_words(name, value, type(baseline.model)) for name, value in baseline.settings.items())
    parts += [tag("h2", "The baseline's settings"), table(("Setting", "Value"), settings)]
    parts += [tag("h2", "Data"), *credit_links(baseline.source), *(tag("p", note) for note in baseline.source.notes)]
    return "\n".join([*parts, tag("h2", "To run it again"), tag("pre", script_text(found)), "</html>\n"])


def what_if_exports(market: Market | None = None) -> dict[str, Callable[[WhatIf], str]]:
    return {
        "experiment": lambda found: experiment_text(found, market),
        "forecasts": lambda found: csv_text(found.table),
        "script": script_text,
        "report": report_html,
    }


class _Scenario(BaseModel):
    settings: dict[str, Any]
    nrmse: float


class _File(BaseModel):
    scenarios: list[_Scenario]
    market: dict[str, Any] | None = None


@dataclass(frozen=True)
class SavedWhatIf:
    baseline: Experiment
    scenarios: Sequence[Scenario]
    nrmses: Sequence[float]
    market: Market | None

    @classmethod
    def of(cls, content: dict[str, Any]) -> Self:
        file = _File.model_validate(content)
        scenarios, market = (
            [Scenario(**it.settings) for it in file.scenarios],
            Market(**file.market) if file.market else None,
        )
        return cls(Experiment.of(content), scenarios, [it.nrmse for it in file.scenarios], market)

    @property
    def origin(self) -> Origin:
        return self.baseline.origin

    def differences(self, found: WhatIf) -> list[str]:
        """How a new run departs from the saved one."""
        return self.baseline.differences(found.baseline) + [
            f"{it.label}: the NRMSE is {it.result.nrmse:.5f} now, and was {saved:.5f} when it was saved."
            for it, saved in zip(found.outcomes, self.nrmses, strict=True)
            if not isclose(it.result.nrmse, saved, rel_tol=SAME_SCORE)
        ]
