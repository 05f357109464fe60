"""Uses every public name, argument and field that version 0.2.0 added. It is never edited."""

import pickle

import matplotlib.figure
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from sklearn.base import clone

import l0path
from l0path.sklearn import L0Coder, L0Regressor, L0RegressorCV

RANDOM = np.random.default_rng(0)
X = RANDOM.standard_normal((200, 8))
Z = RANDOM.standard_normal((200, 1))
Y = X[:, [1, 4]] @ [[0.25, 0.5], [0.75, 0.5]] + 0.01 * RANDOM.standard_normal((200, 2))
T = np.arange(300)
NOISE = 0.02 * RANDOM.standard_normal((300, 2))
CONTROLS = {"time_limit": 1e6, "progress": False, "n_jobs": 2}
MODEL = {"fit_intercept": True, "weights": np.ones(200), "covariates": Z, "ridge": 1e-9}


def axes():
    return matplotlib.figure.Figure().subplots()


def every_search(A, y, **model):
    paths = [f(A, y, **model) for f in (l0path.solve, l0path.exact, l0path.l0pd, l0path.csbr)]
    assert all(isinstance(path.stats.method, str) for path in paths)
    return [
        *(pickle.loads(pickle.dumps(path)).select() for path in paths),
        l0path.sbr(A, y, 0.1, **model),
        l0path.refit(A, y, support=[1, 4], keep=[1], min_spacing=1, nonnegative=False, **model),
    ]


for fit in every_search(X, Y[:, 0], groups=list("aabbcdde"), **MODEL):
    assert (fit.groups, fit.size, fit.support.tolist()) == (["a", "c"], 2, [0, 1, 4])
for fit in every_search(X, Y, shared=True, **MODEL):
    assert (fit.values.shape, fit.coef.shape, fit.intercept.shape) == ((2, 2), (8, 2), (2,))
    assert_allclose(fit.predict(X, Z), Y, atol=0.05)
for fit in every_search(X * 1j, Y[:, 0], **MODEL):
    assert_allclose(fit.values, [-0.25j, -0.75j], atol=0.01)
for fit in every_search(X, Y[:, 0], total=1, **MODEL):
    assert_allclose(fit.values.sum(), 1)
    assert len(fit.summary(X, Y[:, 0], covariates=Z)) == 2

for rule in {"size": 2}, {"penalty": 0.1}, {"rss": 0.1}, {"noise": 0.01}:
    codes = l0path.encode(
        A=X,
        Y=Y,
        swaps=True,
        nonnegative=True,
        total=1,
        fit_intercept=True,
        weights=np.ones(200),
        progress=False,
        n_jobs=2,
        **rule,
    )
    assert isinstance(codes, l0path.Codes)
    assert (len(codes), codes.sizes.tolist(), codes.n_atoms, codes.atom_names) == (
        2,
        [2, 2],
        8,
        None,
    )
    assert [code.rss for code in codes] == codes.rss.tolist()
    assert codes[1].intercept == codes.intercepts[1]
    assert_allclose(codes.to_sparse().toarray(), codes.coef)
    coder = clone(
        L0Coder(
            dictionary=X.T,
            swaps=False,
            nonnegative=False,
            split_sign=True,
            n_jobs=1,
            total=1,
            **rule,
        )
    )
    assert_allclose(coder.inverse_transform(coder.fit_transform(Y.T)), Y.T, atol=0.05)
    assert coder.n_components_ == 8

frame = pd.DataFrame({"a": X[:, 1], "b": X[:, 4], "kind": list("xy") * 100})
for estimator in L0Regressor(), L0RegressorCV(ridges="auto"):
    for shared in False, True:
        model = clone(estimator).set_params(shared=shared, feature_groups="auto").fit(frame, Y)
        assert (model.coef_.shape, model.intercept_.shape) == ((2, 4), (2,))
        assert {"a", "b"} <= set(model.groups_ if shared else model.groups_[0])
        assert model.to_frame().index[0] == "a"
        assert model.score(frame, Y) > 0.99

steps = (T[:, None] >= 100) + NOISE
steps[30] = 9
for y in steps[:, 0], steps:
    fit = l0path.segment(y, outliers="auto", **CONTROLS)
    assert (fit.changes.tolist(), fit.outliers.tolist(), fit.weights.shape) == (
        [100],
        [30],
        y.shape,
    )
assert l0path.segment(steps[::-1, 0], T[::-1], outliers=True).locations.tolist() == [100]

traces = ((T >= 100) * np.exp(-abs(T - 100) / 9))[:, None] + NOISE
for fit in l0path.deconvolve(
    traces, l0path.kernels.decay(), baseline="auto", outliers=False, **CONTROLS
):
    assert (fit.activity.argmax(), fit.outliers.size, fit.weights.shape) == (100, 0, (300,))

assert l0path.deconvolve(traces[:, 0], l0path.kernels.decay(rise=None)).kernel.rise == 0

dip = NOISE[:, 0] - 2 * 0.5 ** ((T - 150) / 10) ** 2
fit = l0path.peaks(
    y=dip,
    x=T,
    shape="gaussian",
    baseline="constant",
    n_peaks=1,
    direction="down",
    outliers=False,
    weights=np.ones(300),
    noise=0.02,
    **CONTROLS,
)
assert isinstance(fit, l0path.Peaks)
assert (fit.shape, fit.positions.tolist(), fit.outliers.size, fit.converged) == (
    "gaussian",
    [150],
    0,
    True,
)
assert_allclose(
    [fit.locations, fit.heights, fit.widths, fit.areas], [[150], [-2], [20], [-42.6]], rtol=0.02
)
assert_allclose(fit.baseline + fit.components.sum(axis=0), fit.fitted)
assert_allclose([fit.rss, fit.noise], [np.sum(fit.weights * (dip - fit.fitted) ** 2), 0.02])
assert {"location_error", "height_error", "width_error", "area_error"} <= set(fit.to_frame())
assert fit.plot(ax=axes()).lines
