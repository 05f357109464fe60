"""Proofs, against brute force and plain dynamic programming."""

import itertools
import os
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_refits, best_steps, correlated, refit

import l0path
from l0path import datasets

SEEDS = int(os.environ.get("L0PATH_SEEDS", "1"))  # Raise it for a longer hunt.
KINDS = ["plain", "copies", "sums", "near", "too near", "wide", "exact", "ties", "huge", "tiny"]


def least_rss(A, y, keep=(), nonnegative=False, **model):
    """Of at most each size."""
    n = A.shape[1]
    least = np.full(n + 1, np.inf)
    free = [j for j in range(n) if j not in keep]
    for size in range(len(free) + 1):
        for atoms in itertools.combinations(free, size):
            values, _, rss = refit(A, y, [*keep, *atoms], **model)
            if not nonnegative or np.all(values[:size] > 0):
                least[size + len(keep)] = min(least[size + len(keep)], rss)
    return np.minimum.accumulate(least)


def hard_case(kind, random, n=8):
    A, y = correlated(random.integers(10**9), m=6 if kind == "wide" else 14, n=n)
    if kind == "copies":
        A[:, 5], A[:, 6], A[:, 3] = -2 * A[:, 1], A[:, 1], 0
    if kind == "sums":
        A = np.round(8 * A)
        A[:, 7], A[:, 6] = A[:, 0] - A[:, 4], A[:, 0] + A[:, 1] + A[:, 3]
    if "near" in kind:
        apart = random.standard_normal(len(y))
        A[:, 6] = A[:, 1] + (1e-4 if kind == "near" else 1e-8) * A[:, 1].std() * apart
        y += apart
    if kind == "exact":
        y = A[:, [1, 4, 6]] @ [1, 2, 3]
    if kind == "ties":
        A, y = np.eye(14, n), random.integers(-2, 3, 14) * 1.0
    scale = {"huge": 1e100, "tiny": 1e-100}.get(kind, 1)
    return A / scale, y * scale


def any_model(random, m):
    model = {"fit_intercept": bool(random.integers(2))}
    if random.random() < 0.4:
        model["weights"] = random.uniform(0.5, 2, m) * (np.arange(m) % 6 != 4)
    if random.random() < 0.25:
        model["covariates"] = random.standard_normal(m)
    return model, [{}, {}, {"keep": [2]}, {"nonnegative": True}][random.integers(4)]


def assert_proven(path, least, share=1e-9):
    slack = 1e-20 * least[np.isfinite(least)][0] + 1e-26 * path.rss[0]
    assert np.all(path.lower_bounds <= (1 + share) * least[path.sizes] + slack)
    assert np.all(path.rss[path.proven] <= (1 + share) * least[path.sizes[path.proven]] + slack)


@pytest.mark.filterwarnings("ignore:.*would lower the rss")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4 * SEEDS))
def test_a_proof_agrees_with_brute_force(kind, seed):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    A, y = hard_case(kind, random)
    model, constraints = any_model(random, len(y))
    path = l0path.exact(A, y, min_penalty=0, **model, **constraints)
    least = least_rss(A, y, **model, **constraints)
    assert_proven(path, least, 1e-5 if kind == "too near" else 1e-9)
    if kind != "too near":
        assert path.proven.all()
        assert path.rss[-1] <= (1 + 1e-9) * least[-1] + 1e-20 * path.rss[0]


def test_a_dependent_atom_among_many():
    """A support holds at most two of three dependent atoms."""
    problem = datasets.regression(60, 36, 12, snr=5)
    A = np.column_stack([problem.A, problem.A[:, problem.support[:2]].sum(axis=1)])
    parts = [np.delete(A, j, axis=1) for j in (*problem.support[:2], -1)]
    least = np.min([l0path.exact(part, problem.y, max_size=12).rss for part in parts], axis=0)
    assert_allclose(l0path.exact(A, problem.y, max_size=12).lower_bounds, least, rtol=1e-9)


def test_a_better_pair_beyond_float64_is_not_proven_away():
    A = np.array([[1, 1, 0], [0, 1e-8, 0], [0, 0, 1], [0, 0, 0]])
    path = l0path.exact(A, [3, 2, 1, 1], max_size=2)
    assert path.proven.tolist() == [True, True, False]
    assert_allclose([path.rss[2], path.lower_bounds[2]], [5, 2], rtol=1e-5)


@pytest.mark.parametrize("seed", range(40 * SEEDS))
def test_jumps_agree_with_brute_force(seed):
    random = np.random.default_rng(seed)
    y = np.cumsum(random.standard_normal(9)) + random.standard_normal(9)
    y = [y, np.round(y), 1e100 * y, 1e-100 * y, y + 1e5 * (np.arange(9) > 5)][seed % 5]
    model, constraints = any_model(random, 9)
    if seed % 7 == 0 and not model["fit_intercept"]:
        constraints = {"keep": [0, 4]}
    path = l0path.exact(l0path.Jumps(9), y, min_penalty=0, **model, **constraints)
    least = least_rss(np.tri(9), y, **model, **constraints)
    assert_proven(path, least)
    assert path.proven.all()
    assert path.rss[-1] <= (1 + 1e-9) * least[-1] + 1e-20 * path.rss[0]
    assert_refits(path, np.tri(9), y, **model)


@pytest.mark.parametrize("name", "EFG")
def test_solve_is_optimal_on_jumps(name):
    problem = datasets.scenario(name)
    path = l0path.solve(problem.dictionary, problem.y, max_size=60)
    assert_allclose(path.rss, best_steps(problem.y, 60), rtol=1e-9)
    assert (path.proven.all(), path.stop_reason) == (True, "max_size")


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_a_long_series_has_its_choice_proven(seed):
    m, random = 100_000, np.random.default_rng(seed)
    y = np.cumsum((random.random(m) < 1e-3) * random.normal(0, 2, m)) + random.standard_normal(m)
    A, model = l0path.Jumps(m), {"fit_intercept": True, "weights": random.random(m) > seed % 2 / 9}
    path = l0path.solve(A, y, **model)
    chosen = np.argmin(path.scores())
    assert path.proven[chosen]
    assert not path.proven.all()
    optimal = l0path.exact(A, y, max_size=path.sizes[chosen] + 5, **model)
    known = path.sizes <= optimal.sizes[-1]
    assert np.all(path.lower_bounds[known] <= (1 + 1e-9) * optimal.rss[path.sizes[known]])
    assert path.select().support.tolist() == optimal.select().support.tolist()
    rival = l0path.l0pd(A, y, **model)
    assert all(path.at_size(s.size).rss <= (1 + 1e-9) * s.rss for s in rival[:-9])


def test_a_smooth_long_series_does_not_hang():
    y = np.linspace(0, 1, 60_000) ** 2
    path = l0path.solve(l0path.Jumps(len(y)), y, fit_intercept=True, max_size=1)
    assert_allclose(path.rss[1], np.sum((y - path[1].predict(l0path.Jumps(len(y)))) ** 2))


@pytest.mark.parametrize("form", ["regression", "jumps"])
def test_with_no_rule_it_proves_a_little_past_the_choice(form):
    problem = datasets.scenario("E") if form == "jumps" else datasets.regression(80, 40, 4)
    path = l0path.exact(problem.dictionary, problem.y)
    assert (path.proven.all(), path.stop_reason) == (True, "auto")
    assert path.select().size + 2 == path.sizes[-1]
    assert path.select().rss == pytest.approx(
        l0path.solve(problem.dictionary, problem.y).select().rss
    )


def test_the_result_does_not_depend_on_the_threads():
    problem = datasets.regression(60, 40, 20, snr=0)
    paths = [l0path.exact(problem.A, problem.y, max_size=9, n_jobs=jobs) for jobs in (1, 2, 5)]
    assert paths[0] == paths[1] == paths[2]
    assert l0path.batch(l0path.exact, problem.A, problem.y[:, None], max_size=9) == paths[:1]


@pytest.mark.parametrize("limit", [0, 0.02, 0.1])
def test_a_time_limit_leaves_honest_bounds(limit):
    problem = datasets.regression(120, 100, 50, snr=0)
    path = l0path.exact(problem.A, problem.y, max_size=40, time_limit=limit, n_jobs=2)
    assert path.stop_reason == "time_limit"
    assert path.proven[0]
    assert path.sizes[path.proven].max() < 30
    wide = l0path.solve(problem.A, problem.y, max_size=40)
    assert np.all(path.lower_bounds <= (1 + 1e-9) * wide.rss[path.sizes])


@pytest.mark.parametrize("shape", [(50, 500), (300, 200)])
def test_a_hopeless_proof_warns(shape):
    problem = datasets.regression(*shape, 40, snr=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(UserWarning, match=r"may take .* Set time_limit"):
            l0path.exact(problem.A, problem.y, max_size=30)
        with pytest.raises(UserWarning, match="Set time_limit"):
            l0path.batch(l0path.exact, problem.A, np.c_[problem.y, problem.y], max_size=30)


def test_too_many_atoms_are_refused_unless_there_is_a_time_limit():
    A = l0path.Convolution([1, 2, 1], 10**6, "same")
    y = datasets.sparse_signal(A, 3).y
    with pytest.raises(MemoryError, match="use solve"):
        l0path.exact(A, y, max_size=3)
    assert l0path.exact(A, y, max_size=3, time_limit=60).proven.tolist() == [True] + [False] * 3


def test_a_sign_constraint_on_kept_atoms_is_refused():
    with pytest.raises(ValueError, match=r"keep must be empty .* got \[1\]: use solve"):
        l0path.exact(np.eye(3), [1, 2, 3], keep=[1], nonnegative=True)


def test_proofs_are_shown_and_stored():
    A, y = correlated(0)
    path, plain = l0path.exact(A, y, max_size=4), l0path.csbr(A, y, max_size=4)
    assert repr(path).count("proven") == 6
    assert "proven" not in repr(plain)
    assert not plain.lower_bounds.any()
    assert path.to_frame()["proven"].all()
    assert np.array_equal(pickle.loads(pickle.dumps(path)).lower_bounds, path.rss)
    for kind in "curve", "scores":
        assert any("proven" in line.get_label() for line in path.plot(kind).lines)
