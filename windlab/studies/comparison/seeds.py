"""Which seeds a model is run with in a comparison, and how it is given another."""

from copy import deepcopy
from numbers import Integral
from typing import Any

import numpy as np

from windlab.errors import InputError
from windlab.models.common.interface import Model

#: Five seeds tell their spread well enough, and a quick model runs them in seconds.
USUAL_SEEDS = 5
#: Slow models get fewer, by their names. Those with two already average over their draws, so their seeds differ little.
FEWER_SEEDS = {
    **dict.fromkeys(("boosting", "blend", "ensemble", "pooled", "stacked"), 2),
    **dict.fromkeys(("mlp", "clustered", "regressor"), 3),
}
#: Beyond this the seeds' luck is a tenth of one seed's, and the weather's is all that is left.
MOST_SEEDS = 100
#: What windlab and scikit-learn call a seed.
_NAMES = ("seed", "random_state")
#: NumPy and scikit-learn take any seed up to this one.
_HIGHEST_SEED = 2**32 - 1


def check_seeds(count: object) -> None:
    is_whole = isinstance(count, Integral) and not isinstance(count, bool)
    if count is not None and not (is_whole and count in range(1, MOST_SEEDS + 1)):
        raise InputError(f"The number of seeds must be a whole number between 1 and {MOST_SEEDS}; got {count!r}.")


def seed_of(model: Model) -> int | None:
    """Its own seed, or that of an estimator that it holds. One that is left open counts as 0. None if it has none."""
    seeds = [getattr(model, name) for name in _own_seeds(model)]
    seeds += [seed for _, value in model for seed in _estimator_seeds(value).values()]
    if not seeds:
        return None
    return int(seeds[0]) if isinstance(seeds[0], Integral) else 0


def with_seed(model: Model, seed: int | None) -> Model:
    changes: dict[str, Any] = {name: seed for name in _own_seeds(model) if getattr(model, name) != seed}
    for name, value in model:
        if others := [key for key, value_seed in _estimator_seeds(value).items() if value_seed != seed]:
            changes[name] = deepcopy(value).set_params(**dict.fromkeys(others, seed))
    return model.replace(**changes) if changes else model


def seeds_for(model: Model, count: int | None) -> list[int | None]:
    """Its own seed and those that follow it, going round at the setting's limit. For a model with none, one None."""
    if (first := seed_of(model)) is None:
        return [None]
    spec = model.spec(names[0]) if (names := _own_seeds(model)) else None
    low = int(spec.low) if spec and spec.low is not None else min(first, 0)
    high = int(spec.high) if spec and spec.high is not None else max(first, _HIGHEST_SEED)
    count = min(count or FEWER_SEEDS.get(model.name, USUAL_SEEDS), high - low + 1)
    return [low + (first - low + step) % (high - low + 1) for step in range(count)]


def are_twins(first: Model, second: Model) -> bool:
    """Whether they are one model, whatever their seeds."""
    if type(first) is not type(second):
        return False
    ours, theirs = (_comparable(dict(with_seed(model, seed_of(first)))) for model in (first, second))
    return bool(ours == theirs)


def _comparable(value: Any) -> Any:
    """Settings as plain values. Two of scikit-learn's estimators are never equal, whatever their parameters."""
    if _is_estimator(value):
        return type(value), _comparable(value.get_params(deep=False))
    if isinstance(value, dict):
        return {key: _comparable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_comparable(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _is_estimator(value: Any) -> bool:
    return not isinstance(value, type) and hasattr(value, "get_params") and hasattr(value, "set_params")


def _own_seeds(model: Model) -> list[str]:
    names = [name for name in _NAMES if name in type(model).model_fields]
    return [name for name in names if isinstance(getattr(model, name), Integral | None)]


def _estimator_seeds(value: Any) -> dict[str, Any]:
    """The seeds of a scikit-learn estimator, and of any inside it, by the names that `set_params` takes."""
    if not _is_estimator(value):
        return {}
    return {key: parameter for key, parameter in value.get_params().items() if key.rpartition("__")[2] in _NAMES}
