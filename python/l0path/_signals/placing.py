"""The events of a chosen solution, each at its place and spread over the times that it may have."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices
from .._input.matrices import CoreMatrix
from .._native import core
from .._results.path import Path
from .._results.solution import Solution
from .gaussians import Gaussians
from .trace import Trace
from .unusable import Mask


class Solved(NamedTuple):
    """A search among the events on samples."""

    trace: Trace
    events: CoreMatrix
    path: Path
    best: Solution
    taps: list[Floats]


class Events(NamedTuple):
    support: Indices
    shifts: Floats  # From each atom to its event, in samples.
    values: Floats
    level: float
    pulses: Floats
    activity: Floats
    rss: float


def _timing(solved: Solved, residual: Floats, rss: float, count: int) -> Any:
    weights = solved.trace.weights
    variance = rss / max(int(np.count_nonzero(weights)) - count, 1)
    return core.EventTiming(solved.events.handle(), len(solved.taps), residual, weights, variance)


def on_samples(solved: Solved, saturated: Mask) -> Events:
    """An event in a gap is as small as it can be, unless the gap is its clipped top."""
    trace, events, _, best, taps = solved
    support, values, shapes = np.array(best.support), np.array(best.values), len(taps)
    rest, pulses, rss = trace.y - best.intercept, events.combine(support, values), best.rss
    timing = _timing(solved, rest - pulses, rss, best.size)
    for j in np.flatnonzero(((trace.weights == 0) & ~saturated)[support // shapes]):
        atom, value = timing.smallest_like(support[j], values[j])
        others = np.delete(support, j) // shapes
        keeps_order = np.searchsorted(others, atom // shapes) == j
        if keeps_order and np.all(abs(others - atom // shapes) >= trace.min_spacing):
            support[j], values[j] = atom, value
    if not np.array_equal(support, best.support):
        pulses = events.combine(support, values)
        rss = float(trace.weights @ (rest - pulses) ** 2)
    activity = np.array(timing.activity(support.tolist(), values))
    return Events(support, np.zeros(best.size), values, best.intercept, pulses, activity, rss)


def between_samples(solved: Solved, free: Gaussians) -> Events:
    trace = solved.trace
    support = np.clip(np.round(free.centres), 0, len(trace) - 1).astype(np.intp)
    residual = trace.y - free.level - free.pulses
    rss = float(trace.weights @ residual**2)
    timing = _timing(solved, residual, rss, len(support))
    activity = np.array(timing.activity(support.tolist(), free.heights))
    shifts = free.centres - support
    return Events(support, shifts, free.heights, free.level, free.pulses, activity, rss)
