"""`select` names what in the residual makes its choice unsafe."""

import warnings

import numpy as np
import pytest

import l0path


def wild_value(random):
    A = random.standard_normal((80, 15))
    return A, np.where(np.arange(80) == 17, 9999, A[:, 0] + random.standard_normal(80))


def heavy_tails(random):
    A = np.c_[random.standard_normal((500, 5)), np.eye(500)[:, :200]]
    return A, A[:, 0] + random.standard_t(4, 500) + 12 * np.isin(np.arange(500), [7, 90, 400])


def unequal_noise(random):
    size, others = random.lognormal(size=(600, 1)), random.standard_normal((600, 50))
    return np.c_[size, size * others], size[:, 0] * random.normal(5, 1, 600)


def rare_outcome(random):
    return 1.0 * (random.random((1500, 400)) < 0.004), 1.0 * (random.random(1500) < 0.02)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (wild_value, "row 17"),
        (heavy_tails, "heavy tails"),
        (unequal_noise, "unequal"),
        (rare_outcome, "binary"),
    ],
)
def test_the_cause_is_named(draw, cause):
    path = l0path.solve(*draw(np.random.default_rng(0)), fit_intercept=True)
    with pytest.warns(l0path.ModelWarning, match=cause):
        path.select()


def test_gaussian_noise_hardly_ever_gets_a_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(300):
            random = np.random.default_rng(seed)
            m, n = random.integers(35, 200), random.integers(5, 60)
            A = (random.normal, random.lognormal, random.poisson)[seed % 3](size=(m, n))
            y = A[:, :3] @ random.standard_normal(3) + random.standard_normal(m)
            l0path.csbr(A, y, fit_intercept=True).select()
    assert len(caught) <= 6
