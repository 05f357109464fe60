import pickle
import re

import numpy as np
import pytest
from line_shapes import (
    CENTRES,
    FINE,
    HEIGHTS,
    NOISE,
    SHAPES,
    WIDTHS,
    X,
    assert_consistent,
    assert_found,
    curve,
    gaussian,
    tailed,
)
from numpy.testing import assert_allclose

from l0path import peaks


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_each_shape_is_recognised_and_measured(name, given, noise):
    shape = SHAPES[name]
    fit = peaks(curve(X, shape) + 0.1 * X + noise * NOISE, X, shape=name if given else "auto")
    truth = {"location": CENTRES, "height": HEIGHTS, "width": WIDTHS}
    truth["area"] = HEIGHTS * WIDTHS * shape(FINE).sum() * (FINE[1] - FINE[0])
    table = fit.to_frame()
    assert (fit.shape, len(table), fit.converged) == (name, 4, True)
    for column, values in truth.items():
        slack = 3e-4 * (WIDTHS if column == "location" else values)
        assert np.all(abs(table[column] - values) < 4 * table[f"{column}_error"] + slack)
    assert np.array_equal(fit.positions, abs(X[:, None] - fit.locations).argmin(0))
    assert_consistent(fit)


@pytest.mark.parametrize("weighted", [False, True])
def test_values_and_errors_are_those_of_scipy(weighted):
    from scipy.optimize import curve_fit

    deviations = 1 + weighted * (X - 100) / 30
    y = curve() + 7 + deviations * NOISE
    fit = peaks(y, X, baseline="constant", weights=deviations**-2.0)

    def model(x, level, *numbers):
        centres, areas, widths = np.reshape(numbers, (3, 4))
        return level + curve(x, gaussian, centres, areas / widths / 1.0644670194, widths)

    start = np.r_[7, CENTRES, HEIGHTS * WIDTHS, WIDTHS]
    values, covariance = curve_fit(model, X, y, start, deviations)
    table, columns = fit.to_frame(), ["location", "area", "width"]
    assert_allclose(table[columns].T, values[1:].reshape(3, 4), rtol=1e-4)
    errors = table[[f"{column}_error" for column in columns]].T
    assert_allclose(errors, np.sqrt(np.diag(covariance))[1:].reshape(3, 4), rtol=0.01)
    assert_allclose(fit.weights, deviations**-2.0)


def test_the_errors_of_the_areas_cover_the_truth():
    deviations = []
    for seed in range(25):
        y = curve() + 0.2 * X + np.random.default_rng(seed).standard_normal(len(X))
        table = peaks(y, X).to_frame()
        deviations += list((table["area"] - 1.0644670 * HEIGHTS * WIDTHS) / table["area_error"])
    assert 0.8 < np.std(deviations) < 1.25


@pytest.mark.parametrize(
    "background",
    [
        lambda random: random.standard_normal(801),
        lambda random: 80 * np.exp(-(X - 100) / 30) + random.standard_normal(801),
        lambda random: (X - 140) ** 2 / -20 + random.standard_normal(801),
        lambda random: random.poisson(0.3, 801),
        lambda random: random.poisson(500 * np.exp(-(X - 100) / 20)),
        lambda random: random.standard_t(3, 801),
        lambda random: np.round(X / 40 + random.normal(0, 0.3, 801)),
        lambda random: np.full(801, 3.5),
    ],
)
def test_a_background_has_no_peaks(background):
    counts = [len(peaks(background(np.random.default_rng(seed)), X).areas) for seed in range(10)]
    assert np.count_nonzero(counts) <= 1


def test_smoothed_noise_is_not_taken_for_peaks():
    """Each draw has some fifty bumps that would stand out of white noise with the same steps."""
    from scipy.ndimage import gaussian_filter1d

    draws = gaussian_filter1d(np.random.default_rng(0).standard_normal((10, 801)), 2)
    assert sum(len(peaks(noise, X).areas) for noise in draws) <= 3
    assert_found(peaks(curve() + draws[0], X))


@pytest.mark.parametrize("gain", [1, 0.37])
def test_the_noise_of_counts_grows_with_them(gain):
    means = 300 * curve() + 20
    fit = peaks(gain * np.random.default_rng(1).poisson(means), X)
    assert_allclose(fit.areas, gain * 300 * 1.0644670 * HEIGHTS * WIDTHS, rtol=0.02)
    ratios = fit.noise**2 / fit.weights / (gain**2 * means)
    assert_allclose(ratios, 1, rtol=0.1 if gain == 1 else 0.6)


def test_a_slightly_wrong_shape_buys_no_peaks():
    for shape in lambda u: np.cosh(1.7627 * u) ** -2, lambda u: 0.5 ** (abs(2 * u) ** 2.15):
        fit = peaks(1000 * curve(X, shape) + NOISE, X)
        assert_allclose(fit.locations, CENTRES, atol=0.2)


def test_peaks_may_lean_both_ways():
    y = 500 * tailed((X - 130) / 5) + 400 * tailed((170 - X) / 4) + NOISE
    fit = peaks(y, X)
    assert_allclose([fit.locations, fit.widths], [[130, 170], [5, 4]], atol=0.05)
    assert fit.shape == "skewed"
    assert_consistent(fit)


def test_an_exact_shape_resolves_what_a_doubtful_one_could_not():
    centres, heights = np.array([150, 152, 157.0]), np.array([1, 0.6, 0.003])
    fit = peaks(curve(X, gaussian, centres, heights, 4) + 1e-5 * NOISE, X)
    assert_allclose([fit.locations, fit.heights], [centres, heights], rtol=0.01)


def test_what_is_no_peak_is_baseline():
    rest = 60 * gaussian((X - 98) / 8) - 50 * gaussian((X - 162) / 2)
    fit = peaks(curve() + rest + NOISE, X)
    assert_found(fit)
    assert_allclose(fit.baseline, rest, atol=2)


@pytest.mark.parametrize("side", [1, -1])
def test_a_wing_far_taller_than_the_lines_hides_none_and_splits_one_at_most(side):
    wing = 3000 * np.exp(-(X - X[0]) / 5)[::side]
    draws = np.random.default_rng(0).standard_normal((5, len(X)))
    for fit in (peaks(curve() + wing + noise, X) for noise in draws):
        assert np.all(abs(fit.locations[:, None] - CENTRES).min(axis=0) < WIDTHS / 2)
        assert len(fit.locations) <= len(CENTRES) + 1


def test_zeros_between_the_samples_hide_no_peak():
    y = curve() + NOISE + 50
    y[::2] = 0
    assert_found(peaks(y, X))


def test_a_length_parts_the_peaks_from_the_baseline():
    y = curve() + 30 * gaussian((X - 150) / 30) + NOISE
    assert_found(peaks(y, X, baseline=20))
    assert peaks(y, X, baseline="constant").widths.max() == pytest.approx(30, rel=0.05)
    assert not peaks(curve() + NOISE, X, baseline=None).baseline.any()


def test_spikes_codes_and_a_clipped_top_are_set_aside():
    y = np.minimum(curve() + NOISE, 75)
    y[[40, 500, 501, 700]], y[560:570] = [60, 45, 50, -30], -9999
    fit = peaks(y, X)
    assert_found(fit)
    assert set(fit.outliers) == {40, 500, 501, 700, *range(560, 570), *np.flatnonzero(y == 75)}
    with pytest.warns(UserWarning, match="y looks clipped"):
        assert peaks(np.minimum(curve() + NOISE, 75), X, n_peaks=4).outliers.size == 0


@pytest.mark.parametrize("ray", [[900, 400], [900, 90], [300, 900, 200]])
def test_a_cosmic_ray_of_several_samples_is_no_peak(ray):
    y = curve() + NOISE
    y[500 : 500 + len(ray)] += ray
    fit = peaks(y, X)
    assert_found(fit)
    assert fit.outliers.tolist() == list(range(500, 500 + len(ray)))


@pytest.mark.parametrize("seconds", [1, 7.3, 0.5])
def test_a_few_counts_at_any_rate(seconds):
    means = curve(X, gaussian, CENTRES[::3], np.array([8.0, 4]), 3)
    draws = np.random.default_rng(0).poisson(means, (10, len(X))) / seconds
    assert [len(peaks(y, X).areas) for y in draws] == [2] * 10


@pytest.mark.parametrize("width", [2.2, 2.7])
def test_narrow_peaks_stay_whole(width):
    centres = np.linspace(110, 190, 12)
    y = curve(X, gaussian, centres, np.geomspace(30, 3000, 12), width / 8) + NOISE
    fit = peaks(y, X)
    assert_allclose(fit.locations, centres, atol=0.05)
    assert fit.outliers.size == 0


def test_heavy_smoothing_hides_no_peak():
    from scipy.ndimage import gaussian_filter1d

    for noise in gaussian_filter1d(np.random.default_rng(0).standard_normal((6, 801)), 5):
        locations = peaks(curve() + noise, X).locations
        assert abs(locations[:, None] - CENTRES).min(axis=0, initial=9).max() < 0.5


def test_the_steps_of_rounding_are_no_peaks():
    for noise in np.random.default_rng(0).normal(0, 0.1, (6, 801)):
        assert_found(peaks(np.round(curve() + 0.03 * X + noise), X))


def test_a_broad_band_is_listed_or_named():
    x = np.arange(1800.0)
    y = curve(x, gaussian, np.array([300, 700, 1100, 1300, 1500]), np.ones(5), [150, 6, 6, 6, 6])
    assert len(peaks(y + np.random.default_rng(0).normal(0, 0.005, 1800)).areas) == 5
    with pytest.warns(UserWarning, match="one hump that fills half of x"):
        peaks(100 * gaussian((X - 150) / 60) + NOISE, X)


def test_a_hump_that_counts_as_baseline_is_reported():
    x = np.arange(2000)
    y = gaussian((x[:, None] - [200, 500, 1000, 1500, 1800]) / [7, 7, 130, 7, 7]) @ [
        50,
        40,
        20,
        60,
        30,
    ]
    y += np.random.default_rng(0).normal(0, 0.5, 2000)
    listed = peaks(y, baseline=260)
    assert_allclose(listed.locations, [200, 500, 1000, 1500, 1800], atol=1)
    (width,) = re.findall(r"a hump of width (\d+)", str(peaks(y).report))
    assert int(width) == pytest.approx(listed.widths[2], rel=0.02)


def test_swapped_arguments_are_noticed():
    with pytest.warns(UserWarning, match=r"the order of the arguments is peaks\(y, x\)"):
        peaks(X[:50], NOISE[:50])


def test_the_wrong_direction_is_named():
    with pytest.warns(UserWarning, match="mostly has dips, .* pass direction='down'"):
        peaks(100 - curve() + NOISE, X)


@pytest.mark.parametrize("count", range(8))
def test_a_count_is_met(count):
    fit = peaks(curve() + NOISE, X, n_peaks=count, shape="gaussian", baseline="constant")
    assert len(fit.locations) == count
    distances = abs(fit.locations[:, None] - CENTRES)
    assert np.all(distances.min(axis=int(count < 4), initial=9) < 1.5)
    assert_consistent(fit)


def test_a_given_noise_sets_the_threshold_and_the_errors():
    y = curve() + NOISE
    errors = [peaks(y, X, noise=noise).to_frame()["area_error"] for noise in (1, 2)]
    assert_allclose(errors[1], 2 * errors[0], rtol=0.02)
    assert peaks(y, X, noise=300).areas.size == 0
    with pytest.warns(UserWarning, match="seems to have a noise of .*, far above noise=0.1"):
        peaks(y[:80], noise=0.1)


CHOICES = {
    "shape": ["auto", "gaussian", "voigt", "skewed"],
    "baseline": ["auto", "constant", 60],
    "n_peaks": [None, 4],
    "direction": ["up", "down"],
    "outliers": ["auto", True, False],
    "noise": [None, 0.5],
    "n_jobs": [1, 2],
}


@pytest.mark.parametrize("seed", range(40))
def test_options_and_axes_combine(seed):
    random = np.random.default_rng(seed)
    options = {name: values[random.integers(len(values))] for name, values in CHOICES.items()}
    axes = (
        X,
        X[::-1],
        random.uniform(100, 200, 801),
        np.repeat(X[::3], 3),
        1e4 / np.linspace(50, 100, 801),
    )
    x, sign = axes[seed % len(axes)], 1 if options["direction"] == "up" else -1
    y = sign * curve(x) + 5 + 0.5 * random.standard_normal(801)
    y[(random.random(801) < 0.1 * (seed % 2)) | (abs(x - 130) < seed % 3)] = np.nan
    options["weights"] = np.ones(801) if random.random() < 0.3 else None
    before = y.copy()
    fit = peaks(y, x, **options)
    assert_found(fit, sign)
    assert_consistent(fit)
    assert np.array_equal(y, before, equal_nan=True)
    assert fit == peaks(y, x, **{**options, "n_jobs": 1})


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-12, 1e150), (1e9, 1e-150)])
def test_units_do_not_matter(x_unit, y_unit):
    plain, fit = peaks(curve() + NOISE, X), peaks(y_unit * (curve() + NOISE + 1e6), x_unit * X)
    assert_allclose(
        fit.to_frame().iloc[:, 3::4], plain.to_frame().iloc[:, 3::4] * x_unit * y_unit, rtol=1e-3
    )


@pytest.mark.parametrize("m", [5, 6, 9, 20])
@pytest.mark.parametrize("baseline", ["auto", "constant", None])
def test_a_few_samples_are_enough(m, baseline):
    y = 50 * gaussian((np.arange(m) - m / 2 + 0.3) / (1 + m / 5))
    fit = peaks(y, baseline=baseline, n_peaks=1, shape="gaussian")
    assert_allclose(fit.locations, [m / 2 - 0.3], atol=0.1)


def test_it_is_shown_and_stored():
    import pandas as pd

    times = pd.Timestamp("2024") + pd.to_timedelta(X, "min")
    fit = peaks(pd.Series(curve() + NOISE, times, name="mAU"), baseline=pd.Timedelta("1h"))
    assert_allclose((fit.locations - pd.Timestamp("2024")).total_seconds() / 60, CENTRES, atol=0.1)
    assert_allclose(fit.widths * 24 * 60, WIDTHS, rtol=0.1)
    assert "4 gaussian peaks at [2024-01-01 01:58:" in repr(fit)
    main, strip = fit.plot()
    assert (main.get_ylabel(), len(main.collections), strip.get_ylabel()) == ("mAU", 4, "residual")
    assert fit.plot(ax=main) is main
    stored = pickle.loads(pickle.dumps(fit))
    assert stored == fit
    assert np.array_equal(stored.components, fit.components)


def test_a_time_limit_gives_a_fit_that_says_so():
    with pytest.warns(UserWarning, match="time_limit ended the search"):
        fit = peaks(curve() + NOISE, X, time_limit=0)
    assert not fit.converged
    assert_consistent(fit)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"shape": "emg"}, "shape must be one of 'auto', .* got 'emg'"),
        ({"baseline": "linear"}, "baseline must be None, .* got 'linear'"),
        ({"baseline": 0.5}, "a length in x of 1 or more, got 0.5"),
        ({"n_peaks": 500}, "n_peaks must be from 0 to 200, got 500"),
        ({"direction": "both"}, "direction must be one of 'up', 'down', got 'both'"),
        ({"noise": 0}, "noise must be a standard deviation above 0"),
        ({"x": np.arange(801) % 3}, "samples at 5 different x or more, got 3"),
        ({"y": np.ones((801, 2, 2))}, "y must"),
        ({"y": np.where(X == 150, np.inf, X)}, "y must be finite"),
    ],
)
def test_bad_input_is_named(options, text):
    with pytest.raises((ValueError, TypeError), match=text):
        peaks(**{"y": curve(), "x": X, **options})
