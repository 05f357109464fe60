"""The width of a kernel by trials, where a guess and least squares would not find it."""

from __future__ import annotations

import math

import numpy as np

from ..kernels import Kernel
from .baselines import Drift
from .trace import Trace
from .widths import fit_width

# A width is estimated on a part of the trace, which grows until it is so many widths long.
_SAMPLES_ENOUGH, _WIDTHS_ENOUGH, _GROWTH = 2**14, 128, 8
_GOLDEN_SECTION = 0.382
_OCTAVES = 0.3  # How closely scores locate the width, before it is refined.
_FEW_PEAKS, _CROWDED = 50, 0.15  # The second: a peak in every seven widths, all along.
_CLEARLY_WORSE = 100.0  # In a score: a Bayes factor of e^50.
_SETTLED = 0.02  # A width that changes by less moves no event.
_MOST_REFINEMENTS = 4  # Two or three are usual.
# Without noise, many narrow peaks imitate a wide one better than a nearly right width does. So this
# share of the trace's variance is added.
_DITHER = 3e-3
# Small events hold a narrow width where it is, so each refinement starts without those that explain
# only one of these shares.
_SHARES = 1e-3, 3e-2


def scan(trace: Trace, kernel: Kernel, widest: float) -> Kernel:
    """The width whose events have the best score, refined on those events."""
    length, power = _SAMPLES_ENOUGH, 1
    while True:
        clean = trace.busiest_part(length)
        part = clean if kernel._has_onset else _dithered(clean)
        power, least = _best_power_of_two(part, kernel, power - 2, widest)
        if 2**power <= length / _WIDTHS_ENOUGH or length >= len(trace) or trace.is_out_of_time:
            break
        length *= _GROWTH

    # Overlapping peaks need the stronger search; but not hundreds, which only imitate a baseline.
    count = part.trial(part.events([kernel._with_width(2.0**power)])).solution.size
    is_crowded = count > _FEW_PEAKS and count * 2.0**power > _CROWDED * len(part)
    method = "csbr" if is_crowded or kernel._has_onset else "solve"
    low, best, high = power - 1.0, float(power), power + 1.0
    while least < 0 and high - low > _OCTAVES and not trace.is_out_of_time:
        far = low if best - low > high - best else high
        point = best + _GOLDEN_SECTION * (far - best)
        if (score := _score(part, kernel, point, method)) < least:
            (low, high), best, least = sorted((best, far)), point, score
        else:
            low, high = (point, high) if point < best else (low, point)

    found = [_refine(clean, part, kernel._with_width(2**best), share, method) for share in _SHARES]
    return min(found, key=lambda own: _score(part, own, math.log2(own._width or 1), method))


def _refine(clean: Trace, part: Trace, kernel: Kernel, share: float, method: str) -> Kernel:
    """Fits events and width in turn, at first without the events that explain only this share."""
    for _ in range(_MOST_REFINEMENTS):
        if part.is_out_of_time:
            break
        path = part.search(method, part.events([kernel]), width=1).path
        enough = path.rss[np.argmin(path.scores())] + share * path.rss[0]
        support = path.at_rss(enough).support
        before, kernel = kernel, fit_width(clean, kernel, support, Drift.flat(clean))
        settled = math.isclose(kernel._width or 0, before._width or 0, rel_tol=_SETTLED)
        if settled and share == min(_SHARES):
            break
        share = min(_SHARES)
    return kernel


def _dithered(trace: Trace) -> Trace:
    variances = _DITHER * trace.energy / len(trace) / np.where(trace.weights > 0, trace.weights, 1)
    return trace.without(np.sqrt(variances) * np.random.default_rng(0).standard_normal(len(trace)))


def _score(trace: Trace, kernel: Kernel, log_width: float, method: str = "csbr") -> float:
    return trace.trial(trace.events([kernel._with_width(2**log_width)]), method).score


def _best_power_of_two(
    trace: Trace, kernel: Kernel, first: int, widest: float
) -> tuple[int, float]:
    """Too wide a kernel is slow to fit, so the scan ends once it is clearly past the best."""
    best, least = first, 0.0
    for power in range(first, int(math.log2(min(len(trace) / 2, widest))) + 1):
        if trace.is_out_of_time:
            break
        score = _score(trace, kernel, power)
        if score < least:
            best, least = power, score
        elif least < 0 and (score > least + _CLEARLY_WORSE or power > best + 1):
            break
    return best, least
