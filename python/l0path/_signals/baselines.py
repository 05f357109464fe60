"""The baseline of a trace: none, a constant, or a smooth drift.

Events of one sign on a baseline that is too low can imitate anything, and a search of both at once
finds that out. So a drift is fitted only to events that were found without its help.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._input import checks
from .._input.arrays import Floats, Indices
from .._input.matrices import CoreMatrix
from .._native import core
from .._results.solution import Solution
from ..kernels import Kernel
from .trace import Trace

SHORTEST_DRIFT = 8  # Two spans of four samples, which is what a cubic needs.
_EXTENTS_IN_SPAN = 3  # A spline on shorter spans could imitate an event.
_RESTING_SHARE = 0.2  # The quantile that follows a baseline, if events cover most of the trace.
# A first drift of unknown length averages over ten spans or so; one of given length is free.
_ROUGH_STIFFNESS, _NO_STIFFNESS = 1e4, 1e-8
# Beneath crowded events of one sign, a limper drift would sink and lift them all.
_LEAST_STIFFNESS = {False: 1e-2, True: 1e-4}  # For a random walk, and for a smooth curve.
# A trace lies flat if its lowest tenth is near its median. A baseline has sunk if it is so many
# times further below.
_LOW_SHARE, _SUNK = 0.1, 4


class Drift(NamedTuple):
    """The splines of a baseline, and their stiffness."""

    basis: Any
    stiffness: float
    bends: bool

    @classmethod
    def flat(cls, trace: Trace) -> Drift:
        return cls(core.DriftBasis.flat(len(trace), trace.intercept), 1.0, False)

    def fit(
        self, trace: Trace, events: CoreMatrix, support: Indices, may_stiffen: bool = False
    ) -> Any:
        """The core's `DriftFit`, by least squares together with these events."""
        model = self.basis, events.handle(), support.tolist()
        return core.fit_drift(*model, trace.y, trace.weights, self.stiffness, may_stiffen)


class Baseline(NamedTuple):
    """What the caller allows."""

    exists: bool
    may_drift: bool
    length: float | None = None  # Of a drift that the caller declared.

    @classmethod
    def checked(cls, baseline: object) -> Baseline:
        if baseline is None or (isinstance(baseline, str) and baseline in ("auto", "constant")):
            return cls(baseline is not None, baseline == "auto")
        if (
            isinstance(baseline, str | bool)
            or checks.positive("baseline", baseline) < SHORTEST_DRIFT
        ):
            raise ValueError(
                f'baseline must be None, "auto", "constant" or a length of {SHORTEST_DRIFT} '
                f"samples or more, got {baseline!r}"
            )
        return cls(True, True, checks.positive("baseline", baseline))

    def _basis(self, m: int, shapes: list[Kernel], smooth: bool) -> Any:
        """Two spans of a spline can follow anything that is slower than their length."""
        natural = max(_EXTENTS_IN_SPAN * max(shape._extent(m) for shape in shapes), SHORTEST_DRIFT)
        return core.DriftBasis(
            m, max(round(m / (self.length / 2 if self.length else natural)), 1), smooth
        )

    def rough(self, trace: Trace, shapes: list[Kernel], limp: bool = False) -> Floats:
        """A low quantile under events of one sign, and otherwise the median."""
        if not self.may_drift:
            return np.zeros(len(trace))
        share = _RESTING_SHARE if trace.nonnegative else 0.5
        basis = self._basis(len(trace), shapes, smooth=True)
        stiffness = _NO_STIFFNESS if limp or self.length else _ROUGH_STIFFNESS
        return np.array(core.quantile_drift(basis, trace.y, trace.weights, share, stiffness))

    def likeliest(
        self, trace: Trace, shapes: list[Kernel], events: CoreMatrix, support: Indices
    ) -> Drift:
        """A drift that was not declared must pay for its stiffness, as for one more parameter."""
        flat = Drift.flat(trace)
        if not self.may_drift:
            return flat
        may_sink = trace.nonnegative and not self.length
        price = 0 if self.length else math.log(len(trace))
        best, score = flat, flat.fit(trace, events, support).score - price
        for smooth, least in _LEAST_STIFFNESS.items():
            drift = Drift(
                self._basis(len(trace), shapes, smooth), least if may_sink else _NO_STIFFNESS, True
            )
            if (fit := drift.fit(trace, events, support, may_stiffen=True)).score < score:
                best, score = drift._replace(stiffness=fit.stiffness), fit.score
        return best


def resting_level(trace: Trace, solution: Solution) -> float | None:
    """The level at which a trace mostly lies flat, if a fit has sunk its baseline far below."""
    low, median = np.quantile(trace.observed, [_LOW_SHARE, 0.5])
    sunk = (
        trace.nonnegative and trace.intercept and low - solution.intercept > _SUNK * (median - low)
    )
    noise = math.sqrt(solution.rss / trace.weights.sum())
    return float(median) if sunk and low - solution.intercept > noise > 0 else None
