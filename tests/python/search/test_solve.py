"""The guarantees of `solve`, and its quality where the optimum is known."""

import numpy as np
import pytest
from oracles import (
    best_steps,
    brute_force,
    correlated,
    cost,
    pair_insertions,
    replacements,
    rss_of,
    swaps,
)

import l0path
from l0path import datasets


def case(seed):
    """A problem with a seeded mixture of the model options."""
    A, y = correlated(seed, m=25, n=(18, 40)[seed % 2])
    model = {"fit_intercept": seed % 3 == 0, "keep": [2] if seed % 5 == 0 else []}
    model["weights"] = np.arange(25) % 4 if seed % 7 == 0 else None
    return A, y, model


def assert_no_worse(path, rival):
    for size in range(rival.sizes[0], rival.sizes.max() + 1):
        assert path.at_size(size).rss <= rival.at_size(size).rss * (1 + 1e-9)
    penalties = np.concatenate([path.breakpoints, rival.breakpoints]) * (1 + 1e-6)
    for penalty in penalties[penalties > max(rival.breakpoints[-1], path.breakpoints[-1])]:
        assert cost(path, penalty) <= cost(rival, penalty) * (1 + 1e-9)


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_never_worse_than_the_papers_paths(seed, nonnegative):
    A, y, model = case(seed)
    options = {"max_size": 3 + seed % 9, "nonnegative": nonnegative, **model}
    path = l0path.solve(A, y, width=1, **options)
    for rival in l0path.csbr(A, y, **options), l0path.l0pd(A, y, **options):
        assert_no_worse(path, rival)
        assert path.breakpoints[-1] <= rival.breakpoints[-1]


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_never_worse_for_twice_the_width(seed, nonnegative):
    A, y, model = case(seed)
    options = {"max_size": 12, "nonnegative": nonnegative, **model}
    for width in 1, 2, 3, 4:
        wide, narrow = (l0path.solve(A, y, width=w, **options) for w in (2 * width, width))
        assert_no_worse(wide, narrow)
        assert wide.breakpoints[-1] <= narrow.breakpoints[-1] * (1 + 1e-9)


@pytest.mark.parametrize("name", "AFJ")
def test_deterministic(name):
    problem = datasets.scenario(name)
    assert l0path.solve(problem.A, problem.y) == l0path.solve(problem.A.copy("F"), problem.y.copy())


@pytest.mark.parametrize("seed", range(16))
def test_every_size_is_there_and_no_move_improves_it(seed):
    A, y, model = case(seed)
    path = l0path.solve(A, y, width=1 + seed % 3, max_size=8, **model)
    keep, n = model.pop("keep"), A.shape[1]
    assert path.sizes.tolist() == list(range(len(keep), 9))
    for solution in path:
        S = solution.support.tolist()
        for neighbour in swaps(S, n, keep) + replacements(S, n, keep) + pair_insertions(S, n):
            if len(neighbour) <= 8:
                holder = path.at_size(len(neighbour)).rss
                assert rss_of(A, y, neighbour, **model) >= holder * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_penalty_gets_the_cheapest_solution(seed):
    A, y, model = case(seed)
    path = l0path.solve(A, y, max_size=12, **model)
    for penalty in np.geomspace(path.breakpoints[-1] * 1.01, path.breakpoints[0] * 2, 50):
        assert cost(path, penalty) == pytest.approx(
            np.min(path.rss + penalty * path.sizes), rel=1e-9
        )


@pytest.mark.parametrize("seed", range(10))
def test_finds_the_optimum_of_tiny_problems(seed):
    A, y = correlated(seed, m=14, n=10)
    np.testing.assert_allclose(l0path.solve(A, y, min_penalty=0).rss, brute_force(A, y), rtol=1e-9)


@pytest.mark.parametrize("name", "EFG")
def test_is_near_dynamic_programming_on_jumps(name):
    ratios = []
    for seed in range(10):
        problem = datasets.scenario(name, seed)
        least, path = (
            best_steps(problem.y, 40),
            l0path.solve(problem.dictionary, problem.y, max_size=40),
        )
        assert np.all(path.rss >= least * (1 - 1e-9))
        for penalty in problem.noise_variance * np.geomspace(10, 1000, 5):
            ratios.append(cost(path, penalty) / np.min(least + penalty * np.arange(41)))
    assert np.mean(ratios) <= 1.0005


def test_a_width_beyond_all_supports_ends():
    assert l0path.solve(np.eye(3), [3, 2, 1], width=10**12).sizes.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("search", [l0path.solve, l0path.csbr, l0path.l0pd])
def test_threads_do_not_change_a_dense_search(search, order):
    problem = datasets.regression(61, 6007, 12, seed=1)
    A, weights = np.array(problem.A + 5, order=order), np.arange(61) % 5
    for model in {}, {"fit_intercept": True, "weights": weights, "nonnegative": True}:
        one, *others = (search(A, problem.y, max_size=20, n_jobs=n, **model) for n in (1, 2, 5))
        assert all(other == one for other in others)


@pytest.mark.parametrize("seed", range(12))
def test_no_couple_of_spikes_can_shift_to_a_better_fit(seed):
    A = l0path.Convolution(datasets.gaussian_kernel(4), 40)
    y = A @ np.isin(np.arange(40), [17, 20 + seed % 4]) + 0.1 * np.sin(
        np.arange(A.shape[0]) ** 2 + seed
    )
    best = l0path.solve(A, y, max_size=2, width=1)[-1]
    for shifted in {*(best.support - 1), *(best.support + 1)} & set(range(40)):
        for other in set(range(40)) - {shifted}:
            assert rss_of(A.toarray(), y, [shifted, other]) >= best.rss * (1 - 1e-9)


@pytest.mark.parametrize("search", [l0path.solve, l0path.exact])
@pytest.mark.parametrize("seed", [3, 13, 16])
def test_jumps_are_optimal_at_the_least_penalty(search, seed):
    """Here the cheapest size lies three or four past one that is cheaper than its neighbours."""
    problem = datasets.scenario("E", seed)
    penalty = 5 * problem.noise_variance
    least = np.min(best_steps(problem.y, 40) + penalty * np.arange(41))
    path = search(problem.dictionary, problem.y, min_penalty=penalty)
    assert cost(path, penalty) == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_working_set_keeps_the_guarantees(seed):
    random = np.random.default_rng(seed)
    problem = l0path.datasets.regression(50, 2100, 4, seed=seed)
    A, y, weights = problem.A, problem.y, random.uniform(0.5, 2, 50) ** (seed % 2)
    options = {"max_size": 7, "weights": weights, "keep": [2000] * (seed % 3 == 0)}
    options |= {"nonnegative": seed == 5, "covariates": np.arange(50.0) if seed > 5 else None}
    path = l0path.solve(A, y, **options)
    assert "working set" in path.stats.method
    assert path == l0path.solve(A, y, n_jobs=2, **options)
    wider, seeds = l0path.solve(A, y, width=8, **options), l0path.l0pd(A, y, **options)
    roots = np.sqrt(weights)[:, None]
    for solution in path:
        rss = solution.rss
        assert wider.at_size(solution.size).rss <= rss * (1 + 1e-9)
        assert rss <= seeds.at_size(solution.size).rss * (1 + 1e-9)
        residual = y - solution.predict(A, options["covariates"])
        assert weights @ residual**2 == pytest.approx(rss)
        for j in np.setdiff1d(solution.support, options["keep"]) if seed != 5 else []:
            rest = [A[:, np.setdiff1d(solution.support, j)], *[np.arange(50.0)] * (seed > 5)]
            basis = np.linalg.qr(roots * np.column_stack(rest))[0]
            table = roots * np.column_stack([A, y])
            table -= basis @ (basis.T @ table)
            gains = (table[:, -1] @ table[:, :-1]) ** 2 / (np.sum(table[:, :-1] ** 2, 0) + 1e-12)
            assert table[:, -1] @ table[:, -1] - gains.max() > rss * (1 - 1e-7)
