"""Makes every kind of result of 0.3.0, with the options that it added. It is never edited."""

import numpy as np
from numpy.testing import assert_allclose

import l0path
from l0path import kernels
from l0path.sklearn import L0Classifier, L0Coder, L0Regressor, L0RegressorCV, L0Selector

random, t = np.random.default_rng(0), np.arange(300)
noise, control = random.normal(0, 0.05, 300), random.standard_normal(300)

series = (t >= 200) + np.sin(2 * np.pi * t / 12) + t / 300 + 2 * control + noise
steps = l0path.segment(series, baseline="line", period=12, covariates=control)
assert (steps.changes.tolist(), steps.intervals(0.9).tolist()) == ([200], [[200, 200]])
assert_allclose(steps.predict(t, covariates=control), steps.fitted)
assert steps.to_frame(errors=True)["level_error"].max() < 0.1
assert list(steps.report.to_frame().columns) == ["part", "choice", "gain"]

states = l0path.segment(t // 10 % 3 + noise, levels=3)
assert states.states.tolist() == (t // 10 % 3).tolist()

events = l0path.deconvolve(-np.convolve(t % 60 == 20, kernels.gaussian(2), "same") + noise)
assert (events.positions.tolist(), events.kernel.min()) == ([20, 80, 140, 200, 260], -1)

lines = np.exp(-(((t[:, None] - [100, 200]) / 6) ** 2))
spectrum = l0path.peaks(lines @ [4, 2] + noise, same_width=True, keep=[40])
assert_allclose(spectrum.locations, [40, 100, 200], atol=0.2)
spectra = l0path.peaks(lines @ [[4, 1], [1, 4]] + random.normal(0, 0.05, (300, 2)), shared=True)
assert_allclose(spectra.to_frame("height"), [[4, 1], [1, 4]], atol=0.1)

A = random.standard_normal((300, 6))
y = A[:, [1, 4]] @ [1, -0.5] + 10 * noise
path, found = l0path.l0pd(A, y, max_size=3, bounds=(-2, 2)), l0path.posterior(A, y)
assert (path.at_size(2).labels, found.sets) == ([1, 4], [[1], [4]])
codes = l0path.encode(A, y[:, None], size=2)

estimators = [
    L0Regressor(size=2).fit(A, y),
    L0RegressorCV(one_standard_error=True).fit(A, y),
    L0Classifier(size=2).fit(A, y > 0),
]
selector, coder = L0Selector(L0Regressor(size=2)).fit(A, y), L0Coder(A.T, size=2).fit([y])
assert [model.support_.tolist() for model in estimators] == [[1, 4]] * 3
assert selector.get_support(indices=True).tolist() == codes[0].labels == [1, 4]
