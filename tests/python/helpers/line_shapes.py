"""A spectrum of four peaks, in each shape, and what a fit of it must show."""

import functools

import numpy as np
from numpy.testing import assert_allclose

X = np.linspace(100, 200, 801)
CENTRES = np.array([118.3, 141.07, 146.2, 177.77])
HEIGHTS, WIDTHS = np.array([40.0, 90, 35, 20]), np.array([2.5, 4, 3, 6])
NOISE = np.random.default_rng(0).standard_normal(len(X))
FINE = np.linspace(-2000, 2000, 2_000_001)


def gaussian(u):
    return 0.5 ** (4 * u**2)


def lorentzian(u):
    return 1 / (1 + 4 * u**2)


def normalised(values):
    """Returns a curve on FINE as a function whose top is 1 at u = 0, and whose width is 1."""
    values = values / values.max()
    top = np.argmax(values)
    left = np.interp(0.5, values[:top], FINE[:top])
    right = np.interp(-0.5, -values[top:], FINE[top:])
    return lambda u: np.interp(FINE[top] + u * (right - left), FINE, values)


@functools.cache
def tailed_profile():
    from scipy.stats import exponnorm

    return normalised(exponnorm.pdf(FINE, 2, scale=10))


def tailed(u):
    return tailed_profile()(u)


SHAPES = {
    "gaussian": gaussian,
    "lorentzian": lorentzian,
    "voigt": lambda u: 0.6 * gaussian(u) + 0.4 * lorentzian(u),
    "skewed": tailed,
}


def curve(x=X, shape=gaussian, centres=CENTRES, heights=HEIGHTS, widths=WIDTHS):
    return shape((x[:, None] - centres) / widths) @ heights


def assert_found(fit, sign=1):
    assert_allclose(fit.locations, CENTRES, atol=0.3)
    assert_allclose(fit.heights, sign * HEIGHTS, rtol=0.1)
    assert_allclose(fit.widths, WIDTHS, rtol=0.15)


def assert_consistent(fit):
    known = ~np.isnan(fit.fitted)
    assert_allclose((fit.baseline + fit.components.sum(0))[known], fit.fitted[known], atol=1e-8)
    assert_allclose(np.nansum(fit.weights * (fit.y - fit.fitted) ** 2), fit.rss)
    assert not fit.weights[fit.outliers].any()
