"""The samples of a trace that no event explains, and the signs of a model that does not suit it."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats
from .._native import core
from ..kernels import Kernel
from .trace import Trace, taps_of
from .widths import memory

Mask = NDArray[np.bool_]

_PILED = 3  # A limit holds so many samples, and so many times those of the value next to it.
_MOST_PILED = 0.25  # Of the samples. A value that more have is the resting level.
_TAIL = 0.01  # The share of the samples that shows how far a trace reaches.
_MISMATCH = 3.0  # A factor that neither noise nor the roughness of a guess explains.
_HEAD = 64  # The taps on each side of a peak that decide how sharp it is.


def clipped(trace: Trace) -> Mask:
    """The samples at a limit of the detector: saturated, or dropped and filled with the least value."""
    y, seen = trace.y, trace.weights > 0
    found = np.zeros(len(y), dtype=bool)
    for values in y, -y:
        at_limit = seen & (values == values[seen].max())
        count, rest = at_limit.sum(), values[seen & ~at_limit]
        if _PILED <= count <= _MOST_PILED * seen.sum() and (at_limit[1:] & at_limit[:-1]).any():
            found |= at_limit & (count >= _PILED * np.sum(rest == rest.max()))
    return found


def sentinels(trace: Trace) -> Mask:
    found, rows = np.zeros(len(trace), dtype=bool), np.flatnonzero(trace.weights)
    found[rows[core.sentinels_of(trace.y[rows])]] = True
    return found


def suspects(trace: Trace, shapes: list[Kernel]) -> Mask:
    """The samples that are sharper than these shapes. With none, than a smooth peak."""
    found, rows = np.zeros(len(trace), dtype=bool), np.flatnonzero(trace.weights)
    taps = taps_of(shapes, _HEAD)
    sign = float(trace.nonnegative and all(own.min() >= 0 for own in taps))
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
    low, median, high = np.quantile(trace.observed, [_TAIL, 0.5, 1 - _TAIL])
    rises = trace.nonnegative and all(own.min() >= 0 for own in taps_of(shapes, _HEAD))
    return bool(
        rises and len(trace) * _TAIL >= 1 and median - low > 2 * _MISMATCH * (high - median)
    )


def is_in_units_of_x(trace: Trace, kernel: Kernel, step: float) -> bool:
    """Whether a width suits the trace only when it is divided by the step of x."""
    if (
        kernel._as_given is not kernel
        or not kernel._width
        or abs(math.log(step)) < 2 * math.log(_MISMATCH)
    ):
        return False
    seen = math.sqrt(kernel._width_per_lag) * memory(trace)
    as_given, in_samples = (abs(math.log(kernel._width / unit / seen)) for unit in (1, step))
    return in_samples < math.log(_MISMATCH) < as_given / 2
