"""A trace on a constant baseline or none, ready for any kernels."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices
from .._input.matrices import CoreMatrix
from .._native import core
from .._results.path import Path
from .._results.solution import Solution
from .choice import search


class Trial(NamedTuple):
    score: float
    solution: Solution


@dataclasses.dataclass(frozen=True, eq=False)
class Trace:
    y: Floats
    weights: Floats
    intercept: bool
    nonnegative: bool
    min_spacing: int

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: slice) -> Trace:
        return dataclasses.replace(self, y=self.y[rows], weights=self.weights[rows])

    def without(self, baseline: Floats) -> Trace:
        return dataclasses.replace(self, y=self.y - baseline)

    def events(self, kernels: list[Floats]) -> CoreMatrix:
        return CoreMatrix(core.events(kernels, len(self)), len(self), len(self) * len(kernels))

    def search(self, method: str, kernels: list[Floats], **options: Any) -> Path:
        model = {
            "fit_intercept": self.intercept,
            "nonnegative": self.nonnegative,
            "min_spacing": self.min_spacing,
        }
        return search(method, self.events(kernels), self.y, self.weights, **model | options)

    def trial(self, kernels: list[Floats], method: str = "csbr") -> Trial:
        """The default choice from a quick search."""
        path = self.search(method, kernels, width=1)
        scores = path.scores()
        return Trial(scores.min(), path[int(np.argmin(scores))])

    def refit(
        self, kernels: list[Floats], support: Indices, covariates: Floats | None = None
    ) -> Solution | None:
        """With amplitudes of either sign. None if the events are dependent."""
        fixed = {"keep": support, "max_size": len(support), "nonnegative": False}
        try:
            return self.search("csbr", kernels, covariates=covariates, **fixed)[0]
        except ValueError:
            return None
