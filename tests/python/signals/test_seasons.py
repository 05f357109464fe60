"""Changes on a slope, a cycle or a wander, in one channel or several."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import l0path

T = np.arange(730)
WEEK = np.array([0.0, 5, 6, 7, 4, -9, -13])[T % 7]


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape or len(T))


@pytest.mark.parametrize("seed", range(4))
def test_jumps_on_a_wander(seed):
    y = np.cumsum(0.3 * noise(seed)) + 0.5 * noise(seed + 10) + 6 * (T >= 200) - 7 * (T >= 520)
    for baseline in "auto", "drift":
        assert_array_equal(l0path.segment(y, baseline=baseline).changes, [200, 520])


def test_dates_give_durations_and_the_forecast_goes_on():
    import pandas as pd

    days = pd.date_range("2020-01-06", periods=len(T))
    clean = WEEK + 0.01 * T + 8 * (T >= 300)
    fit = l0path.segment(pd.Series(clean + 0.5 * noise(0), days)[:600])
    assert_array_equal(fit.changes, [300])
    assert_array_equal(fit.periods, [np.timedelta64(7, "D")])
    assert_allclose(fit.predict(days[600:]), clean[600:], atol=0.3)


def test_a_cycle_without_its_fundamental():
    y = np.sin(2 * np.pi * T / 12) + np.cos(2 * np.pi * T / 8) + np.sin(2 * np.pi * T / 6)
    fit = l0path.segment(y + 0.3 * noise(0))
    assert len(fit.changes) == 0
    assert_allclose(fit.periods, [24])


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_sloping_pieces_do_not_trace_a_season(degree):
    y = 3 * np.sin(2 * np.pi * T / 100) + 2 * (T >= 400) + 0.3 * noise(0)
    fit = l0path.segment(y, degree=degree)
    assert_array_equal(fit.changes, [400])
    assert_allclose(fit.periods, [100], rtol=0.01)


def test_a_period_of_months():
    import pandas as pd

    months = pd.Series(WEEK[:240] + noise(0, 240), pd.date_range("1990", periods=240, freq="MS"))
    fit = l0path.segment(months, period=np.timedelta64(1, "Y"))
    assert_allclose(fit.periods / np.timedelta64(1, "D"), [365.2425])
    with pytest.raises(ValueError, match=r"counts days .* For 12 samples, pass 365\.2"):
        l0path.segment(months, period=12)
    with pytest.raises(TypeError, match="period must be a timedelta or a number of days"):
        l0path.segment(months, period=pd.DateOffset(years=1))


@pytest.mark.parametrize("pattern", [T // 10 % 2, T // 10])
def test_regular_steps_stay_changes(pattern):
    fit = l0path.segment((pattern + 0.15 * noise(0))[:200])
    assert_array_equal(fit.changes, np.arange(10, 200, 10))


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_a_table_is_fitted_as_by_least_squares(degree):
    heat = noise(1, len(T), 2)
    y = np.c_[WEEK, -2 * np.roll(WEEK, 2)] + heat @ [[1, 0], [2, -3]] + noise(2, len(T), 2)
    y += np.outer(T >= 400, [9, -7]) + np.outer((T / 300) ** degree, [3, 1])
    fit = l0path.segment(y, degree=degree, period=7, covariates=heat, n_changes=1)
    assert_array_equal(fit.changes, [400])
    pieces = [(T / 730) ** p * side for p in range(degree + 1) for side in (T < 400, T >= 400)]
    A = np.column_stack([heat, *pieces, *(day == T % 7 for day in range(6))])
    values = np.linalg.lstsq(A, y, rcond=None)[0]
    assert_allclose(fit.fitted, A @ values, atol=1e-6)
    assert_allclose(fit.covariate_values, values[:2], atol=1e-6)
    assert_allclose(pickle.loads(pickle.dumps(fit)).predict(T, heat), fit.fitted, atol=1e-6)
    assert_allclose(fit.periods, [7])


def test_each_channel_finds_its_own_background():
    clean = np.c_[WEEK, 0.02 * T, 0 * T] + np.outer(T >= 250, [4, 4, -4])
    fit = l0path.segment((clean + noise(1, len(T), 3))[:600])
    assert_array_equal(fit.changes, [250])
    assert_allclose(fit.predict(T[600:]), clean[600:], atol=0.6)
    assert not fit.baseline[:, 2].any()


def test_a_broken_line_under_a_season():
    y = np.interp(T, [0, 300, 729], [0, 30, 10]) + WEEK + noise(0)
    fit = l0path.segment(y, degree=1, continuous=True)
    assert_allclose(fit.locations, [300], atol=3)
    assert_allclose(fit.periods, [7])


@pytest.mark.parametrize("direction", [None, "up"])
def test_a_plateau_without_noise_is_no_forward_fill(direction):
    y = np.interp(T, [0, 150, 300, 729], [0, 0, 3, 3])
    fit = l0path.segment(y, degree=1, continuous=True, direction=direction)
    assert_allclose(fit.fitted, y, atol=1e-6)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(150))
def test_combinations_of_options_give_consistent_results(seed):
    random = np.random.default_rng(seed)

    def some(chance=0.3):
        return random.random() < chance

    m, kind = random.choice([14, 60, 250]), random.choice(["table", "levels", "rising", "plain"])
    x = np.sort(random.integers(0, 2 * m, m)) if some() else np.arange(m)
    y = 5 * (x // 20 % 2) + some() * np.sin(x) + some() * x / 20 + random.normal(size=(2, m))
    y = np.where(random.random((2, m)) < 0.1 * some(), np.nan, y).T
    options = {"min_length": 2} if some() else {}
    if kind == "levels":
        options["levels"] = "auto" if some(0.5) else int(random.integers(1, 4))
    elif kind == "rising":
        options |= {
            "degree": 1,
            "continuous": True,
            "direction": str(random.choice(["up", "down"])),
        }
    else:
        options["degree"] = degree = int(random.integers(4))
        options["continuous"] = bool(kind == "plain" and degree and some(0.5))
    drawn = {
        "baseline": str(random.choice(["line", "drift"])),
        "period": [True, 9.0, [7, 11]][random.integers(3)],
        "covariates": random.normal(size=m),
        "weights": random.uniform(0.5, 2, m),
        "outliers": some(0.5),
    }
    options |= {name: value for name, value in drawn.items() if some()}
    options |= [{}, {}, {"penalty": 15}, {"noise": 1}, {"n_changes": 1}][
        random.integers(4 if kind == "levels" else 5)
    ]
    order = random.permutation(m) if some() else np.arange(m)
    x, y = x[order], y[order] if kind == "table" else y[order, 0]
    fit = l0path.segment(y, x, **options)
    assert_allclose(fit.rss, np.nansum(fit.weights * (y - fit.fitted) ** 2), rtol=1e-6, atol=1e-9)
    assert_allclose(fit.predict(x, options.get("covariates")), fit.fitted, rtol=1e-6, atol=1e-6)
    earliest, latest = x[fit.intervals()].T
    assert np.all((earliest <= x[fit.changes]) & (x[fit.changes] <= latest))
    assert (fit.to_frame(errors=True).filter(like="error") > 0).all(axis=None)
    pieces = fit.fitted - fit.baseline
    if kind == "levels":
        assert_allclose(fit.levels[fit.states], pieces, atol=1e-9)
        assert np.all(np.diff(fit.levels) > 0)
    if kind == "rising":
        sign = 1 if options["direction"] == "up" else -1
        assert np.all(sign * np.diff(pieces[np.argsort(x)]) > -1e-9)


@pytest.mark.parametrize("periods", [(24, 7), (6.3, 11.6), (6.2, 22)])
def test_two_cycles_are_not_taken_for_harmonics_of_a_longer_one(periods):
    t = np.arange(1000)
    waves = 3 * np.sin(2 * np.pi * t[:, None] / periods).sum(axis=1)
    fit = l0path.segment(5 * (t >= 300) + waves + noise(0, 1000))
    assert_array_equal(fit.changes, [300])
    assert_allclose(sorted(fit.periods), sorted(periods), rtol=0.002)


def test_three_years_mostly_show_their_season():
    t = np.arange(1096)
    clean = (
        4 * np.cos(2 * np.pi * t / 365.25)
        + np.resize(WEEK[:7], 1096)
        + 4.5 * (t >= 300)
        - 3 * (t >= 720)
    )
    fits = [
        l0path.segment(clean + np.convolve(1.2 * noise(seed, 1115), 0.4 ** np.arange(20), "valid"))
        for seed in range(20)
    ]
    assert sum(np.any(abs(fit.periods - 365) < 10) for fit in fits) >= 18
