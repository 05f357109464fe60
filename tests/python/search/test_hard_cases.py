"""Inputs of the kinds that break sparse solvers."""

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose
from oracles import (
    assert_refits,
    assert_same_path,
    correlated,
    least_nonnegative_rss,
    rss_of,
    supports,
)

import l0path
from l0path import Jumps

each_form = pytest.mark.parametrize("form", [np.array, np.asfortranarray, optional.csr_array])


@each_form
def test_constant_atom_beside_an_intercept(search, form):
    A = form([[0.1, 1], [0.1, 2], [0.1, 3]])
    last = search(A, [1, 2, 4], fit_intercept=True, min_penalty=0)[-1]
    assert_allclose([*last.coef, last.intercept], [0, 1.5, -2 / 3])


@each_form
def test_zero_atom(search, form):
    assert_allclose(search(form([[0, 1], [0, 2]]), [1, 2])[-1].coef, [0, 1])


def test_dependent_atoms(search):
    a, b = np.array([0.1, 0.2, 0.3, 0.4]), np.array([0.7, 0.1, 0.5, 0.2])
    path = search(np.column_stack([a, b, a + b]), [1, 0, 0, 1], max_size=3)
    assert (path.sizes[-1], path.stop_reason) == (2, "exhausted")
    assert path.rss[-1] == pytest.approx(0.867013, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_of_duplicate_atoms_only_the_first_is_used(search, seed):
    A, y = correlated(seed, n=11)
    copies = A[:, np.random.default_rng(seed).permutation(11)] * (1, -3)[seed % 2]
    path = search(np.hstack([A, copies]), y, min_penalty=0)
    assert max(solution.support.max(initial=0) for solution in path) == 10


def test_one_row(search):
    path = search([[1, 2, 3]], [6])
    assert supports(path) == [[], [0]]
    assert path.rss[-1] == pytest.approx(0, abs=1e-25)
    assert not np.isnan(path.scores("hq")).any()


@pytest.mark.parametrize(
    ("A", "y", "reason"),
    [(np.eye(4), np.zeros(4), "exact_fit"), (np.zeros((4, 2)), np.ones(4), "exhausted")],
)
def test_nothing_to_fit(search, A, y, reason):
    path = search(A, y)
    assert (supports(path), path.stop_reason) == ([[]], reason)
    assert path.select().predict(A).tolist() == [0, 0, 0, 0]
    assert l0path.sbr(A, y, 0).size == 0


def test_exact_fit(search):
    A, _ = correlated(0)
    path = search(A, 3 * A[:, 0], min_penalty=0)
    assert (supports(path), path.stop_reason) == ([[], [0]], "exact_fit")
    assert path.select().support.tolist() == [0]


def test_atoms_compete_regardless_of_scale(search):
    assert_allclose(search(np.diag([10, 0.1]), [1, 2], max_size=1)[-1].coef, [0, 20])


@each_form
@pytest.mark.parametrize("fit_intercept", [False, True])
@pytest.mark.parametrize(
    ("atoms", "signal"),
    [(100, 0), (-100, 0), (0, 100), (0, -100), (100, -100), (200, 0), (-200, 0)],
)
def test_scaling_changes_no_support(search, form, fit_intercept, atoms, signal):
    A, y = correlated(1)
    scales = 10.0 ** (atoms * (np.arange(20) % 3 > 0))
    expected = search(A, y, fit_intercept=fit_intercept)
    path = search(form(A * scales), y * 10.0**signal, fit_intercept=fit_intercept)
    assert supports(path) == supports(expected)
    assert_allclose(path[-1].coef * scales / 10.0**signal, expected[-1].coef, rtol=1e-7)


def test_tiny_signal(search):
    y = 1e-9 * np.array([3, 2, 0])
    assert_allclose(search(np.eye(3), y)[-1].coef, y)


@pytest.mark.parametrize("A", [Jumps(6), Jumps(6).toarray()])
def test_small_step_on_a_large_offset(search, A):
    path = search(A, 1e9 + np.array([0, 0, 0, 1, 1, 1]))
    assert (supports(path)[-1], path.stop_reason) == ([0, 3], "exact_fit")
    assert path.rss[-1] < 1e-10


@each_form
@pytest.mark.parametrize("weighted", [False, True])
def test_time_stamps_fit_as_well_as_a_count(search, form, weighted):
    A, y = correlated(2, n=5)
    model = {"fit_intercept": True, "weights": 1.0 + np.arange(30) % 3 if weighted else None}
    count, y = np.arange(30.0), y + np.arange(30.0)
    expected = search(np.column_stack([count, A]), y, **model)
    path = search(form(np.column_stack([1.7e9 + count, A])), y, **model)
    assert supports(path) == supports(expected)
    assert_allclose(path.rss, expected.rss, rtol=1e-10)
    assert_allclose(path[-1].values, expected[-1].values, rtol=1e-9)


def test_a_tie_does_not_enter():
    assert l0path.sbr(np.eye(2), [1, 2], 1).support.tolist() == [1]


def test_a_bump_needs_a_pair():
    y = [0, 0, 0, 1, 1, 0, 0, 0]
    assert l0path.solve(Jumps(8), y, fit_intercept=True).at_penalty(0.5).support.tolist() == [3, 5]
    assert l0path.sbr(Jumps(8), y, 0.5, fit_intercept=True).size == 0


def test_a_segment_of_one_sample(search):
    path = search(Jumps(5), [0, 0, 9, 0, 0], fit_intercept=True)
    assert path.at_size(2).support.tolist() == [2, 3]


@pytest.mark.filterwarnings("ignore:.*probably fitting the noise")
@pytest.mark.parametrize("fit_intercept", [False, True])
def test_no_criterion_takes_the_interpolating_model(search, fit_intercept):
    random = np.random.default_rng(0)
    A, y = random.standard_normal((20, 40)), random.standard_normal(20)
    path = search(A, y, min_penalty=0, fit_intercept=fit_intercept)
    assert path.stop_reason == "exact_fit"
    assert_refits(path, A, y, fit_intercept=fit_intercept)
    for criterion in "bayes", "robust", "ebic", "bic", "mdlc", "aic", "hq":
        assert not np.isnan(path.scores(criterion)).any()
        assert path.select(criterion).size + fit_intercept < 18


@pytest.mark.parametrize("shape", [(20, 40), (30, 30), (40, 400), (50, 100), (100, 300)])
def test_noise_alone_selects_nothing(search, shape):
    random = np.random.default_rng(0)
    paths = [
        search(random.standard_normal(shape), random.standard_normal(shape[0])) for _ in range(30)
    ]
    assert np.mean([path.select().size == 0 for path in paths]) >= 0.8


@pytest.mark.parametrize("seed", range(30))
def test_an_exact_fit_uses_the_first_of_duplicate_atoms(search, seed):
    random = np.random.default_rng(seed)
    B = np.cumsum(random.standard_normal((30, 8)), axis=1)
    y = B[:, random.choice(8, 3, replace=False)] @ random.standard_normal(3)
    path = search(np.hstack([B, B[:, ::-1]]), y)
    assert path.stop_reason == "exact_fit"
    assert path.at_rss(0).support.max() < 8


@pytest.mark.parametrize("nonnegative", [False, True])
def test_tiny_integer_problems_end_at_the_least_squares_fit(search, nonnegative):
    """They are full of ties, dependence and values that are exactly zero."""
    random = np.random.default_rng(0)
    for _ in range(600):
        m, n = random.integers(2, 6, 2)
        rows = 1000.0 ** (random.random(m) < 0.2)
        A, y = random.integers(-2, 3, (m, n)) * rows[:, None], random.integers(-3, 4, m) * rows
        keep = [0] if A[:, 0].any() and random.random() < 0.5 else []
        path = search(A, y, keep=keep, nonnegative=nonnegative, min_penalty=0)
        least = least_nonnegative_rss(A, y) if nonnegative else rss_of(A, y, range(n))
        assert path.rss[-1] == pytest.approx(least, rel=1e-7, abs=1e-12 * (y @ y))
        free = ~np.isin(path[-1].support, keep)
        assert np.all(np.abs(path[-1].values[free]) > 1e-13)


def test_a_resting_kept_atom_returns(search):
    A = [[-2, -2, 2, 0], [2, 0, -2, 1], [2000, -1000, -2000, 2000]]
    path = search(A, [-2, -1, 1000], keep=[0], nonnegative=True, min_penalty=0)
    assert path.rss[-1] == pytest.approx(
        least_nonnegative_rss(np.array(A), np.array([-2, -1, 1000])), abs=1e-9
    )


@pytest.mark.filterwarnings("error")
def test_a_time_stamp_beside_a_kept_constant(search):
    t = np.arange(20.0)
    last = search(np.c_[np.ones(20), 1.7e9 + t], 2 + 3 * t, keep=[0])[-1]
    np.testing.assert_allclose(last.coef, [2 - 3 * 1.7e9, 3], rtol=1e-12)
    assert last.rss < 1e-20


@pytest.mark.parametrize("in_batch", [False, True])
def test_an_atom_lost_to_precision_is_named(search, in_batch):
    import pandas as pd

    t = np.arange(20.0)
    A, y = pd.DataFrame({"one": 1.0, "time": 1.7e9 + t}), 2 + 3 * t
    with pytest.warns(UserWarning, match=r"column . \('(one|time)'\) of A would lower.* Centre"):
        l0path.batch(search, A, y[:, None]) if in_batch else search(A, y)


@pytest.mark.parametrize("fit_intercept", [False, True])
def test_atoms_that_are_only_rounding_error(search, fit_intercept):
    import scipy.linalg
    from scipy.sparse.linalg import LinearOperator

    kernel, seen = np.r_[2.0, 1, np.zeros(37), 1], ~np.isin(np.arange(40), range(10, 25))

    def blur(v):
        return np.fft.irfft(np.fft.rfft(v) * np.fft.rfft(kernel))

    operator = LinearOperator((40, 40), lambda x: seen * blur(x), lambda v: blur(seen * v))
    y = np.random.default_rng(0).standard_normal(40)
    options = {"max_size": 12, "fit_intercept": fit_intercept}
    exact = seen[:, None] * scipy.linalg.circulant(kernel)
    assert_same_path(search(operator, y, **options), search(exact, y, **options))


def test_an_operator_that_is_not_linear_is_refused(search):
    from scipy.sparse.linalg import LinearOperator

    operator = LinearOperator((4, 4), lambda x: np.clip(x, -9, 9), lambda v: v, dtype=float)
    with pytest.raises(ValueError, match=r"A must be linear .* by A\.matvec"):
        search(operator, [50, 1, 2, 3])
