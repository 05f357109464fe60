"""NumPy's arrays as float64, with no silent cast and no change to the input."""

from __future__ import annotations

import datetime
import decimal
import numbers
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .labels import Names, place

Floats = NDArray[np.float64]
Numbers = NDArray[Any]  # float64 or complex128.
Indices = NDArray[np.intp]
Where = Callable[[tuple[int, ...]], str]  # From an entry's index to its place, for a message.

_REAL = numbers.Real | np.bool_ | decimal.Decimal
_HINTS_FOR_TEXT = {
    "A": ". For categories, use pandas.get_dummies and groups",
    "X": '. For categories, use pandas.get_dummies, or in a regressor set feature_groups="auto"',
    "y": ". If that column names a series, pivot the table",
}


def as_numbers(name: str, array: NDArray[Any], where: Where, may_be_complex: bool) -> Numbers:
    """Returns the array itself if it is float64. Missing entries become NaN."""
    kind = array.dtype.kind
    if isinstance(array, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(array)
        shown = (
            np.where(mask, np.array(None), array.data) if kind in "OSU" else np.asarray(array.data)
        )
        return np.where(mask, np.nan, as_numbers(name, shown, where, may_be_complex))
    if kind in "biuf" or not array.size:
        return array.astype(np.float64, copy=False) if kind in "biuf" else np.empty(array.shape)
    if kind == "c" and may_be_complex:
        return array.astype(np.complex128, copy=False)
    if kind in "cmM":
        index = np.unravel_index(np.argmax(array.imag != 0) if kind == "c" else 0, array.shape)
        entry = array[index].item() if kind == "c" else array[index]
        raise _not_real(name, entry, where(tuple(map(int, index))))
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of real numbers, got {array.item()!r}")
    return _from_objects(name, array.astype(object, copy=False), where, may_be_complex)


def is_complex(array: Any) -> bool:
    return hasattr(array, "dtype") and getattr(array.dtype, "kind", None) == "c"


def is_missing(entry: Any) -> bool:
    """NaN, NaT, a masked entry and pandas's NA do not equal themselves."""
    same = entry == entry
    return entry is None or not (isinstance(same, bool | np.bool_) and same)


def _not_real(name: str, entry: object, where: str) -> TypeError:
    is_category = isinstance(entry, str) and not _spells_a_number(entry) and "column" in where
    hint = _HINTS_FOR_TEXT.get(name, "") if is_category else ""
    spells_a_date = isinstance(entry, str) and re.match(r"\d{4}-\d\d", entry)
    if name in ("y", "kernel") and (
        spells_a_date or isinstance(entry, datetime.date | np.datetime64)
    ):
        hint = ". Dates belong in x, or in the index"
    return TypeError(f"{name} must hold real numbers, got {entry!r} at {where}{hint}")


def _from_objects(name: str, entries: NDArray[Any], where: Where, may_be_complex: bool) -> Numbers:
    has_complex = may_be_complex and any(isinstance(entry, complex) for entry in entries.flat)
    array = np.full(entries.shape, np.nan, complex if has_complex else float)
    number_as_text = None  # One odd cell turns a whole column to text, so that cell is to blame.
    for index, entry in np.ndenumerate(entries):
        if isinstance(entry, _REAL) or (has_complex and isinstance(entry, complex)):
            try:
                array[index] = entry
            except OverflowError:
                array[index] = np.inf  # For the caller's check of finiteness to report.
        elif _spells_a_number(entry):
            number_as_text = number_as_text or index
        elif np.ndim(entry) or not is_missing(entry):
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


def one_dimensional(name: str, array: Numbers, hint: str = "") -> Numbers:
    """A table of a single column counts as a vector."""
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
