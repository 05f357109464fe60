"""Conversion of array-likes to float64, with no silent cast and no change to the input."""

from __future__ import annotations

import datetime
import decimal
import numbers
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import frames
from .labels import Names, column_names, is_arrow, is_pandas, place
from .pairing import is_collection

Floats = NDArray[np.float64]
Numbers = NDArray[Any]  # float64 or complex128.
Indices = NDArray[np.intp]
Where = Callable[[tuple[int, ...]], str]  # From an entry's index to its place, for a message.

_REAL = numbers.Real | np.bool_ | decimal.Decimal
_HINTS_FOR_TEXT = {
    "A": ". For categories, use pandas.get_dummies and groups",
    "X": '. For categories, set feature_groups="auto"',
}


def as_floats(name: str, value: Any) -> Floats:
    """A float64 array, the input's own memory if it is one. Missing entries become NaN."""
    if type(value) is np.ndarray:
        return _from_array(name, value, place)
    value = frames.decoded(frames.without_times(name, loaded(value)))
    if is_pandas(value) and value.ndim == 1:
        return _from_array(name, frames.entries_of(value), place)
    if is_pandas(value) and all(map(frames.is_plain, value.dtypes)):
        return np.asarray(value.to_numpy(dtype=np.float64))
    if is_pandas(value) or is_arrow(value):
        table = np.empty(value.shape, order="F")
        for j, entries in enumerate(float_columns(name, value)):
            table[:, j] = entries
        return table
    try:
        array = np.ma.stack(value) if _has_masked_rows(value) else np.asanyarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from error
    if isinstance(array, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(array), np.nan, as_floats(name, array.data))
    if array.dtype.kind in "SU":  # NumPy has made text of the numbers beside some text.
        array = np.asarray(value, dtype=object)
    return _from_array(name, np.asarray(array), lambda index: place(index, column_names(value)))


def as_numbers(name: str, value: Any) -> Numbers:
    """The same, but complex numbers become complex128."""
    try:
        return as_floats(name, value)
    except TypeError as error:
        try:
            array = np.ma.asarray(loaded(value))
        except TypeError:
            raise error from None
        if array.dtype.kind != "c":
            raise
    return np.asarray(np.ma.filled(array, np.nan), dtype=np.complex128)


def is_complex(array: Any) -> bool:
    return hasattr(array, "dtype") and getattr(array.dtype, "kind", None) == "c"


def float_columns(name: str, table: Any) -> Iterator[Floats]:
    """Of a pandas or Arrow table, one at a time."""
    names = column_names(table)
    for j, entries in enumerate(frames.columns_of(name, table)):
        yield _from_array(name, entries, lambda index: place((*index, j), names))  # noqa: B023


def loaded(value: Any) -> Any:
    """A Dask collection is computed, since a conversion by NumPy would drop its mask."""
    return value.compute() if is_collection(value) else value


def is_masked(value: Any) -> bool:
    return isinstance(value, np.ma.MaskedArray) or _has_masked_rows(value)


def _has_masked_rows(value: Any) -> bool:
    return isinstance(value, Sequence) and any(
        issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, value))
    )


def _from_array(name: str, array: NDArray[Any], where: Where) -> Floats:
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "c" and array.size:
        index = np.unravel_index(np.argmax(array.imag != 0), array.shape)
        raise _not_real(name, array[index].item(), where(tuple(map(int, index))))
    if array.dtype.kind in "mM":
        raise _not_real(name, array.dtype, where((0,) * array.ndim))
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of real numbers, got {array.item()!r}")
    return _from_objects(name, array.astype(object, copy=False), where)


def _not_real(name: str, entry: object, where: str) -> TypeError:
    is_category = isinstance(entry, str) and not _spells_a_number(entry) and "column" in where
    hint = _HINTS_FOR_TEXT.get(name, "") if is_category else ""
    if name == "y" and (isinstance(entry, datetime.date | np.datetime64 | np.dtype)):
        hint = ". Dates belong in x, or in the index"
    return TypeError(f"{name} must hold real numbers, got {entry!r} at {where}{hint}")


def _from_objects(name: str, entries: NDArray[Any], where: Where) -> Floats:
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    array = np.full(entries.shape, np.nan)
    number_as_text = None  # One odd cell turns a whole column to text, so that cell is to blame.
    for index, entry in np.ndenumerate(entries):
        if isinstance(entry, _REAL):
            try:
                array[index] = float(entry)
            except OverflowError:
                array[index] = np.inf  # For the caller's check of finiteness to report.
        elif _spells_a_number(entry):
            number_as_text = number_as_text or index
        elif entry is not None and entry is not missing and entry is not np.ma.masked:
            raise _not_real(name, entry, where(index))
    if number_as_text:
        raise _not_real(name, entries[number_as_text], where(number_as_text))
    return array


def _spells_a_number(entry: object) -> bool:
    try:
        return isinstance(entry, str | bytes) and isinstance(float(entry), float)
    except ValueError:
        return False


def not_finite(name: str, entry: float, where: str) -> ValueError:
    found = "NaN or a missing value" if np.isnan(entry) else entry
    return ValueError(f"{name} must be finite, got {found} at {where}")


def require_finite(name: str, array: Floats, names: Names = None) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        index = tuple(map(int, np.unravel_index(np.argmin(finite), array.shape)))
        raise not_finite(name, array[index], place(index, names)) from None


def as_vector(name: str, value: Any, hint: str = "") -> Floats:
    return one_dimensional(name, as_floats(name, value), hint)


def one_dimensional(name: str, array: Numbers, hint: str = "") -> Numbers:
    """From that, or from a single column."""
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {array.shape}{hint}")
    return array


def require_rows(name: str, rows: int, m: int, hint: str = "") -> None:
    if rows != m:
        raise ValueError(
            f"{name} must have one entry for each of the {m} rows of A, got {rows}{hint}"
        )


def read_only(*arrays: NDArray[Any]) -> None:
    for array in arrays:
        array.setflags(write=False)
