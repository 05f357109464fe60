"""All that the last search of a trace takes as known: its outliers, its drift and the widths."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats
from ..kernels import Kernel
from . import screening, width_scan, widths
from .baselines import Baseline, resting_level
from .screening import Mask
from .trace import Trace, Trial

_MOST_ROUNDS = 8  # Two or three are usual.
_SETTLED = 0.1  # A share of the rss, the count or a width, by which a further round gains nothing.
_UNNOTICED = 1e-3  # A share of the rss that moves no event.
_EXTENTS_ENOUGH, _SAMPLES_ENOUGH = 128, 8192  # For a width to within a few per cent.


class Prepared(NamedTuple):
    trace: Trace  # Without the drift, and with no weight at the outliers.
    drift: Floats
    shapes: list[Kernel]
    pilot: Trial  # On that trace, with those shapes.
    outliers: Mask


def prepare(
    given: Trace, kernels: list[Kernel], baseline: Baseline, unusable: Mask | None
) -> Prepared:
    """`unusable` are the samples that are surely outliers; None allows no outliers at all."""
    whole = given if unusable is None else given.under(given.weights * ~unusable)
    unknown = [j for j, kernel in enumerate(kernels) if kernel._width is None]
    shapes, aside = list(kernels), np.zeros(len(whole), dtype=bool)
    if unknown:
        smooth = (
            whole
            if unusable is None
            else whole.under(whole.weights * ~screening.suspects(whole, []))
        )
        shapes = [widths.guess(smooth, own) if own._width is None else own for own in kernels]
    if unusable is not None:
        aside = screening.suspects(whole, shapes)
    trace, refines = whole.under(whole.weights * ~aside), len(unknown) == len(shapes) == 1

    if refines and shapes[0]._has_onset:
        shapes, drift = _start_from_a_part(trace, shapes, baseline)
    else:
        drift = baseline.rough(trace, shapes)
        for j in unknown:
            shapes[j] = width_scan.scan(
                trace.without(drift),
                shapes[j],
                min((baseline.length or math.inf) / 2, 8 * (shapes[j]._width or 1)),
            )
    ready = _alternate(whole, aside, shapes, drift, baseline, refines)

    if (level := resting_level(ready.trace, ready.pilot.solution)) is not None:
        trace = dataclasses.replace(ready.trace, y=ready.trace.y - level, intercept=False)
        pilot = trace.trial(trace.events(ready.shapes))
        ready = ready._replace(trace=trace, drift=ready.drift + level, pilot=pilot)
    return ready if unusable is None else ready._replace(outliers=ready.outliers | unusable)


def _start_from_a_part(
    trace: Trace, shapes: list[Kernel], baseline: Baseline
) -> tuple[list[Kernel], Floats]:
    """A part of a long trace gives the width, and shows whether to expect a drift."""
    length = max(_SAMPLES_ENOUGH, int(_EXTENTS_ENOUGH * shapes[0]._extent(len(trace))))
    if len(trace) < 3 * length:
        return shapes, baseline.rough(trace, shapes)
    part = trace.busiest_part(length)
    part, none = part.under(part.weights), np.zeros(length, dtype=bool)
    ready = _alternate(part, none, shapes, baseline.rough(part, shapes), baseline, True)
    return ready.shapes, baseline.rough(trace, ready.shapes) if ready.drift.any() else np.zeros(
        len(trace)
    )


def _alternate(
    whole: Trace,
    aside: Mask,
    shapes: list[Kernel],
    drift: Floats,
    baseline: Baseline,
    refines: bool,
) -> Prepared:
    """Searches for events, and fits the drift, the width and the outliers to them, in turn."""
    trace = whole.under(whole.weights * ~aside)
    rest = trace.without(drift)
    ready = Prepared(rest, drift, shapes, rest.trial(rest.events(shapes)), aside)
    for _ in range(_MOST_ROUNDS * (refines or baseline.may_drift or bool(aside.any()))):
        if trace.is_out_of_time:
            break
        before, width = ready.pilot.solution, shapes[0]._width or 0
        e_foldings = trace.e_foldings_for(before)
        model = baseline.likeliest(trace, shapes, trace.events(shapes, e_foldings), before.support)
        if refines:
            shapes = [widths.fit_width(trace, shapes[0], before.support, model)]
        events = trace.events(shapes, e_foldings)
        if math.isinf((fit := model.fit(trace, events, before.support)).misfit):
            break
        if aside.any():
            aside = screening.confirmed(aside, fit.residual + (whole.y - trace.y), whole.weights)
            trace = whole.under(whole.weights * ~aside)
        is_as_it_was = not (model.bends or ready.drift.any() or (aside ^ ready.outliers).any())
        if is_as_it_was and fit.misfit > (1 - _UNNOTICED) * before.rss:
            break
        rest = trace.without(drift := np.array(fit.baseline) * model.bends)
        ready = Prepared(rest, drift, shapes, rest.trial(events), aside)
        now = ready.pilot.solution.rss, ready.pilot.solution.size, shapes[0]._width or 0
        if np.allclose(now, (before.rss, before.size, width), rtol=_SETTLED, atol=0):
            break
    return ready
