"""Events in a trace."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.arrays import Floats, as_vector, read_only, require_finite
from .._input.options import Options
from .._input.series import Choice, Series
from .._results.deconvolution import Deconvolution
from .._results.solution import Solution
from .._warn import warn
from ..kernels import Kernel, _Taps
from . import baselines, widths
from .choice import choose
from .trace import Trace

_CROWDED = 30  # Where each event overlaps so many, `solve` is slow and changes little.
_SHORT_TRACE = 2000  # On a longer one, a wide beam takes seconds for a slight gain.
# The drift and the events are fitted in turn, until the rss and the count change by this share.
_MOST_ROUNDS, _SETTLED = 8, 0.2
_SHORTEST_DRIFT = 8  # Two spans of four samples, which is what a cubic needs.
_MISSING_STEP = 1.5  # Nearer to two steps than to one.


def deconvolve(
    y: ArrayLike,
    kernel: Any,
    x: Any = None,
    *,
    baseline: str | float | None = "constant",
    nonnegative: bool = False,
    n_events: int | None = None,
    penalty: float | None = None,
    min_spacing: int = 1,
    weights: ArrayLike | None = None,
    noise: float | None = None,
) -> Deconvolution:
    """Fit a trace with a baseline and few events of a known shape.

    Parameters
    ----------
    y
        The trace, evenly sampled. NaN or a mask is a gap.
    kernel
        One of `l0path.kernels`, whose width is estimated if it is not given; or an array, whose
        largest entry marks the event; or a list of these, from which each event takes its own.
    x
        Increasing numbers or dates, for the result. By default a Series' index, or 0, 1, ...
    baseline
        None, ``"constant"``, or a length in samples, for a smooth drift that is slower than that.
    nonnegative
        Allow only positive amplitudes. The baseline may still have either sign.
    n_events, penalty, noise
        At most one of: the number of events, unless fewer fit as well; the fall in rss that an
        event must bring; the standard deviation of a sample of weight 1. With none, or with
        `noise`, the number is that of `Path.select`.
    min_spacing
        The fewest samples from one event to the next.
    weights
        rss = Σ wᵢ rᵢ². For counts, take 1 / max(y, 1).
    """
    series = Series.checked(y, x, weights)
    _warn_if_uneven(series)
    is_list = isinstance(kernel, list | tuple) and any(map(_is_a_shape, kernel))
    shapes = _checked_shapes(kernel if is_list else [kernel])
    choice = Choice.checked("n_events", n_events, len(series.y), penalty, noise)
    trace = Trace(
        series.y,
        series.weights,
        baseline is not None,
        checks.flag("nonnegative", nonnegative),
        checks.integer("min_spacing", min_spacing, 1),
    )
    trace, drift, shapes, pilot = _prepare(trace, shapes, _span_of(baseline))
    taps = widths.taps_of(shapes, len(trace), widths.e_foldings_needed(trace, pilot))
    crowded = pilot.size * max(map(len, taps)) > _CROWDED * len(trace) and choice.count is None
    path = trace.search(
        "csbr" if crowded else "solve",
        taps,
        width=1 if len(trace) > _SHORT_TRACE else Options.width,
        **choice.rules,
    )
    best = choose(path, choice)

    positions, kinds = np.divmod(best.support, len(taps))
    level = drift + best.intercept
    fitted = trace.events(taps).combine(best.support, best.values) + level
    arrays = positions, np.array(best.values), kinds, level, fitted, series.y
    read_only(*arrays)
    peaks = np.array([own[np.argmax(np.abs(own))] for own in taps])
    used = [shape._as_given for shape in shapes] if is_list else shapes[0]._as_given
    return Deconvolution(*arrays, series.x.labels, used, best.rss, path, peaks, series.names)


def _prepare(
    trace: Trace, given: list[Kernel], span: float
) -> tuple[Trace, Floats, list[Kernel], Solution]:
    """What is left to search, the baseline taken from it, the final shapes, and a first fit."""
    m, drifts = len(trace), math.isfinite(span)
    drift = baselines.rough_drift(trace, span) if drifts else np.zeros(m)
    shapes = list(given)
    unknown = {j: s for j, s in enumerate(given) if s._width is None}
    for j, kernel in unknown.items():
        shapes[j] = unknown[j] = widths.estimate(trace.without(drift), kernel, span)
    taps = widths.taps_of(shapes, m)
    pilot = trace.without(drift).trial(taps).solution
    for _ in range(_MOST_ROUNDS * drifts):
        taps = widths.taps_of(shapes, m, widths.e_foldings_needed(trace, pilot))
        drift = baselines.refined_drift(trace, span, drift, taps, pilot.support)
        if unknown and len(shapes) == 1:
            shapes[0] = unknown[0] = widths.fit_width(
                trace.without(drift), unknown[0], pilot.support
            )
            taps = widths.taps_of(shapes, m, widths.e_foldings_needed(trace, pilot))
        before, pilot = pilot, trace.without(drift).trial(taps).solution
        now, then = (pilot.rss, pilot.size), (before.rss, before.size)
        if np.allclose(now, then, rtol=_SETTLED, atol=0):
            break
    if (level := baselines.resting_level(trace.without(drift), pilot)) is not None:
        trace, drift = dataclasses.replace(trace, intercept=False), drift + level
        pilot = trace.without(drift).trial(taps).solution
    return trace.without(drift), drift, shapes, pilot


def _is_a_shape(entry: Any) -> bool:
    return isinstance(entry, Kernel) or np.ndim(entry) > 0


def _checked_shapes(given: Any) -> list[Kernel]:
    shapes: list[Kernel] = []
    for shape in given:
        if callable(shape):
            raise TypeError(f"kernel must be a kernel or an array, got {shape!r}: call it first")
        if not isinstance(shape, Kernel):
            shape = as_vector("kernel", shape, "; give several as a list").copy()
            require_finite("kernel", shape)
            if not shape.any():
                raise ValueError(f"kernel must have a tap that is not zero, got {shape}")
            read_only(shape)
            shape = _Taps(shape)
        shapes.append(shape)
    return shapes


def _span_of(baseline: object) -> float:
    """Two spans of a spline can follow anything that is slower than their length."""
    if baseline is None or (isinstance(baseline, str) and baseline == "constant"):
        return math.inf
    if isinstance(baseline, str) or checks.positive("baseline", baseline) < _SHORTEST_DRIFT:
        raise ValueError(
            f'baseline must be None, "constant" or a length of {_SHORTEST_DRIFT} samples or more, '
            f"got {baseline!r}"
        )
    return checks.positive("baseline", baseline) / 2


def _warn_if_uneven(series: Series) -> None:
    steps = np.diff(series.x.offsets())
    if steps.size and steps.max() > _MISSING_STEP * (usual := np.median(steps)):
        warn(
            f"x is not evenly spaced: its step after index {np.argmax(steps)} is "
            f"{steps.max() / usual:.3g} times the usual, and kernels are in samples. "
            "Insert the missing samples as NaN"
        )
