"""The factor of a tall Dask array or frame, in one pass and wherever its chunks lie."""

from __future__ import annotations

import importlib
import sys
from typing import Any

import numpy as np

from .arrays import Floats, Indices, as_floats, not_finite
from .factor import Factor, typical_row
from .labels import Names, column_labels, column_names, place

_ENTRIES_IN_CACHE = 2**17


def is_lazy(value: Any) -> bool:
    dask = sys.modules.get("dask")
    return bool(dask and dask.is_dask_collection(value) and hasattr(value, "to_delayed"))


class Chunks:
    """A Dask array or frame, as the delayed chunks of its rows."""

    def __init__(self, table: Any) -> None:
        self.names, self.labels = column_names(table), column_labels(table)
        if self.labels:
            self.lengths = tuple(map(int, table.map_partitions(len).compute()))
            self.parts, width = table.to_delayed(optimize_graph=False), len(self.labels)
        else:
            table = _with_known_chunks(table).rechunk({1: -1})
            self.lengths, width = table.chunks[0], table.shape[1]
            self.parts = table.to_delayed(optimize_graph=False).ravel()
        self.shape = sum(self.lengths), width
        self.starts = np.cumsum([0, *self.lengths]).tolist()

    @classmethod
    def if_tall(cls, A: Any) -> Chunks | None:
        if not is_lazy(A) or getattr(A, "ndim", 0) != 2:
            return None
        if not column_labels(A) and not isinstance(A._meta, np.ndarray):
            return None
        m, n = (chunks := cls(A)).shape
        return chunks if m >= 4 * n + 256 and n > 0 else None

    def beside(self, name: str, value: Any, one_column: bool) -> tuple[list[Any], int]:
        """The same rows of another argument, and its number of columns."""
        if value is None:
            return [None] * len(self.parts), 0
        table: Any = _with_known_chunks(value) if is_lazy(value) else as_floats(name, value)
        table = table[:, None] if table.ndim == 1 else table
        if table.ndim != 2 or len(table) != self.shape[0] or (one_column and table.shape[1] != 1):
            raise ValueError(
                f"{name} must have one {'entry' if one_column else 'row'} for each of the "
                f"{self.shape[0]} rows of A, got shape {table.shape}"
            )
        if is_lazy(table):
            parts = table.rechunk((self.lengths, -1)).to_delayed(optimize_graph=False).ravel()
            return list(parts), table.shape[1]
        return np.split(table, self.starts[1:-1]), table.shape[1]

    def combine(self, support: Indices, values: Floats) -> Floats:
        dask = sys.modules["dask"]
        tasks = [
            dask.delayed(_combine)(part, first, self.names, support, values)
            for part, first in zip(self.parts, self.starts, strict=False)
        ]
        return np.concatenate(dask.compute(*tasks))

    def factor(
        self, name: str, Y: Any, weights: Any, covariates: Any, intercept: bool
    ) -> tuple[Factor, int]:
        """With the number of covariates. Each chunk gives a triangle, which Dask's TSQR joins."""
        dask, arrays = sys.modules["dask"], importlib.import_module("dask.array")
        signals, count = self.beside(name, Y, name == "y")
        precisions, _ = self.beside("weights", weights, True)
        extras, p = self.beside("covariates", covariates, False)
        own = [
            dask.delayed(_factor_of_chunk)(
                {"covariates": Z, "A": A, name: y}, w, first, self.names, intercept
            )
            for Z, A, y, w, first in zip(
                extras, self.parts, signals, precisions, self.starts, strict=False
            )
        ]
        shift = dask.delayed(_first_shift)([(factor[1], factor[2]) for factor in own])
        shape = (intercept + p + self.shape[1] + count,) * 2
        triangles = [
            arrays.from_delayed(dask.delayed(_shifted)(factor, shift), shape, float)
            for factor in own
        ]
        R = arrays.linalg.tsqr(arrays.concatenate(triangles))[1]
        R, shift, counts = dask.compute(
            R.to_delayed(optimize_graph=False)[0, 0], shift, [factor[2] for factor in own]
        )
        if not sum(counts):
            raise ValueError("weights must have a positive entry, got all zero weights")
        return Factor(R, shift, sum(counts)), p


def _with_known_chunks(table: Any) -> Any:
    if hasattr(table, "to_dask_array"):
        return table.to_dask_array(lengths=True)
    return table.copy().compute_chunk_sizes() if np.isnan(table.shape).any() else table


def _checked(name: str, chunk: Any, first: int, names: Names, counted: Any = True) -> Floats:
    table = as_floats(name, chunk)
    if (bad := ~np.isfinite(table) & counted).any():
        row, column = map(int, np.unravel_index(np.argmax(bad), bad.shape))
        index = (first + row,) if name in ("y", "weights") else (first + row, column)
        raise not_finite(name, table[row, column], place(index, names))
    return table


def _combine(chunk: Any, first: int, names: Names, support: Indices, values: Floats) -> Floats:
    return _checked("A", chunk, first, names)[:, support] @ values


def _factor_of_chunk(
    chunks: dict[str, Any], weights: Any, first: int, names: Names, intercept: bool
) -> Factor:
    w = (
        np.ones((len(chunks["A"]), 1))
        if weights is None
        else _checked("weights", weights, first, None)
    )
    if (negative := np.flatnonzero(w < 0)).size:
        raise ValueError(
            f"weights must be at least 0, got {w[negative[0], 0]} at index {first + negative[0]}"
        )
    blocks = [
        _checked(name, chunk, first, *((names, True) if name == "A" else (None, w > 0)))
        for name, chunk in chunks.items()
        if chunk is not None
    ]
    seen = np.flatnonzero(w)
    shift = (
        np.concatenate([typical_row(block[seen[:: len(seen) // 64 + 1]]) for block in blocks])
        * intercept
    )
    R = np.zeros((intercept + len(shift),) * 2)
    length = max(_ENTRIES_IN_CACHE // len(R), 8 * len(R))
    for start in range(0, len(seen), length):
        rows = seen[start : start + length]
        table = np.hstack([block[rows] for block in blocks]) - shift
        table = np.hstack([np.ones((len(rows), int(intercept))), table]) * np.sqrt(w[rows])
        R = np.asarray(np.linalg.qr(np.vstack([R, table]), mode="r"))
    return Factor(R, shift, len(seen))


def _first_shift(chunks: list[tuple[Floats, int]]) -> Floats:
    return next((shift for shift, count in chunks if count), chunks[0][0])


def _shifted(factor: Factor, shift: Floats) -> Floats:
    """A change of shift is a multiple of the ones, which only the first row holds."""
    R = factor.R.copy()
    R[0, len(R) - len(shift) :] += R[0, 0] * (factor.shift - shift)
    return R
