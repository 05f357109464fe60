"""Weights, kept atoms and non-negativity."""

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose
from oracles import assert_same_path, correlated, refit, replacements

import l0path


@pytest.mark.parametrize("form", [np.array, optional.csc_array])
def test_weighted_line(search, form):
    A = form([[0], [1], [2], [3]])
    last = search(A, [10, 12, 14, 20], weights=[1, 1, 1, 3], fit_intercept=True)[-1]
    assert_allclose([*last.values, last.intercept], [3.5, 9])


@pytest.mark.parametrize("fit_intercept", [False, True])
def test_whole_weights_repeat_or_drop_rows(search, fit_intercept):
    A, y = correlated(0)
    counts, options = np.arange(30) % 4, {"max_size": 10, "fit_intercept": fit_intercept}
    path = search(A, np.where(counts, y, np.nan), weights=counts, **options)
    assert_same_path(path, search(np.repeat(A, counts, axis=0), np.repeat(y, counts), **options))
    assert path.n_samples == np.count_nonzero(counts)


def test_kept_atoms_are_in_every_solution(search):
    y = [0.1, 0.2, 5]
    path = search(np.eye(3), y, keep=[0, 1])
    assert path.sizes.tolist() == [2, 3]
    assert_allclose(path.at_penalty(1).coef, y)
    assert_allclose(l0path.sbr(np.eye(3), y, 1, keep=[0, 1]).coef, y)


@pytest.mark.parametrize("nonnegative", [False, True])
def test_dependent_kept_atoms_are_named(search, nonnegative):
    A = np.array([[1, 0, 1], [0, 1, 1], [0, 0, 0]])
    with pytest.raises(ValueError, match=r"keep must hold linearly independent .*\[0, 1, 2\]"):
        search(A, [1, -2, 3], keep=[0, 1, 2], nonnegative=nonnegative)
    with pytest.raises(ValueError, match=r"init must hold linearly independent .*\[0, 1, 2\]"):
        l0path.sbr(A, [1, 2, 3], 1, init=[0, 1, 2], nonnegative=nonnegative)


def test_a_sign_constraint_is_not_a_clipped_fit(search):
    last = search([[1, 1], [0, 1]], [2, -1], nonnegative=True)[-1]
    assert_allclose([*last.coef, last.rss], [2, 0, 1])


@pytest.mark.parametrize("seed", range(40))
def test_nonnegative_solutions_are_nnls_fits_and_the_path_reaches_the_last(search, seed):
    from scipy.optimize import nnls

    random = np.random.default_rng(seed)
    A = np.exp(-(np.subtract.outer(np.arange(40), np.arange(0, 40, 1.5)) ** 2) / 12)
    y = A @ (random.random(27) * (random.random(27) < 0.4)) + 0.2 * random.standard_normal(40)
    keep = list(random.choice(27, seed % 4, replace=False))
    path = search(A, y, nonnegative=True, keep=keep, min_penalty=0)
    assert np.all(np.diff(path.breakpoints) <= 0)
    assert path.rss[-1] == pytest.approx(nnls(A, y)[1] ** 2, rel=1e-9)
    start = l0path.sbr(A, y, 0.1, nonnegative=True, keep=keep, init=range(0, 27, 2))
    for solution in [*path[1:], start]:
        assert set(keep) <= set(solution.support)
        assert np.all((solution.values > 0) | np.isin(solution.support, keep))
        assert_allclose(solution.values, nnls(A[:, solution.support], y)[0], atol=1e-7)


@pytest.mark.parametrize("seed", range(15))
def test_no_feasible_replacement_improves_nonnegative_sbr(seed):
    A, noise = correlated(seed)
    y = A[:, ::3].sum(axis=1) + 0.1 * noise
    solution = l0path.sbr(A, y, 0.5, nonnegative=True)
    fits = [(refit(A, y, S), len(S)) for S in replacements(solution.support, 20)]
    costs = [rss + 0.5 * size for (values, _, rss), size in fits if np.all(values > 0)]
    assert min(costs) >= solution.rss + 0.5 * solution.size
