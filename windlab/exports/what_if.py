"""A what-if as a file: an experiment that can be run again, its table, a script, or a report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import isclose
from typing import Any, Self

from pydantic import BaseModel

from windlab.data.dataset import Dataset, Origin
from windlab.evaluation.result import backtest
from windlab.exports.experiment import SAME_SCORE, SavedExperiment, experiment_entries
from windlab.exports.report import data_section, settings_section
from windlab.exports.saved_json import json_text
from windlab.exports.script import every_setting, keywords, script
from windlab.exports.web_page import HEAD, embedded, tag
from windlab.figures.what_if import changes_chart
from windlab.market.market import Market
from windlab.market.terms import Terms
from windlab.spreadsheet import csv_text
from windlab.studies.what_if.money import Costs
from windlab.studies.what_if.scenario import Scenario
from windlab.studies.what_if.settling import BASELINE, PERSISTENCE
from windlab.studies.what_if.what_if import WhatIf, what_if

KIND = "windlab what-if"


def experiment_text(study: WhatIf, terms: Terms | None = None) -> str:
    scenarios = [
        {"settings": outcome.scenario.model_dump(mode="json"), "nrmse": outcome.result.nrmse}
        for outcome in study.outcomes
    ]
    return json_text(
        KIND,
        **experiment_entries(study.baseline),
        scenarios=scenarios,
        market=terms and terms.market.model_dump(mode="json"),
        **_price_entries(terms),
    )


def _price_entries(terms: Terms | None) -> dict[str, Any]:
    """The files are named, and never held."""
    return {"prices": list(terms.paths), "read_prices": dict(terms.read)} if terms and terms.paths else {}


def table_text(study: WhatIf, costs: Costs | None = None) -> str:
    """A row for each scenario; if they were priced, with its yearly cost beside the baseline's."""
    if costs is None:
        return csv_text(study.table)
    yearly = costs.table.set_index("bid")["cost"]
    scenarios = iter(yearly[list(costs.bidders.scenarios)])
    outcome_costs = [
        next(scenarios) if outcome.scenario != Scenario() else yearly[BASELINE] for outcome in study.outcomes
    ]
    return csv_text(
        study.table.assign(cost=outcome_costs, baseline_cost=yearly[BASELINE], persistence_cost=yearly[PERSISTENCE])
    )


def script_text(study: WhatIf, terms: Terms | None = None) -> str:
    scenarios = [", ".join(keywords(every_setting(outcome.scenario))) for outcome in study.outcomes]
    costs = []
    if terms:
        market = f"windlab.Market({', '.join(keywords(every_setting(terms.market)))})"
        costs = [f"print(result.costs({', '.join([market, *keywords(_price_entries(terms))])}))"]
    return script(
        study.baseline.experiment,
        "whatif",
        ["print(result)", *costs],
        folds=study.baseline.settings["folds"],
        setup=["scenarios = [", *(f"    windlab.Scenario({arguments})," for arguments in scenarios), "]"],
        positional=("data", "scenarios", "model"),
    )


def report_html(study: WhatIf) -> str:
    baseline = study.baseline
    title = f"What if: {baseline.problem.variable} at {baseline.problem.target}"
    parts = [HEAD, tag("title", title), tag("h1", title), *(tag("strong", text) for text in study.warnings)]
    parts.append(
        tag("p", f"The baseline's NRMSE is {baseline.nrmse:.4f}, and persistence's {baseline.persistence_nrmse:.4f}.")
    )
    parts += [
        *(tag("p", outcome.sentence()) for outcome in study.outcomes),
        *embedded({"Against the baseline": changes_chart(study)}),
    ]
    parts += settings_section("The baseline's settings", baseline.experiment, baseline.settings["folds"])
    parts += data_section(baseline.source, baseline.notes)
    return "\n".join([*parts, tag("h2", "To run it again"), tag("pre", script_text(study)), "</html>\n"])


def what_if_exports(terms: Terms | None = None, costs: Costs | None = None) -> dict[str, Callable[[WhatIf], str]]:
    """The experiment keeps the `terms`. If `costs` were worked out on them, the table and the script give those too."""
    return {
        "experiment": lambda study: experiment_text(study, terms),
        "forecasts": lambda study: table_text(study, costs),
        "script": lambda study: script_text(study, terms if costs else None),
        "report": report_html,
    }


class _Scenario(BaseModel):
    settings: dict[str, Any]
    nrmse: float


class _File(BaseModel):
    scenarios: list[_Scenario]
    market: dict[str, Any] | None = None
    prices: list[str] = []
    read_prices: dict[str, Any] = {}


@dataclass(frozen=True)
class SavedWhatIf:
    baseline: SavedExperiment
    scenarios: Sequence[Scenario]
    nrmses: Sequence[float]
    market: Market | None
    #: The names of the files that its costs need, and the corrections to them.
    prices: Sequence[str] = ()
    read_prices: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, content: dict[str, Any]) -> Self:
        file = _File.model_validate(content)
        scenarios = [Scenario(**saved.settings) for saved in file.scenarios]
        market = Market(**file.market) if file.market else None
        nrmses = [saved.nrmse for saved in file.scenarios]
        return cls(SavedExperiment.of(content), scenarios, nrmses, market, file.prices, file.read_prices)

    @property
    def origin(self) -> Origin:
        return self.baseline.origin

    def repeat(self, data: Dataset) -> tuple[WhatIf, list[str]]:
        """A new run, and how it departs from the saved one."""
        study = what_if(backtest(self.baseline.recipe.resolve(data)), self.scenarios)
        return study, self.baseline.differences(study.baseline) + [
            f"{outcome.label}: the NRMSE is {outcome.result.nrmse:.5f} now, and was {saved:.5f} when it was saved."
            for outcome, saved in zip(study.outcomes, self.nrmses, strict=True)
            if not isclose(outcome.result.nrmse, saved, rel_tol=SAME_SCORE)
        ]
