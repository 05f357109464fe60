"""The width of a kernel by trials, where a guess and least squares would not find it."""

from __future__ import annotations

import math

from ..kernels import Kernel
from .baselines import Drift
from .trace import Trace
from .widths import fit_width

_SAMPLES_ENOUGH, _WIDTHS_ENOUGH = 2**14, 128  # The length of the part that gives the width.
_OCTAVES = 3  # A guess is within so many of the width.
_SETTLED = 0.02  # A width that changes by less moves no event.
_MOST_REFINEMENTS = 4  # Two are usual.
_CLEARLY_WORSE = 100.0  # In a score: a Bayes factor of e^50.


def scan(trace: Trace, kernel: Kernel, widest: float) -> Kernel:
    """The width whose events have the best score, about the kernel's own, refined on them.

    Too wide a kernel is slow to fit, so the scan goes upwards, and ends once it is past the best.
    """
    guess = kernel._width or 1.0
    part = trace.busiest_part(max(_SAMPLES_ENOUGH, int(_WIDTHS_ENOUGH * guess)))
    best, least = guess, 0.0
    for half_octaves in range(-2 * _OCTAVES, 2 * _OCTAVES + 1):
        width = guess * math.sqrt(2) ** half_octaves
        if trace.is_out_of_time or width > min(widest, len(trace) / 2):
            break
        score = part.trial(part.events([kernel._with_width(width)])).score
        if score < least:
            best, least = width, score
        elif least < 0 and score > least + _CLEARLY_WORSE and width > 2 * best:
            break
    return _refined(part, kernel._with_width(best))


def _refined(trace: Trace, kernel: Kernel) -> Kernel:
    """Fits the events and the width in turn."""
    for _ in range(_MOST_REFINEMENTS):
        support, before = trace.trial(trace.events([kernel])).solution.support, kernel._width or 0
        kernel = fit_width(trace, kernel, support, Drift.flat(trace))
        if math.isclose(kernel._width or 0, before, rel_tol=_SETTLED):
            break
    return kernel
