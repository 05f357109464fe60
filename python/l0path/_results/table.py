"""A path as a pandas table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .solution import Solution

# The lists of a path with more entries than this would take gigabytes.
_MOST_ENTRIES = 10**7


def _listed(solution: Solution, column: str) -> list[Any]:
    return list(solution.labels if column == "support" else solution.values.tolist())


class Cell(Sequence[Any]):
    """The support or the values of a solution: a list that is built when it is read."""

    def __init__(self, path: Sequence[Solution], position: int, column: str) -> None:
        self._path, self._position, self._column = path, position, column

    def _list(self) -> list[Any]:
        return _listed(self._path[self._position], self._column)

    def __len__(self) -> int:
        return len(self._path[self._position].support)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._list())

    def __getitem__(self, index: Any) -> Any:
        return self._list()[index]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self._list(), dtype=dtype)

    def __eq__(self, other: object) -> bool:
        return self._list() == other

    def __repr__(self) -> str:
        return repr(self._list())


def cells(path: Sequence[Solution], entries: int, column: str) -> Any:
    """The column "support" or "values" of a path that has so many entries in all."""
    if entries <= _MOST_ENTRIES:
        return [_listed(solution, column) for solution in path]
    return np.fromiter((Cell(path, j, column) for j in range(len(path))), dtype=object)
