"""What the package knows of an array-like argument, whichever library holds it."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._warn import warn
from .arrays import Floats, Numbers, as_numbers, one_dimensional
from .labels import Names, column, place

Units = tuple[str, ...]  # One for each column, or one for all; "" where there is none.

_READERS: dict[str, type[Data]] = {}  # By the full name of the type that each reads.


def read(name: str, value: Any) -> Data:
    """Every array-like argument enters here. Nothing is converted until it is asked for."""
    return value if isinstance(value, Data) else _reader_of(value.__class__).of(name, value)


@lru_cache(maxsize=256)
def _reader_of(kind: type) -> type[Data]:
    """No library is imported: if it has not been, no value can be of its types."""
    for path, reader in _READERS.items():
        module, _, name = path.rpartition(".")
        if issubclass(kind, getattr(sys.modules.get(module), name, ())):
            return reader
    return Data


def _may_have_mask(kind: type) -> bool:
    return issubclass(kind, np.ndarray) and kind is not np.ndarray


class Data:
    """An argument that NumPy can read. Each subclass in containers.py reads other types."""

    index: Any = None  # The labels of the rows, as a pandas Index.
    sparse: Any = None  # The entries as a SciPy array, if they are stored sparsely.
    zone: Any = None  # The time zone of dates, which `array` holds in UTC.
    units: Units = ()
    is_coded = False  # The entries are declared to be categories.
    is_lazy = False  # Dask has yet to compute the entries.

    # The caller of `together` may set the first two, and it sets the third.
    by_position = False  # The rows pair with those of other arguments whatever their labels.
    stays_lazy = False
    was_lazy = False

    def __init_subclass__(cls, reads: Sequence[str] = ()) -> None:
        _READERS.update(dict.fromkeys(reads, cls))

    def __init__(self, name: str, source: Any) -> None:
        self.name, self.source = name, source
        if type(source) is np.ndarray:  # A small call would notice the cached properties.
            self.array, self.header = source, ()

    @classmethod
    def of(cls, name: str, source: Any) -> Data:
        return cls(name, source)

    @cached_property
    def array(self) -> NDArray[Any]:
        """The entries in their own type. A missing one is masked, None, NaN or NaT."""
        source = self.source
        try:
            if isinstance(source, Sequence) and any(map(_may_have_mask, set(map(type, source)))):
                return np.ma.stack([read(self.name, row).array for row in source])
            array = np.asanyarray(source)
        except ValueError as error:
            rule = "must be a rectangular array of numbers"
            raise ValueError(f"{self.name} {rule}: {error}") from error
        if array.dtype.kind in "SU" and isinstance(source, Sequence):
            return np.asarray(source, dtype=object)  # NumPy has made text of any numbers too.
        return array if isinstance(array, np.ma.MaskedArray) else np.asarray(array)

    @cached_property
    def header(self) -> Sequence[Any]:
        """The labels of the columns, in their own type."""
        return list(getattr(self.source, "columns", ()))

    @property
    def columns(self) -> list[Data]:
        """Those of a table in which each has a type of its own."""
        return []

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(getattr(self.source, "shape", None) or self.array.shape)

    @property
    def title(self) -> str:
        """The caller's name for the data, for a picture."""
        title = getattr(self.source, "name", None)
        return title if isinstance(title, str) else ""

    @property
    def labels(self) -> Names:
        return tuple(map(str, self.header)) if self.header else None

    @property
    def names(self) -> Names:
        """The column labels, unless they are just the positions."""
        if not self.header:
            return None
        are_positions = all(isinstance(own, int) and own == j for j, own in enumerate(self.header))
        return None if are_positions else self.labels

    def numbers(self, may_be_complex: bool = True) -> Numbers:
        """The entries as float64 or complex128, with NaN where one is missing.

        The array may be the caller's own, and must not be changed.
        """
        return as_numbers(self.name, self.array, self._place, may_be_complex)

    def floats(self) -> Floats:
        return self.numbers(may_be_complex=False)

    def vector(self, hint: str = "") -> Floats:
        return one_dimensional(self.name, self.floats(), hint)

    def items(self) -> list[Any]:
        """The entries of a column as Python's objects."""
        return list(self.array.tolist() if hasattr(self.source, "__array__") else self.source)

    def in_order_of(self, names: Sequence[str] | None, items: list[Any]) -> list[Any]:
        """Puts the `items` into the order of these names, if the rows are labelled with them."""
        labels = [] if self.index is None else list(map(str, self.index))
        if not names or len(set(labels)) != len(labels) or sorted(labels) != sorted(names):
            return items
        return list(map(dict(zip(labels, items, strict=True)).get, names))

    def in_units(self, units: Units) -> Data:
        """The same data, converted wherever both it and `units` have a unit."""
        return self

    def own_times(self) -> Any:
        """A copy of a column of times, in a type that keeps more than NumPy's would; or None."""
        return None

    def times_like(self, points: NDArray[Any]) -> Any:
        """Other times, given as `array` gives them, in the type of `own_times`."""
        return points

    def _place(self, index: tuple[int, ...]) -> str:
        return place(index, self.names)


class Table(Data):
    """Columns that each have a type of their own. A subclass gives `columns` and `header`."""

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.source), len(self.header)

    @cached_property
    def array(self) -> NDArray[Any]:
        return self.columns[0].array[:, None] if len(self.header) == 1 else self.numbers()

    def numbers(self, may_be_complex: bool = True) -> Numbers:
        table = np.empty(self.shape, order="F")
        for j, entries in enumerate(self.column_numbers(may_be_complex)):
            table = table.astype(np.promote_types(table.dtype, entries.dtype), copy=False)
            table[:, j] = entries
        return table

    def column_numbers(self, may_be_complex: bool) -> Iterator[Numbers]:
        waiting, coded = self.columns[::-1], []
        for j in range(len(waiting)):
            data = waiting.pop()  # A sparse column's array must not outlive its turn.
            coded += [column(j, self.names)] if data.is_coded else []
            yield as_numbers(self.name, data.array, partial(self._place_in, j), may_be_complex)
        # Only now is it known that the categories are numbers.
        if coded and self.name != "Y":
            warn(
                f"{self.name} has categories in {', '.join(coded)}, which are fitted as plain "
                "numbers. For a value for each category, use dummy coding (pandas.get_dummies); "
                "to silence this, convert them to float"
            )

    def _place_in(self, j: int, index: tuple[int, ...]) -> str:
        return self._place((*index, j))
