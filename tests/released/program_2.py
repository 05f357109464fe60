"""Uses every public name, argument and field that commit f41aa05 added. It is never edited."""

import pickle

import dask.array
import matplotlib.figure
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from numpy.testing import assert_allclose
from sklearn.base import clone

import l0path
import l0path.kernels
from l0path.sklearn import L0Regressor, L0RegressorCV

RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((400, 8))
Z = RANDOM.standard_normal((400, 2))
Y = 3 + X[:, [1, 4, 6]] @ [4, 2, 1] + Z @ [5, -5] + 0.01 * RANDOM.standard_normal(400)
FRAME = pd.DataFrame(X, columns=list("abcdefgh"))
WEIGHTS = 1.0 + np.arange(400) % 2
MODEL = {"fit_intercept": True, "weights": WEIGHTS, "covariates": Z, "min_spacing": 2}
TRUTH = [1, 4, 6]
T = np.arange(300)
NOISE = 0.01 * RANDOM.standard_normal(300)


def axes():
    return matplotlib.figure.Figure().add_subplot()


def use_solution(solution):
    assert solution.support.tolist() == TRUTH
    assert_allclose(solution.covariate_values, [5, -5], atol=0.01)
    assert_allclose(solution.predict(A=FRAME, covariates=Z), Y, atol=0.05)
    table = solution.summary(A=FRAME, y=Y, weights=WEIGHTS, covariates=Z)
    assert {"label", "value", "rise", "substitute", "substitute_rise"} <= set(table)
    assert table["label"].tolist() == ["b", "e", "g"]
    assert solution.plot(FRAME, Y, x=np.arange(400), ax=axes(), covariates=Z).lines


def use_searches():
    rules = {"max_size": 4, "min_penalty": 1e-9, "min_rss": 1e-9, "time_limit": 1e6}
    native = {"ridge": 1e-9, "n_jobs": 2, "progress": False, "nonnegative": False}
    for search in l0path.exact, l0path.solve, l0path.csbr, l0path.l0pd:
        path = search(A=FRAME, y=Y, keep=["b"], **rules, **MODEL, **native)
        assert path.n_covariates == 2
        assert np.all(path.lower_bounds <= path.rss)
        assert path.proven.all() or search is not l0path.exact
        assert {"score", "lower_bound", "proven"} <= set(path.to_frame())
        for criterion in "auto", "bayes", "robust":
            assert len(path.scores(criterion=criterion, noise=0.02)) == len(path)
            assert path.plot("scores", criterion=criterion, noise=0.02, ax=axes()).lines
        use_solution(path.select(criterion="bayes", noise=0.02))
    mask = np.arange(8) == 1
    use_solution(l0path.sbr(FRAME, Y, 1, keep=mask, ridge=1e-9, **MODEL))
    paths = l0path.batch(l0path.exact, FRAME, np.column_stack([Y, Y]), max_size=3, **MODEL)
    use_solution(paths[1][-1])
    for A in pl.DataFrame(FRAME.to_dict("list")), pa.table(FRAME), dask.array.from_array(X, 100):
        assert l0path.solve(A, Y, **MODEL).select().support.tolist() == TRUTH


def use_segment():
    days = pd.date_range("2020-01-01", periods=300)
    steps = np.repeat([1.0, 2.0, 4.0], 100) + NOISE
    fit = l0path.segment(y=pd.Series(steps, days))
    assert isinstance(fit, l0path.Segmentation)
    assert (fit.changes.tolist(), list(fit.locations)) == ([100, 200], [days[100], days[200]])
    assert (fit.proven, fit.continuous, len(fit.x)) == (True, False, 300)
    assert_allclose(fit.coefficients, [[1], [2], [4]], atol=0.01)
    assert_allclose(np.sum((fit.y - fit.fitted) ** 2), fit.rss)
    assert_allclose(fit.predict(x=days[150:152]), 2, atol=0.01)
    assert fit.path.at_size(2).support.tolist() == [100, 200]
    assert {"start", "end", "level"} <= set(fit.to_frame())
    assert fit.plot(ax=axes()).lines
    assert "2 changes" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit
    for choice in {"n_changes": 2}, {"penalty": 1}, {"noise": 0.01}:
        fit = l0path.segment(
            steps, 2 * T, min_length=5, direction="up", weights=1 + T % 2, **choice
        )
        assert fit.locations.tolist() == [200, 400]
    corner = l0path.segment(abs(T - 120.0) + NOISE, x=T, degree=1, continuous=True)
    assert corner.changes.tolist() == [120]
    assert_allclose(corner.to_frame()["slope"], [-1, 1], atol=0.01)
    assert l0path.segment(steps + 1e-4 * T**2, degree=2).changes.tolist() == [100, 200]


def use_deconvolve():
    kernels = l0path.kernels
    pulses = sum((start <= T) * np.exp(-abs(T - start) / 10) for start in (50, 180)) + 3 + NOISE
    fit = l0path.deconvolve(y=pulses, kernel=kernels.decay(), x=0.5 * T, nonnegative=True)
    assert isinstance(fit, l0path.Deconvolution)
    assert (fit.positions.tolist(), fit.locations.tolist()) == ([50, 180], [25, 90])
    assert (fit.shapes.tolist(), len(fit.x)) == ([0, 0], 300)
    assert_allclose([*fit.amplitudes, fit.kernel.tau / 10, fit.baseline[0] / 3], 1, atol=0.03)
    assert_allclose(np.sum((fit.y - fit.fitted) ** 2), fit.rss)
    assert fit.path.at_size(2).support.tolist() == [50, 180]
    assert {"position", "location", "amplitude", "shape"} <= set(fit.to_frame())
    assert fit.plot(ax=axes()).lines
    assert "2 events" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit
    decay, hump = kernels.decay(tau=10, rise=0), kernels.gaussian(sigma=3)
    for choice in {"n_events": 2}, {"penalty": 0.1}, {"noise": 0.01}:
        for kernel in decay, np.asarray(decay), [hump, decay]:
            fit = l0path.deconvolve(pulses, kernel, min_spacing=3, weights=np.ones(300), **choice)
            assert fit.positions.tolist() == [50, 180]
    for baseline, y in (None, pulses - 3), ("constant", pulses), (150, pulses + T / 300):
        assert l0path.deconvolve(y, decay, baseline=baseline).positions.tolist() == [50, 180]
    assert (hump, decay) == (kernels.Gaussian(sigma=3), kernels.Decay(tau=10, rise=0))
    assert isinstance(hump, kernels.Kernel)
    assert (hump.sigma, decay.rise, np.asarray(hump).max()) == (3, 0, 1)


def use_estimators():
    y = Y - Z @ [5, -5]
    model = L0Regressor(criterion="auto", noise=0.01, method="exact", ridge=1e-9, keep=["b"])
    assert clone(model).fit(FRAME, y).support_.tolist() == TRUTH
    for ridges in "auto", [0, 0.1]:
        validated = L0RegressorCV(cv=2, ridges=ridges, one_standard_error=True).fit(FRAME, y)
        assert (validated.support_.tolist(), validated.ridge_) == (TRUTH, 0)


use_searches()
use_segment()
use_deconvolve()
use_estimators()
