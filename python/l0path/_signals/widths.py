"""How wide a kernel is."""

from __future__ import annotations

import math

import numpy as np

from .._input.arrays import Indices
from ..kernels import _ALL_E_FOLDINGS, _FEW_E_FOLDINGS, Kernel
from .baselines import Drift
from .trace import NOISE_FREE, Trace

_MOST_NEWTON_STEPS = 8  # Two or three are usual.
_FIRST_STEP, _LARGEST_STEP = 0.05, 0.5  # In log width; further out the rss is no parabola.
_NEGLIGIBLE_GAIN = 0.1  # Of the rss: after such a Newton step, the next gains next to nothing.
_SIGNIFICANT = 4.0  # Standard errors of a mean square.
_LEVELLING = 1.2  # A rise from octave to octave is at least twice the last, until events fade.


def memory(trace: Trace) -> float:
    """The lag from which the mean squared second difference levels off, as events are forgotten.

    White noise adds the same at each lag, and a slow drift shows only at longer ones.
    """
    y, m = trace.y, len(trace)
    lags = 2 ** np.arange(int(math.log2(max(m // 3, 1))) + 1)
    bends = (y[2 * lag :] - 2 * y[lag:-lag] + y[: -2 * lag] for lag in lags[2 * lags < m])
    squares = np.array([bend @ bend / len(bend) for bend in bends])
    rises = np.diff(squares)
    clear = np.flatnonzero(rises[:-1] > _SIGNIFICANT * squares[:-2] / math.sqrt(m))
    if not clear.size:
        return 1.0
    ratios = rises[clear + 1] / rises[clear]
    return float(lags[clear[np.argmax(ratios <= max(_LEVELLING, ratios.min()))]])


def guess(trace: Trace, kernel: Kernel) -> Kernel:
    return kernel._with_width(kernel._width_per_lag * memory(trace))


def fit_width(trace: Trace, kernel: Kernel, support: Indices, drift: Drift) -> Kernel:
    """Newton's method on the misfit of these events, by differences."""

    def misfit(width: float) -> float:
        events = trace.events([kernel._with_width(width)], e_foldings)
        return math.inf if trace.is_out_of_time else drift.fit(trace, events, support).misfit

    width, step, e_foldings = kernel._width or 1.0, _FIRST_STEP, _FEW_E_FOLDINGS
    energy = trace.energy
    for _ in range(_MOST_NEWTON_STEPS * (len(support) > 0)):
        below, here, above = (misfit(width * math.exp(side * step)) for side in (-1, 0, 1))
        if not math.isfinite(curvature := below - 2 * here + above):
            break
        if curvature <= 0:  # Far from the best, where only the direction is known.
            width *= math.exp(_LARGEST_STEP * np.sign(below - above) * (step == _FIRST_STEP))
            break
        shift = min(max(step * (below - above) / 2 / curvature, -_LARGEST_STEP), _LARGEST_STEP)
        width *= math.exp(shift)
        is_noisy = here > NOISE_FREE * energy or e_foldings == _ALL_E_FOLDINGS
        gained_little = curvature * (shift / step) ** 2 < _NEGLIGIBLE_GAIN * here
        if (is_noisy and gained_little) or abs(shift) < 4 * np.finfo(float).eps:
            break
        step, e_foldings = min(abs(shift), step), e_foldings if is_noisy else _ALL_E_FOLDINGS
    return kernel._with_width(width)
