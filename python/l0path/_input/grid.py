"""The noise that a grid of values hides, for samples that the core does not see."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Floats

_MOST_VALUES = 1024  # A finer grid hides nothing that matters.


class Runs(NamedTuple):
    """The runs of equal values in consecutive samples. A *single* is a run of one sample."""

    values: Floats  # Distinct and ascending. If there are too many, the rest is not counted.
    samples: int = 0
    runs: int = 0
    singles: int = 0
    first: tuple[float, bool] = (np.nan, False)  # The run's value, and whether it is a single.
    last: tuple[float, bool] = (np.nan, False)

    @classmethod
    def of(cls, y: Floats) -> Runs:
        values = np.unique(y[: 2 * _MOST_VALUES])
        if not 0 < len(values) <= _MOST_VALUES:
            return cls(values, len(y))
        single = np.diff(np.flatnonzero(np.diff(y)), prepend=-1, append=len(y) - 1) == 1
        ends = (y[0], bool(single[0])), (y[-1], bool(single[-1]))
        return cls(np.unique(y)[: _MOST_VALUES + 1], len(y), len(single), int(single.sum()), *ends)

    def followed_by(self, other: Runs) -> Runs:
        if not (self.samples and other.samples):
            return self if self.samples else other
        joined = bool(self.last[0] == other.first[0])
        return Runs(
            np.union1d(self.values, other.values)[: _MOST_VALUES + 1],
            self.samples + other.samples,
            self.runs + other.runs - joined,
            self.singles + other.singles - joined * (self.last[1] + other.first[1]),
            (self.first[0], self.first[1] and not (joined and self.runs == 1)),
            (other.last[0], other.last[1] and not (joined and other.runs == 1)),
        )

    def grid_variance(self, total_weight: float) -> float:
        """step² / 6, if the samples repeat few values, return to them, and flicker.

        The core's grid.hpp gives the reasons.
        """
        flickers = self.singles > self.last[1]
        values = len(self.values)
        if values > _MOST_VALUES or self.runs in (self.samples, values) or not flickers:
            return 0.0
        return float(np.diff(self.values).min() ** 2 / 6 * total_weight / self.samples)


def grid_variances(Y: Floats, weights: Floats | None) -> Floats:
    """Of each column."""
    rows, total = (slice(None), len(Y)) if weights is None else (weights > 0, weights.sum())
    return np.array([Runs.of(y[rows]).grid_variance(total) for y in Y.T])
