"""The columns of pandas, polars and Arrow tables, as NumPy arrays."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._warn import warn
from .labels import column, column_names, is_arrow

_TIME_UNITS = {"ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


def is_plain(dtype: object) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf"


def columns_of(name: str, table: Any) -> Iterator[NDArray[Any]]:
    """Of a pandas or Arrow table. A column of numbers has NaN where one is missing."""
    if is_arrow(table):
        coded = [j for j, data in enumerate(table.columns) if hasattr(data.type, "index_type")]
        yield from (np.asarray(decoded(data)) for data in table.columns)
    else:
        coded = [j for j, dtype in enumerate(table.dtypes) if dtype.name == "category"]
        yield from (entries_of(data) for _, data in table.items())
    if coded and name != "Y":  # Only now is it known that the categories are numbers.
        names = column_names(table)
        warn(
            f"{name} has categories in {', '.join(column(j, names) for j in coded)}, which are "
            "fitted as plain numbers. For a value for each category, use dummy coding "
            "(pandas.get_dummies); to silence this, convert them to float"
        )


def is_arrow_column(value: Any) -> bool:
    arrow = sys.modules.get("pyarrow")
    return arrow is not None and isinstance(value, arrow.Array | arrow.ChunkedArray)


def decoded(value: Any) -> Any:
    """NumPy would read a null of a dictionary-encoded Arrow column as one of its categories."""
    if hasattr(getattr(value, "dtype", None), "pyarrow_dtype") and value.dtype.kind not in "biuf":
        value = sys.modules["pyarrow"].array(value)  # A pandas column that Arrow holds.
    if not (is_arrow_column(value) and hasattr(value.type, "index_type")):
        return value
    chunks = [chunk.dictionary_decode() for chunk in getattr(value, "chunks", [value])]
    return sys.modules["pyarrow"].chunked_array(chunks, value.type.value_type)


def entries_of(series: Any) -> NDArray[Any]:
    """Of a pandas Series or Index."""
    dtype = series.dtype
    if dtype.name == "category":
        return np.append(entries_of(dtype.categories), np.nan).take(np.asarray(series.array.codes))
    if is_arrow_column(data := decoded(series)):
        return np.asarray(data)
    if dtype.kind not in "biuf":
        return np.asarray(series.astype(object))
    if is_plain(dtype) or hasattr(dtype, "fill_value"):
        return np.asarray(series)
    return np.asarray(series.astype("Float64").to_numpy(dtype=np.float64, na_value=np.nan))


def is_mostly_sparse(table: Any) -> bool:
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(table, pandas.DataFrame):
        return False
    sparse = sum(isinstance(dtype, pandas.SparseDtype) for dtype in table.dtypes)
    return bool(2 * sparse > table.shape[1])


def without_times(name: str, table: Any) -> Any:
    """Polars counts a date or a time in its own unit when it mixes it with numbers."""
    polars = sys.modules.get("polars")
    if polars is None or not isinstance(table, polars.DataFrame):
        return table
    for j, data in enumerate(table.get_columns()):
        if data.dtype.is_temporal():
            unit = _TIME_UNITS.get(getattr(data.dtype, "time_unit", ""))
            meaning = {
                "Date": "days since 1970",
                "Datetime": f"{unit} since 1970",
                "Duration": unit,
                "Time": "nanoseconds since midnight",
            }[type(data.dtype).__name__]
            warn(
                f"{column(j, column_names(table))} of {name} is a {data.dtype}, and is read "
                f"as {meaning}. To choose the unit, convert it to numbers first"
            )
            table = table.with_columns(data.to_physical())
    return table
