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
from .._input.threads import count_threads
from .._results.deconvolution import Deconvolution
from .._results.solution import Solution
from .._search.watch import watching
from .._warn import warn
from ..kernels import Kernel, _Taps
from . import baselines, widths
from .choice import choose, in_given_rows
from .trace import Trace

_CROWDED = 30  # Where each event overlaps so many, `solve` is slow and changes little.
_SHORT_TRACE = 2000  # On a longer one, a wide beam takes seconds for a slight gain.
# The drift and the events are fitted in turn, until the rss and the count change by this share.
_MOST_ROUNDS, _SETTLED = 8, 0.2
_SHORTEST_DRIFT = 8  # Two spans of four samples, which is what a cubic needs.
_PREPARATION = 0.5  # The share of a time limit that may go to the width and the drift.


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
    time_limit: float | None = None,
    progress: bool = False,
    n_jobs: int | None = 1,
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
        Numbers or dates, in any order; time runs with x. By default y's own index, or 0, 1, ...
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
    time_limit
        Seconds, after which the best fit found so far is returned, with a warning.
    progress, n_jobs
        As for `solve`.
    """
    series = Series.checked(y, x, weights, on_a_grid=True)
    is_list = isinstance(kernel, list | tuple) and any(map(_is_a_shape, kernel))
    shapes = _checked_shapes(kernel if is_list else [kernel])
    choice = Choice.checked("n_events", n_events, len(series.y), penalty, noise)
    model = (
        baseline is not None,
        checks.flag("nonnegative", nonnegative),
        checks.integer("min_spacing", min_spacing, 1),
    )
    with watching(time_limit, progress, choice.count, "event") as watch:
        trace = Trace(series.y, series.weights, *model, watch, _PREPARATION, count_threads(n_jobs))
        trace, drift, shapes, pilot = _prepare(trace, shapes, _span_of(baseline))
        cut_short, trace = trace.is_out_of_time, dataclasses.replace(trace, time_share=1.0)
        taps = widths.taps_of(shapes, len(trace), widths.e_foldings_needed(trace, pilot))
        crowded = pilot.size * max(map(len, taps)) > _CROWDED * len(trace) and choice.count is None
        path, lost_atom = trace.outcome(
            "csbr" if crowded else "solve",
            taps,
            width=1 if len(trace) > _SHORT_TRACE else Options.width,
            **choice.rules,
        )
        watch.finish(int(path.sizes.max()))
    best = choose(path, choice, cut_short)
    # Events that are lost beyond the choice only fit noise.
    if lost_atom is not None and best.size == path.sizes[-1]:
        warn(
            f"an event at index {series.rows[lost_atom // len(taps)]} would lower the rss, but was "
            "left out: it is too nearly a combination of its neighbours for float64. Set "
            "min_spacing, or ask for fewer events"
        )

    samples, kinds = np.divmod(best.support, len(taps))
    level = drift + best.intercept
    fitted = trace.events(taps).combine(best.support, best.values) + level
    curves = series.as_given(level), series.as_given(fitted), series.as_given(series.y)
    arrays = series.rows[samples], np.array(best.values), kinds, *curves
    read_only(*arrays)
    peaks = np.array([own[np.argmax(np.abs(own))] for own in taps])
    used = [shape._as_given for shape in shapes] if is_list else shapes[0]._as_given
    path = in_given_rows(path, series, len(taps))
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
        if trace.is_out_of_time:
            break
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
