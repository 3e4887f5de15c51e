from itertools import combinations

import numpy as np
import pytest

from windlab.evaluation.seed_tests import dunn, kruskal_wallis

#: Samples, and each pair's two-sided p from `posthoc_dunn` in scikit-posthocs 0.19.
REFERENCE = {
    "no ties": ([[0.31, 0.28, 0.35], [0.22, 0.30, 0.25, 0.19]], [0.07709987174]),
    "some ties": (
        [[1, 2, 3, 5, 1], [12, 31, 54], [10, 12, 6, 74, 11, 5]],
        [0.00412911895, 0.01944616865, 0.3365446714],
    ),
    "mostly ties": (
        [[1, 1, 2, 2], [2, 2, 2, 3, 3], [1, 3, 3], [2]],
        [0.08033055974, 0.1400165032, 0.5785581396, 0.9497712194, 0.6142946647, 0.6612047116],
    ),
}


@pytest.mark.parametrize(("samples", "two_sided"), REFERENCE.values(), ids=list(REFERENCE))
def test_dunn_agrees_with_scikit_posthocs(samples, two_sided):
    named = dict(zip("ABCD", map(np.array, samples), strict=False))
    pairs = dunn(named)
    assert list(zip(pairs["first"], pairs["second"], strict=True)) == list(combinations(named, 2))
    np.testing.assert_allclose(2 * pairs.p, two_sided, rtol=1e-8)


def test_for_two_samples_z_is_the_signed_root_of_kruskal_and_wallis_s_statistic():
    samples = {"low": np.array([1, 1, 2, 3]), "high": np.array([2, 3, 3, 4, 4])}
    assert dunn(samples).z.item() == pytest.approx(-np.sqrt(kruskal_wallis(samples)[0]))


def test_equal_scores_do_not_differ():
    pairs = dunn({"A": np.ones(3), "B": np.ones(4)})
    assert (pairs.z.item(), pairs.p.item()) == (0, 0.5)
