"""Validation of scalar arguments. Each error names the argument, the value and the rule."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Iterable

import numpy as np

# Larger counts are cut to this, which no problem reaches and no C++ arithmetic overflows on.
LARGEST_COUNT = 2**48


def _scalar(value: object) -> object:
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def integer(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    number = int(value)
    if number < least or (most is not None and number > most):
        rule = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {rule}, got {number}")
    return min(number, LARGEST_COUNT)


def nonnegative(name: str, value: object, *, finite: bool = False) -> float:
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} must fit a float64, got {value}") from None
    if not number >= 0 or (finite and math.isinf(number)):
        raise ValueError(
            f"{name} must be {'finite and ' if finite else ''}at least 0, got {number}"
        )
    return number


def positive(name: str, value: object) -> float:
    if (number := nonnegative(name, value, finite=True)) == 0:
        raise ValueError(f"{name} must be above 0, got 0")
    return number


def noise(value: object) -> float | None:
    if value is None:
        return None
    deviation = nonnegative("noise", value, finite=True)
    if deviation == 0:
        raise ValueError("noise must be a standard deviation above 0, or None, got 0")
    return deviation


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")
    return value


def atoms(name: str, value: object, n_atoms: int) -> tuple[int, ...]:
    """Distinct column indices, ascending."""
    if isinstance(value, str) or not isinstance(value, Iterable) or _scalar(value) is not value:
        raise TypeError(f"{name} must be a sequence of atom indices, got {value!r}")
    indices: set[int] = set()
    for item in value:
        index = integer(f"each index in {name}", item, 0, n_atoms - 1)
        if index in indices:
            raise ValueError(f"{name} must not repeat an index, got {index} twice")
        indices.add(index)
    return tuple(sorted(indices))
