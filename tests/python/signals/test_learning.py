"""`deconvolve` on events whose shape is unknown, or varies."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from l0path import ModelWarning, deconvolve
from l0path.kernels import decay, gaussian

T = np.arange(6000)
PLACES = 200 + 290 * np.arange(20) + np.random.default_rng(0).integers(-80, 80, 20)
HEIGHTS = np.random.default_rng(1).uniform(0.7, 1.5, 20)
LAGS = np.arange(-300, 300)


def rising(t):
    t = np.maximum(t + 7, 0)
    return (np.exp(-t / 25) - np.exp(-t / 3)) / 0.659


# Each has its largest entry, of size 1, at t = 0.
SHAPES = {
    "rising": rising,
    "inward": lambda t: -rising(t),
    "sharp": lambda t: (t >= 0) * np.exp(-abs(t) / 15),
    "ringing": lambda t: (t >= -3) * np.cos(t / 2) * np.exp(-t.clip(-3) / 20),
    "biphasic": lambda t: 0.4 * np.exp(-((t - 12) ** 2) / 30) - np.exp(-(t**2) / 8),
    "two humps": lambda t: np.exp(-(t**2) / 50) + 0.4 * np.exp(-((t - 30) ** 2) / 120),
}


def trace(shape=rising, noise=0.04, stretch=0.0, places=PLACES, seed=0):
    random = np.random.default_rng(seed)
    speeds = np.exp(random.normal(0, stretch, len(places)))
    events = shape((T[:, None] - places) * speeds) @ np.resize(HEIGHTS, len(places))
    return 3 + events + random.normal(0, noise, len(T))


def smooth_noise(seed):
    taps = np.exp(-((np.arange(-8, 9) / 3) ** 2))
    white = np.random.default_rng(seed).standard_normal(len(T))
    return np.convolve(white, taps / np.linalg.norm(taps), "same")


@pytest.mark.parametrize("name", SHAPES)
def test_the_shape_and_its_sign_are_learned(name):
    fit = deconvolve(trace(SHAPES[name]))
    assert_allclose(fit.positions, PLACES, atol=1)
    assert_allclose(fit.amplitudes, HEIGHTS, atol=0.12)
    top = np.argmax(abs(fit.kernel))
    taps, true = (
        np.interp(LAGS + top, np.arange(len(fit.kernel)), fit.kernel, 0, 0),
        SHAPES[name](LAGS),
    )
    assert abs(fit.kernel[top]) == 1
    assert np.correlate(taps, true, "same").max() > 0.99 * np.linalg.norm(taps) * np.linalg.norm(
        true
    )
    assert fit.rss == pytest.approx(fit.weights @ (fit.y - fit.fitted) ** 2)
    assert_allclose(fit.baseline, 3, atol=0.02)
    assert "learned from 20 events" in str(fit.report)


def test_a_trace_upside_down_has_the_same_events():
    y = trace(stretch=0.2)
    up, down = deconvolve(y), deconvolve(-y, nonnegative=True)
    assert np.array_equal(up.positions, down.positions)
    assert_allclose(down.amplitudes, up.amplitudes)
    assert_allclose([*down.kernel, *down.fitted], [*-up.kernel, *-up.fitted])


@pytest.mark.parametrize("kernel", [None, decay(), decay(25, 3), rising(LAGS)])
@pytest.mark.parametrize("noise", [0.03, 0.01])
def test_events_that_vary_stay_whole(kernel, noise):
    fit = deconvolve(trace(noise=noise, stretch=0.12), kernel, nonnegative=True)
    whole = fit.amplitudes > 0.15  # The oddest event may keep a small satellite.
    assert np.sum(~whole) <= 2
    assert_allclose(fit.positions[whole], PLACES, atol=4)
    assert np.corrcoef(fit.amplitudes[whole], HEIGHTS)[0, 1] > 0.9
    assert np.std(fit.y - fit.fitted) < 1.1 * noise
    assert "differs" in str(fit.report)


@pytest.mark.parametrize("seed", range(3))
def test_events_that_are_alike_stay_parted_on_a_steep_drift(seed):
    places, t = np.array([40, 44, 150]) + 200 * np.arange(10)[:, None], np.arange(2000)
    y = np.convolve(np.isin(t, places), 0.8**t)[:2000] + np.sin(t / 50) / 2
    fit = deconvolve(y + np.random.default_rng(seed).normal(0, 0.02, 2000), 0.8 ** t[:30])
    assert np.array_equal(fit.positions, places.ravel())


def test_overlapping_events_are_parted():
    places = np.sort([*PLACES, *PLACES[::4] + 20])
    assert_allclose(deconvolve(trace(stretch=0.1, places=places)).positions, places, atol=3)


def test_a_learned_kernel_serves_another_call():
    kernel = pickle.loads(pickle.dumps(deconvolve(trace(SHAPES["biphasic"])))).kernel
    fit = deconvolve(trace(SHAPES["biphasic"], places=PLACES[::2] + 50, seed=1), kernel)
    assert_allclose(fit.positions, PLACES[::2] + 50, atol=1)


def test_a_regular_train_with_no_pause_is_no_cycle():
    places = np.arange(50, 5950, 100) + np.random.default_rng(0).integers(-3, 4, 59)
    assert_allclose(deconvolve(trace(SHAPES["two humps"], places=places)).positions, places, atol=2)


def test_crowded_decays_get_a_simple_shape():
    places = np.sort(np.random.default_rng(0).choice(5900, 300, replace=False))
    fit = deconvolve(trace(SHAPES["sharp"], places=places))
    assert len(np.setxor1d(fit.positions, places)) < 30
    assert fit.kernel[15] == pytest.approx(np.exp(-1), abs=0.02)


@pytest.mark.parametrize("kernel", [None, decay()])
def test_smooth_noise_hides_no_events(kernel):
    fit = deconvolve(trace(noise=0.005) + 0.06 * smooth_noise(0), kernel, nonnegative=True)
    assert np.all(abs(fit.positions[:, None] - PLACES).min(axis=0) <= 4)
    assert np.sum(fit.amplitudes > 0.18) == len(PLACES)  # That is three deviations of the noise.
    assert len(fit.positions) <= len(PLACES) + 5


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_few_events_are_enough(count):
    assert_allclose(
        deconvolve(trace(places=PLACES[:count])[:1200]).positions, PLACES[:count], atol=3
    )


@pytest.mark.parametrize("seed", range(3))
def test_noise_has_no_events_to_learn_from(seed):
    white = np.random.default_rng(seed).standard_normal(len(T))
    for y in (
        white,
        smooth_noise(seed),
        white + np.cumsum(white[::-1]) / 20,
        0 * T,
        white[: seed + 1],
    ):
        fit = deconvolve(y)
        assert (fit.positions.size, fit.kernel.ndim) == (0, 1)
        assert "no events stand out" in str(fit.report)


@pytest.mark.parametrize("seed", range(16))
def test_learning_combines_with_the_other_options(seed):
    random, options = np.random.default_rng(seed), {}
    y, x = trace(SHAPES[["rising", "inward", "biphasic"][seed % 3]], seed=seed), T / 10
    if random.random() < 0.4:
        options["covariates"] = random.normal(size=len(T))
        y += options["covariates"] / 2
    if random.random() < 0.4:
        y += 0.1 * np.sin(2 * np.pi * x / 1.7)
        options["period"] = 1.7
    if random.random() < 0.4:
        y[random.choice(len(T), 100)] = np.nan
    if random.random() < 0.4:
        options["weights"] = random.uniform(0.8, 1.2, len(T))
    options |= [{}, {"n_events": 20}, {"penalty": 0.3}, {"noise": 0.045}][random.integers(4)]
    options |= [{}, {"baseline": "constant"}, {"baseline": 600}][random.integers(3)]
    options |= [{}, {"min_spacing": 40}, {"outliers": False}][random.integers(3)]
    fit = deconvolve(y, x=x, **options)
    assert_allclose(fit.locations, PLACES / 10, atol=0.25)
    assert_allclose(fit.covariate_values, [0.5] * ("covariates" in options), atol=0.01)
    assert np.nanstd(y - fit.fitted) < 0.045
    assert fit.activity.sum() == pytest.approx(fit.amplitudes.sum())
    assert_allclose(fit.path.at_size(20).support, PLACES, atol=3)


def test_each_trace_of_a_table_learns_its_own_shape():
    fits = deconvolve(np.c_[trace(), -trace(seed=1)], n_jobs=2)
    assert [fit.kernel[np.argmax(abs(fit.kernel))] for fit in fits] == [1, -1]


def test_only_a_bare_decay_seeks_a_rise():
    y = trace(noise=0.02)
    fit = deconvolve(y, decay(), nonnegative=True)
    assert_allclose([fit.kernel.tau, fit.kernel.rise], [25, 3], rtol=0.05)
    assert_allclose(np.flatnonzero(fit.activity > 0.4), PLACES - 6, atol=1)
    for kernel in decay(25), decay(rise=0):
        assert deconvolve(y, kernel, nonnegative=True).kernel.rise == 0


def test_a_decay_may_outlast_the_record():
    fit = deconvolve(trace(lambda t: (t >= 0) * np.exp(-abs(t) / 2e4), places=PLACES[:2]), decay())
    assert fit.positions.tolist() == PLACES[:2].tolist()
    assert fit.kernel.tau == pytest.approx(2e4, rel=0.05)


def test_events_of_the_other_sign_get_a_warning():
    with pytest.warns(ModelWarning, match="only events of positive sign"):
        deconvolve(trace(SHAPES["inward"], places=PLACES[::7]), decay(), nonnegative=True)


@pytest.mark.parametrize("kernel", [None, decay(25, 3), [gaussian(4), decay(25, 3)]])
def test_the_kernel_is_drawn_over_its_events(kernel):
    fit = deconvolve(trace()[::-1], kernel, -T)
    lines = fit.plot_kernel().lines
    events = np.array([line.get_ydata() for line in lines if line.get_label() == "events"])
    assert len(events) == len(fit.positions) == 20
    assert_allclose(np.nanmedian(events, axis=0), lines[-1].get_ydata(), atol=0.1)
