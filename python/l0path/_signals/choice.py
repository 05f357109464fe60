"""The solution that the caller asked for, and its path in the caller's rows."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from .._input import checks
from .._input.series import Series
from .._results.deltas import Deltas
from .._results.path import Path
from .._results.solution import Solution

CUT_SHORT = "time_limit ended the search early, so a better fit may exist: raise time_limit"


@dataclasses.dataclass(frozen=True)
class Choice:
    """How a solution is to be chosen: by its count, by a penalty, or by the default criterion."""

    count: int | None
    penalty: float | None
    noise: float | None

    @classmethod
    def checked(cls, name: str, count: object, most: int, penalty: object, noise: object) -> Choice:
        checks.at_most_one(**{name: count}, penalty=penalty, noise=noise)
        return cls(
            None if count is None else checks.integer(name, count, 0, most),
            None if penalty is None else checks.nonnegative("penalty", penalty),
            checks.noise(noise),
        )

    @property
    def rules(self) -> dict[str, Any]:
        return {"max_size": self.count, "min_penalty": self.penalty}


def choose(path: Path, choice: Choice, cut_short: bool, tell: Callable[[str], None]) -> Solution:
    """From a search that the clock cut short, the nearest to what was asked for."""
    if cut_short := cut_short or path.stop_reason == "time_limit":
        tell(CUT_SHORT)
    if choice.count is not None:
        solution = path.at_size(choice.count)
        if not cut_short and (
            message := fewer_than_asked("n_events", choice.count, solution.size, path)
        ):
            tell(message)
        return solution
    if choice.penalty is None:
        best = int(np.argmin(path.scores(noise=choice.noise)))
        if not cut_short and (doubt := path._doubt(best, "auto", choice.noise)):
            tell(doubt)
        return path[best]
    is_covered = choice.penalty > path.breakpoints[-1] or not cut_short
    return path.at_penalty(choice.penalty) if is_covered else path[-1]


def fewer_than_asked(name: str, asked: int | None, found: int, path: Path) -> str:
    """Returns a warning if a count is not met although the fit is not exact; otherwise nothing."""
    if asked is None or found >= asked or path.stop_reason == "exact_fit":
        return ""
    return (
        f"{name}={asked} was asked for, but the fit has {found}: under the other options, no more "
        "were found to lower the rss"
    )


def in_given_rows(path: Path, series: Series, atoms_per_row: int = 1) -> Path:
    if series.is_as_given:
        return path
    numbers = (atoms_per_row * series.rows[:, None] + np.arange(atoms_per_row)).ravel()
    deltas = Deltas(*path._deltas).renumbered(numbers)
    n_atoms = atoms_per_row * len(series.x.points)
    return dataclasses.replace(path, _deltas=tuple(deltas), n_atoms=n_atoms)
