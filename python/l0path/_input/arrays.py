"""Conversion of array-likes to float64, with no silent cast and no change to the input."""

from __future__ import annotations

import decimal
import numbers
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Names = tuple[str, ...] | None


def column_names(table: object) -> Names:
    """The column labels of a data frame, unless they are just the positions."""
    labels = list(getattr(table, "columns", ()))
    if all(isinstance(label, int) and label == j for j, label in enumerate(labels)):
        return None
    return tuple(map(str, labels))


def place(index: tuple[int, ...], names: Names = None) -> str:
    if len(index) != 2:
        return f"index {', '.join(map(str, index)) or '()'}"
    row, column = index
    return f"row {row}, column {column}" + (f" ({names[column]!r})" if names else "")


def as_floats(name: str, value: Any) -> Floats:
    """A float64 array, the input's own memory if it is one. Missing entries become NaN."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame | pandas.Series):
        dtypes = value.dtypes if value.ndim == 2 else [value.dtype]
        if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
            return np.asarray(value.to_numpy(dtype=np.float64))
        if all(dtype.kind in "biuf" for dtype in dtypes):
            return np.asarray(value.astype("Float64").to_numpy(dtype=np.float64, na_value=np.nan))
        return _from_objects(name, value.astype(object).to_numpy(), column_names(value))
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, as_floats(name, value.data))
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from error
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "c" and array.size:
        index = np.unravel_index(np.argmax(array.imag != 0), array.shape)
        raise _not_real(name, array[index].item(), place(tuple(map(int, index))))
    if array.dtype.kind in "mM":
        raise TypeError(f"{name} must hold real numbers, got the type {array.dtype}")
    return _from_objects(name, np.asarray(value, dtype=object), column_names(value))


def _not_real(name: str, entry: object, where: str) -> TypeError:
    return TypeError(f"{name} must hold real numbers, got {entry!r} at {where}")


def _from_objects(name: str, entries: NDArray[Any], names: Names) -> Floats:
    if entries.ndim == 0:
        raise TypeError(f"{name} must be an array of real numbers, got {entries.item()!r}")
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    array = np.full(entries.shape, np.nan)
    for index, entry in np.ndenumerate(entries):
        if isinstance(entry, numbers.Real | np.bool_ | decimal.Decimal):
            try:
                array[index] = float(entry)
            except OverflowError:
                array[index] = np.inf  # For the caller's check of finiteness to report.
        elif entry is not None and entry is not missing:
            raise _not_real(name, entry, place(index, names))
    return array


def not_finite(name: str, entry: float, where: str) -> ValueError:
    found = "NaN or a missing value" if np.isnan(entry) else entry
    return ValueError(f"{name} must be finite, got {found} at {where}")


def require_finite(name: str, array: Floats, names: Names = None) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        index = tuple(map(int, np.unravel_index(np.argmin(finite), array.shape)))
        raise not_finite(name, array[index], place(index, names)) from None


def as_vector(name: str, value: Any, length: int | None = None, hint: str = "") -> Floats:
    """One-dimensional, from that or a single column. `length` is the number of rows of A."""
    array = as_floats(name, value)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {array.shape}{hint}")
    if length is not None and len(array) != length:
        raise ValueError(
            f"{name} must have one entry for each of the {length} rows of A, got {len(array)}"
        )
    return array


def read_only(*arrays: NDArray[Any]) -> None:
    for array in arrays:
        array.setflags(write=False)
