"""A trace on a constant baseline or none, ready for any kernels."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats
from .._input.matrices import CoreMatrix
from .._input.options import Options
from .._input.problem import Problem
from .._native import core
from .._results.solution import Solution
from .._search import engine
from .._search.watch import Watch
from ..kernels import _ALL_E_FOLDINGS, _FEW_E_FOLDINGS, Kernel

# Noise below this share, of an event or of the trace's energy, may be only the error of a cut tail.
NOISE_FREE = 1e-3
_NEGLIGIBLE_TAIL = 0.01  # Of the noise's deviation.


class Trial(NamedTuple):
    score: float
    solution: Solution
    outcome: engine.Outcome


def taps_of(shapes: list[Kernel], m: int, e_foldings: float = _FEW_E_FOLDINGS) -> list[Floats]:
    return [shape._taps(shape._width or 0.0, e_foldings, m) for shape in shapes]


def is_pure_decay(shapes: list[Kernel]) -> bool:
    return len(shapes) == 1 and shapes[0]._ratio is not None


@dataclasses.dataclass(frozen=True, eq=False)
class Trace:
    y: Floats  # Finite, also where the weight is 0.
    weights: Floats
    intercept: bool
    nonnegative: bool
    min_spacing: int
    watch: Watch
    time_share: float  # Searches end when this share of the time limit is spent.
    threads: int

    @property
    def is_out_of_time(self) -> bool:
        return self.watch.left(self.time_share) == 0

    @property
    def observed(self) -> Floats:
        return self.y[self.weights > 0]

    @property
    def energy(self) -> float:
        return float(self.weights @ (self.y - self.observed.mean()) ** 2)

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: slice) -> Trace:
        return dataclasses.replace(self, y=self.y[rows], weights=self.weights[rows])

    def without(self, baseline: Floats) -> Trace:
        return dataclasses.replace(self, y=self.y - baseline)

    def under(self, weights: Floats) -> Trace:
        """With lines across the gaps, so that nothing that was set aside can reach a sum."""
        rows = np.flatnonzero(weights)
        y = (
            self.y
            if len(rows) == len(self)
            else np.interp(np.arange(len(self)), rows, self.y[rows])
        )
        return dataclasses.replace(self, y=y, weights=weights)

    def busiest_part(self, length: int) -> Trace:
        if len(self) <= length:
            return self
        starts = np.linspace(0, len(self) - length, math.ceil(2 * len(self) / length)).astype(int)
        parts = (self[start : start + length] for start in starts)
        return max((part for part in parts if part.weights.any()), key=lambda part: part.energy)

    def events(self, shapes: list[Kernel], e_foldings: float = _FEW_E_FOLDINGS) -> CoreMatrix:
        """The dictionary, with tails cut after so many factors of e, but for a pure decay."""
        m = len(self)
        if is_pure_decay(shapes):
            return CoreMatrix(core.decays(m, shapes[0]._ratio), m, m)
        return CoreMatrix(core.events(taps_of(shapes, m, e_foldings), m), m, m * len(shapes))

    def e_foldings_for(self, solution: Solution) -> float:
        """Until the largest event's tail is lost in the noise."""
        noise = math.sqrt(solution.rss / self.weights.sum())
        largest = np.abs(solution.values).max(initial=noise)
        if noise < NOISE_FREE * largest:
            return _ALL_E_FOLDINGS
        return max(math.log(largest / noise / _NEGLIGIBLE_TAIL) if noise else 0, _FEW_E_FOLDINGS)

    def search(self, method: str, events: CoreMatrix, **changed: Any) -> engine.Outcome:
        """The trace was checked on its way in, so its problem is built as it is."""
        self.watch()  # The core calls it only during a long search.
        options = Options(
            time_limit=self.watch.left(self.time_share),
            n_jobs=self.threads,
            fit_intercept=self.intercept,
            weights=None if np.all(self.weights == 1) else self.weights,
            nonnegative=self.nonnegative,
            min_spacing=self.min_spacing,
            match_l0pd=False,  # Among long, overlapping events l0-PD is slow and adds little.
            **changed,
        )
        outcome = engine.search(method, Problem(events, self.y[:, None], options), self.watch)[0]
        # A small, smooth error tells a kernel that is nearly right from one that is.
        return outcome._replace(path=dataclasses.replace(outcome.path, _small_error=0.0))

    def trial(self, events: CoreMatrix, method: str = "csbr") -> Trial:
        """The default choice from a quick search."""
        outcome = self.search(method, events, width=1)
        scores = outcome.path.scores()
        return Trial(scores.min(), outcome.path[int(np.argmin(scores))], outcome)
