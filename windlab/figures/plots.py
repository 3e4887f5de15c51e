"""Each kind of result's main picture, for its `plot()`."""

import plotly.graph_objects as go

from windlab.evaluation.metrics import valid_rows
from windlab.evaluation.result import Result
from windlab.figures import what_if
from windlab.figures.bid import bid_chart
from windlab.figures.comparison import gain_chart
from windlab.figures.forecast import error_by_lead, forecast_chart, next_hours_chart, portfolio_chart
from windlab.figures.free_run import time_chart
from windlab.figures.power_curve import power_curve_chart
from windlab.figures.study import dot_plot
from windlab.figures.theme import BLUE, GREY, finish, plain
from windlab.figures.vendors import trial_chart
from windlab.figures.windows import windows_chart
from windlab.forecaster.bid import Bid
from windlab.forecaster.forecast import Forecast
from windlab.forecaster.portfolio_forecast import PortfolioForecast
from windlab.forecaster.windows import Windows
from windlab.studies.comparison.comparison import Comparison
from windlab.studies.feature_selection.results import Study
from windlab.studies.free_run.runs import FreeRunResult
from windlab.studies.neighbours.wind_sectors import ALL
from windlab.studies.neighbours.worth import SiteWorths
from windlab.studies.power_curve import PowerCurve
from windlab.studies.vendors.score import VendorScore
from windlab.studies.what_if.events import EventScores
from windlab.studies.what_if.money import Costs
from windlab.studies.what_if.what_if import WhatIf

_ROWS_SHOWN = 300


def plot(result: object) -> go.Figure:
    match result:
        case Result():
            first = result.at(lead := result.problem.leads[0])
            return forecast_chart(first, valid_rows(first.problem, lead, _ROWS_SHOWN)[1])
        case Forecast():
            return next_hours_chart(result)
        case Bid():
            return bid_chart(result)
        case Windows():
            return windows_chart(result)
        case PortfolioForecast():
            return portfolio_chart(result)
        case PowerCurve():
            return power_curve_chart(result)
        case Comparison():
            return gain_chart(result)
        case VendorScore():
            return _vendors_chart(result)
        case WhatIf():
            return _scenarios_chart(result)
        case Costs():
            return what_if.costs_chart(result)
        case EventScores():
            return what_if.chance_chart(result)
        case SiteWorths():
            return _worths_chart(result)
        case Study():
            return dot_plot(result, result.of("directions") or result.of("alone"))
        case FreeRunResult():
            return time_chart(result)
    raise TypeError(f"{type(result).__name__} has no picture.")


def _vendors_chart(score: VendorScore) -> go.Figure:
    if len(score.trial.files) > 1:
        return trial_chart(score.trial)
    if score.comparison:
        return gain_chart(score.comparison)
    return error_by_lead([score.result.persistence, score.result], False)


def _scenarios_chart(answer: WhatIf) -> go.Figure:
    """A learning curve if the scenarios differ only in their length of history."""
    only_history = all(set(outcome.scenario.stated) == {"name", "history"} for outcome in answer.outcomes)
    is_curve = only_history and len(answer.outcomes) > 1
    return what_if.learning_chart(answer) if is_curve else what_if.changes_chart(answer)


def _worths_chart(study: SiteWorths) -> go.Figure:
    worths = sorted(
        ((site, by_sector[ALL]) for site, by_sector in study.worths.items()), key=lambda pair: -pair[1].gain
    )
    colours = [GREY if worth.within_noise else BLUE for _, worth in worths]
    figure = go.Figure().add_bar(
        x=[plain(site) for site, _ in worths], y=[100 * worth.gain for _, worth in worths], marker_color=colours
    )
    yaxis = {"title": "Added gain (%); grey is within noise"}
    return finish(figure, height=320, simulated=study.problem.data.simulated, xaxis={"type": "category"}, yaxis=yaxis)
