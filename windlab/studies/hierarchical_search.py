"""Al-Dahidi et al.'s hierarchical grid search, on validation data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from joblib import Parallel, delayed

from windlab.evaluation.result import Result, backtest
from windlab.models.common.problem import calibration_problem
from windlab.models.esn import ESN

Grid = Mapping[str, Sequence[float]]
FIRST_ORDER: Grid = {"units": (50, 200, 466), "spectral_radius": (0.02, 0.5, 0.9), "connectivity": (0.02, 0.13)}
#: With a linear readout, scaling the teacher matters only through what is fed back, so `feedback` stands for it.
SECOND_ORDER: Grid = {"input_scale": (0.01, 0.036, 0.1, 0.3, 1.0), "feedback": (0.0, 0.01, 0.1)}
_MOST_ROUNDS, _AT_ONCE = 5, 2


@dataclass(frozen=True)
class Trial:
    stage: str
    model: ESN
    mae: float
    persistence_mae: float


def hierarchical_search(
    result: Result, start: ESN, grids: Sequence[Grid] = (FIRST_ORDER, SECOND_ORDER)
) -> Iterator[Trial]:
    """Search each grid in turn, holding the rest at their best, until a whole round changes nothing.

    Every trial is scored inside the result's first training block, so none sees its test period.
    """
    problem, best = calibration_problem(result.problem), start
    errors: dict[ESN, float] = {}
    for number in range(1, _MOST_ROUNDS + 1):
        before = best
        for order, grid in enumerate(grids, 1):
            models = [best, *(best.replace(**dict(zip(grid, point, strict=True))) for point in product(*grid.values()))]
            new = [model for model in dict.fromkeys(models) if model not in errors]
            runs = (delayed(backtest)(result.experiment.with_model(model), problem) for model in new)
            for model, trial in zip(
                new, Parallel(_AT_ONCE, prefer="threads", return_as="generator")(runs), strict=True
            ):
                errors[model] = trial.mae
                yield Trial(f"Round {number}, order {order}", model, trial.mae, trial.persistence.mae)
            best = min(models, key=errors.__getitem__)
        if best == before:
            return
