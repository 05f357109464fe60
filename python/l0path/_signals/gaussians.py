"""Gaussian events whose centres are free to lie between samples."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats
from .._native import core
from .._results.solution import Solution
from ..kernels import Gaussian
from .baselines import Baseline
from .choice import Choice
from .satellites import has_satellites
from .spectrum import Found, Spectrum
from .trace import Trace

_WIDTH_PER_SIGMA = math.sqrt(8 * math.log(2))
_FEWEST_SAMPLES = 5  # For a height, a centre, a width, a baseline and the noise.
_SAMPLES_ENOUGH = 2**14  # For a width to within a few per cent.
_NARROWEST = 1.5  # A width in samples, below which one sample shows the event.
_SLIGHT = 0.07  # An error of the width that is one of 4% in the shape.
# Prices by BIC, in units of log m: of an event; of freeing its centre, which is already known to
# within a sample; and of freeing any centres at all.
_EVENT, _FREE_CENTRE, _FREEING = 2, 0.5, 1
_ON_SAMPLE = 4.0  # Standard errors, within which a centre may be its nearest sample.


class Gaussians(NamedTuple):
    centres: Floats  # In samples.
    heights: Floats
    kernel: Gaussian
    level: float
    pulses: Floats


def _search(trace: Trace, options: Any, noise: float | None = None, seeds: Any = None) -> Found:
    options.shape, options.sign = core.PeakShape.gaussian, float(trace.nonnegative)
    options.has_weights, options.outliers = True, False
    options.time_limit = trace.watch.left(trace.time_share)
    spectrum = Spectrum(np.arange(len(trace), dtype=float), trace.y, trace.weights)
    return spectrum.search(options, lambda _: trace.watch(), noise, seeds)


def estimate(trace: Trace, kernel: Gaussian, baseline: Baseline) -> tuple[Gaussian, bool]:
    """The width that free Gaussians share, and whether they may all lie on samples."""
    part = trace.busiest_part(_SAMPLES_ENOUGH)
    if len(part.observed) < _FEWEST_SAMPLES:
        return kernel, True
    options = core.PeakOptions()
    options.widths = core.Widths.shared
    options.splines = None if baseline.may_drift else int(baseline.exists)
    options.slowest = baseline.length and baseline.length / (len(part) - 1)
    found = _search(part, options)
    if not len(found.values):
        return kernel, True
    (_, centres, widths, _), errors = found.values.T, found.errors[:, 1]
    on_samples = np.all(abs(centres - np.round(centres)) < _ON_SAMPLE * errors)
    return Gaussian(widths[0] / _WIDTH_PER_SIGMA), bool(on_samples)


def freed(
    trace: Trace, kernel: Gaussian, is_estimated: bool, best: Solution, choice: Choice
) -> Gaussians | None:
    """The events of `best`, moved and merged; or None if they are as good on their samples."""
    m, width = len(trace.observed), _WIDTH_PER_SIGMA * (kernel.sigma or 0)
    if choice.penalty is not None or not 0 < best.size * _FEWEST_SAMPLES <= m or width < _NARROWEST:
        return None
    may_merge = choice.count is None and trace.min_spacing == 1
    merges = may_merge and bool(np.any(np.diff(best.support) < 2 * width))

    def refine(seeds: Floats, fits_width: bool, holds_seeds: bool) -> Found:
        options = core.PeakOptions()
        options.widths = core.Widths.shared if fits_width else core.Widths.given
        options.width, options.splines = width / (len(trace) - 1), int(trace.intercept)
        options.holds_seeds = holds_seeds
        return _search(trace, options, choice.noise, seeds)

    # A given width may be slightly wrong, so the events are merged under a free one.
    seeds = np.column_stack([best.support, best.values])
    found = judged = refine(seeds, is_estimated or merges, not merges)
    if merges and not is_estimated and len(found.values):
        is_slight = math.isclose(found.values[0, 2], width, rel_tol=_SLIGHT)
        found = refine(found.values[:, 1::-1] if is_slight else seeds, False, is_slight)
        judged = judged if is_slight and len(found.values) < best.size else found
    heights, centres, widths, _ = np.array(found.values.T)
    if not len(centres) or np.any(np.diff(np.round(centres)) < trace.min_spacing * (not may_merge)):
        return None

    rss = float(trace.weights @ (trace.y - judged.fitted) ** 2)
    on_samples, free = _EVENT * best.size, (_EVENT + _FREE_CENTRE) * len(centres) + _FREEING
    saved = (on_samples - free) * math.log(m) / m
    is_better = rss < math.exp(saved) * best.rss
    variance = best.rss / trace.weights.sum()
    if not (is_better or has_satellites(best.support, centres, heights, width, variance)):
        return None
    kernel = Gaussian(widths[0] / _WIDTH_PER_SIGMA) if is_estimated else kernel
    return Gaussians(centres, heights, kernel, found.baseline[0], found.fitted - found.baseline)
