"""The local fits against the dense one, the search by blocks, and the compact path."""

import itertools
import os
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_refits, assert_same_path, cost, supports

import l0path
from l0path import datasets

N = 1100  # Atoms enough for a local fit.
KINDS = ["full", "same", "valid", "causal", "stepped", "sparse", "jumps"]
MODELS = list(itertools.product([False, True], repeat=5))
SEEDS = int(os.environ.get("L0PATH_SEEDS", "1"))  # Raise it for a longer hunt.


def dictionary(kind, random, n=N):
    pulse = datasets.gaussian_kernel(int(random.integers(1, 5)))
    if kind == "jumps":
        return l0path.Jumps(n)
    if kind == "causal":
        return l0path.Convolution(0.9 ** np.arange(60), n, kind)
    if kind == "stepped":
        return l0path.Convolution(pulse, n, step=2)
    if kind == "sparse":
        from scipy import sparse

        bands = [tap * random.uniform(0.8, 1.2, n) for tap in pulse]
        return sparse.diags(bands, -np.arange(len(pulse)), shape=(n + len(pulse), n)).tocsc()
    return l0path.Convolution(pulse, n, kind)


def problem(kind, model, seed, events=25):
    """A, y, the options that shape a fit, and the constraints."""
    intercept, weighted, drifting, kept, nonnegative = model
    random = np.random.default_rng([seed, KINDS.index(kind), *model])
    A = dictionary(kind, random)
    m = A.shape[0]
    x = np.zeros(N)
    x[random.choice(N, events, replace=False)] = random.normal(nonnegative, 1, events)
    y = A @ x + 0.1 * random.standard_normal(m) + intercept
    fit = {"fit_intercept": intercept}
    if weighted:
        fit["weights"] = random.uniform(0.5, 2, m) * (np.arange(m) % 200 < 190)
    if drifting:
        fit["covariates"] = np.column_stack([np.linspace(0, 2, m), np.sin(np.arange(m) / 50)])
        y += fit["covariates"] @ [1, -0.5]
    return A, y, fit, {"keep": [300, 700][: 2 * kept], "nonnegative": nonnegative}


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["csbr", "l0pd"])
def test_a_local_fit_gives_the_path_of_the_dense_one(method, kind, seed):
    search = getattr(l0path, method)
    for model in MODELS[(seed + KINDS.index(kind)) % 3 :: 3]:
        A, y, fit, constraints = problem(kind, model, seed)
        matrix = A.toarray()
        path = search(A, y, max_size=40, **fit, **constraints)
        assert_same_path(path, search(matrix, y, max_size=40, **fit, **constraints))
        assert_refits(path[::-13], matrix, y, **fit)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", KINDS)
def test_blocks_never_lose_to_the_papers_searches_on_any_number_of_threads(kind, seed):
    for model in MODELS[(seed + KINDS.index(kind)) % 11 :: 11]:
        A, y, fit, constraints = problem(kind, model, seed, events=130)
        options = {"max_size": 140, **fit, **constraints}
        path = l0path.solve(A, y, width=1, **options)
        assert path == l0path.solve(A, y, width=1, n_jobs=3, **options)
        assert_refits(path[::-45], A.toarray(), y, **fit)
        for solution in path:
            assert set(constraints["keep"]) <= set(solution.support)
            assert not constraints["nonnegative"] or np.all(solution.values >= 0)
        for other in l0path.csbr(A, y, **options), l0path.l0pd(A, y, **options):
            for size, rss in zip(other.sizes, other.rss, strict=True):
                assert path.at_size(size).rss <= rss * (1 + 1e-9)
            for penalty in 1.001 * other.breakpoints[:-1:10]:
                assert cost(path, penalty) <= cost(other, penalty) * (1 + 1e-9)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("kind", ["same", "causal", "jumps"])
def test_an_exact_fit_of_many_atoms_ends_the_path(search, kind, intercept):
    A = dictionary(kind, np.random.default_rng(0), n=6000)
    x = np.zeros(6000)
    x[20::30] = np.random.default_rng(0).uniform(1, 2, 200)
    path = search(A, A @ x + 3 * intercept, fit_intercept=intercept)
    assert path.stop_reason == "exact_fit"
    assert_allclose(path.select().coef, x, atol=1e-9)


@pytest.mark.parametrize("step", [1, 2])
def test_a_kernel_of_thousands_of_taps(step):
    A = l0path.Convolution(0.995 ** np.arange(1000), 2500, "causal", step)
    y = datasets.sparse_signal(A, 12).y
    weights = 1.0 * (np.arange(len(y)) % 700 < 650)
    for model in {}, {"weights": weights, "fit_intercept": True}:
        assert_refits(l0path.csbr(A, y, max_size=20, **model), A.toarray(), y, **model)


@pytest.fixture(scope="module")
def long():
    A = l0path.Convolution(datasets.gaussian_kernel(3), 400_000, "same")
    random = np.random.default_rng(0)
    x = (random.random(400_000) < 0.01) * random.uniform(1, 2, 400_000)
    y = A @ x + 0.1 * random.standard_normal(400_000) + 2
    return A, y, l0path.l0pd(A, y, fit_intercept=True)


def test_the_rss_is_right_after_a_hundred_thousand_moves(long):
    A, y, path = long
    assert path.stats.insertions + path.stats.removals > 100_000
    for solution in path[::-1500]:
        residual = y - solution.predict(A)
        assert_allclose(residual @ residual, solution.rss, rtol=1e-9)
        products = np.correlate(residual, A.kernel, "same")[solution.support]
        assert np.abs(products).max(initial=0) < 1e-8
        assert abs(residual.mean()) < 1e-10


def test_a_long_path_is_small_and_reads_alike_in_any_order(long):
    path = long[2]
    stored = pickle.dumps(path)
    assert len(stored) < 200 * len(path)
    assert pickle.loads(stored) == path
    positions = range(1000, len(path), 997)
    assert list(itertools.islice(path, 1000, None, 997)) == [path[j] for j in positions]
    assert path[3000:2990:-1] == path[2991:3001][::-1]


def test_a_long_path_is_shown(long):
    A, y, path = long
    assert len(repr(path).splitlines()) == 17
    frame = path.to_frame()
    assert frame["support"][4000] == path[4000].support.tolist()
    assert np.array_equal(frame["values"][4000], path[4000].values)
    assert len(frame["values"][4000]) == frame["size"][4000]
    assert sum(len(line.get_xdata()) for line in path.plot("atoms").lines) < 300_000
    best = path.select()
    assert np.array_equal(best.plot(A, y).lines[-1].get_xdata(), best.support)


def test_a_time_limit_leaves_a_valid_path(long):
    A, y, _ = long
    path = l0path.solve(A, y, fit_intercept=True, width=10**6, time_limit=0.5, n_jobs=2)
    assert path.stop_reason == "time_limit"
    assert_allclose(np.sum((y - path[-1].predict(A)) ** 2), path[-1].rss, rtol=1e-9)


def test_a_batch_of_long_signals_equals_its_single_calls(search):
    A, y, fit, _ = problem("same", (True, True, True, False, False), 0)
    paths = l0path.batch(search, A, np.c_[y, y[::-1]], n_jobs=2, **fit)
    assert paths == [search(A, y, **fit), search(A, y[::-1], **fit)]
    assert supports(paths[0]) != supports(paths[1])


def test_csbr_does_not_circle_while_a_kept_atom_comes_to_rest():
    A, y, fit, constraints = problem("causal", (True, True, False, True, True), 9)
    for form in A, A.toarray():
        assert len(l0path.csbr(form, y, max_size=40, **fit, **constraints)) < 50
