"""Channels that share their changes."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from l0path import segment


def channels(seed=0):
    levels = np.repeat([[0, 0, 5e6], [3, 0, 5e6], [3, 2e-6, 5e6]], 100, axis=0)
    return levels + np.random.default_rng(seed).standard_normal((300, 3)) * [0.3, 2e-7, 1e4]


def rss_of(y, x, weights, changes, degree):
    total = 0.0
    for rows, c in itertools.product(np.split(np.arange(len(y)), changes), range(y.shape[1])):
        roots = np.sqrt(weights[rows, c])
        A, b = roots[:, None] * np.vander(x[rows], degree + 1), roots * np.nan_to_num(y[rows, c])
        total += np.sum((b - A @ np.linalg.lstsq(A, b, rcond=None)[0]) ** 2)
    return total


@pytest.mark.parametrize("degree", range(3))
@pytest.mark.parametrize("seed", range(8))
def test_shared_changes_are_optimal_under_any_options(degree, seed):
    random = np.random.default_rng(seed)
    x, y = np.sort(random.uniform(0, 3, 20)), random.standard_normal((20, 3)).cumsum(axis=0)
    y[: 9 * (seed & 1), 1] = y[3 :: 4 if seed & 2 else 99, 2] = np.nan
    weights = random.uniform(0.5, 2, y.shape if seed & 4 else 20)
    length = max(degree + 1, seed // 2)
    fit = segment(y, x, degree=degree, n_changes=2, min_length=length, weights=weights)
    pairs = itertools.combinations(range(1, 20), 2)
    allowed = [pair for pair in pairs if np.diff([0, *pair, 20]).min() >= length]
    assert fit.proven
    assert_allclose(fit.rss, min(rss_of(y, x, fit.weights, pair, degree) for pair in allowed))
    assert_allclose(fit.rss, np.nansum(fit.weights * (y - fit.fitted) ** 2))
    assert_allclose(fit.predict(x), fit.fitted, atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_each_channel_has_its_own_noise_gaps_and_outliers(seed):
    y = channels(seed)
    y[150, 0], y[20:60, 1] = 50, np.nan
    fit = segment(y, n_jobs=1 + seed % 2)
    assert (fit.changes.tolist(), fit.outliers.tolist()) == ([100, 200], [150])
    assert (fit.weights[150] > 0).tolist() == [False, True, True]
    assert_allclose(fit.weights[0] ** -0.5, [0.3, 2e-7, 1e4], rtol=0.4)
    assert fit == segment(y)
    assert segment(y * [1e3, 1e9, 1e-9]).changes.tolist() == [100, 200]


def test_a_change_too_weak_for_any_one_channel():
    y = np.random.default_rng(0).standard_normal((200, 40)) + np.repeat([0, 0.25], 100)[:, None]
    assert_allclose(segment(y).changes, [100], atol=10)
    assert sum(segment(own).changes.size for own in y.T) < 5


@pytest.mark.parametrize("m", [12, 50, 400])
def test_noise_has_no_changes(m):
    draws = [np.random.default_rng(p).standard_normal((m, p)) for p in range(2, 22)]
    assert sum(segment(y).changes.size > 0 for y in draws) <= 2


def test_constant_clean_drifting_and_empty_channels():
    drift = np.random.default_rng(0).standard_normal(300).cumsum()
    y = np.column_stack([channels(), np.full(300, 1e9), np.arange(300) >= 250, drift])
    assert segment(y).changes.tolist() == [100, 200, 250]
    assert segment(np.ones((30, 2))).changes.size == 0
    y[:, 2] = np.nan
    with pytest.warns(UserWarning, match="column 2 .* of y has no sample"):
        fit = segment(y)
    assert np.isnan(fit.fitted).all(axis=0).tolist() == [c == 2 for c in range(6)]


def test_a_penalty_or_a_noise_is_in_the_units_of_y():
    y = channels()[:, :2]
    assert segment(y, penalty=5).changes.tolist() == [100]
    assert segment(y, noise=0.3).changes.tolist() == [100]
    assert segment(y, noise=[0.3, 2e-7]).changes.tolist() == [100, 200]


def test_frames():
    import pandas as pd
    import polars as pl

    days = pd.date_range("2024-01-01", periods=300)
    frame = pd.DataFrame(channels(), days, ["flow", "leak", "load"])
    fit = segment(frame[::-1])
    assert list(fit.locations) == [days[100], days[200]]
    assert_allclose(fit.to_frame()["level_flow"], [0, 3, 3], atol=0.1)
    assert_allclose(fit.predict(days[150]), fit.fitted[149])
    assert [panel.get_ylabel() for panel in fit.plot()] == list(frame)
    assert pickle.loads(pickle.dumps(fit)).to_frame().equals(fit.to_frame())
    assert "level_leak" in segment(pl.from_pandas(frame)).to_frame()
    assert segment(frame[["flow"]]).fitted.shape == (300,)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"degree": 1, "continuous": True}, "y must have one channel for continuous=True, got 3"),
        ({"direction": "up"}, "y must have one channel for direction='up', got 3"),
        ({"noise": [1, 2]}, "noise must be one number, or one for each of the 3 channels, got 2"),
        ({"weights": np.ones((300, 2))}, r"weights must be .* or shaped like y, \(300, 3\)"),
        ({"y": np.ones((4, 4, 4))}, r"y must have the shape .* got \(4, 4, 4\)"),
        ({"y": [[1, 2], [3, np.inf]]}, "y must be finite, got inf at row 1, column 1"),
    ],
)
def test_bad_input_is_named(arguments, text):
    with pytest.raises(ValueError, match=text):
        segment(**{"y": channels()} | arguments)


def test_a_table_on_its_side_gets_a_warning():
    with pytest.warns(UserWarning, match="pass y.T"):
        segment(channels().T)


def test_a_count_does_not_change_the_weights():
    y = np.random.default_rng(0).standard_normal((300, 2))
    y[:, 0] += np.repeat([0, 20, 5], 100)
    fits = [segment(y, n_changes=count) for count in range(4)]
    assert fits[1].changes.tolist() == [100]
    assert np.all(np.diff([fit.rss for fit in fits]) < 0)


@pytest.mark.parametrize("own", [0.2, 1])
def test_noise_that_the_channels_share_has_no_changes(own):
    draws = [np.random.default_rng(seed).standard_normal((300, 11)) for seed in range(20)]
    assert sum(segment(y[:, :1] + own * y[:, 1:]).changes.size > 0 for y in draws) <= 1


def test_labels_in_another_order_are_refused():
    import pandas as pd

    frame = pd.DataFrame(channels(), columns=list("abc"))
    for other in {"noise": frame.std()[::-1]}, {"weights": 1 + 0 * frame[list("bac")]}:
        with pytest.raises(ValueError, match="must follow the order of y's columns"):
            segment(frame, **other)


def test_an_xarray_names_its_channels():
    import xarray as xr

    y = xr.DataArray(channels(), {"channel": list("abc")}, ("time", "channel"))
    assert "level_b" in segment(y).to_frame()


def test_a_count_holds_when_the_time_is_out():
    with pytest.warns(UserWarning, match="time_limit ended"):
        assert segment(channels(), n_changes=1, time_limit=0).changes.size <= 1


def test_a_channel_with_too_few_places_for_its_degree():
    x, y = np.repeat(np.arange(12) / 7, 3), channels()[:36]
    y[3:30, 0] = np.nan
    fit = segment(y, x, degree=3, n_changes=1)
    assert_allclose(fit.rss, np.nansum(fit.weights * (y - fit.fitted) ** 2))
    assert_allclose(fit.rss, rss_of(y, x, fit.weights, fit.changes, 3))
