"""The labels of a table's columns."""

from __future__ import annotations

Names = tuple[str, ...] | None


def positions(count: int) -> Names:
    return tuple(map(str, range(count)))


def place(index: tuple[int, ...], names: Names = None) -> str:
    if len(index) != 2:
        return f"index {', '.join(map(str, index)) or '()'}"
    return f"row {index[0]}, {column(index[1], names)}"


def column(j: int, names: Names) -> str:
    return f"column {j}" + (f" ({names[j]!r})" if names else "")


def require_same_columns(name: str, given: Names, fitted: Names) -> None:
    """A frame made from a bare array is labelled by position, which contradicts only numbers."""
    if given is None or fitted is None:
        return
    default = positions(len(given))
    if given == default and set(fitted) != set(given):
        return
    if fitted == default and not all(map(str.isdigit, given)):
        return
    for j, (label, expected) in enumerate(zip(given, fitted, strict=False)):
        if label != expected:
            raise ValueError(
                f"column {j} of {name} must be {expected!r}, as in the fit, got {label!r}"
            )


def require_same_labels(name: str, given: Names, of_y: Names, owner: str = "y's") -> None:
    """Columns pair by position, so they must not bear the labels of y's in another order."""
    if given and of_y and given != of_y and sorted(given) == sorted(of_y):
        raise ValueError(f"{name} must follow the order of {owner} columns, {of_y}, got {given}")
