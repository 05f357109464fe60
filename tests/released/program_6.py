"""Uses levels, error bars and a monotonic line, which came after 0.2.0. It is never edited."""

import numpy as np
from numpy.testing import assert_allclose

import l0path

T = np.arange(300)
NOISE = np.random.default_rng(0).normal(0, 0.05, (2, 300))

for levels in 2, "auto":
    fit = l0path.segment(T // 30 % 2 + NOISE[0], levels=levels)
    assert_allclose(fit.levels[fit.states], T // 30 % 2, atol=0.02)
    assert fit.intervals(confidence=0.9).shape == (9, 2)
    assert len(fit.noise_changes) == 0

ramp = l0path.segment(T.clip(100, 200) / 50 + NOISE[0], degree=1, continuous=True, direction="up")
assert_allclose(ramp.locations, [100, 200], atol=3)
assert {"level_error", "slope_error", "start_earliest", "start_latest"} <= set(
    ramp.to_frame(errors=True)
)

table = ((T >= 150) + np.sin(T) + NOISE).T
both = l0path.segment(table, degree=1, n_changes=1, period=2 * np.pi, covariates=np.cos(T / 9))
assert both.covariate_values.shape == (1, 2)
assert_allclose(both.predict(T, covariates=np.cos(T / 9)), table, atol=0.25)
