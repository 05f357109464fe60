"""Intervals, standard errors and changes of the noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import l0path

T = np.arange(200.0)


def noise(seed, m=200):
    return np.random.default_rng(seed).standard_normal(m)


def pieces(change, degree):
    sides = (change > T, T), (change <= T, T - change)
    return np.column_stack([side * t**power for side, t in sides for power in range(degree + 1)])


@pytest.mark.parametrize("confidence", [0.6, 0.95])
@pytest.mark.parametrize("degree", [0, 1, 2])
def test_an_interval_holds_the_likeliest_places(degree, confidence):
    import statsmodels.api as sm

    y = 1.8 * (T >= 90) + noise(degree)
    fit = l0path.segment(y, degree=degree, n_changes=1)
    fits = [sm.OLS(y, pieces(change, degree)).fit().ssr for change in range(5, 196)]
    chances = np.exp((min(fits) - np.array(fits)) / (2 * fit.rss / (198 - 2 * degree)))
    order = np.argsort(-chances)
    needed = 1 + np.searchsorted(np.cumsum(chances[order]), confidence * chances.sum())
    assert_array_equal(fit.intervals(confidence), [5 + np.sort(order[:needed])[[0, -1]]])


@pytest.mark.parametrize("degree", [0, 1, 3])
def test_standard_errors_are_those_of_least_squares(degree):
    import statsmodels.api as sm

    heat, weights = noise(5) + T / 100, np.random.default_rng(6).uniform(0.5, 2, 200)
    y = 9 * (T >= 90) + 2 * heat + noise(0) / np.sqrt(weights)
    fit = l0path.segment(y, degree=degree, n_changes=1, covariates=heat, weights=weights)
    expected = sm.WLS(y, np.c_[pieces(90, degree), heat - heat.mean()], weights).fit().bse[:-1]
    assert_allclose(fit.to_frame(errors=True).filter(like="error"), expected.reshape(2, -1), 1e-5)


def test_a_recurring_level_pools_its_samples():
    fit = l0path.segment(8 * (T // 20 % 2) + noise(0), levels=2)
    assert_allclose(fit.to_frame(errors=True)["level_error"], np.sqrt(fit.rss / 198 / 100))


@pytest.mark.parametrize("correlation", [0, 0.6])
@pytest.mark.parametrize("continuous", [False, True])
def test_the_truth_is_covered(continuous, correlation):
    from scipy.signal import lfilter

    clean = np.interp(T, [0, 99.5, 199], [0, 9.95, 0]) + 2 * (T >= 100) * (not continuous)
    slopes, places = [], []
    for seed in range(100):
        y = clean + lfilter([0.5], [1, -correlation], noise(seed))
        fit = l0path.segment(y, degree=1, continuous=continuous, n_changes=1)
        table = fit.to_frame(errors=True)
        slopes += list(abs(table["slope"] - [0.1, -0.1]) < 2 * table["slope_error"])
        places.append(table["start_earliest"][1] <= 100 <= table["start_latest"][1])
    assert 0.88 <= np.mean(slopes) <= 0.99
    assert np.mean(places) >= 0.88


def test_an_interval_spans_a_gap_and_is_given_in_x():
    import pandas as pd

    days = pd.date_range("2021-01-01", periods=200)
    y = pd.Series(np.where(abs(T - 100) < 5, np.nan, 20 * (T >= 100) + noise(0)), days)
    assert_array_equal(l0path.segment(y).intervals(), [[96, 105]])
    table = l0path.segment(y[::-1]).to_frame(errors=True)
    assert list(table.loc[1, ["start_earliest", "start_latest"]]) == [days[96], days[105]]


def test_channels_narrow_an_interval():
    y = 0.7 * (T >= 100)[:, None] + noise(0, (200, 12))
    alone, together = (l0path.segment(own, n_changes=1) for own in (y[:, 0], y))
    assert np.ptp(together.intervals()) < np.ptp(alone.intervals()) / 3
    assert_allclose(np.median(together.to_frame(errors=True).filter(like="error")), 0.1, rtol=0.05)


@pytest.mark.parametrize("confidence", [0, 1, 95, np.nan])
def test_a_bad_confidence_is_named(confidence):
    with pytest.raises(ValueError, match="confidence must be"):
        l0path.segment(noise(0)).intervals(confidence)


def test_changes_of_the_noise():
    fit = l0path.segment(noise(0, 900) * np.repeat([1, 4, 1], 300))
    assert_allclose(fit.noise_changes, [300, 600], atol=5)
    assert len(fit.changes) == 0
    assert len(l0path.segment(np.random.default_rng(0).standard_t(5, 900)).noise_changes) == 0


def test_the_plot_shades_the_intervals():
    fit = l0path.segment(1.2 * (T >= 100) + noise(0))
    (band,) = (own for own in fit.plot().collections if own.get_label() == "95% intervals")
    places = band.get_paths()[0].vertices[:, 0]
    assert_array_equal([[places.min(), places.max()]], fit.intervals())
