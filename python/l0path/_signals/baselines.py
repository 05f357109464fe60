"""Baselines that are not one free constant.

Events of one sign on a baseline that is too low can imitate anything, and a search of both at once
finds that out. So a drift is fitted only to events that were found without its help.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .._results.solution import Solution
from .trace import Trace

_SPANS_AT_ONCE = 12  # A spline's ends are felt for about three spans.
_RESTING_SHARE = 0.2  # The quantile that follows a baseline, if events cover most of the trace.
_REWEIGHTINGS = 12  # Enough for a start, which least squares then refines.
_SMOOTHING = 0.1  # Of the median residual: a smaller one gets no more weight.
_LEAST_SQUARE = 1e-8  # Beside the largest; the samples hardly determine such a spline.
# A trace lies flat if its lowest tenth is near its median. A baseline has sunk if it is so many
# times further below.
_LOW_SHARE, _SUNK = 0.1, 4

# From some rows, and the cubic splines on them, to the baseline there; or None.
Estimate = Callable[[slice, Floats], Floats | None]


def rough_drift(trace: Trace, span: float) -> Floats:
    """A low quantile under events of one sign, and otherwise the median, by reweighting."""
    share = _RESTING_SHARE if trace.nonnegative else 0.5

    def quantile(rows: slice, splines: Floats) -> Floats:
        y, seen = np.nan_to_num(trace.y[rows]), trace.weights[rows] > 0
        mean = y[seen].mean()
        columns, weights = np.column_stack([splines, np.ones(len(y))]), 1.0 * seen
        for _ in range(_REWEIGHTINGS):
            weighted = columns.T * weights
            fit = (
                columns @ np.linalg.lstsq(weighted @ columns, weighted @ (y - mean), rcond=None)[0]
            )
            residual = y - mean - fit
            sizes = np.abs(residual) + _SMOOTHING * np.median(np.abs(residual[seen]))
            weights = seen * np.where(residual > 0, share, 1 - share) / (sizes + 1e-150)
        return np.asarray(fit + mean)

    return _in_parts(trace, span, quantile, np.zeros(len(trace)))


def refined_drift(
    trace: Trace, span: float, drift: Floats, kernels: list[Floats], support: Indices
) -> Floats:
    """By least squares together with these events."""
    events = trace.events(kernels)
    solution = trace.without(drift).refit(kernels, support)
    if solution is None:
        return drift
    rest = trace.without(drift + events.combine(solution.support, solution.values))

    def correction(rows: slice, splines: Floats) -> Floats | None:
        first, end = rows.start * len(kernels), rows.stop * len(kernels)
        own = support[slice(*np.searchsorted(support, [first, end]))] - first
        fit = rest[rows].refit(kernels, own, splines)
        if fit is None:
            return None
        change = splines @ fit.covariate_values + fit.intercept
        # Splines as short as the events can cancel one of any size.
        sound = np.ptp(change[rest.weights[rows] > 0]) < np.nanmax(trace.y[rows]) - np.nanmin(
            trace.y[rows]
        )
        return np.asarray(change) if sound else None

    return drift + _in_parts(trace, span, correction, np.full(len(trace), solution.intercept))


def _in_parts(trace: Trace, span: float, estimate: Estimate, default: Floats) -> Floats:
    """Overlapping parts fade into each other. Gaps, where nothing holds a drift, are bridged."""
    m = len(trace)
    length = m if m <= 2 * _SPANS_AT_ONCE * span else int(_SPANS_AT_ONCE * span)
    fade = np.sin(np.linspace(0, np.pi, length + 2)[1:-1]) ** 4
    total, shares = np.zeros((2, m))
    for start in np.linspace(0, m - length, math.ceil(2 * m / length) - 1).astype(int):
        trace.watch()
        rows = slice(start, start + length)
        seen = trace.weights[rows] > 0
        if seen.any() and (part := estimate(rows, _splines(seen, span))) is not None:
            total[rows] += seen * fade * part
            shares[rows] += seen * fade
    known = np.flatnonzero(shares)
    return np.interp(np.arange(m), known, total[known] / shares[known]) if known.size else default


def _splines(seen: NDArray[np.bool_], span: float) -> Floats:
    """The combinations of B-splines that the samples can tell apart, and from a constant."""
    spans = max(round(len(seen) / span), 1)
    distances = abs(np.linspace(0, spans, len(seen))[:, None] - np.arange(-1, spans + 2))
    splines = np.maximum(2 - distances, 0) ** 3 - 4 * np.maximum(1 - distances, 0) ** 3
    splines -= splines[seen].mean(axis=0)
    squares, directions = np.linalg.eigh(splines[seen].T @ splines[seen])
    return np.asarray(splines @ directions[:, squares > _LEAST_SQUARE * max(squares[-1], 1)])


def resting_level(trace: Trace, solution: Solution) -> float | None:
    """The level at which a trace mostly lies flat, if a fit has sunk its baseline far below."""
    low, median = np.nanquantile(trace.y, [_LOW_SHARE, 0.5])
    sunk = (
        trace.nonnegative and trace.intercept and low - solution.intercept > _SUNK * (median - low)
    )
    noise = math.sqrt(solution.rss / trace.weights.sum())
    return float(median) if sunk and low - solution.intercept > noise > 0 else None
