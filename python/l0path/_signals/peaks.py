"""Peaks in a spectrum or a chromatogram."""

from __future__ import annotations

import datetime
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.arrays import Floats, Indices, read_only
from .._input.series import Series
from .._input.threads import count_threads
from .._native import core
from .._results.peaks import Peaks
from .._search.watch import watching
from .._types import Integer, Real
from .._warn import warn
from . import slips, unusable
from .baselines import SHORTEST_DRIFT
from .choice import CUT_SHORT
from .screening import reaches_down
from .spectrum import Found, Spectrum, one_count
from .unusable import Mask

_SHAPES = "auto", "gaussian", "lorentzian", "voigt", "skewed"
_SAMPLES_A_PEAK = 4  # For its height, centre and width, and one to show the noise.
_LOWER_QUARTILE = 0.32  # Of the size of a standard normal.
_NOISIER = 3.0  # A factor that sampling does not explain.
_LARGEST_SAMPLE = 1e290  # A fit may overshoot, and must still be a float.
_WIDE = 0.5  # Of the range of x.
_FEW_SPANS, _LIMP = 2, 1e-4  # A spline that follows a bend, but not a peak.


def peaks(
    y: ArrayLike,
    x: Any = None,
    *,
    shape: str = "auto",
    baseline: Any = "auto",
    n_peaks: Integer | None = None,
    direction: str = "up",
    outliers: bool | str = "auto",
    weights: ArrayLike | None = None,
    noise: Real | None = None,
    time_limit: Real | None = None,
    progress: bool = False,
    n_jobs: Integer | None = 1,
) -> Peaks:
    """Decompose a spectrum or a chromatogram into peaks on a baseline.

    Each peak has its own location, height and width. No count or starting value is needed.

    Parameters
    ----------
    y
        The samples. NaN or a mask is a gap.
    x
        Numbers or dates, in any order, evenly spaced or not. By default y's own index, or 0, 1, ...
    shape
        ``"gaussian"``, ``"lorentzian"``, ``"voigt"`` (a mixture of those), ``"skewed"`` (that, with
        a tail), or ``"auto"`` for the simplest that fits.
    baseline
        ``"auto"`` bends as much as the data ask. Or else None, ``"constant"``, or a length in x:
        what is slower than that is baseline, and what is narrower is a peak.
    n_peaks
        The number of peaks. There are fewer only if they leave no residual. By default the data
        decide.
    direction
        ``"up"``, or ``"down"`` for dips, whose heights and areas are negative.
    outliers
        Whether spikes and clipped tops may be set aside. ``"auto"`` allows that unless `n_peaks` or
        `noise` is given.
    weights
        rss = Σ wᵢ rᵢ². By default they follow the noise, which is Poisson's for counts.
    noise
        The standard deviation of a sample of weight 1. By default it is estimated.
    time_limit
        Seconds, after which the best fit found so far is returned, with a warning.
    progress, n_jobs
        As for `solve`. The threads try shapes and baselines side by side.
    """
    series = Series.checked(y, x, weights)
    places = np.unique(series.offsets[series.weights > 0])
    if len(places) <= _SAMPLES_A_PEAK:
        raise ValueError(
            f"y must have samples at {_SAMPLES_A_PEAK + 1} different x or more, got {len(places)}"
        )
    if x is not None:
        slips.warn_if_swapped(series, "peaks(y, x)")
    options, noise = core.PeakOptions(), checks.noise(noise)
    if checks.choice("shape", shape, _SHAPES) != "auto":
        options.shape = getattr(core.PeakShape, shape)
    _set_baseline(options, baseline, series, float(np.median(np.diff(places))))
    if n_peaks is not None:
        options.peaks = checks.integer("n_peaks", n_peaks, 0, len(places) // _SAMPLES_A_PEAK)
    options.sign = 1 if checks.choice("direction", direction, ("up", "down")) == "up" else -1
    allowed = checks.flag_or_auto("outliers", outliers)
    options.outliers = (n_peaks is None and noise is None) if allowed is None else allowed
    options.has_weights, options.threads = weights is not None, count_threads(n_jobs)

    aside = _unusable(series, options.sign, options.outliers)
    spectrum = Spectrum(series.offsets, series.y, series.weights * ~aside)
    if noise is not None:
        _warn_if_noisier(spectrum, noise)
    with watching(time_limit, progress, options.peaks, "peak") as watch:
        options.time_limit = watch.left()
        found = spectrum.search(options, watch, noise)
        watch.finish(len(found.values))
    _warn_if_unsound(found, spectrum, direction)
    aside[found.outliers] = True
    return _result(found, series, aside)


def _set_baseline(options: Any, baseline: Any, series: Series, step: float) -> None:
    if baseline is None or (isinstance(baseline, str) and baseline in ("auto", "constant")):
        options.splines = {None: 0, "constant": 1, "auto": None}[baseline]
        return
    length = baseline
    if series.x.is_time and isinstance(baseline, datetime.timedelta | np.timedelta64):
        length = np.timedelta64(baseline) / np.timedelta64(1, "D")
    least = SHORTEST_DRIFT * step
    if np.ndim(length):
        raise TypeError(
            "baseline must be a name or a length, got an array: subtract that from y, and pass None"
        )
    if (
        isinstance(length, bool)
        or not isinstance(length, numbers.Real)
        or not least <= float(length) < np.inf
    ):
        raise ValueError(
            f'baseline must be None, "auto", "constant" or a length in x of {least:.6g}'
            f"{' days' * series.x.is_time} or more, got {baseline!r}"
        )
    options.slowest = float(length) / series.offsets[-1]


def _unusable(series: Series, sign: float, may_set_aside: bool) -> Mask:
    seen = series.weights > 0
    coded = unusable.sentinels(series.y, seen) & may_set_aside
    seen, y = seen & ~coded, sign * series.y
    unusable.require_moderate("y", series.y, seen, _LARGEST_SAMPLE, series.rows)
    blank = unusable.blank(y, seen)
    if sign > 0 and one_count(series.y[seen]):
        blank = unusable.at_the_ends(blank)  # Elsewhere a run of zeros may be a low rate.
    saturated = unusable.saturated(y, seen)
    if saturated.any() and not may_set_aside:
        warn(unusable.looks_clipped(saturated, series.rows[np.argmax(saturated)]))
    return coded | ((saturated | blank) & may_set_aside)


def _warn_if_noisier(spectrum: Spectrum, noise: float) -> None:
    """By second differences, of which narrow peaks raise only the larger ones."""
    rows = np.flatnonzero(spectrum.weights)
    bends = np.diff(spectrum.y[rows], 2) * np.sqrt(spectrum.weights[rows[1:-1]] / 6)
    if bends.size and (seen := np.quantile(abs(bends), 0.25) / _LOWER_QUARTILE) > _NOISIER * noise:
        warn(
            f"y seems to have a noise of {seen:.2g}, far above noise={noise:g}, so noise may be "
            "taken for peaks, and slowly. Leave noise to be estimated"
        )


def _warn_if_unsound(found: Found, spectrum: Spectrum, direction: str) -> None:
    if found.out_of_time:
        warn(CUT_SHORT)
    elif not found.converged:
        warn(
            "the fit of the peaks did not converge, so the table and its errors are rough. "
            "Give a shape or a baseline, or fit a shorter range"
        )
    if found.widest_hump > _WIDE and not len(found.values):
        warn(
            "y has no peak but one hump that fills half of x, which was taken for baseline. "
            'If it is a peak, pass baseline="constant" or n_peaks=1'
        )
    # Crowded dips may also have been fitted, as peaks between them on a sunken baseline.
    seen = (spectrum.y if direction == "up" else -spectrum.y)[found.weights > 0]
    if found.is_contrary or (reaches_down(seen) and reaches_down(seen - _median_drift(seen))):
        kind, other = ("dips", "down") if direction == "up" else ("peaks", "up")
        warn(
            f"y mostly has {kind}, but direction={direction!r} seeks the opposite: "
            f"pass direction={other!r}"
        )


def _median_drift(y: Floats) -> Floats:
    """A baseline that rises and levels off reaches further down than up, too."""
    basis = core.DriftBasis(len(y), _FEW_SPANS, True)
    return np.asarray(core.quantile_drift(basis, y, np.ones(len(y)), 0.5, _LIMP))


def _nearest(offsets: Floats, places: Floats) -> Indices:
    return np.searchsorted(offsets[:-1] + np.diff(offsets) / 2, places)


def _result(found: Found, series: Series, aside: Mask) -> Peaks:
    """In the caller's rows."""
    heights, centres, widths, areas = np.array(found.values.T)
    samples, used = _nearest(series.offsets, centres), found.weights > 0
    arrays = {
        "positions": series.rows[samples],
        "heights": heights,
        "widths": widths,
        "areas": areas,
        "baseline": series.as_given(found.baseline),
        "fitted": series.as_given(found.fitted),
        "y": series.as_given(series.y),
        "outliers": np.sort(series.rows[aside]),
        "weights": series.as_given(found.weights, 0.0),
        "_shifts": centres - series.offsets[samples],
        "_errors": found.errors,
        "_profiles": found.profiles,
        "_ranks": np.array(found.rows, dtype=np.intp).reshape(-1, 2),
    }
    read_only(*arrays.values())
    with np.errstate(over="ignore"):
        rss = float(found.weights[used] @ (series.y - found.fitted)[used] ** 2)
    return Peaks(
        **arrays,
        x=series.x.labels,
        shape=found.shape,
        noise=found.noise,
        rss=rss,
        converged=found.converged and not found.out_of_time,
        _names=series.names,
    )
