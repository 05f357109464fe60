"""The categorical and text columns of a frame, as groups of dummies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._input import frames
from .._input.arrays import Indices, as_floats, not_finite
from .._input.groups import in_order, is_missing
from .._input.labels import column, column_labels, column_names, is_arrow, is_pandas, place
from .._warn import warn

# By position, the categories of each column that has any.
Categories = dict[int, list[Any]]

_CODED_TYPES = ("categor", "enum", "dictionary")  # In pandas, polars and Arrow.
_FEW_CATEGORIES = 10  # However few the rows.
_DENSE_ENTRIES = 10**7  # A larger table of mostly zeros stays sparse.


def categories_of(table: Any, unused: Any) -> Categories:
    """Those that occur in the rows that count, sorted if they can be; none for an identifier."""
    found: Categories = {}
    for j, data in enumerate(_columns(table) if column_labels(table) else ()):
        kind = data.type if is_arrow(table) else data.dtype
        if frames.is_plain(kind):
            continue
        entries = _entries(data)
        if str(kind).lower().startswith(_CODED_TYPES) or any(isinstance(e, str) for e in entries):
            counted = np.broadcast_to(~np.ravel(unused), len(entries))
            seen = dict.fromkeys(e for e, counts in zip(entries, counted, strict=True) if counts)
            found[j] = in_order([entry for entry in seen if not is_missing(entry)])
            if len(found[j]) > max(counted.sum() / 2, _FEW_CATEGORIES):
                warn(
                    f"{column(j, column_names(table))} of X has {len(found[j])} categories in "
                    f"{counted.sum()} rows, as an identifier would, and is left out"
                )
                found[j] = []
    return found


def owners(categories: Categories, columns: int) -> Indices:
    """For each column of the coded table, the frame's column that it comes from."""
    widths = [len(categories[j]) if j in categories else 1 for j in range(columns)]
    return np.repeat(np.arange(columns), widths)


def names(categories: Categories, labels: tuple[str, ...]) -> Iterator[str]:
    for j, label in enumerate(labels):
        yield from [f"{label}={own}" for own in categories[j]] if j in categories else [label]


def coded(table: Any, categories: Categories, unused: Any, unread: Any = ()) -> Any:
    """`unused` marks rows, and `unread` lists columns, in which a value may be missing."""
    if not column_labels(table):
        raise TypeError(f"X must be a data frame, as in the fit, got {type(table).__name__}")
    blocks, labels = [], column_names(table)
    counted = np.broadcast_to(~np.ravel(unused), table.shape[0])
    for j, data in enumerate(_columns(table)):
        if categories.get(j) == []:
            continue
        if j in categories:
            places, values = _places(_entries(data), categories[j], counted, column(j, labels))
        else:
            values = as_floats(f"{column(j, labels)} of X", data)
            places = np.zeros(len(values), dtype=np.intp)
        known = np.isfinite(values)
        if j not in unread and (missing := np.flatnonzero(~known & counted)).size:
            where = place((missing[0], j), labels)
            if j in categories:
                raise ValueError(f"X must name a category, got a missing value at {where}")
            raise not_finite("X", values[missing[0]], where)
        entries = values[known], (np.flatnonzero(known), places[known])
        blocks.append(sparse.csc_array(entries, shape=(len(values), len(categories.get(j, [0])))))
    if not blocks:
        raise ValueError("X must have a column that is no identifier, got none")
    matrix = sparse.hstack(blocks, format="csc")
    is_large = np.prod(matrix.shape, dtype=float) > max(_DENSE_ENTRIES, 4 * matrix.nnz)
    return matrix if is_large else matrix.toarray()


def _places(entries: list[Any], known: list[Any], counted: Any, where: str) -> tuple[Any, Any]:
    """The dummy of each row, and its value there: 1, or NaN if there is none."""
    positions = {category: i for i, category in enumerate(known)}
    places = np.array([positions.get(entry, -1) for entry in entries], dtype=np.intp)
    for row in np.flatnonzero((places < 0) & counted):
        if not is_missing(entries[row]):
            raise ValueError(
                f"{where} of X must hold only the {len(known)} categories that were seen in fit, "
                f"got {entries[row]!r} at row {row}. Merge rare categories before the fit"
            )
    return places, np.where(places < 0, np.nan, 1.0)


def _columns(table: Any) -> list[Any]:
    if is_pandas(table):
        return [data for _, data in table.items()]
    return list(table.columns if is_arrow(table) else getattr(table, "get_columns", list)())


def _entries(data: Any) -> list[Any]:
    return list(data.to_pylist() if frames.is_arrow_column(data) else data.to_list())
