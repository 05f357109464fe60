"""The solution that the caller asked for."""

from __future__ import annotations

from .._input.series import Choice
from .._results.path import Path
from .._results.solution import Solution


def choose(path: Path, choice: Choice) -> Solution:
    if choice.count is not None:
        return path.at_size(choice.count)
    if choice.penalty is not None:
        return path.at_penalty(choice.penalty)
    return path.select(noise=choice.noise)
