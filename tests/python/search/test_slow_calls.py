"""No call is both slow and silent."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import l0path
from l0path import kernels

RANDOM = np.random.default_rng(0)
A, NOISE = RANDOM.standard_normal((60, 9)), RANDOM.standard_normal(3000)
WALK = np.cumsum(NOISE)
TRACE = np.convolve(RANDOM.random(3000) < 0.02, kernels.decay(8))[:3000] + 0.05 * NOISE

SIGNALS = {
    "levels": lambda **options: l0path.segment(WALK, **options),
    "a penalty": lambda **options: l0path.segment(WALK[:300], penalty=1e-9, **options),
    "a count": lambda **options: l0path.segment(WALK, degree=1, n_changes=10, **options),
    "knots": lambda **options: l0path.segment(WALK[:300], degree=2, continuous=True, **options),
    "events": lambda **options: l0path.deconvolve(TRACE, kernels.decay(8), penalty=1, **options),
    "a width": lambda **options: l0path.deconvolve(TRACE, kernels.decay(), baseline=500, **options),
}


def on_a_pool(**options):
    with ThreadPoolExecutor(2) as pool:
        return l0path.batch(l0path.csbr, A, A[:, :3], executor=pool, **options)


CALLS = SIGNALS | {
    "solve": lambda **options: l0path.solve(A, NOISE[:60], max_size=3, **options),
    "batch": on_a_pool,
    "regressor": lambda **options: l0path.sklearn.L0Regressor(**options).fit(A, NOISE[:60]),
    "folds": lambda **options: l0path.sklearn.L0RegressorCV(n_jobs=2, **options).fit(A, NOISE[:60]),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_slow_call_warns_once_unless_it_has_a_limit(impatient, name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        CALLS[name]()
        assert ["Set time_limit" in str(warning.message) for warning in caught] == [True]
        CALLS[name](time_limit=1e6)
        assert len(caught) == 1


@pytest.mark.parametrize("name", SIGNALS)
def test_a_fit_that_the_clock_cuts_short_is_valid_and_says_so(name):
    with pytest.warns(UserWarning, match="time_limit ended the search early") as caught:
        fit = SIGNALS[name](time_limit=0)
    assert len(caught) == 1
    assert fit.rss == pytest.approx(np.sum(fit.weights * (fit.y - fit.fitted) ** 2))


@pytest.mark.parametrize("name", SIGNALS)
def test_a_bar_threads_and_a_distant_limit_change_nothing(name, capsys):
    assert SIGNALS[name](progress=True, n_jobs=2, time_limit=1e6) == SIGNALS[name]()
    assert "/s]" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["levels", "events"])
@pytest.mark.parametrize(("option", "value"), [("time_limit", -1), ("n_jobs", 0), ("progress", 1)])
def test_bad_settings_are_named(name, option, value):
    with pytest.raises((TypeError, ValueError), match=f"{option} must be .* got {value}"):
        SIGNALS[name](**{option: value})
