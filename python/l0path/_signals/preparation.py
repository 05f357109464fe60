"""All that the last search of a trace takes as known: its outliers, its drift and the widths."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices
from .._input.matrices import CoreMatrix
from .._results.solution import Solution
from ..kernels import Gaussian, Kernel
from . import gaussians, screening, width_scan, widths
from .baselines import Baseline, Drift, resting_level
from .trace import Trace, Trial, is_pure_decay
from .unusable import Mask

_MOST_ROUNDS = 8  # Two or three are usual.
_SETTLED = 0.1  # A share of the rss, the count or a width, by which a further round gains nothing.
_UNNOTICED = 1e-3  # A share of the rss that moves no event.
_WEAK = 2  # Times its price: the gain of an event that a better drift may undo.
_FRACTION = 3  # A limp drift that only absorbs some events does not divide their count by this.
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
        sharp = aside if unusable is None else screening.suspects(whole, [])
        smooth = whole.under(whole.weights * ~sharp)
        shapes = [widths.guess(smooth, own) if own._width is None else own for own in kernels]
    if unusable is not None:
        aside = screening.suspects(whole, shapes)
    trace, refines = whole.under(whole.weights * ~aside), len(unknown) == len(shapes) == 1

    if is_pure_decay(shapes):
        shapes, drift = _start_from_a_part(trace, shapes, baseline, refines)
    else:
        for j in unknown:
            shapes[j], may_refine = _estimated(trace, shapes[j], baseline)
            refines = refines and may_refine
        drift = _first_drift(trace, shapes, baseline)
    ready = _alternate(whole, aside, shapes, drift, baseline, refines)

    if (level := resting_level(ready.trace, ready.pilot.solution)) is not None:
        trace = dataclasses.replace(ready.trace, y=ready.trace.y - level, intercept=False)
        pilot = trace.trial(trace.events(ready.shapes))
        ready = ready._replace(trace=trace, drift=ready.drift + level, pilot=pilot)
    return ready if unusable is None else ready._replace(outliers=ready.outliers | unusable)


def _estimated(trace: Trace, guess: Kernel, baseline: Baseline) -> tuple[Kernel, bool]:
    """With whether events on samples can refine it. Those between samples would narrow it."""
    if isinstance(guess, Gaussian):
        return gaussians.estimate(trace, guess, baseline)
    rest = trace.without(_first_drift(trace, [guess], baseline))
    return width_scan.scan(rest, guess, (baseline.length or math.inf) / 2), True


def _first_drift(trace: Trace, shapes: list[Kernel], baseline: Baseline) -> Floats:
    """A stiff one, unless a limp one does as well with a fraction of the events."""
    stiff = baseline.rough(trace, shapes)
    if not baseline.may_drift or baseline.length:
        return stiff
    drifts, events = (stiff, baseline.rough(trace, shapes, limp=True)), trace.events(shapes)
    first, second = (trace.without(drift).trial(events).solution for drift in drifts)
    saved = (first.size - second.size) * math.log(len(trace)) / len(trace)  # In log rss, by BIC.
    return drifts[_FRACTION * second.size < first.size and second.rss < math.exp(saved) * first.rss]


def _start_from_a_part(
    trace: Trace, shapes: list[Kernel], baseline: Baseline, refines: bool
) -> tuple[list[Kernel], Floats]:
    """A part of a long trace gives the width, and shows whether to expect a drift."""
    length = max(_SAMPLES_ENOUGH, int(_EXTENTS_ENOUGH * shapes[0]._extent(len(trace))))
    if len(trace) < 3 * length:
        return shapes, baseline.rough(trace, shapes)
    part = trace.busiest_part(length)
    part, none = part.under(part.weights), np.zeros(length, dtype=bool)
    ready = _alternate(part, none, shapes, baseline.rough(part, shapes), baseline, refines)
    drift = baseline.rough(trace, ready.shapes) if ready.drift.any() else np.zeros(len(trace))
    return ready.shapes, drift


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
        fit = _fit(model, trace, events, before, shapes[0]._extent(len(trace)))
        if math.isinf(fit.misfit):
            break
        if aside.any():
            errors = _least_errors(model, whole, trace, events, before.support)
            aside = screening.confirmed(aside, errors, whole.weights)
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


def _fit(model: Drift, trace: Trace, events: CoreMatrix, pilot: Solution, extent: float) -> Any:
    """Weak events of either sign, and any at the very start, may only patch a rough drift.

    They stay out of the drift's fit if they do not pay for their places and values there.
    """
    fit, m = model.fit(trace, events, pilot.support), len(trace)
    price = 3 * math.log(m) / m  # As a share of the misfit.
    gains = pilot.values**2 * extent / 2 * trace.weights.mean()  # As for a decay; a peak's is more.
    is_weak = (gains < _WEAK * price * pilot.rss) & (not trace.nonnegative)
    doubtful = is_weak | (pilot.support < extent)
    if not (model.bends and doubtful.any()):
        return fit
    other = model.fit(trace, events, pilot.support[~doubtful])
    return other if other.misfit < (1 + price * doubtful.sum()) * fit.misfit else fit


def _least_errors(
    model: Drift, whole: Trace, trace: Trace, events: CoreMatrix, support: Indices
) -> Floats:
    """Also of the suspects. An event that lies on one may as well start after it."""
    per_sample, rows = events.n // events.m, np.flatnonzero(trace.weights)
    samples, kinds = np.divmod(support, per_sample)
    later = rows[np.minimum(np.searchsorted(rows, samples), len(rows) - 1)] * per_sample + kinds
    fits = (model.fit(trace, events, own) for own in (support, np.unique(later)))
    errors = [abs(fit.residual + whole.y - trace.y) for fit in fits if math.isfinite(fit.misfit)]
    return np.asarray(np.min(errors, axis=0)) if errors else np.zeros(len(trace))
