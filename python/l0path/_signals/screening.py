"""The samples of a trace that no event explains, and the signs of a model that does not suit it."""

from __future__ import annotations

import dataclasses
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
_APART = 0.1  # Of the range of the other samples.
_LONG_RUN = 8  # By chance, even a value that a quarter of the samples have seldom repeats so often.
_MISMATCH = 3.0  # A factor that neither noise nor the roughness of a guess explains.
_HEAD = 64  # The taps on each side of a peak that decide how sharp it is.


def saturated(trace: Trace) -> Mask:
    """The samples at the upper limit of the detector."""
    seen = trace.weights > 0
    at_limit = seen & (trace.y == trace.observed.max())
    count, rest = at_limit.sum(), trace.y[seen & ~at_limit]
    is_piled = _PILED <= count <= _MOST_PILED * seen.sum() and (at_limit[1:] & at_limit[:-1]).any()
    return np.asarray(at_limit & (is_piled and count >= _PILED * np.sum(rest == rest.max())))


def blank(trace: Trace) -> Mask:
    """Samples piled at the least value: far below the others, or in a run that noise forbids."""
    found = saturated(dataclasses.replace(trace, y=-trace.y))
    if not found.any():
        return found
    rest = trace.y[(trace.weights > 0) & ~found]
    low, high = np.quantile(rest, [_TAIL, 1 - _TAIL])
    if low - trace.observed.min() > _APART * (high - low):
        return found
    signs, runs = np.sign(np.diff(rest)), np.cumsum(~found)
    is_noisy = np.mean(signs[1:] * signs[:-1]) < 0
    return np.asarray(found & is_noisy & (np.bincount(runs, found)[runs] >= _LONG_RUN))


def sentinels(trace: Trace) -> Mask:
    found, rows = np.zeros(len(trace), dtype=bool), np.flatnonzero(trace.weights)
    found[rows[core.sentinels_of(trace.y[rows])]] = True
    return found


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
    if not _events_only_rise(trace, shapes) or len(trace) * _TAIL < 1:
        return False
    low, median, high = np.quantile(trace.observed, [_TAIL, 0.5, 1 - _TAIL])
    return bool(median - low > 2 * _MISMATCH * (high - median))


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
