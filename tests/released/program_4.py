"""Uses what version 0.2.0 has and the first three programs left out. It is never edited."""

import matplotlib.figure
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import l0path
from l0path import kernels, reference
from l0path.sklearn import L0Coder, L0Regressor, L0RegressorCV

RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((200, 8))
Z = RANDOM.standard_normal((200, 1))
Y = X[:, [1, 4]] @ [[0.25, 0.5], [0.75, 0.5]] + 0.01 * RANDOM.standard_normal((200, 2))
FRAME = pd.DataFrame(X, columns=list("abcdefgh"))
GROUPS = list("aabbcdde")
T = np.arange(300)
DAYS = pd.date_range("2024-01-01", periods=300, tz="Asia/Tokyo")
NOISE = 0.01 * RANDOM.standard_normal((300, 2))


def axes(count=1):
    return matplotlib.figure.Figure().subplots(count)


def use_searches():
    y = Y[:, 0]
    assert_allclose(l0path.refit(A=X, y=y, support=[1, 4]).values, [0.25, 0.75], atol=0.01)
    for path in l0path.batch(l0path.solve, X, Y, groups=GROUPS, total=1):
        assert path.at_size(2).groups == path.to_frame()["groups"][1] == ["a", "c"]
    model = {"covariates": Z, "fit_intercept": True}
    for search in reference.csbr, reference.l0pd:
        assert search(X, y, **model).at_size(2).support.tolist() == [1, 4]
    assert reference.sbr(X, y, 0.1, **model).support.tolist() == [1, 4]
    shared = l0path.solve(X, Y, shared=True).at_size(2)
    assert shared.plot(X, Y, x=np.arange(200), ax=axes()).lines
    codes = l0path.encode(FRAME, Y, size=2)
    assert (codes.atom_names, codes[-1].labels) == (tuple("abcdefgh"), ["b", "e"])
    assert "2 signals" in repr(codes)


def use_plain_results():
    fields = np.array([1]), np.array([2.0]), 0.5, 1.0, 2, None
    solution = l0path.Solution(*fields, covariate_values=np.array([3.0]))
    assert solution == l0path.Solution(*fields, np.array([3.0]))
    assert solution.predict([[0, 1]], [[1]]).tolist() == [5.5]
    assert_allclose(l0path.Jumps(3).toarray(), np.tri(3))
    assert l0path.Stats(1, 2, 3, 4, 5.0, "any") == l0path.Stats(1, 2, 3, 4, 5.0, method="any")


def use_segment():
    steps = pd.DataFrame([-1, -2] * (T[:, None] >= 100) + NOISE, DAYS, ["a", "b"])
    for options in {"noise": [0.01, 0.01]}, {"weights": np.ones((300, 2))}:
        fit = l0path.segment(steps, **options)
        assert (list(fit.locations), fit.coefficients.shape) == ([DAYS[100]], (2, 1, 2))
    assert_allclose(fit.to_frame()[["level_a", "level_b"]], [[0, 0], [-1, -2]], atol=0.01)
    assert_allclose(fit.predict(DAYS[150]), [-1, -2], atol=0.01)
    assert len(fit.plot(ax=axes(2))) == 2
    assert l0path.segment(steps["a"], direction="down", outliers=False).changes.tolist() == [100]
    cubics = l0path.segment(1e-6 * T**3 + 5 * (T >= 100) + NOISE[:, 0], degree=3, n_changes=1)
    assert cubics.changes.tolist() == [100]
    assert {"level", "slope", "quadratic", "cubic"} <= set(cubics.to_frame())
    for degree in 1, 2, 3:
        y = 100 * (np.maximum(T - 150.5, 0) / 150) ** degree + NOISE[:, 0]
        spline = l0path.segment(y, degree=degree, continuous=True, n_changes=1)
        assert spline.continuous
        assert_allclose(spline.locations, [150.5], atol=1)


def use_deconvolve():
    humps = sum(np.exp(-0.5 * ((T - centre) / 4) ** 2) for centre in (80.5, 200)) + NOISE[:, 0]
    fit = l0path.deconvolve(humps, kernels.gaussian())
    assert_allclose([*fit.locations, fit.kernel.sigma], [80.5, 200, 4], atol=0.2)
    kernel = kernels.decay(tau=12, rise=3)
    taps = np.asarray(kernel)
    trace = np.convolve(np.isin(T, [50, 180]), taps)[:300] + NOISE[:, 0]
    trace[140] = -20
    for outliers in True, "auto":
        fit = l0path.deconvolve(pd.Series(trace, DAYS), kernel, nonnegative=True, outliers=outliers)
        assert list(fit.locations) == list(DAYS[taps.argmax() + np.array([50, 180])])
        assert (fit.outliers.tolist(), fit.weights[140], fit.kernel) == ([140], 0, kernel)


def use_peaks():
    u = (T - 150) / 20
    gaussian, lorentzian = 0.5 ** (4 * u**2), 1 / (1 + 4 * u**2)
    tailed = np.convolve(gaussian, np.exp(-T / 15))[:300]
    curves = {
        "gaussian": gaussian,
        "lorentzian": lorentzian,
        "voigt": (gaussian + lorentzian) / 2,
        "skewed": tailed / tailed.max(),
    }
    for shape, curve in curves.items():
        y = 5 * curve + NOISE[:, 0]
        fit = l0path.peaks(y, T, shape=shape, baseline=None, direction="up", n_peaks=1)
        assert (fit.shape, fit.y.tolist(), list(fit.x)) == (shape, y.tolist(), list(T))
        assert_allclose([*fit.locations, *fit.heights], [curve.argmax(), 5], rtol=0.02)
        assert not fit.baseline.any()

    y = 5 * gaussian + T / 100 + NOISE[:, 0]
    y[40] += 20
    for baseline, outliers in ("auto", "auto"), (200, True):
        fit = l0path.peaks(y, shape="auto", baseline=baseline, outliers=outliers)
        assert (fit.positions.tolist(), fit.outliers.tolist()) == ([150], [40])
        assert_allclose(fit.baseline, T / 100, atol=0.1)
    assert_allclose(fit.to_frame()[["location", "height", "width"]], [[150, 5, 20]], rtol=0.02)
    assert_allclose(fit.to_frame()["area"], fit.areas)
    assert len(fit.plot(ax=axes(2))) == 2
    assert "peak" in repr(fit)
    dated = l0path.peaks(pd.Series(y, DAYS), baseline=pd.Timedelta(days=200))
    assert abs(dated.locations[0] - DAYS[150]) < pd.Timedelta(days=0.5)
    assert_allclose(dated.widths, [20], rtol=0.02)


def use_estimators():
    weights = 1.0 + np.arange(200) % 2
    for kind in L0Regressor, L0RegressorCV:
        model = kind(shared=True, feature_groups=GROUPS).fit(FRAME, Y)
        assert (model.shared, model.feature_groups) == (True, GROUPS)
        assert {"a", "c"} <= set(model.groups_)
        assert {0, 1, 4} <= set(model.support_)
        assert model.score(X=FRAME, y=Y, sample_weight=weights) > 0.99
    alone = L0RegressorCV(max_size=2).fit(X, Y)
    assert (alone.size_.tolist(), alone.ridge_.tolist()) == ([2, 2], [0, 0])
    assert (list(alone.ridges), L0Regressor().ridge, L0Regressor().noise) == ([0], 0, None)
    assert alone.get_metadata_routing() is not None
    assert len(alone.path_) == len(alone.sizes_) == len(alone.mse_path_) == 2
    assert L0Regressor(size=2).fit(FRAME, Y[:, 0]).to_frame()["coef"].index.tolist() == ["b", "e"]

    coder = L0Coder(X.T, size=2).fit(X=Y.T, y=None)
    assert (coder.n_features_in_, len(coder.get_feature_names_out()), coder.total) == (200, 8, None)
    assert_allclose(coder.inverse_transform(X=coder.transform(X=Y.T)), Y.T, atol=0.05)


use_searches()
use_plain_results()
use_segment()
use_deconvolve()
use_peaks()
use_estimators()
