"""The labels that put columns into groups."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from .arrays import Indices, is_missing
from .data import read
from .labels import Names, column


class Groups(NamedTuple):
    """Both have an entry for each column. Groups are numbered in the order of appearance."""

    labels: tuple[Any, ...]
    numbers: Indices

    @classmethod
    def of(cls, name: str, value: Any, n: int, names: Names) -> Groups:
        if isinstance(value, Groups):
            return value
        if isinstance(value, str | bytes | Mapping | Set) or not _is_sequence(value):
            raise TypeError(
                f"{name} must be a sequence with a label for each column, got {value!r}"
            )
        data = read(name, value)
        labels = data.in_order_of(names, data.items())
        if len(labels) != n:
            raise ValueError(
                f"{name} must have a label for each of the {n} columns, got {len(labels)}"
            )
        numbers: dict[Any, int] = {}
        try:
            numbered = [numbers.setdefault(label, len(numbers)) for label in labels]
        except TypeError as error:
            raise TypeError(
                f"{name} must have a number or a name for each column, got an {error}"
            ) from None
        for label, number in numbers.items():
            if is_missing(label):
                where = column(numbered.index(number), names)
                raise ValueError(f"{name} must label every column, got {label!r} for {where}")
        return cls(tuple(labels), np.array(numbered, dtype=np.intp))

    def holding(self, columns: Iterable[int]) -> int:
        """How many groups hold these columns."""
        return len({self.labels[j] for j in columns})


def _is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) == 1


def in_order(labels: list[Any]) -> list[Any]:
    """Sorted, if they can be compared."""
    try:
        return sorted(labels)
    except TypeError:
        return labels
