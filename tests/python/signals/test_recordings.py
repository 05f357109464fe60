"""`deconvolve` on traces with drift, bad frames and uncertain times, alone and in tables."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import l0path
from l0path import deconvolve
from l0path.kernels import decay, gaussian

T = np.arange(1200)
PLACES = [100, 130, 400, 650, 900, 1100]
HEIGHTS = np.linspace(1, 2, 6)
DRIFTS = {"none": 0 * T, "slope": T / 600, "bleach": 3 * np.exp(-T / 700), "wave": np.sin(T / 170)}


def atoms(places, tau=15):
    lags = T[:, None] - np.asarray(places)
    return (lags >= 0) * np.exp(-abs(lags) / tau)


def trace(seed=0, noise=0.05):
    return atoms(PLACES) @ HEIGHTS + 3 + noise * np.random.default_rng(seed).standard_normal(len(T))


@pytest.mark.parametrize("seed", range(5))
def test_a_clean_trace_gets_a_constant_and_no_outlier(seed):
    fit = deconvolve(trace(seed), decay(15), nonnegative=True)
    assert fit == deconvolve(
        trace(seed), decay(15), nonnegative=True, baseline="constant", outliers=False
    )
    assert fit.positions.tolist() == PLACES


@pytest.mark.parametrize("drift", DRIFTS)
@pytest.mark.parametrize("seed", range(1, 17))
def test_drift_and_bad_frames_under_any_options(drift, seed):
    weights = 1 + T % 2 if seed & 4 else np.ones(len(T))
    y, bad = trace(seed, 0.05 / np.sqrt(weights)) + DRIFTS[drift], [0, 300, 301, 777]
    y[bad] += [-4, -2, -2, 5]
    y[500:540] = np.nan if seed & 1 else y[500:540]
    options = {
        "nonnegative": bool(seed & 2),
        "min_spacing": 1 + seed,
        "weights": weights,
    }
    fit = deconvolve(y, decay(15 if seed & 8 else None), **options)
    assert (fit.positions.tolist(), fit.outliers.tolist()) == (PLACES, bad)
    assert fit.kernel.tau == pytest.approx(15, rel=0.1)
    assert_allclose(fit.baseline, 3 + DRIFTS[drift], atol=0.1)
    assert_allclose(
        fit.fitted - fit.baseline, atoms(PLACES, fit.kernel.tau) @ fit.amplitudes, atol=1e-9
    )
    assert_allclose(fit.rss, np.nansum(fit.weights * (y - fit.fitted) ** 2))
    assert_allclose(fit.activity.sum(), fit.amplitudes.sum())


@pytest.mark.parametrize("kernel", [gaussian(), gaussian(4), np.asarray(gaussian(4))])
def test_peaks_on_a_slope_with_a_hot_pixel(kernel):
    y = (
        np.exp(-0.5 * ((T[:, None] - PLACES) / 4) ** 2) @ HEIGHTS
        + trace()
        - trace(noise=0)
        + T / 600
    )
    y[250] += 3
    fit = deconvolve(y, kernel, nonnegative=True)
    assert (fit.positions.tolist(), fit.outliers.tolist()) == (PLACES, [250])


@pytest.mark.parametrize("kernel", [[1], [1, 0.3], decay(1)])
def test_a_sharp_event_is_no_outlier(kernel):
    y = (
        np.convolve(np.bincount(PLACES, HEIGHTS, len(T)), kernel)[: len(T)]
        + trace()
        - trace(noise=0)
    )
    fit = deconvolve(y, kernel, nonnegative=True)
    assert (fit.positions.tolist(), fit.outliers.size) == (PLACES, 0)


def test_clipped_peaks_dropouts_and_sentinels():
    y = np.minimum(trace(), 4.3)
    y[200:230], y[1000:1020] = 0, -9999
    fit = deconvolve(y, decay(), nonnegative=True)
    assert fit.positions.tolist() == PLACES
    assert_allclose(fit.amplitudes, HEIGHTS, rtol=0.15)
    assert_array_equal(fit.outliers, np.flatnonzero(np.isin(y, [4.3, 0, -9999])))
    assert "outliers" in fit.plot().get_legend_handles_labels()[1]


def test_an_event_in_a_gap_is_as_small_as_it_can_be():
    y = trace()
    y[300:405] = np.nan
    fit = deconvolve(y, decay(15), nonnegative=True)
    assert fit.positions[2] == 405
    assert fit.amplitudes[2] == pytest.approx(HEIGHTS[2] * np.exp(-5 / 15), rel=0.1)
    assert_allclose(fit.rss, np.nansum((y - fit.fitted) ** 2))


@pytest.mark.parametrize("kernel", [decay(15), np.exp(-T / 15)])
def test_activity_follows_the_rss_of_each_time(kernel):
    y = atoms([600])[:, 0] + trace(3, noise=0.6) - trace(noise=0)
    fit = deconvolve(y, kernel, n_events=1, baseline=None)
    near = atoms(range(580, 620))
    gains = (y @ near) ** 2 / np.sum(near**2, axis=0)
    shares = np.exp((gains - gains.max()) / 4 / (fit.rss / (len(T) - 1)))
    assert_allclose(fit.activity[580:620], fit.amplitudes * shares / shares.sum(), atol=0.01)
    assert fit.activity.max() < 0.9 * fit.amplitudes[0]


@pytest.mark.parametrize("seed", range(8))
def test_few_decays_are_the_best_of_their_count(seed):
    random, tau = np.random.default_rng(seed), [0.7, 5, 300, 20][seed % 4]
    y, A = random.standard_normal(25).cumsum(), atoms(range(25), tau)[:25]
    fit = deconvolve(y, decay(tau), n_events=2, baseline="constant")
    tables = (
        np.column_stack([A[:, pair], np.ones(25)])
        for pair in map(list, itertools.combinations(range(25), 2))
    )
    assert_allclose(fit.rss, min(np.linalg.lstsq(table, y, rcond=None)[1][0] for table in tables))


def test_a_slow_decay_in_a_long_trace():
    random, m = np.random.default_rng(0), 50_000
    places, A = np.arange(500, m, 300), l0path.Convolution(np.exp(-np.arange(m) / 2e4), m, "causal")
    y = A @ np.bincount(places, minlength=m) + random.normal(0, 0.05, m)
    for count in None, len(places):
        assert_array_equal(deconvolve(y, decay(2e4), n_events=count).positions, places)


@pytest.mark.parametrize(
    ("y", "kernel", "options", "text"),
    [
        (np.minimum(trace(), 4.3), decay(15), {"n_events": 6}, "y looks clipped"),
        (-trace(), decay(15), {"nonnegative": True}, "y has dips and no peaks"),
        (trace(), decay(0.15), {"x": T / 100}, "widths are in samples"),
    ],
)
def test_a_model_that_does_not_suit_gets_a_warning(y, kernel, options, text):
    with pytest.warns(UserWarning, match=text):
        deconvolve(y, kernel, **options)


@pytest.mark.parametrize("threads", [1, 2])
def test_each_trace_of_a_table_is_as_it_is_alone(threads, capsys):
    import pandas as pd

    frame = pd.DataFrame(
        {f"cell {j}": trace(j) + drift for j, drift in enumerate(DRIFTS.values())}, T / 30
    )
    frame["flat"], frame["empty"] = 1.0, np.nan
    with pytest.warns(UserWarning, match="in column '(flat|empty)' of y") as caught:
        fits = deconvolve(frame, decay(), nonnegative=True, n_jobs=threads, progress=True)
    assert len(caught) == 2
    assert "6/6" in capsys.readouterr().err
    assert fits[:4] == [
        deconvolve(frame[name], decay(), nonnegative=True) for name in frame.columns[:4]
    ]
    assert [len(fit.positions) for fit in fits[4:]] == [0, 0]
    assert fits[1].plot().get_ylabel() == "cell 1"
    assert pickle.loads(pickle.dumps(fits)) == fits


def test_traces_share_a_time_limit():
    with pytest.warns(UserWarning, match="in columns '0', '1' of y: time_limit ended"):
        assert len(deconvolve(np.column_stack([trace(0), trace(1)]), decay(), time_limit=0)) == 2


def test_a_resting_level_of_zero_is_no_dropout():
    fit = deconvolve(atoms(PLACES) @ HEIGHTS, decay(15))
    assert (fit.positions.tolist(), fit.outliers.size) == (PLACES, 0)


def test_an_event_in_blank_opening_frames():
    y = trace()
    y[:105] = 0
    assert deconvolve(y, decay(15)).positions.tolist() == [105, *PLACES[1:]]


@pytest.mark.parametrize("seed", range(4))
def test_a_decay_with_a_rise_is_estimated(seed):
    pulses = np.convolve(np.bincount(PLACES, HEIGHTS, len(T)), decay(15, rise=3))[: len(T)]
    fit = deconvolve(pulses + trace(seed) - trace(noise=0), decay(rise=3))
    assert (len(fit.positions), fit.kernel.tau) == (6, pytest.approx(15, rel=0.1))


@pytest.mark.parametrize("seed", range(4))
def test_the_dip_before_an_event_is_no_outlier(seed):
    random = np.random.default_rng(seed)
    y = atoms(random.choice(T, 90, replace=False)) @ random.uniform(0.7, 1.5, 90)
    assert deconvolve(random.normal(y, 0.08), decay(), nonnegative=True).outliers.size == 0


@pytest.mark.filterwarnings("error:time_limit ended")
def test_ties_within_rounding_do_not_keep_a_search_going():
    y, shapes = np.full(200, 1000.0), [decay(), gaussian(1)]
    fit = deconvolve(y, shapes, baseline=None, penalty=0, time_limit=100)
    assert_allclose(fit.fitted, 1000, rtol=1e-5)
