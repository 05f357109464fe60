"""The arrays and tables of other libraries. A class that names their types is all it takes."""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._warn import warn
from .arrays import Numbers
from .data import Data, Table, Units, read
from .labels import column


class Sparse(Data, reads=["scipy.sparse.sparray", "scipy.sparse.spmatrix"]):
    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        self.sparse = source

    @cached_property
    def array(self) -> NDArray[Any]:
        return np.asarray(self.source.toarray())


class PandasColumn(
    Data, reads=["pandas.Series", "pandas.Index", "pandas.api.extensions.ExtensionArray"]
):
    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        self._pandas = pandas = sys.modules["pandas"]
        self.index = source.index if isinstance(source, pandas.Series) else None
        self.is_coded = source.dtype.name == "category"
        self._values = pandas.Index(np.asarray(source)) if self.is_coded else source
        dtype = self._values.dtype
        if (zone := getattr(getattr(dtype, "pyarrow_dtype", dtype), "tz", None)) is not None:
            self.zone = pandas.Timestamp(0, tz=zone).tzinfo

    @cached_property
    def array(self) -> NDArray[Any]:
        values, dtype = self._values, self._values.dtype
        if isinstance(dtype, np.dtype | self._pandas.SparseDtype):
            return np.asarray(values)
        if hasattr(dtype, "pyarrow_dtype"):
            return read(self.name, sys.modules["pyarrow"].array(values)).array
        if (times := self.own_times()) is not None:
            return np.asarray(times.tz_convert(None) if self.zone else times.start_time)
        if dtype.kind not in "biuf":
            return np.asarray(values.astype(object))
        filled = values.to_numpy(dtype=dtype.numpy_dtype, na_value=dtype.type(0))
        return np.ma.array(filled, mask=np.asarray(values.isna()))

    def items(self) -> list[Any]:
        return list(self.source.tolist())

    def own_times(self) -> Any:
        dtype = self._values.dtype
        is_time = dtype.kind in "mM" or dtype.name.startswith("period")
        return self._pandas.Index(self._values, copy=True) if is_time else None

    def times_like(self, points: NDArray[Any]) -> Any:
        times = self._pandas.Index(points, name=self.source.name)
        return times.tz_localize("UTC").tz_convert(self.zone) if self.zone else times


class PandasTable(Table, reads=["pandas.DataFrame"]):
    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        self.index = source.index

    @property
    def columns(self) -> list[Data]:
        return [PandasColumn(self.name, values) for _, values in self.source.items()]

    def numbers(self, may_be_complex: bool = True) -> Numbers:
        if all(isinstance(own, np.dtype) and own.kind in "biuf" for own in self.source.dtypes):
            return np.asarray(self.source.to_numpy(dtype=np.float64))  # Often without a copy.
        return super().numbers(may_be_complex)

    @cached_property
    def sparse(self) -> Any:
        kinds = [isinstance(own, sys.modules["pandas"].SparseDtype) for own in self.source.dtypes]
        if 2 * sum(kinds) <= len(kinds) or not importlib.util.find_spec("scipy"):
            return None
        rows, values = [], []
        for entries in self.column_numbers(may_be_complex=True):
            rows.append(np.flatnonzero(entries != 0))
            values.append(entries[rows[-1]])
        parts = np.concatenate(values), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
        return importlib.import_module("scipy.sparse").csc_array(parts, shape=self.shape)


class PolarsColumn(Data, reads=["polars.Series"]):
    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        self.zone = getattr(source.dtype, "time_zone", None)
        self.is_coded = str(source.dtype).startswith(("Categorical", "Enum"))

    def items(self) -> list[Any]:
        return list(self.source.to_list())

    def own_times(self) -> Any:
        dtype = self.source.dtype
        return self.source.clone() if dtype.is_temporal() and str(dtype) != "Time" else None

    def times_like(self, points: NDArray[Any]) -> Any:
        times = type(self.source)(points)
        return times.dt.convert_time_zone(self.zone) if self.zone else times


class PolarsTable(Table, reads=["polars.DataFrame", "polars.LazyFrame"]):
    @classmethod
    def of(cls, name: str, source: Any) -> Data:
        return cls(name, source.collect() if hasattr(source, "collect") else source)

    @property
    def columns(self) -> list[Data]:
        return [PolarsColumn(self.name, values) for values in self.source.get_columns()]

    def column_numbers(self, may_be_complex: bool) -> Iterator[Numbers]:
        """A time counts in its own unit, as it does when polars mixes it with numbers."""
        table = self.source
        for j, values in enumerate(table.get_columns()):
            if values.dtype.is_temporal():
                warn(
                    f"{column(j, self.names)} of {self.name} is a {values.dtype}, and is read as "
                    f"{_polars_unit(values.dtype)}. To choose the unit, convert it to numbers first"
                )
                table = table.with_columns(values.to_physical())
        return Table.column_numbers(PolarsTable(self.name, table), may_be_complex)


def _polars_unit(dtype: Any) -> str:
    prefix = {"ms": "milli", "us": "micro"}.get(getattr(dtype, "time_unit", ""), "nano")
    since = {"Datetime": " since 1970", "Time": " since midnight"}.get(type(dtype).__name__, "")
    return "days since 1970" if str(dtype) == "Date" else f"{prefix}seconds{since}"


class ArrowColumn(Data, reads=["pyarrow.Array", "pyarrow.ChunkedArray"]):
    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        self.is_coded = hasattr(source.type, "index_type")
        # NumPy would read a null among categories as one of them.
        self._values = source.cast(source.type.value_type) if self.is_coded else source

    @cached_property
    def array(self) -> NDArray[Any]:
        return np.asarray(self._values)

    def items(self) -> list[Any]:
        return list(self.source.to_pylist())

    def own_times(self) -> Any:
        """Arrow's columns take no array of indices, so zoned dates go to pandas or to Python."""
        if not getattr(self._values.type, "tz", None):
            return None
        pandas = sys.modules.get("pandas")
        return pandas.Index(self._values.to_pandas()) if pandas else np.array(self.items())


class ArrowTable(Table, reads=["pyarrow.Table", "pyarrow.RecordBatch"]):
    @cached_property
    def header(self) -> Sequence[Any]:
        return list(self.source.column_names)

    @property
    def columns(self) -> list[Data]:
        return [ArrowColumn(self.name, values) for values in self.source.columns]


class Xarray(Data, reads=["xarray.DataArray"]):
    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        rows, columns = (*map(source.indexes.get, source.dims), None, None)[:2]
        self.index = rows
        self.header = list(columns) if source.ndim == 2 and columns is not None else []
        # Only pandas can hold a time zone, a period or categories.
        self._inner = read(
            name, source.data if isinstance(source.dtype, np.dtype) else source.to_index()
        )
        self.is_lazy, self.units = self._inner.is_lazy, self._inner.units

    @cached_property
    def array(self) -> NDArray[Any]:
        return self._inner.array

    def own_times(self) -> Any:
        return self._inner.own_times()


class Dask(Data, reads=["dask.base.DaskMethodsMixin"]):
    """An array, a frame, a series, or any other collection."""

    is_lazy = True

    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        # A column's name is an attribute of its frame, and any name is one of a delayed object.
        self.is_array = hasattr(type(source), "rechunk")
        self.is_frame = hasattr(type(source), "index")
        self.header = list(source.columns) if self.is_frame and source.ndim == 2 else []

    @cached_property
    def array(self) -> NDArray[Any]:
        return read(self.name, self.source.compute()).array


class AstropyArray(
    Data,
    reads=[
        "astropy.units.Quantity",
        "astropy.utils.masked.Masked",
        "astropy.table.column.BaseColumn",
    ],
):
    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        self.units = (str(getattr(source, "unit", None) or ""),)

    @cached_property
    def array(self) -> NDArray[Any]:
        values = np.asarray(getattr(self.source, "unmasked", self.source))
        mask = getattr(self.source, "mask", None)
        return values if mask is None else np.ma.array(values, mask=np.asarray(mask))

    def in_units(self, units: Units) -> Data:
        (own,) = self.units
        if not own or set(units) <= {"", own}:
            return self
        convert, values = sys.modules["astropy.units"].Unit(own).to, self.numbers()
        try:
            if len(units) == 1:
                return read(self.name, convert(units[0], values))
            return read(self.name, values * [convert(unit or own) for unit in units])
        except ValueError as error:
            raise ValueError(f"{self.name} must have the units of the fit: {error}") from None


class AstropyTable(Table, reads=["astropy.table.Table"]):
    def __init__(self, name: str, source: Any) -> None:
        super().__init__(name, source)
        self.units = tuple("".join(values.units) for values in self.columns)

    @property
    def columns(self) -> list[Data]:
        return [read(self.name, values) for values in self.source.itercols()]

    def in_units(self, units: Units) -> Data:
        wanted = units * len(self.header) if len(units) == 1 else units
        if len(wanted) != len(self.header):
            return self
        pairs = zip(self.columns, wanted, strict=True)
        columns = [values.in_units((unit,)).source for values, unit in pairs]
        return read(self.name, type(self.source)(columns, names=self.header))


class AstropyTime(Data, reads=["astropy.time.Time"]):
    @classmethod
    def of(cls, name: str, source: Any) -> Data:
        return read(name, source.datetime64)


class Narwhals(Data, reads=["narwhals.DataFrame", "narwhals.LazyFrame", "narwhals.Series"]):
    @classmethod
    def of(cls, name: str, source: Any) -> Data:
        return read(name, source.to_native())
