"""The samples of a trace that no event explains, and the signs of a model that does not suit it."""

from __future__ import annotations

import math

import numpy as np

from .._input.arrays import Floats
from .._native import core
from ..kernels import Kernel
from .trace import Trace, taps_of
from .unusable import TAIL, Mask
from .widths import memory

_MISMATCH = 3.0  # A factor that neither noise nor the roughness of a guess explains.
_HEAD = 64  # The taps on each side of a peak that decide how sharp it is.


def _events_only_rise(trace: Trace, shapes: list[Kernel]) -> bool:
    return trace.nonnegative and all(taps.min() >= 0 for taps in taps_of(shapes, _HEAD))


def suspects(trace: Trace, shapes: list[Kernel]) -> Mask:
    """The samples that are sharper than these shapes. With none, than a smooth peak."""
    found, rows = np.zeros(len(trace), dtype=bool), np.flatnonzero(trace.weights)
    taps, sign = taps_of(shapes, _HEAD), float(_events_only_rise(trace, shapes))
    found[rows[core.bad_frames(trace.y[rows], trace.weights[rows], taps, sign)]] = True
    return found


def confirmed(suspected: Mask, residual: Floats, weights: Floats) -> Mask:
    """The suspects that a fit without them leaves unexplained."""
    squares = weights * residual**2
    variance = max(squares[~suspected & (weights > 0)].mean(), np.finfo(float).tiny)
    found = np.zeros(len(weights), dtype=bool)
    with np.errstate(over="ignore"):
        found[core.outliers_among(np.where(suspected, squares / variance, 0))] = True
    return found


def has_dips(trace: Trace, shapes: list[Kernel]) -> bool:
    """Whether a trace for rising events reaches far further down than up."""
    return _events_only_rise(trace, shapes) and reaches_down(trace.observed)


def reaches_down(values: Floats) -> bool:
    low, median, high = np.quantile(values, [TAIL, 0.5, 1 - TAIL])
    return bool(len(values) * TAIL >= 1 and median - low > 2 * _MISMATCH * (high - median))


def is_in_units_of_x(trace: Trace, kernel: Kernel, step: float) -> bool:
    """Whether a width suits the trace only when it is divided by the step of x."""
    if (
        kernel._as_given is not kernel
        or not kernel._width
        or abs(math.log(step)) < 2 * math.log(_MISMATCH)
    ):
        return False
    seen = math.sqrt(kernel._width_per_lag) * memory(trace)
    as_given, in_samples = (
        abs(math.log(kernel._width / seen) - math.log(unit)) for unit in (1, step)
    )
    return in_samples < math.log(_MISMATCH) < as_given / 2
