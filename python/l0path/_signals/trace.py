"""A trace on a constant baseline or none, ready for any kernels."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices
from .._input.matrices import CoreMatrix
from .._input.options import Options
from .._input.problem import Problem
from .._input.series import weights_for_search
from .._native import core
from .._results.path import Path
from .._results.solution import Solution
from .._search import engine
from .._search.watch import Watch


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
    watch: Watch
    time_share: float  # Searches end when this share of the time limit is spent.
    threads: int

    @property
    def is_out_of_time(self) -> bool:
        return self.watch.left(self.time_share) == 0

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: slice) -> Trace:
        return dataclasses.replace(self, y=self.y[rows], weights=self.weights[rows])

    def without(self, baseline: Floats) -> Trace:
        return dataclasses.replace(self, y=self.y - baseline)

    def events(self, kernels: list[Floats]) -> CoreMatrix:
        return CoreMatrix(core.events(kernels, len(self)), len(self), len(self) * len(kernels))

    def search(self, method: str, kernels: list[Floats], **changed: Any) -> Path:
        return self.outcome(method, kernels, **changed).path

    def outcome(self, method: str, kernels: list[Floats], **changed: Any) -> engine.Outcome:
        """The trace was checked on its way in, so its problem is built as it is."""
        self.watch()  # The core calls it only during a long search.
        options = Options(
            time_limit=self.watch.left(self.time_share),
            n_jobs=self.threads,
            fit_intercept=self.intercept,
            weights=weights_for_search(self.weights),
            nonnegative=self.nonnegative,
            min_spacing=self.min_spacing,
            match_l0pd=False,  # Among long, overlapping events l0-PD is slow and adds little.
        )
        Y = np.where(self.weights > 0, self.y, 0.0)[:, None]
        problem = Problem(self.events(kernels), Y, dataclasses.replace(options, **changed))
        return engine.search(method, problem, self.watch)[0]

    def trial(self, kernels: list[Floats], method: str = "csbr") -> Trial:
        """The default choice from a quick search."""
        path = self.search(method, kernels, width=1)
        scores = path.scores()
        return Trial(scores.min(), path[int(np.argmin(scores))])

    def refit(
        self, kernels: list[Floats], support: Indices, covariates: Floats | None = None
    ) -> Solution | None:
        """With amplitudes of either sign. None if they are not determined, or there is no time."""
        if self.is_out_of_time:
            return None
        model = {"support": tuple(support.tolist()), "covariates": covariates, "nonnegative": False}
        try:
            return self.search("refit", kernels, **model)[0]
        except core.DependenceError:
            return None
