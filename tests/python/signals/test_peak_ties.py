"""Peaks that are tied to each other or to a place, and the step beneath them."""

import numpy as np
import pytest
from line_shapes import CENTRES, HEIGHTS, NOISE, WIDTHS, X, assert_consistent, curve, gaussian
from numpy.testing import assert_allclose

from l0path import peaks

AREA = np.sqrt(np.pi / np.log(16))  # That of a Gaussian of unit height and width.


def doublets(centres, heights, widths, spacing):
    twins = curve(X, gaussian, centres + spacing(centres), heights / 2, widths)
    return curve(X, gaussian, centres, heights, widths) + twins


@pytest.mark.parametrize("same_width", [False, True])
@pytest.mark.parametrize("spacing", [lambda x: -4.0, lambda x: x / 60], ids=["fixed", "growing"])
def test_tied_values_and_errors_are_those_of_scipy(same_width, spacing):
    from scipy.optimize import curve_fit

    def model(_, level, *numbers):
        centres, heights, widths = np.split(np.array(numbers), [4, 8])
        return level + doublets(centres, heights, widths, spacing)

    truth = [7, 115, 138, 160, 182, *HEIGHTS, *[3.0] * (1 if same_width else 4)]
    y = model(X, *truth) + NOISE
    fit = peaks(y, X, baseline="constant", same_width=same_width, doublet=(spacing, 0.5))
    values, covariance = curve_fit(model, X, y, truth)
    errors, table = np.sqrt(np.diag(covariance)), fit.to_frame()
    for column, own in ("location", slice(1, 5)), ("height", slice(5, 9)), ("width", slice(9, 13)):
        assert np.all(abs(table[column].to_numpy() - values[own]) < 0.05 * errors[own])
        assert_allclose(table[f"{column}_error"], np.broadcast_to(errors[own], 4), rtol=0.03)
    assert_allclose(fit.areas, 1.5 * AREA * fit.heights * fit.widths, rtol=1e-4)
    assert_consistent(fit)


def test_a_kept_peak_is_measured_however_weak():
    y = curve() + curve(X, gaussian, np.array([160.0]), np.array([0.8]), 3) + NOISE
    assert len(peaks(y, X).areas) == 4
    fit = peaks(y, X, keep=[160, 190, 118])
    table = fit.to_frame()
    assert_allclose(fit.locations, np.sort([*CENTRES, 160, 190]), atol=1)
    assert np.all(abs(fit.heights[[3, 5]] - [0.8, 0]) < 3 * table["height_error"][[3, 5]])
    assert_consistent(fit)


def test_a_kept_peak_in_a_gap_has_no_known_height():
    y = np.where(abs(X - 162) < 9, np.nan, curve() + NOISE)
    assert peaks(y, X, keep=162).to_frame()["height_error"][3] > HEIGHTS.max()


@pytest.mark.parametrize("side", [1, -1])
def test_a_step_beneath_the_peaks_is_fitted(side):
    lines = 20 * curve()
    step = np.cumsum(lines[::side])[::side] / lines.sum() * 400
    fit = peaks(lines + step + 50 + NOISE, X)
    assert "Shirley" in str(fit.report)
    assert_allclose(fit.areas, 20 * AREA * HEIGHTS * WIDTHS, rtol=0.01)
    assert_allclose(fit.baseline, step + 50, atol=4)
    assert "Shirley" not in str(peaks(lines + 0.1 * X + NOISE, X).report)


def test_lines_of_two_samples_whose_heights_differ_a_thousandfold():
    random = np.random.default_rng(0)
    x, centres = np.arange(3000.0), 50 * np.arange(1, 60) + random.uniform(-12, 12, 59)
    heights = random.permutation(np.geomspace(20, 20_000, 59))
    y = curve(x, lambda u: np.exp(-np.log(2) * abs(2 * u) ** 2.3), centres, heights, 2.2)
    errors = abs(peaks(y + random.standard_normal(3000), x).locations - centres)
    assert errors.max() < 1.1  # Half a width.
    assert np.median(errors) < 0.02


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"keep": [99]}, ValueError, "keep must list locations in x, from 100 to 200, got 99"),
        ({"keep": [120, 120]}, ValueError, "keep must not repeat a location, got 120"),
        ({"keep": [np.nan]}, ValueError, "keep must"),
        ({"keep": ["first"]}, (TypeError, ValueError), "keep must"),
        ({"keep": [120, 130], "n_peaks": 1}, ValueError, "at most n_peaks=1 locations, got 2"),
        ({"doublet": 3}, TypeError, "doublet must be a pair"),
        ({"doublet": (0, 0.5)}, ValueError, "spacing of doublet must not be 0"),
        ({"doublet": (np.nan, 0.5)}, ValueError, "spacing of doublet must"),
        ({"doublet": (500, 0.5)}, ValueError, "less than the range of x"),
        ({"doublet": (3, -1)}, ValueError, "ratio of doublet must"),
        ({"doublet": (lambda x: [1, 2], 1)}, ValueError, "a length for each x"),
        ({"same_width": "yes"}, TypeError, "same_width must"),
    ],
)
def test_a_bad_tie_is_named(options, error, text):
    with pytest.raises(error, match=text):
        peaks(curve() + NOISE, X, **options)
