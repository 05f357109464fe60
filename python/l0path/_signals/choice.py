"""The solution that the caller asked for, and its path in the caller's rows."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from .._input.series import Choice, Series
from .._results.deltas import Deltas
from .._results.path import Path
from .._results.solution import Solution

CUT_SHORT = "time_limit ended the search early, so a better fit may exist: raise time_limit"


def choose(path: Path, choice: Choice, cut_short: bool, tell: Callable[[str], None]) -> Solution:
    """From a search that the clock cut short, the nearest to what was asked for."""
    if cut_short := cut_short or path.stop_reason == "time_limit":
        tell(CUT_SHORT)
    if choice.count is not None:
        return path.at_size(choice.count)
    if choice.penalty is None:
        best = int(np.argmin(path.scores(noise=choice.noise)))
        if not cut_short and (doubt := path._doubt(best, "auto", choice.noise)):
            tell(doubt)
        return path[best]
    is_covered = choice.penalty > path.breakpoints[-1] or not cut_short
    return path.at_penalty(choice.penalty) if is_covered else path[-1]


def in_given_rows(path: Path, series: Series, atoms_per_row: int = 1) -> Path:
    if series.is_as_given:
        return path
    numbers = (atoms_per_row * series.rows[:, None] + np.arange(atoms_per_row)).ravel()
    deltas = Deltas(*path._deltas).renumbered(numbers)
    n_atoms = atoms_per_row * len(series.x.points)
    return dataclasses.replace(path, _deltas=tuple(deltas), n_atoms=n_atoms)
