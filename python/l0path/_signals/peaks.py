"""Peaks in a spectrum or a chromatogram."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.series import Series
from .._native import core
from .._results.peaks import Peaks
from .._results.report import ModelWarning
from .._search.watch import watching
from .._types import Integer, Real
from .._warn import warn
from . import slips
from .settings import CUT_SHORT, SHORTEST_DRIFT, length_in_x, shared_fields, shared_settings

_SHAPES = "auto", "gaussian", "lorentzian", "voigt", "skewed"
_LOWER_QUARTILE = 0.32  # Of the size of a standard normal.
_NOISIER = 3.0  # A factor that sampling does not explain.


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
    period: Any = "auto",
    covariates: ArrayLike | None = None,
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
    period
        Seasons or hum. ``"auto"`` seeks cycles unless `n_peaks`, `noise` or `baseline` is given,
        and True seeks them even then. Or else None, a length in x (a duration for dates), or a
        list.
    covariates
        Columns that are always fitted, such as a temperature or a control channel.
    """
    series = Series.checked(y, x, weights, covariates)
    if x is not None:
        slips.warn_if_swapped(series, "peaks(y, x)")
    options = shared_settings(series, period, outliers, n_jobs)
    options.x, options.weights = series.offsets, None if weights is None else series.weights
    options.shape = None if checks.choice("shape", shape, _SHAPES) == "auto" else shape
    options.baseline, options.drift_length = _checked_baseline(baseline, series)
    options.n_peaks = None if n_peaks is None else checks.integer("n_peaks", n_peaks, 0, 2**62)
    options.dips = checks.choice("direction", direction, ("up", "down")) == "down"
    options.noise = checks.noise(noise)
    if options.noise is not None:
        _warn_if_noisier(series, options.noise)
    with watching(time_limit, progress, options.n_peaks, "peak") as watch:
        options.time_limit = watch.left()
        found = core.peaks(series.y, options, watch)
        watch.finish(len(found["values"]))
    if found["out_of_time"]:
        warn(CUT_SHORT)
    return _result(found, series)


def _checked_baseline(baseline: Any, series: Series) -> tuple[str | None, float | None]:
    """Returns the kind, and the length of a drift."""
    if baseline is None or (isinstance(baseline, str) and baseline in ("auto", "constant")):
        return baseline, None
    if np.ndim(baseline):
        raise TypeError(
            "baseline must be a name or a length, got an array: subtract that from y, and pass None"
        )
    steps = np.diff(np.unique(series.offsets[series.weights > 0]))
    least = SHORTEST_DRIFT * float(np.median(steps)) if len(steps) else 0.0
    if isinstance(baseline, str | bool) or length_in_x("baseline", baseline, series) < least:
        raise ValueError(
            f'baseline must be None, "auto", "constant" or a length in x of {least:.6g}'
            f"{' days' * series.x.is_time} or more, got {baseline!r}"
        )
    return "auto", length_in_x("baseline", baseline, series)


@np.errstate(over="ignore", invalid="ignore")
def _warn_if_noisier(series: Series, noise: float) -> None:
    """Judges by second differences, before a search that would fit the noise with peaks."""
    rows = np.flatnonzero(series.weights)
    bends = np.diff(series.y[rows], 2) * np.sqrt(series.weights[rows[1:-1]] / 6)
    if bends.size and (seen := np.quantile(abs(bends), 0.25) / _LOWER_QUARTILE) > _NOISIER * noise:
        warn(
            f"y seems to have a noise of {seen:.2g}, far above noise={noise:g}, so noise may be "
            "taken for peaks, and slowly. Leave noise to be estimated",
            ModelWarning,
        )


def _result(found: dict[str, Any], series: Series) -> Peaks:
    """Puts the core's fields into the caller's rows."""
    heights, centres, widths, areas = np.array(found["values"].T)
    samples = np.searchsorted(series.offsets[:-1] + np.diff(series.offsets) / 2, centres)
    return Peaks(
        **shared_fields(found, series, warn),
        positions=series.rows[samples],
        heights=heights,
        widths=widths,
        areas=areas,
        shape=found["shape"],
        noise=found["noise"],
        converged=found["converged"] and not found["out_of_time"],
        _shifts=centres - series.offsets[samples],
        _errors=found["errors"],
        _profiles=found["profiles"],
        _ranks=np.array(found["rows"], dtype=np.intp).reshape(-1, 2),
    )
