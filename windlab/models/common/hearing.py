"""Which input sites each of an ensemble's reservoirs hears, and the problem as one of them sees it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windlab.features.blocks import InputScaling
from windlab.models.common.problem import Problem

#: A draw that repeats an earlier reservoir's is made again, at most so often: few sites allow few different draws.
_MOST_DRAWS = 20
#: One reservoir's sites, and what its inputs took from the training rows. A mean over those sites has its own scale.
Hearing = tuple[tuple[str, ...], InputScaling]


def neighbours_of(problem: Problem) -> list[str]:
    """The input sites that can be left out: all but the target."""
    return [site for site in problem.sites if site != problem.target]


def most_left_out(problem: Problem) -> int:
    """Each reservoir keeps a neighbour. With none, they would all hear the same again."""
    return max(0, len(neighbours_of(problem)) - 1)


def dealt_sites(problem: Problem, left_out: int, reservoirs: int, seed: int) -> list[tuple[str, ...]]:
    """The sites that each reservoir hears. Every neighbour is left out equally often, give or take one.

    The draw depends on no reading, and more reservoirs leave the earlier ones' sites as they were.
    """
    neighbours, left_out = neighbours_of(problem), min(left_out, most_left_out(problem))
    rng, times_left_out = np.random.default_rng(seed), np.zeros(len(neighbours))
    dealt: list[tuple[str, ...]] = []
    for _ in range(reservoirs):
        for _ in range(_MOST_DRAWS):
            chosen = np.lexsort([rng.random(len(neighbours)), times_left_out])[:left_out]
            unheard = {neighbours[number] for number in chosen}
            heard = tuple(site for site in problem.sites if site not in unheard)
            if heard not in dealt:
                break
        times_left_out[chosen] += 1
        dealt.append(heard)
    return dealt


def with_only(problem: Problem, sites: Sequence[str]) -> Problem:
    """The problem with only these input sites, and without the input settings that ask for the others' series."""
    inputs, unheard = problem.inputs, set(problem.sites) - set(sites)
    if not unheard:
        return problem
    delays = tuple(delay for delay in inputs.delays if delay[0].rpartition(" ")[0] not in unheard)
    at_hand = {variable for site, variable in problem.data.readings if site in sites}
    variables = [variable for variable in inputs.variables or () if variable in at_hand]
    return replace(
        problem,
        sites=tuple(sites),
        inputs=inputs.replace(delays=delays, variables=variables or inputs.variables),
        whole=problem.whole and with_only(problem.whole, sites),
    )


def as_heard(problem: Problem, hearing: Hearing) -> Problem:
    """The problem as a trained reservoir hears it."""
    sites, input_scaling = hearing
    scaling = problem.scaling and replace(problem.scaling, inputs=input_scaling)
    return replace(with_only(problem, sites), scaling=scaling)
