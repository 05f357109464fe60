"""Columns that are always fitted."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_refits, assert_same_path, brute_force, correlated, supports

import l0path
from l0path import reference


def with_covariates(seed, **shape):
    A, y = correlated(seed, **shape)
    Z = np.random.default_rng(seed + 100).standard_normal((len(y), 2)) + A[:, :2] / A[:, :2].std(0)
    return A, y + Z @ [3, -2], Z


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["csbr", "l0pd"])
def test_paths_equal_the_reference(method, seed):
    A, y, Z = with_covariates(seed)
    model = {"covariates": Z, "fit_intercept": seed % 2 == 1}
    model["weights"] = np.arange(30) % 5 if seed & 2 else None
    path = getattr(l0path, method)(A, y, **model)
    assert_same_path(path, getattr(reference, method)(A, y, **model))
    assert_refits(path, A, y, **model)
    assert path.n_covariates == 2


def test_solve_finds_the_best_subsets():
    A, y, Z = with_covariates(0, n=9)
    assert_allclose(l0path.solve(A, y, covariates=Z).rss, brute_force(A, y, covariates=Z))


def test_a_constant_covariate_is_the_intercept(search):
    A, y = correlated(1)
    path, expected = search(A, y + 1e6, covariates=np.full(30, 2)), search(A, y, fit_intercept=True)
    assert supports(path) == supports(expected)
    assert_allclose(path.scores("ebic"), expected.scores("ebic"), rtol=1e-6)
    assert_allclose(2 * path[3].covariate_values, expected[3].intercept + 1e6, rtol=1e-12)
    assert path[3].intercept == 0


def test_covariates_take_either_sign_beside_nonnegative_atoms(search):
    A, y, Z = with_covariates(2)
    path = search(A, y, covariates=Z, nonnegative=True)
    assert_refits(path, A, y, covariates=Z)
    assert path[-1].values.min() > 0 > path[-1].covariate_values.min()


def test_an_atom_in_their_span_is_never_selected(search):
    A, y, _ = with_covariates(3)
    assert 4 not in search(A, y, covariates=1e5 * A[:, 4], min_penalty=0)[-1].support


def test_predict_takes_the_covariates_of_the_fit():
    import pandas as pd

    A, y, Z = with_covariates(4)
    frame = pd.DataFrame(Z, columns=["age", "dose"])
    solution = l0path.sbr(A, y, 1.0, covariates=frame, fit_intercept=True)
    assert_allclose(np.sum((y - solution.predict(A, frame)) ** 2), solution.rss)
    with pytest.raises(ValueError, match="covariates must have the 2 columns of the fit, got None"):
        solution.predict(A)
    with pytest.raises(ValueError, match="column 0 of covariates must be 'age'"):
        solution.predict(A, frame[["dose", "age"]])
    with pytest.raises(ValueError, match="the 0 columns of the fit, got 2"):
        l0path.sbr(A, y, 1.0).predict(A, Z)


def test_a_gap_may_have_missing_covariates():
    A, y, Z = with_covariates(5)
    Z[7, 1] = np.nan
    path = l0path.csbr(A, y, covariates=Z, weights=np.arange(30) != 7)
    rows = np.arange(30) != 7
    assert_same_path(path, l0path.csbr(A[rows], y[rows], covariates=Z[rows]))
    with pytest.raises(ValueError, match=r"covariates must be finite, .* row 7, column 1"):
        l0path.csbr(A, y, covariates=Z)


@pytest.mark.parametrize(
    ("covariates", "text"),
    [
        (np.ones((2, 1)), r"must have shape \(3,\) or \(3, columns\), .* got \(2, 1\)"),
        ([[1, 2], [2, 4], [4, 8]], "independent, but column 1"),
        (np.ones(3), "column 0 is zero or depends on the others and the intercept"),
        (np.random.default_rng(0).random((3, 5)), "independent, but column 2"),
    ],
)
def test_bad_covariates_are_named(covariates, text):
    with pytest.raises(ValueError, match=text):
        l0path.csbr(np.eye(3), [1, 2, 3], covariates=covariates, fit_intercept=True)


@pytest.mark.filterwarnings("ignore:.*would lower the rss")
@pytest.mark.parametrize("seed", range(4))
def test_atoms_that_the_covariates_nearly_cancel(seed):
    x = np.arange(300.0)
    y = np.abs(x - 130) / 20 + np.abs(x - 200) / 10 + np.random.default_rng(seed).random(300)
    A, Z = np.maximum(x[:, None] - x[3:-3], 0) ** 3, np.vander(x / 300, 4)
    for solution in l0path.solve(A, y, covariates=Z, max_size=6, width=16):
        assert_allclose(np.sum((y - solution.predict(A, Z)) ** 2), solution.rss, rtol=1e-7)
