"""Outliers, changing noise and ties in `segment`."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from l0path import segment

LEVELS = np.repeat([1.0, 3.0, 2.0], 100)


def noise(seed, m=300):
    return np.random.default_rng(seed).standard_normal(m)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("degree", [0, 1])
def test_clean_data_keep_the_plain_answer(seed, degree):
    y = LEVELS + 0.2 * noise(seed)
    fit = segment(y, degree=degree)
    assert fit == segment(y, degree=degree, outliers=False)
    assert fit.proven
    assert_array_equal(fit.weights, 1)


SHAPES = [{}, {"direction": "down"}, {"degree": 1}, {"degree": 2}, {"degree": 3}]
SHAPES += [{"degree": degree, "continuous": True} for degree in (1, 2)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(8))
def test_outliers_are_set_aside_under_any_options(shape, seed):
    random = np.random.default_rng(seed)
    x, degree = np.sort(random.uniform(0, 3, 300)), shape.get("degree", 0)
    bend = np.maximum(x - 1.5, 0) ** degree if shape.get("continuous") else x > 1.5
    weights = random.uniform(0.5, 2, 300) if seed & 1 else np.ones(300)
    errors = random.standard_normal(300)
    y = degree * x - 6.0 * bend + 0.1 * errors / np.sqrt(weights)
    wild = np.array([0, 40, 41, 200, 260])
    y[wild] += [9, 30, 20, -9, 500]
    y[7::50] = np.nan if seed & 2 else y[7::50]
    order = random.permutation(300) if seed & 4 else np.arange(300)
    fit = segment(y[order], x[order], weights=weights[order], min_length=1 + seed, **shape)
    assert set(wild) <= set(order[fit.outliers]) <= {*wild, *np.flatnonzero(abs(errors) > 3)}
    assert_allclose(fit.locations, [1.5], atol=0.1)
    assert_array_equal(fit.weights[fit.outliers], 0)
    assert_allclose(fit.rss, np.nansum(fit.weights * (fit.y - fit.fitted) ** 2))
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_the_proof_is_about_the_final_weights():
    y = np.repeat([0.0, 4.0, 1.0], 12) + 0.2 * noise(0, 36)
    y[5] = 30
    fit = segment(y)

    def rss(changes):
        pieces = zip(np.split(y, changes), np.split(fit.weights, changes), strict=True)
        return sum(w @ (v - np.average(v, weights=w)) ** 2 for v, w in pieces if w.any())

    assert (fit.outliers.tolist(), fit.proven) == ([5], True)
    assert_allclose(fit.rss, min(map(rss, itertools.combinations(range(1, 36), 2))))


@pytest.mark.parametrize("choice", [{"n_changes": 2}, {"penalty": 5}, {"noise": 0.2}])
def test_a_count_a_penalty_or_a_noise_is_plain_least_squares(choice):
    y = LEVELS + 0.2 * noise(0)
    y[50] = 99
    plain, robust = segment(y, **choice), segment(y, outliers=True, **choice)
    assert (plain.outliers.size, plain.changes[:2].tolist()) == (0, [50, 51])
    assert (robust.outliers.tolist(), robust.changes.tolist()) == ([50], [100, 200])


@pytest.mark.parametrize("seed", range(5))
def test_each_stretch_is_judged_by_its_own_noise(seed):
    y = np.repeat([0, 0.3, 0, 8], 250) + np.repeat([0.1, 3], 500) * noise(seed, 1000)
    fit = segment(y)
    assert_allclose(fit.changes, [250, 750], atol=5)
    ratio = np.var(y[500:] - fit.fitted[500:]) / np.var(y[:500] - fit.fitted[:500])
    assert fit.weights[100] / fit.weights[900] == pytest.approx(ratio, rel=0.1)


@pytest.mark.parametrize("sentinel", [-9999, 9.97e36, -555.5])
@pytest.mark.parametrize("degree", [0, 1])
def test_a_sentinel_hides_no_change(sentinel, degree):
    y = LEVELS + 0.05 * degree * np.arange(300) + 0.1 * noise(1)
    y[missing := [0, 20, 21, 150, 299]] = sentinel
    fit = segment(y, degree=degree)
    assert (fit.changes.tolist(), fit.outliers.tolist()) == ([100, 200], missing)


def test_sentinels_in_long_runs_and_without_noise():
    y = LEVELS.copy()
    y[30:70], y[250] = -9999, 7
    fit = segment(y)
    assert (fit.changes.tolist(), fit.outliers.tolist()) == ([100, 200], [*range(30, 70), 250])


@pytest.mark.parametrize("seed", range(4))
def test_series_that_are_mostly_constant(seed):
    random = np.random.default_rng(seed)
    assert segment(np.r_[np.zeros(20), random.normal(10, 1, 10)]).changes.tolist() == [20]
    for wet in 0.02, 0.1, 0.3:
        assert segment((random.random(730) < wet) * random.gamma(0.8, 8, 730)).changes.size == 0
    assert_allclose(segment(random.poisson(np.repeat([0.1, 2], 300))).changes, [300], atol=10)


@pytest.mark.parametrize("repeats", [2, 5, 30])
def test_a_forward_fill_counts_each_reading_once(repeats):
    readings = np.repeat([0, 5], 60) + noise(0, 120)
    fit = segment(np.repeat(readings, repeats))
    assert (fit.changes.tolist(), fit.outliers.size) == ([60 * repeats], 0)
    assert_allclose(fit.rss, segment(readings).rss)


@pytest.mark.parametrize(
    "levels", [np.arange(30.0), np.arange(30.0) % 2, noise(0, 30).cumsum(), noise(0, 30)]
)
def test_a_clean_staircase_is_no_forward_fill(levels):
    assert segment(np.repeat(levels, 10)).changes.tolist() == list(range(10, 300, 10))


def test_outliers_leave_room_for_the_least_length():
    y = noise(0, 30)
    y[9] = 99
    assert segment(y, min_length=30).changes.size == 0


def test_the_plot_marks_outliers_and_keeps_its_scale():
    y = LEVELS + 0.1 * noise(0)
    y[[5, 150]] = -9999, 1
    ax = segment(y).plot()
    marked = [line.get_xdata() for line in ax.lines if line.get_label() == "outliers"]
    assert sorted(np.concatenate(marked)) == [5, 150]
    assert ax.get_ylim()[0] > -2


def test_a_bad_option_is_named():
    with pytest.raises(ValueError, match="outliers must be True, False or 'auto', got 'yes'"):
        segment(LEVELS, outliers="yes")


@pytest.mark.parametrize("codes", [(-9999, 1e37), (-9999, 9999), (-999, -9999), (-99, -99)])
def test_several_sentinels(codes):
    y = LEVELS + 0.2 * noise(1)
    y[30:70], y[230:250] = codes
    assert segment(y).changes.tolist() == [100, 200]


@pytest.mark.parametrize("wet", [0.5, 0.6, 0.7, 0.9])
def test_frequent_rain_keeps_its_level(wet):
    draws = (np.random.default_rng(seed) for seed in range(10))
    fits = [segment((own.random(300) < wet) * own.exponential(5, 300)) for own in draws]
    assert sum(fit.changes.size > 0 for fit in fits) <= 1
    assert np.median([fit.fitted for fit in fits]) == pytest.approx(5 * wet, rel=0.3)


def test_readings_at_random_times_are_filled_but_uneven_stairs_are_not():
    random = np.random.default_rng(0)
    assert segment(np.repeat(noise(0, 200), random.geometric(0.1, 200))).changes.size == 0
    assert segment(np.repeat(noise(0, 200), random.integers(5, 16, 200))).changes.size == 199


def test_days_filled_to_hours_and_a_filled_outage():
    assert segment(np.repeat(noise(0, 365), 24)).changes.size == 0
    y = 3 * LEVELS + noise(2) / 2
    y[120:180] = y[119]
    fit = segment(y)
    assert fit.changes.tolist() == [100, 200]
    assert np.flatnonzero(fit.weights == 0).tolist() == list(range(120, 180))


def test_close_corners_without_noise_are_no_outliers():
    y = np.interp(np.arange(300), [0, 50.5, 120.2, 123.7, 299], [0, 10, -5, 8, 0])
    fit = segment(y, degree=1, continuous=True)
    assert fit.outliers.size == 0
    assert_allclose(fit.locations, [50.5, 120.2, 123.7])
