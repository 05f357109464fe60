"""SBR, CSBR and l0-PD against the reference, fresh fits and their own mathematics."""

import numpy as np
import pytest
from oracles import (
    assert_refits,
    assert_same_path,
    brute_force,
    correlated,
    cost,
    replacements,
    rss_of,
    supports,
)

import l0path
from l0path import datasets, reference

each_method = pytest.mark.parametrize("method", ["csbr", "l0pd"])


@each_method
@pytest.mark.parametrize("name", "ABCDEFG")
def test_core_follows_the_reference_on_noisy_scenarios(method, name):
    problem = datasets.scenario(name, seed=3)
    arguments, size = (problem.A, problem.y), len(problem.support) + 5
    expected = getattr(reference, method)(*arguments, max_size=size)
    assert_same_path(getattr(l0path, method)(*arguments, max_size=size), expected)


@each_method
@pytest.mark.parametrize("seed", range(25))
def test_core_follows_the_reference_under_every_rule(method, seed):
    A, y = correlated(seed, m=40, n=(15, 30, 70)[seed % 3])
    model = {"fit_intercept": seed % 2 == 0, "keep": [3] if seed % 5 == 0 else []}
    if seed % 4 == 0:
        model["weights"] = np.random.default_rng(seed).uniform(0.1, 3, len(y))
    for rule in {"max_size": 9}, {"min_penalty": 1.0}, {"min_rss": 8.0}, {}:
        expected = getattr(reference, method)(A, y, **rule, **model)
        assert_same_path(getattr(l0path, method)(A, y, **rule, **model), expected)


@pytest.mark.parametrize("seed", range(20))
def test_sbr_is_the_references_local_minimum(seed):
    A, y = correlated(seed)
    penalty, init = 10.0 ** (seed % 4 - 1), range(0, seed, 3)
    solution = l0path.sbr(A, y, penalty, init=init)
    assert supports([solution]) == supports([reference.sbr(A, y, penalty, init=init)])
    assert_refits([solution], A, y)
    neighbours = replacements(solution.support, A.shape[1])
    least = min(rss_of(A, y, S) + penalty * len(S) for S in neighbours)
    assert least >= solution.rss + penalty * solution.size


@pytest.mark.parametrize("seed", range(10))
def test_csbr_solutions_are_local_minima_on_their_intervals(seed):
    A, y = correlated(seed)
    path = l0path.csbr(A, y, min_penalty=0)
    for j in range(1, len(path)):
        for S in replacements(path[j].support, A.shape[1]):
            for penalty in path.breakpoints[j - 1 : j + 1]:
                own = path.rss[j] + penalty * path.sizes[j]
                assert rss_of(A, y, S) + penalty * len(S) >= own * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_l0pd_curve_is_concave_continuous_and_locally_lowest(seed):
    A, y = correlated(seed)
    path = l0path.l0pd(A, y, min_penalty=0)
    assert np.all(np.diff(path.sizes) > 0)
    assert np.all(np.diff(path.breakpoints) < 0)
    corners = path.rss + path.breakpoints * path.sizes
    np.testing.assert_allclose(corners[:-1], path.rss[1:] + path.breakpoints[:-1] * path.sizes[1:])
    for solution in path:
        for S in replacements(solution.support, A.shape[1]):
            assert np.all(rss_of(A, y, S) + path.breakpoints * len(S) >= corners * (1 - 1e-9))


def test_l0pd_improves_its_last_solutions_from_beyond_max_size():
    """The rule on the rss ends a search where it first reaches a size, and looks no further."""
    ratios = []
    for seed in range(20):
        problem = datasets.scenario("A", seed)
        plain = l0path.l0pd(problem.A, problem.y, min_rss=20 * 300 * problem.noise_variance)
        path = l0path.l0pd(problem.A, problem.y, max_size=plain.sizes[-1])
        assert (path.sizes[-1], path.stop_reason) == (plain.sizes[-1], "max_size")
        assert_refits(path, problem.A, problem.y)
        ratios += [
            cost(path, p) / cost(plain, p)
            for p in plain.breakpoints[:-1]
            if p > path.breakpoints[-1]
        ]
    assert min(ratios) < 0.98
    assert max(ratios) <= 1 + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_no_path_lies_below_the_true_curve(search, seed):
    A, y = correlated(seed, m=12, n=8)
    least, path = brute_force(A, y), search(A, y, min_penalty=0)
    assert np.all(path.rss >= least[path.sizes] * (1 - 1e-9))
    for penalty in np.geomspace(1e-4, 1e4, 17):
        assert cost(path, penalty) >= np.min(least + penalty * np.arange(9)) * (1 - 1e-9)


@pytest.mark.parametrize("name", datasets.SCENARIOS)
def test_every_solution_is_a_least_squares_fit(search, name):
    problem = datasets.scenario(name, seed=1)
    assert_refits(search(problem.A, problem.y, max_size=40), problem.A, problem.y)


@each_method
@pytest.mark.parametrize("seed", range(5))
def test_permuting_the_columns_permutes_the_supports(method, seed):
    A, y = correlated(seed)
    order, function = np.random.default_rng(seed).permutation(20), getattr(l0path, method)
    permuted = [sorted(order[S]) for S in supports(function(A[:, order], y))]
    assert permuted == supports(function(A, y))
    assert sorted(order[l0path.sbr(A[:, order], y, 1).support]) == list(l0path.sbr(A, y, 1).support)
