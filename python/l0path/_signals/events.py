"""The deconvolution of one trace."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import read_only
from .._input.matrices import CoreMatrix
from .._input.options import Options
from .._input.series import Series
from .._results.deconvolution import Deconvolution
from .._results.solution import Solution
from .._search.engine import Outcome
from .._search.watch import Watch
from ..kernels import Gaussian, Kernel
from . import gaussians, satellites, screening, unusable
from .baselines import Baseline
from .choice import Choice, choose, in_given_rows
from .placing import Events, Solved, between_samples, on_samples
from .preparation import Prepared, prepare
from .trace import Trace, is_pure_decay, taps_of
from .unusable import Mask

_CROWDED = 30  # Where each event overlaps so many, `solve` is slow and changes little.
_SHORT_TRACE = 2000  # On a longer one, a wide beam takes seconds for a slight gain.
_FEW_EVENTS = 15  # Among more decays, each with its sharp onset, CSBR does as well as `solve`.
_CLEARLY_LESS = 1 - 1e-6  # Than by rounding.
_PREPARATION = 0.5  # The share of a time limit that may go to the width and the drift.
NUMBERS_AN_EVENT = 3  # In BIC: its height, and its place, which counts twice.
_SECONDS_A_DAY = 86_400  # Offsets in time are in days, but a caller's widths are likelier seconds.
_LARGEST_SAMPLE, _LARGEST_WEIGHT = 1e140, 1e200  # The core's limits.

Tell = Callable[[str], None]  # Takes a warning.


class Model(NamedTuple):
    """The caller's checked arguments."""

    kernels: list[Kernel]
    is_list: bool  # Whether the kernel was given as one.
    baseline: Baseline
    nonnegative: bool
    min_spacing: int
    choice: Choice
    has_outliers: bool


def deconvolution(
    series: Series, model: Model, watch: Watch, threads: int, tell: Tell
) -> Deconvolution:
    constraints = model.baseline.exists, model.nonnegative, model.min_spacing
    given = Trace(series.y, series.weights, *constraints, watch, _PREPARATION, threads)
    given = given.under(series.weights)
    seen = given.weights > 0
    coded = unusable.sentinels(given.y, seen) & model.has_outliers
    unusable.require_moderate("y", series.y, seen & ~coded, _LARGEST_SAMPLE, series.rows)
    unusable.require_moderate("weights", series.weights, seen, _LARGEST_WEIGHT, series.rows)
    saturated = unusable.saturated(given.y, seen & ~coded)
    clipped = saturated | unusable.blank(given.y, seen & ~coded)
    ready = prepare(
        given, model.kernels, model.baseline, coded | clipped if model.has_outliers else None
    )
    _warn_if_unsuited(ready, series, model, clipped, tell)

    trace = dataclasses.replace(ready.trace, time_share=1.0)
    cut_short, e_foldings = ready.trace.is_out_of_time, trace.e_foldings_for(ready.pilot.solution)
    events = trace.events(ready.shapes, e_foldings)
    taps = taps_of(ready.shapes, len(trace), e_foldings)
    method = _method_for(ready, max(map(len, taps)))
    path, lost_atom = _search(trace, events, ready, method, model.choice)
    best = choose(path, model.choice, cut_short, tell)
    # Events that are lost beyond the choice only fit noise.
    if lost_atom is not None and best.size == path.sizes[-1]:
        tell(
            f"an event at index {series.rows[lost_atom // len(taps)]} would lower the rss, but was "
            "left out: it is too nearly a combination of its neighbours for float64. Set "
            "min_spacing, or ask for fewer events"
        )

    solved = Solved(trace, events, path, best, taps)
    if len(ready.shapes) == 1 and isinstance(kernel := ready.shapes[0], Gaussian):
        is_estimated = model.kernels[0]._width is None
        free = gaussians.freed(trace, kernel, is_estimated, best, model.choice)
    else:
        free, solved = None, _without_satellites(solved, ready, method, model.choice)
    found = between_samples(solved, free) if free else on_samples(solved, saturated)
    used = [shape._as_given for shape in ([free.kernel] if free else ready.shapes)]
    return _result(found, solved, ready, series, used if model.is_list else used[0])


def _result(
    found: Events, solved: Solved, ready: Prepared, series: Series, kernel: Any
) -> Deconvolution:
    """In the caller's rows."""
    samples, kinds = np.divmod(found.support, len(solved.taps))
    level = ready.drift + found.level
    step = series.offsets[-1] / max(len(level) - 1, 1)
    arrays: dict[str, Any] = {
        "positions": series.rows[samples],
        "amplitudes": found.values,
        "shapes": kinds,
        "baseline": series.as_given(level),
        "fitted": series.as_given(level + found.pulses),
        "y": series.as_given(series.y),
        "activity": series.as_given(found.activity, 0.0),
        "outliers": np.sort(series.rows[ready.outliers]),
        "weights": series.as_given(solved.trace.weights, 0.0),
        "_shifts": found.shifts * step,
    }
    read_only(*arrays.values())
    return Deconvolution(
        **arrays,
        x=series.x.labels,
        kernel=kernel,
        rss=found.rss,
        path=in_given_rows(solved.path, series, len(solved.taps)),
        _peaks=np.array([own[np.argmax(np.abs(own))] for own in solved.taps]),
        _names=series.names,
    )


def _without_satellites(solved: Solved, ready: Prepared, method: str, choice: Choice) -> Solved:
    """A second search, under weights that tolerate a slight error in the kernel, if that tells."""
    trace, events, _, best, taps = solved
    if choice.count is not None or choice.penalty is not None or not best.size:
        return solved
    extent = max(shape._extent(len(trace)) for shape in ready.shapes)
    variance = best.rss / trace.weights.sum()
    tallest = np.abs(best.values).max() * max(np.abs(own).max() for own in taps)
    pulses = np.clip(events.combine(best.support, best.values), -tallest, tallest)
    pulses *= trace.weights > 0
    if not (tolerant := satellites.tolerant_weights(trace.weights, pulses, extent, variance)):
        return solved
    trace, noise = dataclasses.replace(trace, weights=tolerant[0]), tolerant[1]
    penalty = NUMBERS_AN_EVENT * math.log(len(trace)) * max(noise, (choice.noise or 0) ** 2)

    def hosts_satellites(few: Solution) -> bool:
        samples, fit = few.support // len(taps), events.combine(few.support, few.values)
        misfit = solved.trace.weights @ (trace.y - few.intercept - fit) ** 2 - best.rss
        if not few.size or misfit > satellites.SLIGHT**2 * (solved.trace.weights @ fit**2):
            return False
        many = best.support // len(taps)
        return satellites.has_satellites(many, samples, pulses[samples], extent, variance)

    # Most traces have no satellites. CSBR shows that far sooner, but only `solve` can confirm them.
    for each in dict.fromkeys([method, "solve"]):
        path = trace.search(each, events, width=1, min_penalty=penalty).path
        if path.stop_reason == "time_limit" or not hosts_satellites(path.at_penalty(penalty)):
            return solved
    return Solved(trace, events, path, path.at_penalty(penalty), taps)


def _method_for(ready: Prepared, length: int) -> str:
    """CSBR where `solve` would be slow and change little, for kernels of this length."""
    count, samples = ready.pilot.solution.size, len(ready.trace)
    if is_pure_decay(ready.shapes):
        return "csbr" if count > _FEW_EVENTS or samples > _SHORT_TRACE else "solve"
    return "csbr" if count * length > _CROWDED * samples else "solve"


def _search(
    trace: Trace, events: CoreMatrix, ready: Prepared, method: str, choice: Choice
) -> Outcome:
    is_left_to_data = choice.count is None and choice.penalty is None
    is_as_pilot = is_pure_decay(ready.shapes) and method == "csbr" and is_left_to_data
    if is_as_pilot and not ready.trace.is_out_of_time:
        return ready.pilot.outcome
    method = method if choice.count is None else "solve"
    width = 1 if len(trace) > _SHORT_TRACE else Options.width
    found = trace.search(method, events, width=width, **choice.rules)
    if choice.count is None or not is_pure_decay(ready.shapes):
        return found
    # The pilot may have passed the count, and come back to it with better events.
    pilot = ready.pilot.outcome
    by_pilot, by_search = (own.path.at_size(choice.count).rss for own in (pilot, found))
    return pilot if by_pilot < _CLEARLY_LESS * by_search else found


def _warn_if_unsuited(
    ready: Prepared, series: Series, model: Model, clipped: Mask, tell: Tell
) -> None:
    if clipped.any() and not model.has_outliers:
        tell(unusable.looks_clipped(clipped, series.rows[np.argmax(clipped)]))
    whole = ready.trace.without(-ready.drift)
    if screening.has_dips(whole, ready.shapes) and _keeps_its_dips(whole, ready.shapes):
        tell(
            "y has dips and no peaks, but nonnegative=True allows only events of positive sign: "
            "pass -y, or nonnegative=False"
        )
    span = series.offsets[-1] * (_SECONDS_A_DAY if series.x.is_time else 1)
    step = span / max(len(whole) - 1, 1) or 1.0
    for kernel in model.kernels:
        if screening.is_in_units_of_x(ready.trace, kernel, step):
            tell(
                f"widths are in samples, and {kernel} seems to be in the units of x: divide it by "
                f"their step, {step:.6g}, or leave it to be estimated"
            )


def _keeps_its_dips(trace: Trace, shapes: list[Kernel]) -> bool:
    """A baseline that rises and levels off reaches further down than up, too."""
    median = Baseline(True, True).rough(dataclasses.replace(trace, nonnegative=False), shapes)
    return screening.has_dips(trace.without(median), shapes)
