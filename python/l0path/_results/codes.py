"""The result of `encode`."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices, read_only
from .._input.labels import Names
from .._optional import require
from .._plots.axes import counted
from .._types import Integer
from .record import Record
from .solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Codes(Record):
    """One sparse solution for each signal. ``codes[j]`` is the `Solution` of signal j.

    Attributes
    ----------
    rss, intercepts
        One for each signal. An intercept is 0 unless it was fitted.
    n_atoms, atom_names
        How many columns A has, and their names if it was a data frame.

    Examples
    --------
    >>> import l0path
    >>> codes = l0path.encode(l0path.Jumps(4), [[0, 1], [0, 1], [2, 1], [2, 4]], size=2)
    >>> print(codes.sizes, codes[1].support)
    [1 2] [0 3]
    """

    _starts: Indices  # Signal j has the entries from _starts[j] to _starts[j + 1].
    _atoms: NDArray[np.int32]
    _values: Floats
    rss: Floats
    intercepts: Floats
    n_atoms: int
    atom_names: Names = None
    _described: dict[str, Any] = field(default_factory=dict, compare=False)  # For a `Solution`.

    @property
    def sizes(self) -> Indices:
        """The number of atoms of each signal."""
        return np.diff(self._starts)

    @property
    def coef(self) -> Floats:
        """A dense array with a row for each atom and a column for each signal. It is built anew."""
        coef = np.zeros((self.n_atoms, len(self)), order="F")
        coef[self._atoms, np.repeat(np.arange(len(self)), self.sizes)] = self._values
        return coef

    def to_sparse(self) -> Any:
        """`coef`, as a SciPy array in compressed columns."""
        sparse = require("scipy.sparse", "Codes.to_sparse()")
        index = np.int32 if len(self._atoms) < 2**31 else np.int64
        entries = self._values.copy(), self._atoms.astype(index), self._starts.astype(index)
        return sparse.csc_array(entries, shape=(self.n_atoms, len(self)))

    def __len__(self) -> int:
        return len(self.rss)

    def __getitem__(self, signal: Integer) -> Solution:
        if not isinstance(signal, numbers.Integral):
            raise TypeError(
                f"the index must be one signal's number, got {signal!r}: index to_sparse() for more"
            )
        if not -len(self) <= (j := int(signal)) < len(self):
            raise IndexError(f"the index must be that of one of the {len(self)} signals, got {j}")
        entries = slice(*self._starts[j % len(self) :][:2])
        read_only(support := self._atoms[entries].astype(np.intp))
        fit = self._values[entries], float(self.intercepts[j]), float(self.rss[j])
        return Solution(support, *fit, self.n_atoms, self.atom_names, **self._described)

    def __iter__(self) -> Iterator[Solution]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        mean = len(self._atoms) / max(len(self), 1)
        signals = counted(len(self), "signal")
        return f"Codes({signals}, with {mean:.3g} of {self.n_atoms} atoms on average)"
