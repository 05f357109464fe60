"""`segment` and `deconvolve` answer without a path, which is computed when it is read."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import l0path
from l0path import deconvolve, kernels, segment


def is_pending(fit):
    return "path" not in vars(fit)


def least_cost(x, y, weights, penalty, length):
    """Optimal partitioning, with no pruning."""
    seen = weights > 0
    x, y, weights = x[seen], y[seen], weights[seen]
    edges = np.r_[np.flatnonzero(np.r_[True, np.diff(x) > 0]), len(x)]
    costs = np.r_[-penalty, np.full(len(edges) - 1, np.inf)]
    for end in range(1, len(edges)):
        for start in range(end - length + 1):
            own = slice(edges[start], edges[end])
            rss = weights[own] @ (y[own] - np.average(y[own], weights=weights[own])) ** 2
            costs[end] = min(costs[end], costs[start] + penalty + rss)
    return costs[-1]


def drawn_series(seed, m):
    """Draws a combination of ties, a slope, an offset, weights, gaps and repeats of x."""
    random = np.random.default_rng(seed)
    has = random.random(6) < 0.4
    y = np.cumsum((random.random(m) < 8 / m) * random.normal(0, 3, m)) + random.normal(size=m)
    y = (np.round(y) if has[0] else y) + has[1] * np.linspace(0, 4, m) + has[2] * 1e6
    weights = random.uniform(0.3, 3, m) if has[3] else np.ones(m)
    weights[random.random(m) < 0.2 * has[4]] = 0
    x = np.sort(random.integers(0, m, m)) if has[5] else np.arange(m)
    return x, np.where(weights > 0, y, np.nan), weights, random


@pytest.mark.parametrize("seed", range(40))
def test_a_penalty_gets_the_least_cost_and_a_path_that_agrees(seed):
    x, y, weights, random = drawn_series(seed, 70)
    penalty, length = random.choice([0.3, 2, 8, 25]), random.choice([1, 1, 3])
    fit = segment(y, x, weights=weights, penalty=penalty, min_length=length)
    assert fit.proven
    assert is_pending(fit) or length > 1
    cost = least_cost(x, y, weights, penalty, length)
    assert fit.rss + penalty * len(fit.changes) == pytest.approx(cost, rel=1e-7)
    on_path = fit.path.at_penalty(penalty)
    assert on_path.rss + penalty * on_path.size == pytest.approx(cost, rel=1e-7)


@pytest.mark.filterwarnings("ignore::l0path.ModelWarning")
@pytest.mark.parametrize("seed", range(30))
def test_the_default_answer_lies_on_its_path_whenever_it_is_proven(seed):
    x, y, weights, random = drawn_series(seed, 1500)
    rows = random.permutation(len(y)) if seed % 3 == 0 else np.arange(len(y))
    fit = segment(y[rows], x[rows], weights=weights[rows])
    best = fit.path.at_size(len(fit.changes))
    assert best.rss == pytest.approx(fit.rss, rel=1e-7) or (not fit.proven and best.rss < fit.rss)


def test_a_clean_curve_that_defeats_the_sweep_is_still_fitted():
    y = np.linspace(0, 1, 30_000) ** 2
    fit = segment(y, penalty=100)
    assert not is_pending(fit)
    assert fit.changes.tolist() == segment(y, n_changes=len(fit.changes)).changes.tolist()


def fits():
    random = np.random.default_rng(0)
    noise, spikes = random.normal(0, 0.1, 3000), np.arange(3000) % 97 == 40
    steps = np.repeat(random.normal(0, 3, 6), 500)
    yield segment(steps + noise, penalty=1)
    yield segment(steps + np.convolve(noise, [1, 0.8, 0.5], "same"))
    yield segment(np.arange(3000) // 30 % 2 + noise, levels=2)
    trace = np.convolve(spikes, kernels.decay(6, 2))[:3000] + noise + np.sin(np.arange(3000) / 400)
    yield deconvolve(-trace)
    yield deconvolve(trace[::-1], x=np.arange(3000)[::-1])


@pytest.mark.parametrize("fit", list(fits()))
def test_a_path_is_the_same_whenever_it_is_read(fit):
    stored = pickle.loads(pickle.dumps(fit))
    assert is_pending(fit)
    assert is_pending(stored)
    assert stored.path == fit.path
    assert fit.path is fit.path
    assert pickle.loads(pickle.dumps(fit)).path == fit.path == dataclasses.replace(fit).path
    assert fit.path.n_atoms == len(fit.y)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_path_of_a_learned_kernel_has_its_events(sign):
    spikes = np.arange(4000) % 113 == 50
    y = np.convolve(spikes, kernels.decay(6, 2))[:4000]
    fit = deconvolve(5 + sign * y + np.random.default_rng(0).normal(0, 0.03, 4000))
    best = fit.path.at_size(spikes.sum())
    assert best.support.tolist() == fit.positions.tolist()
    assert_allclose([best.intercept, *best.values], [5, *fit.amplitudes], rtol=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_the_path_of_a_trace_is_about_its_final_background(seed):
    random = np.random.default_rng(seed)
    spikes = (random.random(3000) < 0.02) * random.uniform(1, 2, 3000)
    y = np.convolve(spikes, kernels.decay(8))[:3000] + random.normal(0, 0.05, 3000)
    fit = deconvolve(y, kernels.decay(8))
    assert fit.path.at_size(len(fit.positions)).rss == pytest.approx(fit.rss, rel=0.02)


def test_a_path_that_runs_out_of_time_says_so():
    with pytest.warns(UserWarning, match="time_limit ended the search early"):
        fit = segment(np.arange(300) // 30 % 2, levels=2, time_limit=0)
    with pytest.warns(UserWarning, match="search for the path"):
        assert fit.path.stop_reason == "time_limit"


def test_a_result_does_not_share_the_callers_array():
    y = np.repeat([0.0, 4.0], 50)
    fit = segment(y, penalty=1)
    y[:] = 7
    assert fit.path.at_size(1).support.tolist() == [50]


@pytest.mark.parametrize("options", [{}, {"max_size": 5000}, {"nonnegative": True}])
def test_l0pd_on_a_long_signal_is_a_polygon_below_csbr(options):
    random, m = np.random.default_rng(0), 100_000
    A = l0path.Convolution(l0path.datasets.gaussian_kernel(2), m, "same")
    y = A @ ((random.random(m) < 0.04) * random.uniform(1, 2, m)) + random.normal(0, 0.1, m)
    path, greedy = l0path.l0pd(A, y, **options), l0path.csbr(A, y, **options)
    assert path.stats.method == "l0-PD on windows, banded fit"
    assert np.all(np.diff(path.sizes) > 0)
    assert_allclose(path.breakpoints[:-1], -np.diff(path.rss) / np.diff(path.sizes), rtol=1e-6)
    for penalty in 0.2, 1, 5:
        ours, theirs = path.at_penalty(penalty), greedy.at_penalty(penalty)
        assert ours.rss == pytest.approx(np.sum((y - A @ ours.coef) ** 2))
        assert ours.rss + penalty * ours.size < theirs.rss + penalty * theirs.size
