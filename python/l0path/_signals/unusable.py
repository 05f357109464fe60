"""The samples that hold no reading: codes for "missing", and those at a limit of the detector."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .._native import core

Mask = NDArray[np.bool_]

_PILED = 3  # A limit holds so many samples, and so many times those of the value next to it.
_MOST_PILED = 0.25  # Of the samples. A value that more have is the resting level.
TAIL = 0.01  # The share of the samples that shows how far a signal reaches.
_APART = 0.1  # Of the range of the other samples.
_LONG_RUN = 8  # By chance, even a value that a quarter of the samples have seldom repeats so often.


def sentinels(y: Floats, seen: Mask) -> Mask:
    found, rows = np.zeros(len(y), dtype=bool), np.flatnonzero(seen)
    found[rows[core.sentinels_of(y[rows])]] = True
    return found


def saturated(y: Floats, seen: Mask) -> Mask:
    """The samples at the upper limit of the detector."""
    at_limit = seen & (y == y[seen].max())
    count, rest = at_limit.sum(), y[seen & ~at_limit]
    is_piled = _PILED <= count <= _MOST_PILED * seen.sum() and (at_limit[1:] & at_limit[:-1]).any()
    return np.asarray(at_limit & (is_piled and count >= _PILED * np.sum(rest == rest.max())))


def blank(y: Floats, seen: Mask) -> Mask:
    """Samples piled at the least value: far below the others, or in a run that noise forbids."""
    found = saturated(-y, seen)
    if not found.any():
        return found
    rest = y[seen & ~found]
    low, high = np.quantile(rest, [TAIL, 1 - TAIL])
    if low - y[seen].min() > _APART * (high - low):
        return found
    signs, runs = np.sign(np.diff(rest)), np.cumsum(~found)
    is_noisy = np.mean(signs[1:] * signs[:-1]) < 0
    return np.asarray(found & is_noisy & (np.bincount(runs, found)[runs] >= _LONG_RUN))


def at_the_ends(found: Mask) -> Mask:
    """The runs that begin at the first sample or end at the last."""
    return np.logical_and.accumulate(found) | np.logical_and.accumulate(found[::-1])[::-1]


def looks_clipped(clipped: Mask, first_row: int) -> str:
    return (
        f"y looks clipped: {clipped.sum()} samples lie at a limit, from index {first_row} on. "
        "Pass outliers=True to set them aside"
    )


def require_moderate(name: str, values: Floats, counted: Mask, most: float, rows: Indices) -> None:
    """Refuses what would overflow in the fit. `rows` has the caller's index of each value."""
    for i in np.flatnonzero(counted & (abs(values) > most))[:1]:
        raise ValueError(
            f"{name} must be at most {most:g} in size, got {values[i]} at index {rows[i]}"
        )
