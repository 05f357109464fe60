"""A series as users have it, with gaps and an axis of its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import checks
from .abscissa import Abscissa, is_temporal
from .arrays import Floats, as_vector, require_finite
from .labels import is_pandas, require_same_rows
from .options import check_weights


@dataclass(frozen=True, eq=False)
class Series:
    y: Floats  # A copy, with NaN in the gaps.
    weights: Floats  # Zero in the gaps.
    x: Abscissa
    names: tuple[str, str]  # Of x and y, for a picture.

    @classmethod
    def checked(cls, y: Any, x: Any, weights: Any) -> Series:
        samples = as_vector("y", y)
        m = len(samples)
        observed = ~np.isnan(samples)
        if not observed.any():
            raise ValueError(f"y must have a sample that is not NaN or masked, got none of {m}")
        given = np.ones(m) if weights is None else as_vector("weights", weights)
        _require_length("weights", len(given), m)
        precisions = check_weights("weights", np.where(observed, given, 0.0), m)
        require_finite("y", np.where(precisions > 0, samples, 0.0))
        require_same_rows(y=y, x=x, weights=weights)

        name = "x"
        if x is None and is_pandas(y) and _is_an_axis(y.index):
            x, name = y.index, "the index of y, which stands for x,"
        axis = Abscissa(np.arange(m) if x is None else x)
        _require_length("x", len(axis.points), m)
        axis.require_increasing(name)
        x_name = "sample" if x is None else _name_of(x, "" if axis.is_time else "x")
        names = x_name, _name_of(y, "y")
        return cls(np.where(precisions > 0, samples, np.nan), precisions, axis, names)

    @property
    def n_observed(self) -> int:
        return int(np.count_nonzero(self.weights))


def weights_for_search(weights: Floats) -> Floats | None:
    return None if np.all(weights == 1) else weights


def _is_an_axis(index: Any) -> bool:
    return index.dtype.kind in "iuf" or is_temporal(index) or index.inferred_type == "date"


def _name_of(column: Any, default: str) -> str:
    name = getattr(column, "name", None)
    return name if isinstance(name, str) and name else default


def _require_length(name: str, length: int, m: int) -> None:
    if length != m:
        raise ValueError(f"{name} must have an entry for each of the {m} of y, got {length}")


@dataclass(frozen=True)
class Choice:
    """How a solution is to be chosen: by its count, by a penalty, or by the default criterion."""

    count: int | None
    penalty: float | None
    noise: float | None

    @classmethod
    def checked(cls, name: str, count: object, most: int, penalty: object, noise: object) -> Choice:
        given = {name: count, "penalty": penalty, "noise": noise}
        given = {key: value for key, value in given.items() if value is not None}
        if len(given) > 1:
            raise ValueError(f"only one of {name}, penalty and noise may be set, got {given}")
        return cls(
            None if count is None else checks.integer(name, count, 0, most),
            None if penalty is None else checks.nonnegative("penalty", penalty),
            checks.noise(noise),
        )

    @property
    def rules(self) -> dict[str, Any]:
        return {"max_size": self.count, "min_penalty": self.penalty}
