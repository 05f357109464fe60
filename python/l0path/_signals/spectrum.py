"""The core's search for peaks, in the caller's units."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats
from .._native import core


class Found(NamedTuple):
    """The core's `PeakTable`."""

    values: Floats  # A row for each peak: its height, centre, width and area.
    errors: Floats
    profiles: Floats
    rows: list[tuple[int, int]]
    shape: str
    baseline: Floats
    fitted: Floats
    weights: Floats
    noise: float
    outliers: list[int]
    is_contrary: bool
    widest_hump: float  # As a share of the span.
    converged: bool
    out_of_time: bool


_LEAST_NOISE = 1e-150  # A smaller one has no square.
_WHOLE = 1e-3  # How near to a whole number a count must be, if it was scaled and stored.


def one_count(y: Floats) -> float:
    """The step of which all values are multiples, as in counts or counts a second; or else 0."""
    values = np.unique(y)
    if values[0] < 0 or len(values) < 2:
        return 0.0
    least = np.diff(values).min()
    if not values[-1] < least / np.finfo(np.float32).eps:
        return 0.0
    for step in values[-1] / np.round(values[-1] / least), 1.0:
        if step <= values[-1] and np.all(abs(values / step - np.round(values / step)) < _WHOLE):
            return float(step)
    return 0.0


class Spectrum(NamedTuple):
    """Samples by ascending x, from 0 on. The core gets them scaled to sizes of about 1."""

    x: Floats
    y: Floats  # Anything where the weight is 0.
    weights: Floats

    @property
    def span(self) -> float:
        return float(self.x[-1])

    def search(
        self,
        options: Any,
        watch: Callable[[int], None],
        noise: float | None = None,
        seeds: Floats | None = None,
    ) -> Found:
        """Lengths in `options` are shares of the span. A seed is a row of a centre and a height."""
        rows = np.flatnonzero(self.weights)
        size = float(np.ldexp(1.0, np.frexp(np.abs(self.y[rows]).max())[1] - 1))  # Scales exactly.
        weight = float(self.weights.max())
        options.count = 0.0 if options.has_weights else one_count(self.y[rows]) / size
        options.noise = noise and noise / size / weight**0.5
        if noise and not options.noise > _LEAST_NOISE:
            raise ValueError(
                f"noise must be above {_LEAST_NOISE:g} times the size of y, got {noise}"
            )
        if seeds is not None:
            options.seeds = seeds / [self.span, size]
        y = np.interp(np.arange(len(self.y)), rows, self.y[rows] / size)
        found = core.find_peaks(self.x / self.span, y, self.weights / weight, options, watch)
        units = np.array([size, self.span, self.span, size * self.span])
        factors = {"values": units, "errors": units, "baseline": size, "fitted": size}
        for name, factor in {**factors, "weights": weight, "noise": size * weight**0.5}.items():
            found[name] = found[name] * factor
        return Found(**{**found, "shape": found["shape"].name})
