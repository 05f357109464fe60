"""Bounds on the values, validated against A."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats
from .data import read
from .labels import Names, column, require_same_columns
from .matrices import Matrix


@dataclass(frozen=True, eq=False)
class Bounds:
    """Each has one entry for all atoms, or one for each."""

    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, name: str, value: Any, A: Matrix) -> Bounds | None:
        """Returns None if no bound is finite."""
        if (
            not isinstance(value, tuple | list | np.ndarray)
            or getattr(value, "ndim", 1) == 0
            or len(value) != 2
        ):
            raise TypeError(f"{name} must be a pair (lower, upper), got {value!r}")
        bounds = cls(_side(name, value[0], -1, A), _side(name, value[1], 1, A))
        return None if np.isinf(np.r_[bounds.lower, bounds.upper]).all() else bounds


def require_labels(name: str, side: Any, names: Names) -> None:
    """A pandas Series that is labelled by text must have the columns' names, in their order."""
    if names and hasattr(side, "iloc") and side.index.inferred_type == "string":
        require_same_columns(name, tuple(side.index), names)


def _side(name: str, value: Any, sign: int, A: Matrix) -> Floats:
    side = read(name, sign * np.inf if value is None else value).floats()
    if side.shape not in ((), (A.n,)):
        raise ValueError(f"{name} must be numbers, or have {A.n} entries each, got {side.shape}")
    require_labels(name, value, A.names)
    if (wrong := np.flatnonzero(~(sign * side >= 0))).size:
        where = f" for {column(int(wrong[0]), A.names)}" if side.ndim else ""
        raise ValueError(f"{name} must have lower <= 0 <= upper, got {side.flat[wrong[0]]}{where}")
    return np.array(side, ndmin=1)
