import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import l0path
from l0path import posterior


def regression(seed, m=40, n=8):
    random = np.random.default_rng(seed)
    A = random.standard_normal((m, n)) + 1.5 * random.standard_normal((m, 1))
    return A * random.uniform(0.1, 10, n), A[:, 1] - A[:, 4] / 2 + random.standard_normal(m), random


def by_enumeration(A, y, baseline, weights, keep):
    """Sums the density of y, a Student's t, over every support and every g."""
    from scipy.special import comb, softmax

    roots = np.sqrt(weights)[:, None]
    outside = np.linalg.svd(roots * baseline)[0][:, baseline.shape[1] :].T * roots.T
    A, y = outside @ A, outside @ y
    norms, free = np.linalg.norm(A, axis=0), [j for j in range(A.shape[1]) if j not in keep]
    logs, coefs = [], []
    for k, level in itertools.product(range(len(free) + 1), range(1, 21)):
        for support in itertools.combinations(free, k):
            variances = np.isin(np.arange(A.shape[1]), [*support, *keep]) * 2.0**level / norms**2
            covariance = np.eye(len(y)) + (A * variances) @ A.T
            pull = np.linalg.solve(covariance, y)
            density = -np.linalg.slogdet(covariance)[1] / 2 - len(y) / 2 * np.log(y @ pull)
            logs.append(density - np.log(level * 2**k * comb(len(free), k)))
            coefs.append(variances * (A.T @ pull))
    return softmax(logs) @ (np.array(coefs) != 0), softmax(logs) @ coefs, norms


@pytest.mark.parametrize("seed", range(12))
def test_probabilities_and_means_are_those_of_enumeration(seed):
    import pandas as pd
    from scipy import sparse
    from scipy.sparse.linalg import aslinearoperator

    A, y, random = regression(seed, 30, 7)
    has_intercept, has_weights, has_covariates, keeps = random.random(4) < 0.5
    Z, keep = random.standard_normal((30, 2 * has_covariates)), [2] * int(keeps)
    weights = random.uniform(0.5, 2, 30) if has_weights else np.ones(30)
    baseline = np.c_[np.ones((30, int(has_intercept))), Z]
    form = (np.asarray, sparse.csc_array, aslinearoperator, pd.DataFrame)[seed % 4]
    options = {"weights": weights, "covariates": Z if has_covariates else None, "keep": keep}
    found = posterior(form(A), y, fit_intercept=bool(has_intercept), draws=100_000, **options)
    chances, mean, norms = by_enumeration(A, y, baseline, weights, keep)
    assert_allclose(found.probabilities, chances, atol=0.02)
    assert_allclose(found.coef * norms, mean * norms, atol=0.25)
    residual = y - found.predict(A, options["covariates"])
    assert_allclose(baseline.T @ (weights * residual), 0, atol=1e-8)


def twins():
    A = np.random.default_rng(0).standard_normal((150, 30))
    A[:, 9] = -2 * A[:, 3]
    return A, A[:, 3] + A[:, 20] + np.random.default_rng(1).standard_normal(150)


def test_twins_share_their_probability_and_a_set():
    found = posterior(*twins())
    assert_allclose(found.probabilities[[3, 9, 20]], [0.5, 0.5, 1], atol=0.1)
    assert found.sets == [[3, 9], [20]]


def test_noise_gets_no_set_and_an_exact_fit_is_sure():
    A, y = twins()
    assert posterior(A[:, 21:], y).sets == posterior(A, 0 * y).sets == []
    flat = [posterior(A, np.full(150, level), fit_intercept=True) for level in (1, 0.1)]
    assert_allclose(flat[0].probabilities, flat[1].probabilities)
    exact = posterior(A, 3 * A[:, 5] - A[:, 6])
    assert exact.sets == [[5], [6]]
    assert_allclose(exact.coef[5:7], [3, -1], rtol=1e-5)


def test_the_seed_alone_decides():
    A, y = twins()
    assert posterior(A, y, seed=3) == posterior(A, y, seed=3, n_jobs=2) != posterior(A, y, seed=4)


def test_a_structured_dictionary_is_its_matrix():
    kernel = np.exp(-(np.arange(-6, 7) ** 2) / 8)
    A = l0path.Convolution(kernel, 120)
    y = A @ (np.arange(120) % 50 == 20) + np.random.default_rng(0).normal(0, 0.1, A.shape[0])
    found, dense = (posterior(own, y, draws=40_000) for own in (A, A @ np.eye(120)))
    assert_allclose(found.probabilities, dense.probabilities, atol=0.05)
    assert [20 in found.sets[0], 70 in found.sets[1]] == [True, True]


def test_a_tall_dask_table_is_its_array():
    array = pytest.importorskip("dask.array")
    A, y, _ = regression(0, m=2000)
    found = posterior(array.from_array(A + 50, 500), y, fit_intercept=True)
    dense = posterior(A + 50, y, fit_intercept=True)
    assert_allclose(found.probabilities, dense.probabilities, atol=0.05)
    assert_allclose(found.predict(A + 50), dense.predict(A + 50), atol=0.02)


def test_it_is_shown_and_stored():
    import pandas as pd

    A, y = twins()
    found = posterior(pd.DataFrame(A).add_prefix("g"), y)
    assert repr(found).endswith("2 credible sets: [g3, g9], [g20])")
    assert found.to_frame()["set"].dropna().to_dict() == {"g3": 0, "g9": 0, "g20": 1}
    assert [line.get_xdata().tolist() for line in found.plot().lines] == found.sets
    assert pickle.loads(pickle.dumps(found)) == found


def test_it_says_when_it_is_not_to_be_trusted():
    A, y = twins()
    with pytest.warns(UserWarning, match="time_limit ended the sampling"):
        assert posterior(A, y, time_limit=0).error == 0.5
    with pytest.warns(l0path.ModelWarning, match="heavy tails"):
        posterior(A, y + 9 * (np.arange(150) % 30 == 0))
    copies = np.repeat(A[:, :12], 2, axis=1)
    with pytest.warns(l0path.ModelWarning, match="chains disagree"):
        posterior(copies, y + 5 * A[:, :12].sum(axis=1) - A[:, 20], draws=100)


@pytest.mark.parametrize(
    ("options", "text"),
    [({"draws": 5}, "draws must"), ({"seed": -1}, "seed must"), ({"y": 1j * np.ones(150)}, "real")],
)
def test_bad_input_is_named(options, text):
    with pytest.raises((TypeError, ValueError), match=text):
        posterior(**dict(zip("Ay", twins(), strict=True)) | options)
