"""The papers' tests of scores over random seeds: Wilcoxon, Kruskal-Wallis, Dunn, Shapiro-Wilk, F and Student's t."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import scipy

from windlab.arrays import Floats
from windlab.evaluation.significance import LEVEL


def wilcoxon_below(scores: Floats, baseline: float) -> tuple[float, float]:
    """The signed-rank statistic V, and the exact one-sided p, that the scores' median lies below the baseline."""
    if (scores == baseline).all():
        return 0.0, 1.0
    test = scipy.stats.wilcoxon(scores - baseline, alternative="less")
    return float(test.statistic), float(test.pvalue)


def kruskal_wallis(samples: Mapping[str, Floats]) -> tuple[float, float]:
    """The statistic, and the p, that the samples all come from one distribution."""
    if np.ptp(np.concatenate(list(samples.values()))) == 0:
        return 0.0, 1.0
    test = scipy.stats.kruskal(*samples.values())
    return float(test.statistic), float(test.pvalue)


def dunn(samples: Mapping[str, Floats]) -> pd.DataFrame:
    """Dunn's test of each pair: `first`, `second`, `z` (negative if the first ranks lower) and `p`.

    As in the thesis, p is one-sided and not adjusted. If all the scores are equal, z is 0.
    """
    sizes = np.array([len(sample) for sample in samples.values()])
    ranks = scipy.stats.rankdata(np.concatenate(list(samples.values())))
    means = [group.mean() for group in np.split(ranks, np.cumsum(sizes)[:-1])]
    # Tied scores share a rank, so this is N(N + 1) / 12 less Dunn's correction for ties, Σ(t³ - t) / 12(N - 1).
    variance = ranks.var(ddof=1)
    pairs = []
    for (i, first), (j, second) in combinations(enumerate(samples), 2):
        z = (means[i] - means[j]) / np.sqrt(variance * (1 / sizes[i] + 1 / sizes[j])) if variance else 0.0
        pairs.append((first, second, z, scipy.stats.norm.sf(abs(z))))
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
        statistic, p = scipy.stats.shapiro(sample) if np.ptp(sample) else (0.0, 0.0)
        normal.append(passes(f"Shapiro–Wilk, {name}", statistic, p, "May be normal", "Not normal"))
    use_t = all(normal)
    if use_t:
        ratio, freedom = first.var(ddof=1) / second.var(ddof=1), (len(first) - 1, len(second) - 1)
        p = 2 * min(scipy.stats.f.cdf(ratio, *freedom), scipy.stats.f.sf(ratio, *freedom))
        use_t = passes("F", ratio, p, "The variances may be equal", "The variances differ")
    last = scipy.stats.ttest_ind(first, second) if use_t else scipy.stats.mannwhitneyu(first, second)
    name = "Student's t" if use_t else "Wilcoxon rank-sum"
    passes(name, last.statistic, np.nan_to_num(last.pvalue, nan=1), "No clear difference", "The two differ")
    return steps
