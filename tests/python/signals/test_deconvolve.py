import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from l0path import deconvolve
from l0path.kernels import decay, gaussian

T = np.arange(1500.0)
PLACES = np.array([40, 210, 222, 500, 730, 1010, 1300, 1480])
HEIGHTS = np.linspace(1, 2, 8)
NOISE = np.random.default_rng(0).standard_normal(1500)


def peaks(sigma):
    return np.exp(-0.5 * ((T[:, None] - PLACES) / sigma) ** 2) @ HEIGHTS


def decays(tau):
    return (T[:, None] >= PLACES) * np.exp(-np.abs(T[:, None] - PLACES) / tau) @ HEIGHTS


@pytest.mark.parametrize(("shape", "signal"), [(gaussian, peaks), (decay, decays)])
@pytest.mark.parametrize("noise", [0, 1e-4, 0.03])
@pytest.mark.parametrize("given", [False, True])
def test_events_and_their_width_are_recovered(shape, signal, noise, given):
    y = signal(4.6) + 3 + noise * NOISE
    fit = deconvolve(y, shape(4.6) if given else shape(), nonnegative=True)
    assert fit.positions.tolist() == PLACES.tolist()
    assert_allclose(fit.amplitudes, HEIGHTS, atol=3 * noise + 1e-9)
    assert_allclose(fit.baseline, 3, atol=noise + 1e-9)
    assert_allclose(np.asarray(fit.kernel).sum(), np.asarray(shape(4.6)).sum(), rtol=noise + 1e-9)
    assert_allclose(np.sum((y - fit.fitted) ** 2), fit.rss, atol=1e-20)


@pytest.mark.parametrize("noise", [0, 1e-3, 0.02])
@pytest.mark.parametrize("options", [{}, {"n_events": 8}, {"nonnegative": True, "baseline": None}])
@pytest.mark.parametrize("kernel", [gaussian(), gaussian(4)])
def test_a_gaussian_may_lie_between_samples(kernel, options, noise):
    places = PLACES + np.linspace(-0.45, 0.45, 8)
    y = np.exp(-0.5 * ((T[:, None] - places) / 4) ** 2) @ HEIGHTS + noise * NOISE
    fit = deconvolve(y[::-1], kernel, 100 + T[::-1] / 2, **options)
    assert_allclose(fit.locations, 100 + places / 2, atol=4 * noise + 1e-4)
    assert np.all(abs(fit.x[fit.positions] - fit.locations) <= 0.25)
    assert_allclose([*fit.amplitudes, fit.kernel.sigma], [*HEIGHTS, 4], atol=3 * noise + 1e-4)
    assert_allclose(np.sum((fit.y - fit.fitted) ** 2), fit.rss)
    assert_allclose(fit.activity.sum(), fit.amplitudes.sum())
    assert_allclose(fit.to_frame()["location"], fit.locations)


def test_peaks_beyond_the_ends_leave_the_others_whole():
    y = np.exp(-0.5 * ((T[:300, None] - [-6, 150, 305]) / 4) ** 2).sum(1) + 0.002 * NOISE[:300]
    fit = deconvolve(y, gaussian(), nonnegative=True)
    assert fit.positions.tolist() == [0, 150, 299]
    assert_allclose(fit.locations, [-6, 150, 305], atol=0.5)


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize(
    ("y", "kernel"),
    [
        (peaks(3), gaussian(3.1)),
        (peaks(3), gaussian(2.9)),
        (peaks(3), np.asarray(gaussian(2.92))),
        (decays(20), decay(19.5)),
        (decays(20), decay(20.5)),
    ],
)
def test_a_slight_error_in_the_kernel_buys_no_events(y, kernel, nonnegative):
    baseline = "constant" if nonnegative else "auto"
    fit = deconvolve(y + 1e-3 * NOISE, kernel, baseline=baseline, nonnegative=nonnegative)
    assert fit.positions.tolist() == PLACES.tolist()
    assert_allclose(fit.amplitudes, HEIGHTS, rtol=0.05)
    assert_allclose(fit.weights @ (fit.y - fit.fitted) ** 2, fit.rss)


@pytest.mark.parametrize("kernel", [gaussian(3), decay(20)])
def test_a_true_small_neighbour_is_kept(kernel):
    x = np.zeros(1500)
    x[PLACES], x[503] = HEIGHTS, 0.02
    taps = np.asarray(kernel)
    y = np.convolve(x, taps)[np.argmax(taps) :][:1500] + 1e-5 * NOISE
    assert deconvolve(y, kernel).positions.tolist() == np.flatnonzero(x).tolist()


def test_the_largest_tap_marks_the_event():
    y = np.zeros(30)
    y[9:13] = [2, 6, 4, 2]
    for kernel in [1, 3, 2, 1], np.r_[np.zeros(50), 1, 3, 2, 1]:
        fit = deconvolve(y, kernel, baseline=None)
        assert (fit.positions.tolist(), fit.amplitudes.round(9).tolist()) == ([10], [2])
    t = np.maximum(np.arange(200) - 20, 0)
    y = np.exp(-t / 15) - np.exp(-t / 3)
    fit = deconvolve(y, decay(15, rise=3))
    assert_allclose([*fit.positions, *fit.amplitudes], [np.argmax(y), y.max()])


@pytest.mark.parametrize("copies", [1, 20])
def test_each_event_takes_its_own_shape(copies):
    widths = np.array([2, 2, 2, 6, 6, 2, 6, 6])
    y = np.tile(peaks(widths) + 0.02 * NOISE, copies)
    fit = deconvolve(y, [gaussian(2), np.asarray(gaussian(6))], nonnegative=True)
    assert np.array_equal(fit.positions % 1500, np.tile(PLACES, copies))
    assert np.array_equal(fit.shapes, np.tile(widths == 6, copies))
    assert_allclose(np.sum((y - fit.fitted) ** 2), fit.rss)


@pytest.mark.parametrize("length", [300, 80])
@pytest.mark.parametrize("nonnegative", [False, True])
def test_a_drift_with_gaps(length, nonnegative):
    drift = 2 * np.sin(T / 130) + T / 500
    y = np.where((T > 800) & (T < 950), np.nan, decays(6) + drift + 0.03 * NOISE)
    fit = deconvolve(y, decay(), baseline=length, nonnegative=nonnegative)
    assert fit.positions.tolist() == PLACES.tolist()
    assert np.abs(fit.baseline - drift)[~np.isnan(y)].max() < 0.1
    assert np.isfinite(fit.fitted).all()


def test_a_wrong_shape_does_not_sink_the_baseline():
    y = peaks(5) + 0.3 * decays(9) + 1 + 1e-3 * NOISE
    y[100:110] -= 0.2
    fit = deconvolve(y, gaussian(4), baseline="constant", nonnegative=True)
    assert_allclose(fit.baseline, 1, atol=0.01)
    assert len(fit.positions) < 100


@pytest.mark.parametrize("kernel", [gaussian(3), [gaussian(2), gaussian(3)]])
def test_events_keep_their_distance(kernel):
    y = peaks(5) + 0.01 * NOISE
    assert np.diff(deconvolve(y, kernel, min_spacing=15).positions).min() >= 15
    assert np.diff(deconvolve(y, kernel, min_spacing=15, penalty=0.01).positions).min() == 15


def test_a_count_a_penalty_or_a_noise():
    y = peaks(3) + 0.03 * NOISE
    assert deconvolve(y, gaussian(3), n_events=2).positions.tolist() == [1300, 1480]
    assert len(deconvolve(y, gaussian(3), penalty=1).positions) == 8
    assert len(deconvolve(y, gaussian(3), noise=5).positions) == 0


@pytest.mark.parametrize("baseline", [None, "constant", 50])
@pytest.mark.parametrize("y", [[0.0], np.zeros(3), np.zeros(300), NOISE[:300]])
def test_nothing_to_find(y, baseline):
    for kernel in gaussian(), decay(), decay(1e9):
        assert deconvolve(y, kernel, baseline=baseline).positions.size == 0


def test_it_is_shown_and_stored():
    import pandas as pd

    y = pd.Series(peaks(3) + 0.03 * NOISE, pd.date_range("2024", periods=1500, freq="s"), name="mV")
    fit = deconvolve(y, gaussian())
    assert fit.to_frame()["location"].tolist() == y.index[PLACES].tolist()
    assert fit.plot().get_ylabel() == "mV"
    assert "8 events at [2024-01-01 00:00:40, " in repr(fit)
    stored = pickle.loads(pickle.dumps(fit))
    assert (stored, stored.kernel) == (fit, fit.kernel)


def test_missing_rows_are_noticed():
    with pytest.warns(UserWarning, match="step after index 2 is 8 times the usual"):
        deconvolve([0, 1, 0, 0, 0], [1], [0, 1, 2, 10, 11])


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: gaussian(0), "sigma must be above 0, got 0"),
        (lambda: decay(2, rise=3), "tau must exceed rise, which is 3.0, got 2"),
        (lambda: deconvolve(T, gaussian), "kernel must be a kernel or an array, .* call it first"),
        (lambda: deconvolve(T, []), "kernel must have a tap that is not zero"),
        (lambda: deconvolve(T, [1, np.nan]), "kernel must be finite, .* index 1"),
        (lambda: deconvolve(T, np.eye(2)), "kernel must be one-dimensional, .* as a list"),
        (lambda: deconvolve(T, [1], baseline="linear"), "baseline must be None, .* got 'linear'"),
        (lambda: deconvolve(T, [1], baseline=0.5), "length of 8 samples or more, got 0.5"),
        (lambda: deconvolve(T, [1], min_spacing=0), "min_spacing must be at least 1, got 0"),
    ],
)
def test_bad_input_is_named(call, text):
    with pytest.raises((ValueError, TypeError), match=text):
        call()


def test_a_decay_with_a_rise_has_taps():
    t = np.arange(1, 40)
    shape = np.exp(-t / 8) - np.exp(-t / 2)
    assert_allclose(np.asarray(decay(8, rise=2))[:39], shape / shape.max())


@pytest.mark.parametrize("rise", [0, 1.5, 5])
@pytest.mark.parametrize("tau", [None, 25])
def test_a_rise_is_estimated(rise, tau):
    events = np.zeros(3000)
    events[100::300] = 15
    y = np.convolve(events, decay(25, rise))[:3000]
    y += np.random.default_rng(0).normal(size=3000)
    fit = deconvolve(y, decay(tau, rise=None), nonnegative=True)
    assert len(fit.positions) == 10
    assert_allclose([fit.kernel.tau, fit.kernel.rise], [25, rise], rtol=0.3)
    with pytest.raises(ValueError, match="kernel must give each rise in a list"):
        deconvolve(y, [decay(rise=None), [1, 2]])
