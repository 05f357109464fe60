"""How wide a kernel is, and how much of its tail matters."""

from __future__ import annotations

import math

import numpy as np

from .._input.arrays import Floats, Indices
from .._results.solution import Solution
from ..kernels import Gaussian, Kernel
from .trace import Trace

Shape = Kernel | Floats

# A tail is cut where it has fallen by so many factors of e.
ROUGH_FOLDS, FEW_FOLDS, ALL_FOLDS = 4.0, 8.0, 37.0
_SAMPLES_ENOUGH = 2**14


def taps_of(shapes: list[Shape], folds: float, m: int) -> list[Floats]:
    return [s._taps(s._width or 0.0, folds, m) if isinstance(s, Kernel) else s for s in shapes]


def folds_needed(trace: Trace, solution: Solution) -> float:
    """A tail may end at a hundredth of the noise. Noise that is too low to measure gets it all."""
    noise = math.sqrt(solution.rss / trace.weights.sum())
    ratio = np.abs(solution.values).max(initial=noise) / max(noise, 1e-300)
    return ALL_FOLDS if ratio > 1000 else max(math.log(max(100 * ratio, 1)), FEW_FOLDS)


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
    length, power = _SAMPLES_ENOUGH, 1
    while True:
        clean = _busiest_part(trace, length)
        part = _dithered(clean) if isinstance(kernel, Gaussian) else clean
        power, least = _best_power_of_two(part, kernel, power - 2, widest)
        if 2**power <= length / 128 or length >= len(trace):
            break
        length *= 8

    # Golden sections, and finer ones where overlapping peaks need the stronger search.
    method, tolerance = ("deconvolve", 0.3) if isinstance(kernel, Gaussian) else ("csbr", 0.7)
    low, best, high = power - 1.0, float(power), power + 1.0
    while least < 0 and high - low > tolerance:
        far = low if best - low > high - best else high
        point = best + 0.382 * (far - best)
        if (score := _score(part, kernel, point, method)) < least:
            (low, high), best, least = sorted((best, far)), point, score
        else:
            low, high = (point, high) if point < best else (low, point)

    # A kernel that is too narrow is made up for by small events, which hold it there.
    shares = (1e-3, 3e-2) if isinstance(kernel, Gaussian) else (1e-3,)
    found = [_refine(clean, part, kernel._with_width(2**best), method, share) for share in shares]
    if len(found) == 1:
        return found[0]
    return min(found, key=lambda own: _score(part, own, math.log2(own._width or 1), method))


def _refine(clean: Trace, part: Trace, kernel: Kernel, method: str, share: float) -> Kernel:
    """Fits events and width in turn, at first without the events that explain only this share."""
    for _ in range(4):
        path = part.search(method, taps_of([kernel], FEW_FOLDS, len(part)), width=1)
        enough = path.rss[np.argmin(path.scores())] + share * path.rss[0]
        before, kernel = kernel, fit_width(clean, kernel, path.at_rss(enough).support)
        if math.isclose(kernel._width or 0, before._width or 0, rel_tol=0.02) and share <= 1e-3:
            break
        share = min(share, 1e-3)
    return kernel


def _dithered(trace: Trace) -> Trace:
    """Without noise, many narrow peaks imitate a wide one better than a nearly right width does."""
    variances = 3e-3 * _energy(trace) / len(trace) / np.where(trace.weights > 0, trace.weights, 1)
    return trace.without(np.sqrt(variances) * np.random.default_rng(0).standard_normal(len(trace)))


def _score(trace: Trace, kernel: Kernel, log_width: float, method: str = "csbr") -> float:
    folds = FEW_FOLDS if isinstance(kernel, Gaussian) else ROUGH_FOLDS
    return trace.trial(taps_of([kernel._with_width(2**log_width)], folds, len(trace)), method).score


def _best_power_of_two(
    trace: Trace, kernel: Kernel, first: int, widest: float
) -> tuple[int, float]:
    """Too wide a kernel is slow to fit, so the scan ends once it is clearly past the best."""
    best, least = first, 0.0
    for power in range(first, int(math.log2(min(len(trace) / 2, widest))) + 1):
        score = _score(trace, kernel, power)
        if score < least:
            best, least = power, score
        elif least < 0 and (score > least + 100 or power > best + 1):
            break
    return best, least


def fit_width(trace: Trace, kernel: Kernel, support: Indices) -> Kernel:
    """Newton's method on the rss of these events, by differences."""

    def rss(width: float) -> float:
        solution = trace.refit(taps_of([kernel._with_width(width)], folds, len(trace)), support)
        return math.inf if solution is None else solution.rss

    width, step, folds = kernel._width or 1.0, 0.03, FEW_FOLDS
    for _ in range(8):
        below, here, above = (rss(width * math.exp(side * step)) for side in (-1, 0, 1))
        if not 0 < (curvature := below - 2 * here + above) < math.inf:
            break
        shift = float(np.clip(step * (below - above) / 2 / curvature, -0.3, 0.3))
        width *= math.exp(shift)
        is_noisy = here > 1e-3 * _energy(trace) or folds == ALL_FOLDS
        if (is_noisy and curvature * (shift / step) ** 2 < 0.1 * here) or abs(shift) < 1e-15:
            break
        step, folds = min(abs(shift), step), folds if is_noisy else ALL_FOLDS
    return kernel._with_width(width)
