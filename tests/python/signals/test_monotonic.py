"""A broken line that only rises, or only falls."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import l0path

LINE = {"degree": 1, "continuous": True}


def least_rss(x, y, corners):
    from scipy.optimize import nnls

    ramps = np.column_stack([x.clip(a, b) for a, b in itertools.pairwise([x[0], *corners, x[-1]])])
    return nnls(ramps - ramps.mean(axis=0), y - y.mean())[1] ** 2


@pytest.mark.parametrize("seed", range(12))
def test_it_is_as_good_as_any_line_with_corners_on_samples(seed):
    random = np.random.default_rng(seed)
    x = np.sort(random.uniform(0, 5, 40))
    y = np.interp(x, range(6), np.arange(6) + random.normal(0, 1.2, 6)) + random.normal(0, 0.3, 40)
    fit = l0path.segment(y, x, **LINE, direction="up", n_changes=2)
    assert np.all(np.diff(fit.fitted) >= 0)
    assert_allclose(fit.rss, least_rss(x, y, fit.locations))
    assert_allclose(fit.path.at_size(2).rss, fit.rss)
    assert fit.rss < 1.01 * min(least_rss(x, y, own) for own in itertools.combinations(x[1:-1], 2))


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_the_data_choose_the_count(direction, sign):
    x = np.linspace(0, 10, 400)
    y = np.interp(x, [0, 3, 6, 10], [0, 4, 4, 7]) + np.random.default_rng(0).normal(0, 0.2, 400)
    fit = l0path.segment(sign * y, x, **LINE, direction=direction)
    assert_allclose(fit.locations, [3, 6], atol=0.15)
    assert_allclose(sign * fit.coefficients[:, 1], [4 / 3, 0, 0.75], atol=0.06)
    assert np.all(sign * fit.coefficients[:, 1] >= 0)


def test_a_fall_is_fitted_by_a_constant():
    y = np.random.default_rng(0).normal(-np.arange(100), 1)
    fit = l0path.segment(y, **LINE, direction="up", outliers=False)
    assert len(fit.changes) == 0
    assert_allclose(fit.fitted, y.mean())
