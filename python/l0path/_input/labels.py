"""The labels of a table's rows and columns."""

from __future__ import annotations

import itertools
import sys
from typing import Any

Names = tuple[str, ...] | None


def _columns(table: object) -> list[Any]:
    if len(dims := list(getattr(table, "dims", ()))) == 2:  # An xarray.
        return list(getattr(table, "indexes", {}).get(dims[1], ()))
    # An Arrow table's `columns` are its data.
    return list(getattr(table, "column_names" if is_arrow(table) else "columns", ()))


def is_arrow(table: object) -> bool:
    arrow = sys.modules.get("pyarrow")
    return arrow is not None and isinstance(table, arrow.Table | arrow.RecordBatch)


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def positions(count: int) -> Names:
    return tuple(map(str, range(count)))


def column_labels(table: object) -> Names:
    return tuple(map(str, _columns(table))) or None


def column_names(table: object) -> Names:
    """The column labels, unless they are just the positions."""
    if all(isinstance(label, int) and label == j for j, label in enumerate(_columns(table))):
        return None
    return column_labels(table)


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


def require_same_labels(name: str, given: Names, of_y: Names) -> None:
    """Columns pair by position, so they must not bear the labels of y's in another order."""
    if given and of_y and given != of_y and sorted(given) == sorted(of_y):
        raise ValueError(f"{name} must follow the order of y's columns, {of_y}, got {given}")


def require_same_rows(**arguments: Any) -> None:
    """Rows pair by position, so pandas indexes must not hold the same labels in another order."""
    indexes = [(name, value.index) for name, value in arguments.items() if is_pandas(value)]
    for (first, ours), (second, theirs) in itertools.combinations(indexes, 2):
        if len(ours) != len(theirs) or ours.nlevels != theirs.nlevels or ours.equals(theirs):
            continue
        differing = (
            row for row, pair in enumerate(zip(ours, theirs, strict=True)) if pair[0] != pair[1]
        )
        if set(ours) == set(theirs) and (row := next(differing, None)) is not None:
            raise ValueError(
                f"{second} must have its rows in the order of {first}'s, but the indexes hold the "
                f"same labels in another order: row {row} is {theirs[row]} in {second} and "
                f"{ours[row]} in {first}. Align them with {second}.reindex({first}.index), or pair "
                f"them by position with {second}.to_numpy()"
            )
