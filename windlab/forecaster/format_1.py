"""Reading the fitted model and the band of a model file of format 1, which holds them as nested dicts."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from windlab.data.dataset import Dataset
from windlab.evaluation.calibration.adaptive_band import AdaptiveBand
from windlab.evaluation.calibration.calibrator import Period
from windlab.evaluation.calibration.error_record import CHANGE, CONSTANT, HOURS, ErrorRecord
from windlab.evaluation.experiment import Recipe
from windlab.features.blocks import InputScaling
from windlab.features.window_pca import Range, WindowReduction
from windlab.forecaster.saved_band import LEVELS, SavedBand
from windlab.models.analog import FittedAnalog
from windlab.models.arima import ARIMABand, Process
from windlab.models.blend import FittedBlend
from windlab.models.boosting import BoostedLead, FittedBoosting
from windlab.models.clustered import ClusteredBand
from windlab.models.common.by_band import FittedBand, FittedByBand
from windlab.models.common.error_quantiles import ErrorQuantiles
from windlab.models.common.interface import FittedModel
from windlab.models.common.network import Network
from windlab.models.common.problem import Scaling
from windlab.models.common.reference import FittedReference
from windlab.models.common.small_network import FittedSmallNetwork, InputRange, NetworkWeights
from windlab.models.common.trees import TreeArrays
from windlab.models.common.with_weather import WeatherFit
from windlab.models.common.wrappers import FitPerLead, ScaledFit, WrappedFit
from windlab.models.ensemble import FittedEnsemble
from windlab.models.esn import FittedESN
from windlab.models.grnn import GRNNBand
from windlab.models.linear import FittedLinear
from windlab.models.logistic_reservoir import LogisticWeights
from windlab.models.mlp import MLPWeights
from windlab.models.persistence import FittedPersistence
from windlab.reservoir.fast.readout import CrossProducts, RunningFit
from windlab.reservoir.fast.validated_readout import Choice, PriorSums, ValidatedSums
from windlab.reservoir.weights import Reservoir

Entries = dict[str, Any]
#: The calibrator now says this itself, for as long as it is true.
NO_BAND = "There was too little data to calibrate the quantiles, so they are empty."


def fitted_model(model: Any, entries: Entries, longest_lead: int) -> WrappedFit:
    if "leads" in entries:
        return FitPerLead([fitted_model(model, lead, longest_lead) for lead in entries["leads"]])
    if "measured" in entries:
        weather = entries["weather"] and fitted_model(model, entries["weather"], longest_lead)
        measured = fitted_model(model, entries["measured"], longest_lead)
        count = len(entries["weights"])  # one fit on the weather, made for the longest lead, served every lead
        return WeatherFit(measured, [weather or None] * count, [longest_lead] * count, entries["weights"])
    fitted = _READERS[model.name](model, entries["model"])
    return ScaledFit(fitted, _scaling(entries["scaling"]), entries.get("largest"), clipped=not model.is_baseline)


def calibrator(band: Entries | None, recipe: Recipe, data: Dataset, origin: pd.Timestamp) -> SavedBand:
    """Its record starts with the file's last readings, since the band's width follows the latest changes."""
    leads, uses_measurements = recipe.task.lead, recipe.inputs.uses_measurements
    first_test = (data.end - origin) // data.step + 1
    observed = data.series(str(recipe.task.target), str(recipe.task.variable))
    rows, no_forecasts = np.arange(first_test - len(data), first_test), np.full((len(data), len(leads)), np.nan)
    record = ErrorRecord(origin, data.step, leads, rows, observed, no_forecasts.astype(np.float32))
    bands: list[AdaptiveBand | None] = [None] * len(leads)
    if band:
        names = [CONSTANT, *([CHANGE] if uses_measurements else []), *(HOURS if band["by_hour"] else ())]
        tables = (ErrorQuantiles(names, levels=LEVELS, **lead) for lead in band["leads"])
        bands = [AdaptiveBand(column, table, np.zeros(2), 0, np.zeros((1, 7))) for column, table in enumerate(tables)]
    period = Period(first_test, first_test, bands, band["floor"] if band else 0.0)
    return SavedBand(record, first_test, uses_measurements, period)


def _scaling(entries: Entries) -> Scaling:
    inputs = entries["inputs"] and InputScaling(
        {name: (mean, spread) for name, (mean, spread) in entries["inputs"]["columns"].items()},
        entries["inputs"]["means"],
        entries["inputs"]["reach"],
        pd.Timestamp(entries["inputs"]["start"]),
    )
    mean, spread = entries["scale"]
    return Scaling((mean, spread), entries["highest"], inputs, pd.Timestamp(str(entries["start"])))


def _network(model: Any, entries: Entries) -> Network:
    feedback = entries["feedback"] if model.feedback else None
    return Network(Reservoir(**entries["reservoir"]), feedback, model.least_penalty, entries["forgets_in"])


def _esn(model: Any, entries: Entries) -> FittedModel:
    sums: RunningFit | None = None
    if "totals" in (saved := entries.get("sums", {})):
        sums = ValidatedSums(PriorSums(**saved["totals"]), Choice(**saved["choice"]), saved["prior"], saved["constant"])
    elif saved:
        lacking = {int(lead): gram for lead, gram in saved["lacking"].items()}
        sums = CrossProducts(saved["shared"], lacking, saved["moments"], model.ridge)
    return FittedESN(_network(model, entries), entries["weights"], entries["start"], sums)


def _ensemble(model: Any, entries: Entries) -> FittedModel:
    members = entries["reservoirs"]
    networks, readouts = [_network(model, member) for member in members], [member["weights"] for member in members]
    errors = entries["errors"] if model.fusion == "weighted" else None
    return FittedEnsemble(networks, readouts, members[0]["start"], errors)


def _boosting(model: Any, entries: Entries) -> FittedModel:
    leads = [
        BoostedLead(lead["mean"], lead["r"] if model.refit else None, lead.get("trees") and TreeArrays(**lead["trees"]))
        for lead in entries["leads"]
    ]
    return FittedBoosting(model.lags, leads)


def _blend(model: Any, entries: Entries) -> FittedModel:
    members = zip(model.members, entries["members"], strict=True)
    return FittedBlend([fitted_model(member, saved, 0) for member, saved in members], entries["weights"])


def _small_network(model: Any, entries: Entries) -> FittedModel:
    network: NetworkWeights
    if "reservoir" in entries:
        network = LogisticWeights(Reservoir(**entries["reservoir"]), entries["forgets_in"], entries["weights"])
    else:
        network = MLPWeights(entries["weights"], entries["biases"])
    return FittedSmallNetwork(model.lags, InputRange(entries["least"], entries["gain"]), network)


def _by_band(model: Any, entries: Entries) -> FittedModel:
    def band(saved: Entries) -> FittedBand:
        if "process" in saved:
            return ARIMABand(Process(**saved["process"]), saved["first"], saved["forgets_in"])
        reductions = [WindowReduction(**recipe | {"range": Range(**recipe["range"])}) for recipe in saved["recipes"]]
        if "spread" in saved:
            return GRNNBand(reductions, saved["samples"], saved["targets"], saved["spread"])
        drawn = Reservoir(**saved["reservoir"]), saved["forgets_in"]
        return ClusteredBand(*drawn, saved["weights"], reductions, saved["samples"], saved["labels"], model.changes)

    return FittedByBand(model, {name: band(saved) for name, saved in entries.items()})


_READERS: dict[str, Callable[[Any, Entries], FittedModel]] = {
    "persistence": lambda model, entries: FittedPersistence(),
    "reference": lambda model, entries: FittedReference(entries["mean"], entries["r"]),
    "linear": lambda model, entries: FittedLinear(model, entries["weights"]),
    "analog": lambda model, entries: FittedAnalog(model, entries["past"]),
    "esn": _esn,
    "ensemble": _ensemble,
    "boosting": _boosting,
    "blend": _blend,
    **dict.fromkeys(("mlp", "logistic"), _small_network),
    **dict.fromkeys(("arima", "grnn", "clustered"), _by_band),
}
