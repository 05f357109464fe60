"""Tables of spectra, each alone or together."""

import pickle

import numpy as np
import pytest
from line_shapes import CENTRES, HEIGHTS, WIDTHS, X, assert_consistent, curve, gaussian
from numpy.testing import assert_allclose

from l0path import PeakSeries, peaks

T = np.linspace(0, 1, 12)
AMOUNTS = HEIGHTS[:, None] * [1 - T, T, 4 * T * (1 - T), T**0]  # A row for each band.


def reaction(noise=1.0, seed=0, x=X):
    draws = np.random.default_rng(seed).standard_normal((len(x), len(T)))
    return curve(x, heights=AMOUNTS) + 5 + 3 * T + noise * draws


def heights_of(fits):
    return np.array([fit.heights for fit in fits]).T


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_each_spectrum_of_a_table_gets_its_own_fit(n_jobs):
    y = reaction()
    fits = peaks(y, X, n_jobs=n_jobs)
    assert isinstance(fits, PeakSeries)
    assert list(fits) == [peaks(column, X) for column in y.T]
    table = fits.to_frame("height")
    assert_allclose(table.columns, CENTRES, atol=0.2)
    assert_allclose(table.fillna(0), AMOUNTS.T, atol=2)


def test_shared_bands_are_those_of_a_joint_fit_by_scipy():
    from scipy.optimize import least_squares

    y = reaction()
    fits = peaks(y, X, shared=True, baseline="constant", noise=1)

    def solved(numbers):
        columns = np.c_[gaussian((X[:, None] - numbers[:4]) / numbers[4:]), X**0]
        values = np.linalg.lstsq(columns, y, rcond=None)[0]
        return (y - columns @ values).ravel(), values[:4]

    best = least_squares(lambda numbers: solved(numbers)[0], [*CENTRES, *WIDTHS]).x
    assert_allclose([*fits[0].locations, *fits[0].widths], best, atol=0.005)
    assert_allclose(heights_of(fits), solved(best)[1], atol=0.05)


def test_a_series_shows_bands_that_no_spectrum_of_it_does():
    y = reaction(noise=25)
    assert np.mean([len(fit.areas) for fit in peaks(y, X)]) < 2.5
    assert_allclose(peaks(y, X, shared=True)[0].locations, CENTRES, atol=1)


def test_the_errors_of_shared_heights_cover_the_truth():
    scores = []
    for seed in range(8):
        fits = peaks(reaction(3, seed), X, shared=True)
        scores.append((heights_of(fits) - AMOUNTS) / fits.to_frame("height_error").T)
    assert np.std(scores) == pytest.approx(1, abs=0.15)


CHOICES = {
    "shape": ["auto", "gaussian", "voigt"],
    "baseline": ["auto", "constant", 60],
    "n_peaks": [None, 4],
    "direction": ["up", "down"],
    "outliers": ["auto", True, False],
    "noise": [None, 0.5],
    "n_jobs": [1, 2],
    "same_width": [False, True],
    "doublet": [None, (1.5, 0.5)],
    "keep": [None, [118, 146]],
    "period": ["auto", None, 7.3],
    "covariates": [None, np.cos],
    "shared": [False, True, True],
}


@pytest.mark.parametrize("seed", range(48))
def test_options_combine(seed):
    random = np.random.default_rng(seed)
    options = {name: values[random.integers(len(values))] for name, values in CHOICES.items()}
    x = (X, X[::-1], random.uniform(100, 200, 801))[seed % 3]
    heights = AMOUNTS[:, ::4] + 15
    widths = np.full(4, 3.0) if options["same_width"] else WIDTHS
    y = curve(x, gaussian, CENTRES, heights, widths)
    if options["doublet"]:
        y += curve(x, gaussian, CENTRES + 1.5, heights / 2, widths)
    sign = 1 if options["direction"] == "up" else -1
    y = sign * y + 5 + 0.5 * random.standard_normal(y.shape)
    if options["period"] == 7.3:
        y += np.sin(2 * np.pi * x / 7.3)[:, None]
    if options["covariates"]:
        options["covariates"] = np.cos(3 * x)
        y += np.outer(options["covariates"], [1, -2, 3])
    y[random.random(y.shape) < 0.1 * (seed % 2)] = np.nan
    options["weights"] = (None, None, np.ones(801), np.ones(y.shape))[random.integers(4)]
    before = y.copy()
    fits = peaks(y, x, **options)
    for fit, own in zip(fits, heights.T, strict=True):
        assert_allclose(fit.locations, CENTRES, atol=0.3)
        assert_allclose(fit.heights, sign * own, rtol=0.1)
        assert_allclose(fit.widths, widths, rtol=0.15)
        assert np.ptp(fit.widths) == 0 or not options["same_width"]
        assert_consistent(fit)
    assert np.array_equal(y, before, equal_nan=True)
    assert fits == peaks(y, x, **{**options, "n_jobs": 1})


def test_a_spike_in_one_spectrum_is_no_band():
    y = reaction()
    y[500, 3] += 2000
    fits = peaks(y, X, shared=True)
    assert_allclose(heights_of(fits), AMOUNTS, atol=1.5)
    assert fits[3].outliers.tolist() == [500]


@pytest.mark.parametrize("ceiling", [0, 45])
def test_a_flat_or_clipped_spectrum_makes_no_band(ceiling):
    for seed in range(4):
        y = reaction(seed=seed)
        y[:, -1] = y[:, -1].clip(max=ceiling) * bool(ceiling)
        assert_allclose(peaks(y, X, shared=True)[0].locations, CENTRES, atol=0.1)


def test_a_band_in_a_gap_has_no_area():
    y = reaction()
    y[X > 155, 2] = np.nan
    assert np.argwhere(peaks(y, X, shared=True).to_frame().isna()).tolist() == [[2, 3]]


@pytest.mark.parametrize("shared", [False, True])
def test_a_blank_spectrum_is_named_and_left_out(shared):
    import pandas as pd

    y = pd.DataFrame(reaction(), X, [f"{minutes} min" for minutes in range(12)])
    y["4 min"] = np.nan
    with pytest.warns(UserWarning, match="4 min.*no sample"):
        fits = peaks(y, shared=shared, keep=[118])
    table = fits.to_frame()
    assert list(table.index) == list(y.columns)
    assert table.isna().all(axis=1).tolist() == [minutes == 4 for minutes in range(12)]


@pytest.mark.parametrize("shared", [False, True])
def test_a_series_is_shown_and_stored(shared):
    import pandas as pd

    fits = peaks(pd.DataFrame(reaction(), X, 10 * T), shared=shared)
    assert repr(fits) == "PeakSeries(12 spectra, 4 bands)"
    lines = fits.plot().lines
    assert_allclose([line.get_ydata() for line in lines], fits.to_frame().T)
    assert_allclose(lines[0].get_xdata(), 10 * T)
    assert pickle.loads(pickle.dumps(fits)).to_frame().equals(fits.to_frame())


@pytest.mark.parametrize("shared", [False, True])
def test_a_time_limit_leaves_every_spectrum_a_fit(shared):
    with pytest.warns(UserWarning, match="time_limit"):
        fits = peaks(reaction(), X, shared=shared, time_limit=1e-6)
    assert [fit.converged for fit in fits] == [False] * 12


def test_a_table_from_a_file_is_drawn_at_its_numbers_and_lists_areas_with_errors():
    import pandas as pd

    table = np.outer(np.exp(-(((np.arange(100) - 40) / 5) ** 2)), [3, 6, 9])
    table += np.random.default_rng(0).normal(0, 0.05, (100, 3))
    series = peaks(pd.DataFrame(table, columns=["0", "5", "40"]), shared=True)
    assert series.plot().lines[0].get_xdata().tolist() == [0, 5, 40]
    both = series.to_frame(["area", "area_error"])
    assert_allclose(both["area"].iloc[:, 0], np.sqrt(np.pi) * np.array([15, 30, 45]), rtol=0.02)
    assert both["area_error"].equals(series.to_frame("area_error"))
