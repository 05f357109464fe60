"""Uses the shared model and learned kernels, which came after version 0.2.0. It is never edited."""

import warnings

import numpy as np

import l0path
from l0path import kernels, reference

T = np.arange(900)
NOISE, CONTROL = np.random.default_rng(0).normal(0, 0.03, (2, 900))
BACKGROUND = {"period": 12, "covariates": CONTROL}
REST = NOISE + 5 * CONTROL + 0.2 * np.sin(2 * np.pi * T / 12)
PLACES = [100, 260, 450, 610, 800]
BUMPS = np.exp(-(((T[:, None] - PLACES) / 6) ** 2)).sum(axis=1)

steps = l0path.segment((T >= 400) + T / 900 + REST, baseline="line", **BACKGROUND)
assert steps.changes.tolist() == [400]
assert abs(steps.baseline.mean()) < 1e-9
assert np.allclose(steps.predict(T, covariates=CONTROL), steps.fitted)
learned = l0path.deconvolve(REST - BUMPS, **BACKGROUND)
again = l0path.deconvolve(REST - BUMPS, kernel=learned.kernel, period=True, covariates=CONTROL)
for fit in learned, again, l0path.peaks(BUMPS + REST, **BACKGROUND):
    assert np.allclose(fit.positions, PLACES, atol=1)
    assert np.allclose(fit.periods, [12], rtol=0.01)
    assert np.allclose(fit.covariate_values, [5], rtol=0.05)
    assert "noise" in str(fit.report)
assert l0path.deconvolve(NOISE, kernels.decay(rise="auto"), period=None).positions.size == 0

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always", l0path.ModelWarning)
    l0path.segment(NOISE, noise=1e-4, min_length=50)
assert any(issubclass(own.category, l0path.ModelWarning) for own in caught)

y, blocks = (T[:40] >= 20) + NOISE[:40], {"line": T[:40]}
model = reference.decompose(np.tri(40), y, blocks=blocks)
assert model == reference.Model(events=(20,), outliers=(), background=frozenset(), order=0)
assert reference.score(np.tri(40), y, model, blocks) < reference.score(
    np.tri(40), y, reference.Model()
)
