"""A search, and the solution that the caller asked for."""

from __future__ import annotations

from typing import Any

from .._input.arrays import Floats
from .._input.matrices import CoreMatrix
from .._input.problem import Problem
from .._input.series import Choice, weights_for_search
from .._results.path import Path
from .._results.solution import Solution
from .._search import engine


def search(method: str, A: CoreMatrix, y: Floats, weights: Floats, **options: Any) -> Path:
    problem = Problem.of_signal(A, y, weights=weights_for_search(weights), **options)
    return engine.search(method, problem)[0].path


def choose(path: Path, choice: Choice) -> Solution:
    if choice.count is not None:
        return path.at_size(choice.count)
    if choice.penalty is not None:
        return path.at_penalty(choice.penalty)
    return path.select(noise=choice.noise)
