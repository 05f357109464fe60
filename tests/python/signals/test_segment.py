import datetime
import itertools
import pickle

import numpy as np
import optional
import pytest
from numpy.testing import assert_allclose

import l0path
from l0path import segment

STEP = np.repeat([1.0, 5.0], 20) + 0.1 * np.random.default_rng(0).standard_normal(40)
DAYS = np.datetime64("2024-03-15") + np.arange(40)


def columns(x, changes, degree, continuous):
    u = (x - x[0]) / (x[-1] - x[0])
    powers = [degree] if continuous else range(degree + 1)
    ramps = [(u >= u[j]) * (u - u[j]) ** p for j in changes for p in powers]
    return np.column_stack([np.vander(u, degree + 1), *ramps])


def fresh_fit(x, y, weights, *model, corners=None):
    table, roots = columns(x, *model), np.sqrt(weights)
    changes, degree, continuous = model
    if continuous:  # Far better conditioned.
        from scipy.interpolate import BSpline

        knots = np.pad(
            np.r_[x[0], x[changes] if corners is None else corners, x[-1]], degree, mode="edge"
        )
        table = BSpline.design_matrix(x, knots, degree).toarray()
    fitted = (
        table @ np.linalg.lstsq(roots[:, None] * table, roots * np.nan_to_num(y), rcond=None)[0]
    )
    return fitted, np.nansum(weights * (y - fitted) ** 2)


def series(seed, m):
    random = np.random.default_rng(seed)
    x, y = np.cumsum(random.uniform(0.2, 2, m)), np.cumsum(random.standard_normal(m))
    y[5::11] = np.nan
    return x, y, random.uniform(0.5, 2, m) * ~np.isnan(y)


def least_rss(x, y, weights, degree, continuous, length, count, sign=0):
    seen, least = np.flatnonzero(weights), np.inf
    for cuts in itertools.combinations(range(1, len(seen)), count):
        if np.diff([0, *cuts, len(seen)]).min() >= length:
            fitted, rss = fresh_fit(x, y, weights, seen[list(cuts)], degree, continuous)
            if np.all(sign * np.diff(fitted) > -1e-12):
                least = min(least, rss)
    return least


@pytest.mark.parametrize("degree", range(4))
@pytest.mark.parametrize("length", [1, 5])
@pytest.mark.parametrize("seed", range(3))
def test_independent_pieces_are_optimal(degree, length, seed):
    x, y, weights = series(seed, 26)
    fit = segment(y, x, degree=degree, n_changes=3, min_length=length, weights=weights)
    assert fit.proven
    assert_allclose(fit.rss, least_rss(x, y, weights, degree, False, max(length, degree + 1), 3))
    assert_allclose(fit.fitted, fresh_fit(x, y, weights, fit.changes, degree, False)[0], atol=1e-8)
    assert_allclose(fit.predict(x), fit.fitted, atol=1e-10)


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_a_small_spline_beats_all_with_knots_at_samples(degree, seed):
    x, y, weights = series(seed, 30)
    fit = segment(y, x, degree=degree, continuous=True, n_changes=2, min_length=4, weights=weights)
    assert fit.rss <= least_rss(x, y, weights, degree, True, 4, 2) * (1 + 1e-9)
    assert np.diff([0, *fit.changes, 30]).min() >= 4
    assert not fit.proven


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("count", [1, 9, 40])
def test_a_spline_is_the_least_squares_fit_of_its_corners(degree, count):
    x, y, weights = series(0, 400)
    fit = segment(y, x, degree=degree, continuous=True, n_changes=count, weights=weights)
    fitted, rss = fresh_fit(x, y, weights, fit.changes, degree, True, corners=fit.locations)
    assert_allclose([fit.rss, fit.path[-1].intercept], [rss, fitted[0]], rtol=1e-6)
    assert_allclose([fit.fitted, fit.predict(x)], [fitted, fitted], atol=1e-6)
    assert_allclose(fit.path[-1].values, np.diff(fit.coefficients[:, -1]), rtol=1e-7)
    distances = np.where(weights > 0, abs(x - fit.locations[:, None]), np.inf)
    assert_allclose(abs(x[fit.changes] - fit.locations), distances.min(axis=1), atol=1e-9)


@pytest.mark.parametrize("noise", [0.5, 0.02, 0.002, 0])
@pytest.mark.parametrize("seed", range(3))
def test_a_corner_between_samples_is_one_corner(noise, seed):
    random, corners = np.random.default_rng(seed), [2.3, 5.1, 7.7]
    x = random.uniform(0, 10, 300)
    y = np.interp(x, [0, *corners, 10], [0, 4, -1, 3, 0]) + noise * random.standard_normal(300)
    assert_allclose(segment(y, x, degree=1, continuous=True).locations, corners, atol=noise + 1e-9)


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
@pytest.mark.parametrize("seed", range(4))
def test_monotone_steps_are_optimal(direction, sign, seed):
    x, y, weights = series(seed, 22)
    y += 0.4 * sign * x
    fit = segment(y, x, direction=direction, n_changes=2, weights=weights)
    assert_allclose(fit.rss, least_rss(x, y, weights, 0, False, 1, 2, sign))
    assert fit.proven
    assert_allclose(fit.path[-1].values, np.diff(fit.coefficients[:, 0]))
    spaced = segment(y, direction=direction, penalty=0.01, min_length=5)
    assert np.diff([0, *spaced.changes, 22]).min() >= 5
    assert np.all(sign * np.diff(spaced.fitted) >= 0)


@pytest.mark.parametrize(("degree", "continuous"), [(0, False), (1, False), (1, True)])
def test_the_count_is_found_in_a_long_series(degree, continuous):
    m, random = 30_000, np.random.default_rng(1)
    changes = np.arange(1, 10) * 3000 + random.integers(-500, 500, 9)
    table = columns(np.arange(m), changes, degree, continuous)
    values = (-1) ** np.arange(table.shape[1]) * (50 if continuous else 3)
    fit = segment(table @ values + random.standard_normal(m), degree=degree, continuous=continuous)
    assert_allclose(fit.changes, changes, atol=150 if continuous else 5)
    assert fit.proven != continuous


@pytest.mark.parametrize(("degree", "continuous"), [(0, False), (2, False), (1, True), (2, True)])
def test_a_curve_without_noise_is_recovered(degree, continuous):
    table = columns(np.arange(200), [50, 120], degree, continuous)
    y = table @ np.random.default_rng(0).uniform(1, 3, table.shape[1])
    fit = segment(y, degree=degree, continuous=continuous)
    assert fit.changes.tolist() == [50, 120]
    assert_allclose(fit.fitted, y, atol=1e-11)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("degree", [1, 3])
def test_noise_has_no_changes(degree, continuous):
    draws = [np.random.default_rng(seed).standard_normal(10 + 20 * seed) for seed in range(10)]
    assert (
        sum(len(segment(y, degree=degree, continuous=continuous).changes) > 0 for y in draws) <= 1
    )


@pytest.mark.parametrize("m", range(1, 9))
def test_the_shortest_series(m):
    for degree, continuous in itertools.product(range(min(m, 4)), [False, True]):
        for y in STEP[:m], np.zeros(m):
            fit = segment(y, degree=degree, continuous=continuous and degree > 0, penalty=0)
            assert_allclose(np.sum((y - fit.fitted) ** 2), fit.rss, atol=1e-20)


@pytest.mark.parametrize(
    "dates",
    [
        lambda: DAYS,
        lambda: DAYS.tolist(),
        lambda: DAYS - DAYS[0],
        lambda: optional.pd.Series(DAYS),
        lambda: optional.pd.period_range("2024-03-15", periods=40),
        lambda: optional.pd.date_range("2024-03-15", periods=40, tz="UTC").tz_convert(
            "Europe/Paris"
        ),
        lambda: list(
            optional.pd.date_range("2024-03-15", periods=40, tz="Asia/Tokyo").to_pydatetime()
        ),
        lambda: optional.pl.Series(DAYS),
        lambda: (
            optional.pl.Series(DAYS).cast(optional.pl.Datetime).dt.replace_time_zone("Asia/Tokyo")
        ),
        lambda: 2**62 + np.arange(40),
    ],
)
def test_dates_and_time_stamps(dates):
    x = dates()
    fit = segment(STEP + 2 * np.arange(40), x, degree=1)
    assert list(fit.locations) == [x[20]]
    assert_allclose(fit.to_frame()["slope"], 2, atol=0.02)
    assert_allclose(fit.predict(x[25:]), fit.fitted[25:])
    assert pickle.loads(pickle.dumps(fit)) == fit
    assert "1 change at" in repr(fit)
    fit.plot().figure.canvas.draw()

    corner = segment(abs(np.arange(40) - 9.25), x, degree=1, continuous=True)
    assert corner.changes.tolist() == [9]
    assert_allclose(corner.predict(x[5:15]), abs(np.arange(5, 15) - 9.25), atol=1e-9)
    if np.asarray(x).dtype.kind != "i":  # A float cannot hold these stamps.
        assert_allclose(corner.predict(corner.locations), 0, atol=1e-9)
    assert len(corner.to_frame()) == 2
    assert "1 change at" in repr(corner)
    corner.plot().figure.canvas.draw()


def test_an_index_stands_for_x_and_the_ends_extend():
    import pandas as pd

    y = pd.Series(np.abs(np.arange(40.0) - 10), pd.date_range("2024-01-01", periods=40, tz="UTC"))
    fit = segment(y, degree=1, continuous=True)
    assert fit.to_frame()["end"].tolist() == [y.index[10], y.index[39]]
    assert_allclose(fit.predict(pd.to_datetime(["2023-12-27", "2024-02-19"], utc=True)), [15, 39])
    assert fit.predict(
        datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc)
    ) == pytest.approx(10)
    with pytest.raises(TypeError, match="x must hold dates with a time zone, as in the fit"):
        fit.predict([3.0])


def test_a_mask_is_a_gap_and_a_known_noise_counts():
    masked = np.ma.array(STEP, mask=np.arange(40) // 4 == 5)
    assert segment(masked).changes.tolist() == [24]
    assert segment(STEP, noise=50).changes.size == 0


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"x": [*DAYS[:39], np.datetime64("NaT")]}, "x must be finite, .* index 39"),
        ({"x": DAYS[:5]}, "x must have an entry for each of the 40 of y, got 5"),
        ({"y": [np.nan]}, "y must have a sample that is not NaN"),
        ({"y": [1, np.inf]}, "y must be finite, got inf at index 1"),
        ({"y": [1, 2], "degree": 2}, "y must have 3 samples for degree 2, got 2"),
        ({"degree": 4}, "degree must be from 0 to 3, got 4"),
        ({"continuous": True}, "degree must be from 1 to 3 for a continuous fit, got 0"),
        ({"direction": "up", "degree": 1}, "degree must be 0 for direction='up', or 1 with cont"),
        ({"n_changes": 4, "min_length": 10}, "n_changes must be from 0 to 3, got 4"),
        ({"n_changes": 1, "penalty": 2}, "only one of n_changes, penalty and noise"),
        ({"weights": -np.ones(40)}, "weights must be at least 0"),
    ],
)
def test_bad_input_is_named(arguments, text):
    with pytest.raises(ValueError, match=text):
        l0path.segment(**{"y": STEP} | arguments)


@pytest.mark.parametrize("seed", range(20))
def test_a_direction_and_a_least_length_lose_nothing_where_the_free_fit_rises(seed):
    y = np.repeat([0.0, 4, 8, 12], [30, 30, 33, 7]) + np.random.default_rng(seed).normal(size=100)
    free, rising = (
        l0path.segment(y, min_length=10, n_changes=3, direction=direction)
        for direction in (None, "up")
    )
    assert np.all(np.diff(free.coefficients[:, 0]) > 0)
    assert rising.changes.tolist() == free.changes.tolist()


def test_the_end_of_a_fits_path_names_options_that_segment_has():
    y = np.repeat([0, 5], 100) + np.random.default_rng(0).normal(size=200)
    with pytest.raises(ValueError, match="fit again with a larger count or a lower penalty"):
        l0path.segment(y).path.at_penalty(1e-9)
