"""Pieces that take a few recurring values."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import l0path


def chain(seed, m, count, stay):
    random = np.random.default_rng(seed)
    return np.cumsum((random.random(m) > stay) * random.integers(1, count, m)) % count


def noise(m, seed=1):
    return np.random.default_rng(seed).standard_normal(m)


@pytest.mark.parametrize("levels", [None, "auto", 3])
def test_fast_switching(levels):
    states = chain(0, 3000, 3, 0.7)
    fit = l0path.segment(np.array([-2, 5, 11.5])[states] + noise(3000), levels=levels)
    assert_allclose(fit.levels, [-2, 5, 11.5], atol=0.1)
    assert np.mean(fit.states == states) > 0.995
    assert_array_equal(fit.changes, np.flatnonzero(np.diff(fit.states)) + 1)
    assert not fit.proven
    assert "3 recurring levels" in str(fit.report)


@pytest.mark.parametrize("nuisance", ["hum", "drift", "colour", "outliers", "gaps"])
def test_levels_under_a_nuisance(nuisance):
    from scipy.signal import lfilter

    t, states = np.arange(3000), chain(0, 3000, 2, 0.95)
    added = {
        "hum": 4 * np.sin(t / 9),
        "drift": 3 * np.sin(t / 500),
        "colour": lfilter([0.6], [1, -0.9], noise(3000, 2)),
        "outliers": 80 * (t % 300 == 7) * noise(3000, 2),
        "gaps": np.where(t % 100 == 7, np.nan, 0),
    }[nuisance]
    fit = l0path.segment(8 * states + noise(3000) + added, levels="auto")
    assert len(fit.levels) == 2
    assert np.mean(fit.states == states) > 0.99


@pytest.mark.parametrize("levels", [None, "auto", 3])
@pytest.mark.parametrize("deviations", [[0.1, 0.1, 0.2], [0.01, 0.1, 0.1], [0, 0.1, 0.1]])
def test_each_level_may_have_its_own_noise(deviations, levels):
    states = chain(0, 3000, 3, 0.95)
    y = np.array([0, 1, 2.5])[states] + np.take(deviations, states) * noise(3000)
    assert_array_equal(l0path.segment(y, levels=levels).states, states)


def test_levels_within_the_noise_of_each_other():
    states = chain(0, 6000, 2, 0.995)
    fit = l0path.segment(1.3 * states + noise(6000), levels="auto")
    assert_allclose(fit.levels, [0, 1.3], atol=0.1)
    assert np.mean(fit.states == states) > 0.97


@pytest.mark.parametrize("y", [noise(2000), noise(2000) + 8 * (noise(2000, 2) > 0)])
def test_noise_has_no_levels_by_default(y):
    fit = l0path.segment(y)
    assert len(fit.changes) == len(fit.levels) == len(fit.states) == 0


@pytest.mark.parametrize("min_length", [1, 2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_the_states_are_the_best_for_their_levels(seed, min_length):
    y = 3 * chain(seed, 12, 2, 0.6) + noise(12, seed)
    fit = l0path.segment(y, levels=2, penalty=1.5, min_length=min_length)
    least = np.inf
    for states in itertools.product(range(len(fit.levels)), repeat=12):
        lengths = [len(list(run)) for _, run in itertools.groupby(states)]
        if min(lengths) >= min_length:
            cost = np.sum((y - fit.levels[list(states)]) ** 2) + 1.5 * (len(lengths) - 1)
            least = min(least, cost)
    assert_allclose(fit.rss + 1.5 * len(fit.changes), least)


def test_levels_without_noise_are_exact():
    y = np.array([0.3, 1.0, 2.9])[chain(0, 500, 3, 0.6)]
    for levels in 3, "auto":
        assert_allclose(l0path.segment(y, levels=levels).fitted, y, atol=1e-9)


def test_too_many_levels_get_a_warning():
    with pytest.warns(UserWarning, match="levels=3 was asked for, but y shows only 2"):
        l0path.segment(np.repeat([0.0, 4, 0, 4], 25), levels=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": 0}, "levels must be from 1 to 32"),
        ({"levels": "many"}, 'levels must be None, "auto"'),
        ({"levels": 2, "degree": 1}, "levels needs one channel and degree 0"),
        ({"levels": 2, "n_changes": 3}, "levels cannot be given with n_changes"),
        ({"levels": 2, "direction": "up"}, "levels cannot be given with direction"),
    ],
)
def test_bad_levels_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        l0path.segment(noise(50), **options)
