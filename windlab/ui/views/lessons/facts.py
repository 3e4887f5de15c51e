"""What each page tells a lesson: the numbers that are on its screen."""

from collections.abc import Mapping

import pandas as pd

from windlab.data.grid import COMPASS
from windlab.evaluation.result import Result
from windlab.lessons.lesson import Fact, Facts
from windlab.models.esn import ESN
from windlab.studies.diagnostics.ensemble_fan import STEPS, Fans
from windlab.studies.diagnostics.reservoir import ReservoirDiagnostics
from windlab.studies.diagnostics.training_error import training_rmse
from windlab.studies.free_run.runs import FreeRunResult
from windlab.studies.look_ahead import BandHistory
from windlab.text import after_number, amount, duration, rough_duration
from windlab.ui.state import visitor
from windlab.ui.state.selection import chosen_sites
from windlab.ui.views.forecast.failures import FAILURES
from windlab.ui.views.forecast.replay import replay_of
from windlab.ui.widgets.markdown import escaped


def _plain(number: float) -> Fact:
    return Fact(float(number), f"{number:g}")


def _words(text: str) -> Fact:
    return Fact(0, text)


def _gain(share: float, decimals: int = 1) -> Fact:
    return Fact(share, f"{share:+.{decimals}%}")


def _amount(value: float, unit: str) -> Fact:
    return Fact(value, amount(value, unit))


def _lead(result: Result) -> Facts:
    lead = result.problem.leads[0]
    return {"lead": _plain(lead), "ahead": _words(duration(lead * result.problem.data.step))}


def of_forecast(result: Result, esn: ESN) -> Facts:
    return {
        **_lead(result),
        **{name: _plain(getattr(esn, name)) for name in ("spectral_radius", "ridge", "units", "direct")},
        "is_chaotic": _plain(dict(esn) == dict(FAILURES["Chaotic"][0])),
        "error": _amount(result.rmse, result.unit),
        "persistence": _amount(result.persistence.rmse, result.unit),
        "gain": _gain(result.skill),
        "reference_gain": _gain(result.reference.skill),
        **_neighbours(result),
        **({} if esn.validated else _fit(result)),
        **(_learning(result, esn) if visitor.choices().get("picture_of") == "learning" else {}),
    }


def _neighbours(result: Result) -> Facts:
    _, sites, cells = chosen_sites(result.source)
    sides = {"east": cells[COMPASS.index("E")], "west": cells[COMPASS.index("W")]}
    return {
        "sites": _plain(len(sites)),
        **{side: _words(escaped(site or "")) for side, site in sides.items()},
        **{f"hears_{side}": _plain(site in sites) for side, site in sides.items()},
    }


def _fit(result: Result) -> Facts:
    on_training, span = training_rmse(result), len(result.problem.data) * result.problem.data.step
    ratio = result.rmse / max(on_training, 1e-9)
    return {
        "training_error": _amount(on_training, result.unit),
        "error_ratio": Fact(ratio, f"{ratio:.1f} times"),
        "days": _words(f"{span.days:,} days"),
        "share_of_record": _plain(span / (result.source.end + result.source.step - result.problem.data.start)),
    }


def _learning(result: Result, esn: ESN) -> Facts:
    if (rows := replay_of(esn, result).overtakes_at) is None:
        return {"learning": _plain(1), "days_to_learn": Fact(float("inf"), "at no point")}
    span = rows * result.problem.data.step
    return {"learning": _plain(1), "days_to_learn": Fact(span / pd.Timedelta("1D"), f"after {rough_duration(span)}")}


def of_reservoir(network: ReservoirDiagnostics) -> Facts:
    recall, forgets = float(network.memory[1:].sum()), network.result.prediction.forgetting_time
    return {
        "spectral_radius": _plain(network.model.spectral_radius),
        "recall": Fact(recall, f"{recall:.1f}"),
        "copies": _words(f"agree within {forgets:,} steps" if forgets else "never agree"),
    }


def of_wavelets(results: Mapping[tuple[str, str], Result], history: BandHistory) -> Facts:
    causal, published = results["data", "causal"], results["data", "published"]
    moved = {method: history.rewritten(method) for method in ("published", "causal")}
    sizes = {method: Fact(size, f"{size:.2f}{after_number(causal.unit)}") for method, size in moved.items()}
    return {
        **_lead(causal),
        "now": _words(f"{history.now:%H:%M on %d %b %Y}"),
        "moved_now": _plain("bands_now" in visitor.choices() and moved["published"] > 0),
        "rewritten": sizes["published"],
        "causal_rewritten": sizes["causal"],
        "causal_gain": _gain(causal.skill, 0),
        "published_gain": _gain(published.skill, 0),
        "noise_gain": _gain(results["noise", "published"].skill, 0),
        "leak": _gain(published.skill - causal.skill),
    }


def of_analog(result: Result, system: str) -> Facts:
    neighbours = dict(result.model)["neighbours"]
    return {
        "gain": _gain(result.performance_index),
        "is_wind": _plain(system == "wind"),
        "neighbours": _plain(neighbours),
    }


def of_fans(fans: Fans, step: str) -> Facts:
    return {"step": _plain(list(STEPS).index(step) + 1), "held": Fact(fans.held[step], f"{fans.held[step]:.0%}")}


def of_free_run(result: FreeRunResult) -> Facts:
    unit = result.signal.unit
    return {
        "units": _plain(result.network.units),
        "is_wind": _plain(not isinstance(result.signal.source, str)),
        "valid_time": Fact(result.valid_time, f"{result.valid_time:.1f} {unit}"),
        "persistence_time": Fact(result.persistence_valid_time, f"{result.persistence_valid_time:.2f} {unit}"),
    }


def of_game(scores: Mapping[str, float], unit: str) -> Facts:
    """`scores` are the browser's, once a game is over."""
    errors = {name: _amount(float(scores[name]), unit) for name in ("you", "network", "persistence") if name in scores}
    return {"rounds": _plain(scores.get("rounds", 0)), **errors}
