"""`refit` against NumPy's and SciPy's least squares, and what a path says that it ran."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import l0path
from l0path._input.problem import Problem
from l0path._search import engine

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.normal(size=(40, 12)), RANDOM.normal(size=40)
PULSE = [1, 0.6, 0.2]
DICTIONARIES = {
    "dense": X,
    "sparse": X * (X > 0),
    "jumps": l0path.Jumps(40),
    "short": l0path.Convolution(PULSE, 40, "causal"),
    "long": l0path.Convolution(PULSE, 1100, "causal"),
}


@pytest.mark.parametrize("name", DICTIONARIES)
def test_refit_is_least_squares_under_every_combination(name):
    from scipy import optimize, sparse

    A = sparse.csc_array(DICTIONARIES[name]) if name == "sparse" else DICTIONARIES[name]
    m = A.shape[0]
    atoms = (A if name == "dense" else A.toarray())[:, [2, 5, 9]]
    for flags in itertools.product([False, True], repeat=5):
        intercept, weighted, covaried, nonnegative, ridged = flags
        random = np.random.default_rng(flags)
        y, Z = random.normal(size=m), random.normal(size=(m, 2 * covaried))
        roots = random.uniform(0.5, 2, m) if weighted else np.ones(m)
        found = l0path.refit(
            A,
            y,
            [9, 2],
            keep=[5],
            fit_intercept=intercept,
            weights=roots**2,
            covariates=Z if covaried else None,
            nonnegative=nonnegative,
            ridge=0.5 * ridged,
        )
        Q = np.linalg.qr(np.hstack([np.ones((m, int(intercept))), Z]) * roots[:, None])[0]
        B, b = (v - Q @ (Q.T @ v) for v in (atoms * roots[:, None], y * roots))
        B = np.vstack([B, np.diag(np.sqrt(0.5 * ridged) * np.linalg.norm(B, axis=0))])
        b = np.append(b, np.zeros(3))
        values = (optimize.nnls(B, b) if nonnegative else np.linalg.lstsq(B, b, rcond=None))[0]
        assert found.support.tolist() == [2, 5, 9]
        assert_allclose(found.values, values, atol=1e-9)
        assert_allclose(found.rss, np.sum((b - B @ values) ** 2))


def test_refit_takes_names_a_mask_and_nothing():
    import pandas as pd

    table = pd.DataFrame(X[:, :3], columns=list("abc"))
    assert l0path.refit(table, Y, ["c", "a"]).labels == ["a", "c"]
    assert l0path.refit(table, Y, [True, False, True]) == l0path.refit(table, Y, [0, 2])
    assert l0path.refit(X, Y, [], fit_intercept=True).intercept == pytest.approx(Y.mean())


@pytest.mark.parametrize(
    ("support", "options", "message"),
    [
        ([0, 12], {}, "support must hold linearly independent atoms"),
        ([13], {}, "each index in support must be from 0 to 12, got 13"),
        ([3, 4], {"min_spacing": 2}, "support must hold atoms at least min_spacing = 2 apart"),
        (None, {}, "support must be a sequence"),
    ],
)
def test_refit_names_a_bad_support(support, options, message):
    with pytest.raises((ValueError, TypeError), match=message) as caught:
        l0path.refit(np.column_stack([X, 2 * X[:, 0]]), Y, support, **options)
    assert pickle.loads(pickle.dumps(caught.value)).args == caught.value.args


def test_a_path_says_what_ran():
    long, spikes = DICTIONARIES["long"], np.random.default_rng(1).normal(size=1100)
    paths = {
        "CSBR, dense fit": l0path.csbr(X, Y),
        "l0-PD, banded fit": l0path.l0pd(long, spikes),
        "beam search, dense fit": l0path.solve(X, Y),
        "block search, banded fit": l0path.solve(long, spikes, max_size=200),
        "branch and bound, dense fit": l0path.exact(X, Y),
        "dynamic programming, pieces fit": l0path.segment(Y).path,
        "knot search, spline fit": l0path.segment(Y, degree=1, continuous=True).path,
    }
    assert [path.stats.method for path in paths.values()] == list(paths)


def test_an_unknown_method_is_an_error():
    with pytest.raises(ValueError, match=r"method must be solve, .* got 'lasso'"):
        engine.search("lasso", Problem.of_signal(X, Y))
