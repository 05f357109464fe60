"""`ridge`, against rows stacked under A."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import correlated, rss_of, stacked, supports, wide_regression

import l0path
from l0path import datasets


@pytest.mark.parametrize("form", ["dense", "wide", "convolution", "jumps"])
@pytest.mark.parametrize("model", range(4))
@pytest.mark.parametrize("method", ["csbr", "l0pd"])
def test_a_ridge_equals_stacked_rows(method, form, model):
    A, y = correlated(model, m=12 if form == "wide" else 30)
    if form in ("convolution", "jumps"):
        A = l0path.Jumps(90) if form == "jumps" else l0path.Convolution(np.hanning(9), 1030)
        y = datasets.sparse_signal(A, 10, snr=[25, 200][model % 2]).y
    matrix = A.toarray() if hasattr(A, "toarray") else A
    options = {"fit_intercept": model > 0}
    if model > 1:
        # A gap would make two steps equal, and rounding would choose between them.
        weights = np.arange(len(y)) % 7 + (form == "jumps")
        options |= {"weights": weights, "covariates": np.sin(np.arange(len(y)))}
    search, ridge = getattr(l0path, method), [0.1, 1e-6][model % 2]
    path = search(A, y, ridge=ridge, max_size=15, nonnegative=model == 2, **options)
    expected = search(*stacked(matrix, y, ridge, **options), max_size=15, nonnegative=model == 2)
    assert supports(path) == supports(expected)
    assert_allclose(path.rss, expected.rss, rtol=1e-8)
    assert_allclose(path[-1].values, expected[-1].values, rtol=1e-6, atol=1e-9)
    if model:
        residual = y - path[-1].predict(A, options.get("covariates"))
        assert abs(np.average(residual, weights=options.get("weights"))) < 1e-9


@pytest.mark.parametrize("rows", [6, 30])
def test_proofs_under_a_ridge(rows):
    A, y = correlated(1, m=rows, n=9)
    A[:, 3] = A[:, 2]
    table = stacked(A, y, 0.05, fit_intercept=True)
    least = [min(rss_of(*table, S) for S in itertools.combinations(range(9), k)) for k in range(10)]
    for search in l0path.solve, l0path.exact:
        path = search(A, y, ridge=0.05, fit_intercept=True, min_penalty=0)
        assert_allclose(path.rss, least)
    assert path.proven.all()


def test_a_ridge_proves_sizes_that_no_enumeration_could():
    X, y, *_ = wide_regression(100, 300, 8, 0.5)
    path = l0path.exact(X, y, ridge=0.3, max_size=8)
    assert path.proven.all()
    assert path[-1].support.tolist() == list(range(8))


def test_a_proof_that_is_interrupted_bounds_every_size():
    X, y, *_ = wide_regression(40, 200, 200, 1)
    path = l0path.exact(X, y, ridge=0.1, max_size=20, time_limit=2)
    everything = l0path.refit(X, y, range(200), ridge=0.1).rss
    assert not path.proven[-1]
    assert np.all((everything < path.lower_bounds) & (path.lower_bounds <= path.rss))
    assert np.all(np.diff(path.lower_bounds) <= 0)
