"""All the models, by name."""

from pkgutil import resolve_name

from windlab.errors import InputError
from windlab.models.common.interface import Model, subclasses
from windlab.settings import unknown

#: file:class, from the simplest to run and explain to the hardest. Of models that are level, Compare advises the first.
_LISTED = (
    "persistence:Persistence",
    "common.reference:Reference",
    "linear:Linear",
    "nvar:NVAR",
    "arima:ARIMA",
    "logistic_reservoir:LogisticReservoir",
    "esn:ESN",
    "mlp:MLP",
    "grnn:GRNN",
    "analog:Analog",
    "boosting:Boosting",
    "pooled.model:PooledMLP",
    "ensemble:Ensemble",
    "clustered:Clustered",
    "blend:Blend",
    "stacked.model:Stacked",
)
MODELS: dict[str, type[Model]] = {
    model.name: model for model in (resolve_name(f"{__package__}.{line}") for line in _LISTED)
}
#: Those that can forecast from measurements alone, as a comparison does.
RIVALS = {name: model for name, model in MODELS.items() if not model.reads_weather_itself}


def own_models() -> dict[str, type[Model]]:
    """The user's own classes by name: the latest of each, among those that have been imported."""
    return {model.name: model for model in subclasses(Model) if not model.__module__.startswith("windlab.")}


def model_named(name: str) -> type[Model]:
    """One of `MODELS`, or else one of the user's own classes. Nothing is imported."""
    if kind := MODELS.get(name) or own_models().get(name) or MODELS.get(name.lower()):
        return kind
    raise InputError(unknown("model", name, list(MODELS | own_models())))
