"""Validation of scalar arguments. Each error names the argument, the value and the rule."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from .data import read

# Larger counts are cut to this, which no problem reaches and no C++ arithmetic overflows on.
LARGEST_COUNT = 2**48


def _scalar(value: object) -> object:
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def integer(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    value = _scalar(value)
    # The abstract type is slow to test, so the usual one comes first.
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    number = int(value)
    if number < least or (most is not None and number > most):
        rule = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {rule}, got {number}")
    return min(number, LARGEST_COUNT)


def real(name: str, value: object) -> float:
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} must fit a float64, got {value}") from None


def nonnegative(name: str, value: object, *, finite: bool = False) -> float:
    number = real(name, value)
    if not number >= 0 or (finite and math.isinf(number)):
        raise ValueError(
            f"{name} must be {'finite and ' if finite else ''}at least 0, got {number}"
        )
    return number


def positive(name: str, value: object) -> float:
    if (number := real(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0, got {number:g}")
    return nonnegative(name, number, finite=True)


def noise(value: object) -> float | None:
    if value is None:
        return None
    deviation = nonnegative("noise", value, finite=True)
    if deviation == 0:
        raise ValueError("noise must be a standard deviation above 0, or None, got 0")
    return deviation


def ridge(name: str, value: object) -> float:
    if (number := nonnegative(name, value)) > 1e12:
        raise ValueError(f"{name} must be from 0 to 1e12, got {number}")
    return number


def total(value: object) -> float | None:
    if value is None:
        return None
    if (number := real("total", value)) == 0 or not math.isfinite(number):
        raise ValueError(f"total must be finite and not 0, or None, got {number}")
    return number


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def flag_or_auto(name: str, value: object) -> bool | None:
    """None for "auto"."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if not isinstance(value, str) or value != "auto":
        raise ValueError(f"{name} must be True, False or 'auto', got {value!r}")
    return None


def at_most_one(**rules: object) -> None:
    given = {name: rule for name, rule in rules.items() if rule is not None}
    if len(given) > 1:
        *others, last = rules
        raise ValueError(f"only one of {', '.join(others)} and {last} may be set, got {given}")


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")
    return value


def atoms(name: str, value: object, n_atoms: int, names: Sequence[str] | None) -> tuple[int, ...]:
    """Distinct column indices, ascending, from indices, column names or a boolean mask."""
    if value is None:
        return ()
    value = [value] if isinstance(value, str) and names else value
    if isinstance(value, str) or not isinstance(value, Iterable) or _scalar(value) is not value:
        raise TypeError(f"{name} must be a sequence of atom indices, got {value!r}")
    data = read(name, value)
    items = data.items()
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != n_atoms:
            raise ValueError(
                f"{name} must, as a mask, have an entry for each of the {n_atoms} columns, "
                f"got {len(items)}"
            )
        return tuple(j for j, kept in enumerate(data.in_order_of(names, items)) if kept)
    indices: set[int] = set()
    for item in items:
        item = _position(name, item, names) if isinstance(item, str) else item
        index = integer(f"each index in {name}", item, 0, n_atoms - 1)
        if index in indices:
            raise ValueError(f"{name} must not repeat an index, got {index} twice")
        indices.add(index)
    return tuple(sorted(indices))


def _position(name: str, label: str, names: Sequence[str] | None) -> int:
    if not names:
        raise TypeError(
            f"each index in {name} must be an integer, since the columns have no names, "
            f"got {label!r}"
        )
    if names.count(label) != 1:
        close = difflib.get_close_matches(label, names, 1)
        hint = f"; did you mean {close[0]!r}?" if close and label not in names else ""
        raise ValueError(
            f"{name} must name exactly one column each time, got {label!r}, "
            f"but {names.count(label) or 'no'} columns have that name{hint}"
        )
    return names.index(label)
