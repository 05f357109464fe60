"""The default choice is right, and one that is not to be trusted says why."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import correlated, rss_of

import l0path
from l0path import Jumps, datasets, reference

pytestmark = pytest.mark.filterwarnings("error")


def draws(count):
    return map(np.random.default_rng, range(count))


def nile_flows():
    from statsmodels.datasets import nile

    return nile.load().data.query("1887 <= year <= 1910")["volume"].to_numpy()


def changes(y, search=l0path.solve):
    return search(Jumps(len(y)), y, fit_intercept=True).select().support.tolist()


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        ([5.2, 4.9, 5.3, 4.1, 5.4, 5.1, 9.8, 10.3, 10.2, 10.1, 9.9, 10.4], [6]),
        (nile_flows, [12]),
        ([1, 1, 9, 9], [2]),
        (np.repeat([0, 3, 0, 3, 1], 8), [8, 16, 24, 32]),
        ([4.0], []),
        ([1, 2], []),
        ([7, 7, 7], []),
    ],
)
def test_short_series(search, y, expected):
    assert changes(y() if callable(y) else y, search) == expected


@pytest.mark.parametrize("m", [10, 30, 100])
def test_white_noise_has_no_jump(m):
    assert np.mean([not changes(random.standard_normal(m)) for random in draws(50)]) >= 0.9


def test_correlated_noise_has_few_jumps():
    import scipy.signal

    series = (scipy.signal.lfilter([1], [1, -0.9], r.standard_normal(1000)) for r in draws(30))
    assert np.mean([len(changes(y, l0path.l0pd)) for y in series]) <= 2.5


@pytest.mark.parametrize(("step", "offset"), [(1, 0), (0.01, 5)])
def test_counts_change_only_with_their_rate(step, offset):
    steady = [changes(offset + step * random.poisson(0.1, 100)) for random in draws(50)]
    assert np.mean([not found for found in steady]) >= 0.9
    for random in draws(10):
        found = changes(offset + step * random.poisson(np.repeat([0.1, 3], 50)))
        assert any(abs(change - 50) <= 3 for change in found)


def test_few_rows():
    """Hald's cement data (Woods, Steinour and Starke, 1932)."""
    from l0path.sklearn import L0Regressor

    X = np.array([
        [7, 1, 11, 11, 7, 11, 3, 1, 2, 21, 1, 11, 10],
        [26, 29, 56, 31, 52, 55, 71, 31, 54, 47, 40, 66, 68],
        [6, 15, 8, 8, 6, 9, 17, 22, 18, 4, 23, 9, 8],
        [60, 52, 20, 47, 33, 22, 6, 44, 22, 26, 34, 12, 12],
    ]).T  # fmt: skip
    y = [78.5, 74.3, 104.3, 87.6, 95.9, 109.2, 102.7, 72.5, 93.1, 115.9, 83.8, 113.3, 109.4]
    assert L0Regressor().fit(X, y).support_.tolist() == [0, 1]


def wide(random):
    A = random.standard_normal((50, 500))
    return A, 3 * A[:, 0] - 2 * A[:, 1] + 0.5 * random.standard_normal(50)


def test_a_wide_regression(search):
    found = [search(*wide(random)).select().support.tolist() for random in draws(20)]
    assert found.count([0, 1]) >= 18


def test_a_known_noise():
    from l0path.sklearn import L0Regressor

    y = [100, 5, 0.1, -0.1, 0.1, -0.1]
    path = l0path.solve(np.eye(6), y)
    assert path.select("bic", noise=0.1).size == path.select(noise=0.1).size == 2
    assert path.scores("bic", noise=0.1)[2] == pytest.approx(4 + 2 * math.log(6))
    assert L0Regressor(noise=10, fit_intercept=False).fit(np.eye(6), y).support_.tolist() == [0]
    heavy = l0path.solve(np.eye(6), y, weights=np.full(6, 9))
    assert_allclose(heavy.scores(noise=0.3), path.scores(noise=0.1))


@pytest.mark.parametrize(
    ("criterion", "noise"),
    [("mdlc", 1.0), ("auto", 0), ("bic", -1), ("auto", math.nan), ("auto", "1"), ("aic", 1e-300)],
)
def test_a_bad_noise(criterion, noise):
    with pytest.raises((TypeError, ValueError), match=r"noise must .* got"):
        l0path.csbr(np.eye(3), [1, 2, 3]).select(criterion, noise)


def test_bayes_follows_its_formula():
    import scipy.special

    A, y = correlated(0)
    path = l0path.solve(A, y, fit_intercept=True, keep=[3], weights=np.arange(30) > 1, max_size=9)
    m, n, k = 26, 19, path.sizes[:, None] - 1
    i = np.arange(1, 107)
    g, weights = 2.0**i, 1 / i / np.sum(1 / i)
    logs = (m - k) / 2 * np.log1p(g) - m / 2 * np.log1p(g * path.rss[:, None] / path.rss[0])
    price = 2 * k[:, 0] * np.log(math.e * n / np.maximum(k[:, 0], 1))
    expected = price - 2 * scipy.special.logsumexp(logs, b=weights, axis=1)
    assert_allclose(path.scores("bayes"), expected, atol=1e-9)
    assert np.array_equal(path.scores(), path.scores("bayes"))


@pytest.mark.parametrize("seed", range(5))
def test_robust_takes_the_best_solution_that_stands_out(search, seed):
    y = np.cumsum(np.random.default_rng(seed).standard_normal(60)) + 8 * (np.arange(60) > 20)
    path = search(Jumps(60), y, fit_intercept=True)
    m, k, rss = 59, path.sizes, path.rss
    price = 2 * k * np.log(math.e * 60 / np.maximum(k, 1)) + k * math.log(m)

    def stands_out(j):
        others = set(range(1, 60)) - set(path[j].support)
        added = [rss_of(np.tri(60), y, [*path[j].support, i], fit_intercept=True) for i in others]
        needed = (rss[j] - np.mean(added)) * m * (price[j] - price)
        return np.all(((rss - rss[j]) * (m - 2 * k[j]) >= needed)[k < k[j]])

    best = next(filter(stands_out, np.argsort(path.scores("bayes"))))
    assert path.select("robust") == path[best]


def test_many_jumps_in_white_noise_are_not_taken_for_drift():
    errors = {"auto": 0, "robust": 0}
    for problem in (datasets.scenario("F", seed) for seed in range(12)):
        path = l0path.csbr(problem.dictionary, problem.y)
        assert path[path.to_frame()["score"].argmin()] == path.select()
        assert_allclose(reference.csbr(problem.dictionary, problem.y).scores(), path.scores())
        for criterion in errors:
            errors[criterion] += len(np.setxor1d(path.select(criterion).support, problem.support))
    assert errors["auto"] < errors["robust"]


@pytest.mark.parametrize("name", ["csbr", "l0pd"])
def test_the_reference_chooses_alike(name):
    random = np.random.default_rng(0)
    y, weights = random.poisson(np.repeat([1, 6], 40)), random.random(80)
    ours, theirs = (
        getattr(module, name)(Jumps(80), y, weights=weights) for module in (l0path, reference)
    )
    assert_allclose(ours.scores(), theirs.scores())


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_the_choice_does_not_depend_on_units(scale):
    problem = datasets.scenario("E")
    scores = l0path.l0pd(problem.dictionary, problem.y).scores()
    assert_allclose(l0path.l0pd(problem.dictionary, scale * problem.y).scores(), scores)
    weights = np.full(300, scale)
    assert_allclose(l0path.l0pd(problem.dictionary, problem.y, weights=weights).scores(), scores)


def test_a_classical_criterion_that_fits_noise_warns():
    path = l0path.solve(*wide(np.random.default_rng(0)))
    with pytest.warns(
        UserWarning, match=r"bic chose 18 atoms for 50 .* fitting the noise.* default"
    ):
        path.select("bic")


def test_a_noise_that_is_too_low_warns():
    path = l0path.csbr(*wide(np.random.default_rng(0)))
    with pytest.warns(UserWarning, match=r"residual's deviation is .* If noise=0.001 is right"):
        path.select(noise=0.001)


def test_robust_warns_on_a_path_that_was_cut_short():
    y = np.tile(np.repeat([0.0, 1.0], 100), 30) + 0.1 * np.random.default_rng(0).random(6000)
    with pytest.warns(UserWarning, match=r"cut short while .* raise max_size") as caught:
        l0path.l0pd(Jumps(6000), y, fit_intercept=True, max_size=20).select()
    assert caught[0].filename == __file__
    assert changes(y, l0path.l0pd) == list(range(100, 6000, 100))
