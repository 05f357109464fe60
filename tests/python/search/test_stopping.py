import numpy as np
import pytest
from oracles import assert_refits, correlated, rss_of, supports

import l0path
from l0path import datasets


@pytest.mark.parametrize("seed", range(10))
def test_each_rule_ends_the_path_where_it_says(search, seed):
    A, y = correlated(seed)
    path = search(A, y, max_size=6)
    assert (path.stop_reason, path.sizes[0]) == ("max_size", 0)
    assert path.sizes.max() <= 6
    assert np.all(np.diff(path.breakpoints) <= 0)

    path = search(A, y, min_penalty=2.0)
    assert path.stop_reason == "min_penalty"
    assert path.at_penalty(2.0) == path[-1]

    target = 1.5 * search(A, y, min_penalty=0).rss[-1]
    path = search(A, y, min_rss=target)
    assert path.stop_reason == "min_rss"
    assert path.rss[-1] <= target < path.rss[:-1].min(initial=np.inf)

    path = search(A, y, min_penalty=0)
    assert (path.stop_reason, path.breakpoints[-1]) == ("exhausted", 0)
    assert path.rss[-1] == pytest.approx(rss_of(A, y, range(20)), rel=1e-9)


def test_min_penalty_on_a_breakpoint_is_covered(search):
    assert search(np.eye(3), [3, 2, 1], min_penalty=4).at_penalty(4).size == 2


def test_max_size_is_a_cap(search):
    A, y = correlated(0)
    assert search(A, y, max_size=10**30) == search(A, y, min_penalty=0)
    assert supports(search(A, y, max_size=0)) == [[]]


@pytest.mark.parametrize("seconds", [0, 0.001, 0.02])
def test_a_path_ended_by_the_clock_is_valid(search, seconds):
    problem = datasets.scenario("D")
    path = search(problem.dictionary, problem.y, min_penalty=0, time_limit=seconds)
    assert (path.stop_reason, path.sizes[0]) == ("time_limit", 0)
    assert np.all(np.diff(path.breakpoints) <= 0)
    assert path.breakpoints[-1] > 0
    assert_refits(path[:: len(path) // 4 + 1], problem.A, problem.y)


def test_the_automatic_rule_does_not_change_the_choice(search):
    agreed = []
    for name in "ABCDEFG":
        for seed in range(3 if search is l0path.solve else 30):
            problem = datasets.scenario(name, seed)
            short = search(problem.dictionary, problem.y)
            long = search(problem.dictionary, problem.y, max_size=120)
            assert short.stop_reason == "auto"
            agreed.append(supports([short.select()]) == supports([long.select()]))
    assert np.mean(agreed) >= 0.95


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_regression_stops_far_from_interpolation(search, seed):
    problem = datasets.regression(200, 2000, 10, seed=seed)
    path = search(problem.A, problem.y)
    assert path.stop_reason == "auto"
    assert path.select().size + 10 <= path.sizes.max() <= 50


@pytest.mark.filterwarnings("error")
def test_an_automatic_search_that_runs_far_warns_while_it_runs():
    walk = np.cumsum(np.random.default_rng(0).standard_normal(6000))
    with pytest.raises(UserWarning, match=r"may take long.* set max_size"):
        l0path.solve(l0path.Splines(6000, 1), walk)


def test_a_path_with_nothing_to_do_is_complete_in_no_time(search):
    assert search(np.eye(3), [3, 0, 0], keep=[0], time_limit=0).stop_reason == "exact_fit"


def like_columns(m, n, k, seed):
    random = np.random.default_rng(seed)
    A = random.standard_normal((m, n))
    return A, A[:, :k].sum(axis=1) + random.normal(0, 0.1, m)


SEARCHES = l0path.csbr, l0path.l0pd, l0path.solve, l0path.reference.csbr, l0path.reference.l0pd


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize(
    ("m", "n", "k"), [(60, 40, 30), (100, 70, 55), (120, 100, 60), (100, 200, 25)]
)
def test_the_stop_waits_for_many_columns_of_like_strength(method, m, n, k):
    chosen = method(*like_columns(m, n, k, 1), fit_intercept=True).select().support
    assert set(range(k)) <= set(chosen)
    assert len(chosen) <= k + 3


@pytest.mark.parametrize("method", [*SEARCHES, l0path.exact])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_the_stop_waits_for_a_square_wave(method, noise):
    y = np.arange(160) // 4 % 2 + np.random.default_rng(0).normal(0, noise, 160)
    path = method(l0path.Jumps(160), y, fit_intercept=True)
    assert path.select().support.tolist() == list(range(4, 160, 4))


def test_the_stop_waits_for_a_comb_of_pulses(search):
    A = l0path.Convolution([1, 2, 1], 300)
    y = A @ (np.arange(300) % 6 == 2) + np.random.default_rng(0).normal(0, 0.05, 302)
    assert search(A, y, fit_intercept=True).select().support.tolist() == list(range(2, 300, 6))


@pytest.mark.parametrize("continuous", [True, False])
def test_the_stop_waits_for_a_triangle_wave(continuous):
    y = abs(np.arange(400) % 16 - 8) + np.random.default_rng(1).normal(0, 0.1, 400)
    assert len(l0path.segment(y, degree=1, continuous=continuous).changes) == 49


def test_a_drift_does_not_drive_the_path_to_thousands():
    fit = l0path.segment(np.cumsum(np.random.default_rng(0).standard_normal(50_000)))
    assert len(fit.changes) < 50
    assert fit.path.sizes[-1] < 300


@pytest.mark.parametrize("model", [{}, {"degree": 1}, {"degree": 1, "continuous": True}])
def test_a_least_length_does_not_hide_the_noise(model):
    y = np.arange(500.0) ** 1.5 / 20 + np.random.default_rng(0).standard_normal(500)
    free, spaced = (len(l0path.segment(y, min_length=k, **model).changes) for k in (1, 5))
    assert abs(spaced - free) <= 2
