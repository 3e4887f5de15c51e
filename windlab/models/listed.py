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


#: The manual has users write a class of this name. Whoever has done so means their own by it.
_ALSO_IN_THE_MANUAL = "nvar"


def built_in(name: str) -> type[Model]:
    """One of `MODELS`, as a file or a command names it."""
    if name.lower() not in MODELS:
        raise InputError(unknown("model", name, list(MODELS)))
    return MODELS[name.lower()]


def model_named(name: str) -> type[Model]:
    """One of `MODELS`, or else the latest of the user's own classes with that name. Nothing is imported."""
    own = {model.name: model for model in subclasses(Model) if not model.__module__.startswith("windlab.")}
    if name in own and (name not in MODELS or name == _ALSO_IN_THE_MANUAL):
        return own[name]
    if name.lower() not in MODELS:
        raise InputError(unknown("model", name, list(MODELS | own)))
    return built_in(name)
