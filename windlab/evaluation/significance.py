"""Is one forecast really better than another, or was it luck: with the weather, or with the random weights?"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from windlab.arrays import Floats

#: A p-value below this counts as significant.
LEVEL = 0.05


@dataclass(frozen=True)
class Difference:
    #: Negative when the first forecast is the better one.
    statistic: float
    #: Two-sided.
    p_value: float
    #: The autocovariances allowed for.
    lags: int


def diebold_mariano(first_errors: Floats, second_errors: Floats, lead: int) -> Difference:
    """Test whether two forecasts of the same stamps have the same mean squared error."""
    loss = np.asarray(first_errors, dtype=np.float64) ** 2 - np.asarray(second_errors, dtype=np.float64) ** 2
    return loss_difference(loss, overlap=lead - 1)


def loss_difference(loss: Floats, overlap: int = 0) -> Difference:
    """Diebold and Mariano's test on a series of differences in loss, or on its sums over equal blocks of time."""
    error, lags, freedom, widening = _luck(loss, overlap)
    if error == 0:
        return Difference(0.0, 1.0, lags)
    statistic = float(loss.sum() / error)
    return Difference(statistic, float(2 * stats.t.sf(abs(statistic) / widening, freedom)), lags)


def margin(terms: Floats, overlap: int) -> float:
    """Half the width of the 95% interval for the terms' sum."""
    error, _, freedom, widening = _luck(terms, overlap)
    return float(error * widening * stats.t.isf(LEVEL / 2, freedom))


def _luck(terms: Floats, overlap: int) -> tuple[float, int, float, float]:
    """The standard error of a sum, its lags, and the degrees of freedom and scale of the t that the two give.

    Errors come in spells, so the variance is Newey and West's, over three times the steps by which forecasts overlap,
    plus the cube root of the sample size. Where that is much of the record, the estimate runs low and rests on few
    independent spells; the t allows for both.
    """
    count = len(terms)
    lags = min(3 * overlap + round(count ** (1 / 3)), count - 1)
    running = np.cumsum(np.pad(terms - terms.mean(), lags + 1))
    variance = np.square(running[lags + 1 :] - running[: -lags - 1]).sum() / (lags + 1)  # Bartlett's weights
    share = min(3 * overlap / count, 1)
    freedom = min(count - 1, 1.5 / share) if share else count - 1
    return float(np.sqrt(variance)), lags, max(freedom, 1), (1 - share + share**2 / 3) ** -0.5


def wilcoxon_below(scores: Floats, baseline: float) -> tuple[float, float]:
    """The signed-rank statistic V, and the exact one-sided p, that the scores' median lies below the baseline."""
    if (scores == baseline).all():
        return 0.0, 1.0
    test = stats.wilcoxon(scores - baseline, alternative="less")
    return float(test.statistic), float(test.pvalue)


def kruskal_wallis(samples: Mapping[str, Floats]) -> tuple[float, float]:
    """The statistic, and the p, that the samples all come from one distribution."""
    if np.ptp(np.concatenate(list(samples.values()))) == 0:
        return 0.0, 1.0
    test = stats.kruskal(*samples.values())
    return float(test.statistic), float(test.pvalue)


def dunn(samples: Mapping[str, Floats]) -> pd.DataFrame:
    """Dunn's test of each pair: `first`, `second`, `z` (negative if the first ranks lower) and `p`.

    As in the thesis, p is one-sided and not adjusted.
    """
    from scikit_posthocs import posthoc_dunn  # takes seconds to import

    halves = posthoc_dunn([list(sample) for sample in samples.values()]).to_numpy() / 2
    edges = np.cumsum([len(sample) for sample in samples.values()])[:-1]
    ranks = [own.mean() for own in np.split(stats.rankdata(np.concatenate(list(samples.values()))), edges)]
    pairs = [
        (first, second, np.sign(ranks[i] - ranks[j]) * stats.norm.isf(halves[i, j]), halves[i, j])
        for (i, first), (j, second) in combinations(enumerate(samples), 2)
    ]
    return pd.DataFrame(pairs, columns=["first", "second", "z", "p"])


@dataclass(frozen=True)
class Step:
    """One test on the way to a verdict."""

    test: str
    statistic: float
    p_value: float
    outcome: str


def two_sample_path(samples: Mapping[str, Floats]) -> list[Step]:
    """Aguiar and Valença's procedure for two samples. The last step says whether they differ.

    Student's t needs normal samples with like variances. If Shapiro-Wilk or F doubts that, ranks are compared.
    """
    first, second = samples.values()
    steps = []

    def passes(test: str, statistic: Any, p: Any, if_so: str, if_not: str) -> bool:
        steps.append(Step(test, float(statistic), float(p), if_so if p >= LEVEL else if_not))
        return bool(p >= LEVEL)

    normal = []
    for name, sample in samples.items():
        statistic, p = stats.shapiro(sample) if np.ptp(sample) else (0.0, 0.0)
        normal.append(passes(f"Shapiro–Wilk, {name}", statistic, p, "May be normal", "Not normal"))
    use_t = all(normal)
    if use_t:
        ratio, freedom = first.var(ddof=1) / second.var(ddof=1), (len(first) - 1, len(second) - 1)
        p = 2 * min(stats.f.cdf(ratio, *freedom), stats.f.sf(ratio, *freedom))
        use_t = passes("F", ratio, p, "The variances may be equal", "The variances differ")
    last = stats.ttest_ind(first, second) if use_t else stats.mannwhitneyu(first, second)
    name = "Student's t" if use_t else "Wilcoxon rank-sum"
    passes(name, last.statistic, np.nan_to_num(last.pvalue, nan=1), "No clear difference", "The two differ")
    return steps
