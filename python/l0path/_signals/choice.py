"""The count that the caller asked for, and a path in the caller's rows."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .._input import checks
from .._input.series import Series
from .._results.deltas import Deltas
from .._results.path import Path


def count_settings(name: str, count: Any, most: int, penalty: Any, noise: Any) -> dict[str, Any]:
    """Checks the three ways to say how many events are wanted."""
    checks.at_most_one(**{name: count}, penalty=penalty, noise=noise)
    return {
        name: None if count is None else checks.integer(name, count, 0, most),
        "penalty": None if penalty is None else checks.nonnegative("penalty", penalty),
        "noise": checks.noise(noise),
    }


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
