import numpy as np
import pytest

from l0path import datasets

# Rows, columns, true size and SNR in the paper's table of scenarios.
PUBLISHED = {
    "A": (300, 282, 30, 25),
    "B": (300, 252, 10, 10),
    "C": (900, 756, 10, 25),
    "D": (1800, 1692, 30, 25),
    "E": (300, 300, 10, 25),
    "F": (300, 300, 30, 25),
    "G": (300, 300, 10, 10),
    "H": (450, 756, 10, np.inf),
    "I": (450, 756, 30, np.inf),
    "J": (75, 252, 10, np.inf),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_scenarios_have_the_published_settings(name):
    m, n, size, snr = PUBLISHED[name]
    problem = datasets.scenario(name, seed=5)
    assert (*problem.A.shape, len(problem.support)) == (m, n, size)
    clean = problem.A @ problem.x
    noise_share = np.sum((problem.y - clean) ** 2) / np.sum(clean**2)
    assert noise_share == pytest.approx(10 ** (-snr / 10), rel=0.25, abs=1e-25)
    assert np.array_equal(problem.y, datasets.scenario(name, seed=5).y)
    assert not np.array_equal(problem.y, datasets.scenario(name, seed=6).y)


def test_regression_has_its_correlations():
    A = datasets.regression(20_000, 3, 1, correlation=0.8).A
    np.testing.assert_allclose(np.corrcoef(A.T)[0], [1, 0.8, 0.64], atol=0.02)
