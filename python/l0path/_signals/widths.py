"""How wide a kernel is, and how much of its tail matters."""

from __future__ import annotations

import math

import numpy as np

from .._input.arrays import Floats, Indices
from .._results.solution import Solution
from ..kernels import _ALL_E_FOLDINGS, _FEW_E_FOLDINGS, Kernel
from .trace import Trace

# A width is estimated on a part of the trace, which grows until it is so many widths long.
_SAMPLES_ENOUGH, _WIDTHS_ENOUGH, _GROWTH = 2**14, 128, 8
_GOLDEN_SECTION = 0.382
_CLEARLY_WORSE = 100.0  # In a score: a Bayes factor of e^50.
_SETTLED = 0.02  # A width that changes by less moves no event.
_MOST_REFINEMENTS, _MOST_NEWTON_STEPS = 4, 8  # Two or three are usual.
_FIRST_STEP, _LARGEST_STEP = 0.03, 0.3  # In log width; further out the rss is no parabola.
# Noise below this share, of an event or of the trace's energy, may be only the error of a cut tail.
_NOISE_FREE = 1e-3
_NEGLIGIBLE_TAIL = 0.01  # Of the noise's deviation.
_NEGLIGIBLE_GAIN = 0.1  # Of the rss: after such a Newton step, the next gains next to nothing.


def taps_of(kernels: list[Kernel], m: int, e_foldings: float = _FEW_E_FOLDINGS) -> list[Floats]:
    return [kernel._taps(kernel._width or 0.0, e_foldings, m) for kernel in kernels]


def e_foldings_needed(trace: Trace, solution: Solution) -> float:
    """Until the largest event's tail is lost in the noise."""
    noise = math.sqrt(solution.rss / trace.weights.sum())
    largest = np.abs(solution.values).max(initial=noise)
    if noise < _NOISE_FREE * largest:
        return _ALL_E_FOLDINGS
    return max(math.log(largest / noise / _NEGLIGIBLE_TAIL) if noise else 0, _FEW_E_FOLDINGS)


def _busiest_part(trace: Trace, length: int) -> Trace:
    if len(trace) <= length:
        return trace
    starts = np.linspace(0, len(trace) - length, math.ceil(2 * len(trace) / length)).astype(int)
    parts = (trace[start : start + length] for start in starts)
    return max((part for part in parts if part.weights.any()), key=_energy)


def _energy(trace: Trace) -> float:
    return float(np.nansum(trace.weights * (trace.y - np.nanmean(trace.y)) ** 2))


def estimate(trace: Trace, kernel: Kernel, widest: float) -> Kernel:
    """The width whose events have the best score, refined on those events."""
    plan, length, power = kernel._width_search, _SAMPLES_ENOUGH, 1
    while True:
        clean = _busiest_part(trace, length)
        part = _dithered(clean, plan.dither) if plan.dither else clean
        power, least = _best_power_of_two(part, kernel, power - 2, widest)
        if 2**power <= length / _WIDTHS_ENOUGH or length >= len(trace) or trace.is_out_of_time:
            break
        length *= _GROWTH

    low, best, high = power - 1.0, float(power), power + 1.0
    while least < 0 and high - low > plan.octaves and not trace.is_out_of_time:
        far = low if best - low > high - best else high
        point = best + _GOLDEN_SECTION * (far - best)
        if (score := _score(part, kernel, point, plan.method)) < least:
            (low, high), best, least = sorted((best, far)), point, score
        else:
            low, high = (point, high) if point < best else (low, point)

    found = [_refine(clean, part, kernel._with_width(2**best), share) for share in plan.shares]
    if len(found) == 1:
        return found[0]
    return min(found, key=lambda own: _score(part, own, math.log2(own._width or 1), plan.method))


def _refine(clean: Trace, part: Trace, kernel: Kernel, share: float) -> Kernel:
    """Fits events and width in turn, at first without the events that explain only this share."""
    plan = kernel._width_search
    for _ in range(_MOST_REFINEMENTS):
        if part.is_out_of_time:
            break
        path = part.search(plan.method, taps_of([kernel], len(part)), width=1)
        enough = path.rss[np.argmin(path.scores())] + share * path.rss[0]
        before, kernel = kernel, fit_width(clean, kernel, path.at_rss(enough).support)
        settled = math.isclose(kernel._width or 0, before._width or 0, rel_tol=_SETTLED)
        if settled and share == min(plan.shares):
            break
        share = min(plan.shares)
    return kernel


def _dithered(trace: Trace, share: float) -> Trace:
    variances = share * _energy(trace) / len(trace) / np.where(trace.weights > 0, trace.weights, 1)
    return trace.without(np.sqrt(variances) * np.random.default_rng(0).standard_normal(len(trace)))


def _score(trace: Trace, kernel: Kernel, log_width: float, method: str = "csbr") -> float:
    taps = taps_of([kernel._with_width(2**log_width)], len(trace), kernel._width_search.e_foldings)
    return trace.trial(taps, method).score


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


def fit_width(trace: Trace, kernel: Kernel, support: Indices) -> Kernel:
    """Newton's method on the rss of these events, by differences."""

    def rss(width: float) -> float:
        taps = taps_of([kernel._with_width(width)], len(trace), e_foldings)
        solution = trace.refit(taps, support)
        return math.inf if solution is None else solution.rss

    width, step, e_foldings = kernel._width or 1.0, _FIRST_STEP, _FEW_E_FOLDINGS
    for _ in range(_MOST_NEWTON_STEPS):
        below, here, above = (rss(width * math.exp(side * step)) for side in (-1, 0, 1))
        if not 0 < (curvature := below - 2 * here + above) < math.inf:
            break
        shift = step * (below - above) / 2 / curvature
        shift = min(max(shift, -_LARGEST_STEP), _LARGEST_STEP)
        width *= math.exp(shift)
        is_noisy = here > _NOISE_FREE * _energy(trace) or e_foldings == _ALL_E_FOLDINGS
        gained_little = curvature * (shift / step) ** 2 < _NEGLIGIBLE_GAIN * here
        if (is_noisy and gained_little) or abs(shift) < 4 * np.finfo(float).eps:
            break
        step, e_foldings = min(abs(shift), step), e_foldings if is_noisy else _ALL_E_FOLDINGS
    return kernel._with_width(width)
