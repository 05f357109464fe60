"""The factor of a tall Dask array or frame, in one pass and wherever its chunks lie."""

from __future__ import annotations

import functools
import importlib
import itertools
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, Indices, not_finite
from .containers import Dask
from .data import Data, read
from .factor import Factor, typical_row
from .grid import Runs
from .labels import Names, place
from .pairing import blocks_of, has_blocks, together

_ENTRIES_IN_CACHE = 2**17


def streamed(**arguments: Any) -> list[Any]:
    """Does as `together`, but beside a tall first argument the Dask ones stay lazy `Chunks`."""
    given = {name: read(name, value) for name, value in arguments.items() if value is not None}
    name = next(iter(arguments))
    A = given.setdefault(name, read(name, None))
    is_table = type(A) is Dask and has_blocks(A) and A.source.ndim == 2
    if is_table and (A.header or isinstance(A.source._meta, np.ndarray)):
        lazy = (
            key for key, data in given.items() if has_blocks(data) and data.source.ndim in (1, 2)
        )
        chunks = {key: Chunks(given[key]) for key in lazy}
        _survey(list((given | chunks).values()))
        m, n = chunks[name].shape[0], chunks[name].width
        if m >= 4 * n + 256 and n > 0:
            given |= chunks
    return together(**arguments | given)


def _survey(given: list[Data]) -> None:
    """Counts the rows of the `Chunks`. Their indexes are gathered only if they may disagree."""
    dask = sys.modules["dask"]
    unknown = [data for data in given if isinstance(data, Chunks) and not data.lengths]
    outlines = dask.compute(*([*map(dask.delayed(_outline), data.parts)] for data in unknown))
    digests = {}
    for data, outline in zip(unknown, outlines, strict=True):
        data.lengths, digest = zip(*outline, strict=True)
        if data.is_frame and not data.by_position:
            digests[data] = digest
    if len(set(digests.values())) + any(data.index is not None for data in given) > 1:
        indexes = dask.compute(*([part.index for part in data.parts] for data in digests))
        for data, (first, *rest) in zip(digests, indexes, strict=True):
            data.index = first.append(rest)


def _outline(chunk: Any) -> tuple[int, str]:
    tokenize = importlib.import_module("dask.base").tokenize
    return len(chunk), tokenize(getattr(chunk, "index", None))


class Chunks(Dask):
    """A Dask array, frame or series, as the delayed chunks of its rows."""

    stays_lazy = True

    def __init__(self, data: Data) -> None:
        super().__init__(data.name, data.source)
        table, self.by_position = data.source, data.by_position
        if self.is_array and np.isnan(table.shape[1:]).any():
            table = table.copy().compute_chunk_sizes()
        self.width = table.shape[1] if table.ndim == 2 else 1
        is_grid = self.is_array and table.ndim == 2
        self.parts = (
            [row[0] for row in blocks_of(table.rechunk({1: -1}))] if is_grid else blocks_of(table)
        )
        # Other lengths are counted on these very parts, which the optimiser may divide otherwise.
        is_counted = self.is_array and not np.isnan(table.shape[0])
        self.lengths: tuple[int, ...] = table.chunks[0] if is_counted else ()

    @property
    def shape(self) -> tuple[int, ...]:
        return (sum(self.lengths), self.width)[: self.source.ndim]

    @property
    def starts(self) -> list[int]:
        return list(itertools.accumulate(self.lengths, initial=0))

    def mapped(self, function: Callable[[Any, int], Floats], *width: int) -> Any:
        """A Dask array of function(chunk, its first row)."""
        delayed, arrays = sys.modules["dask"].delayed, importlib.import_module("dask.array")
        return arrays.concatenate(
            [
                arrays.from_delayed(delayed(function)(part, first), (length, *width), float)
                for part, first, length in zip(self.parts, self.starts, self.lengths, strict=False)
            ]
        )

    def beside(self, data: Data | None, one_column: bool) -> tuple[list[Any], int]:
        """Returns the same rows of another argument, and its number of columns."""
        if data is None:
            return [None] * len(self.parts), 0
        name, to_table = data.name, functools.partial(_as_table, data.name)
        table = data.mapped(to_table, data.width) if isinstance(data, Chunks) else to_table(data)
        if table.ndim != 2 or len(table) != self.shape[0] or (one_column and table.shape[1] != 1):
            raise ValueError(
                f"{name} must have one {'entry' if one_column else 'row'} for each of the "
                f"{self.shape[0]} rows of A, got shape {table.shape}"
            )
        if isinstance(table, np.ndarray):
            return np.split(table, self.starts[1:-1]), table.shape[1]
        if table.chunks[0] == self.lengths:
            return [row[0] for row in blocks_of(table)], table.shape[1]
        joined = sys.modules["dask"].delayed(np.concatenate)
        spans = (table[a:b] for a, b in zip(self.starts, self.starts[1:], strict=False))
        return [joined([row[0] for row in blocks_of(span)]) for span in spans], table.shape[1]

    def product(self, support: Indices, values: Floats, counted: bool = True) -> Any:
        """A x, as a Dask array. If it is `counted`, the atoms of the support must be finite."""
        each = functools.partial(_product, self.names, support, values, counted)
        return self.mapped(each, *values.shape[1:])

    def factor(
        self,
        Y: Data,
        weights: Data | None,
        covariates: Data | None,
        intercept: bool,
        one_signal: bool,
    ) -> tuple[Factor, int]:
        """With the number of covariates. Each chunk gives a triangle, which Dask's TSQR joins."""
        dask, arrays = sys.modules["dask"], importlib.import_module("dask.array")
        signals, count = self.beside(Y, one_signal)
        precisions, _ = self.beside(weights, True)
        extras, p = self.beside(covariates, False)
        own = [
            dask.delayed(_reduce_chunk)(
                {"covariates": Z, "A": A, Y.name: y}, w, first, self.names, intercept
            )
            for Z, A, y, w, first in zip(
                extras, self.parts, signals, precisions, self.starts, strict=False
            )
        ]
        shift = dask.delayed(_first_shift)([(chunk.shift, chunk.n_samples) for chunk in own])
        shape = (intercept + p + self.shape[1] + count,) * 2
        triangles = [
            arrays.from_delayed(dask.delayed(_shifted)(chunk, shift), shape, float) for chunk in own
        ]
        R = blocks_of(arrays.linalg.tsqr(arrays.concatenate(triangles))[1])[0][0]
        tallies = [(chunk.n_samples, chunk.weight, chunk.runs) for chunk in own]
        R, shift, tallies = dask.compute(R, shift, tallies)
        counts, totals, runs = zip(*tallies, strict=True)
        if not sum(counts):
            raise ValueError("weights must have a positive entry, got all zero weights")
        whole = (functools.reduce(Runs.followed_by, signal) for signal in zip(*runs, strict=True))
        variances = np.array([signal.grid_variance(sum(totals)) for signal in whole])
        return Factor(R, shift, sum(counts), variances), p


class _ReducedChunk(NamedTuple):
    R: Floats
    shift: Floats
    n_samples: int
    weight: float
    runs: list[Runs]  # Of each signal.


def _as_table(name: str, chunk: Any, _first: int = 0) -> Floats:
    table = read(name, chunk).floats()
    return table[:, None] if table.ndim == 1 else table


def _checked(name: str, chunk: Any, first: int, names: Names, counted: Any = True) -> Floats:
    table = read(name, chunk).floats()
    if (bad := ~np.isfinite(table) & counted).any():
        row, column = map(int, np.unravel_index(np.argmax(bad), bad.shape))
        index = (
            (first + row,)
            if name == "weights" or (name == "y" and table.shape[1] == 1)
            else (first + row, column)
        )
        raise not_finite(name, table[row, column], place(index, names))
    return table


def _product(
    names: Names, support: Indices, values: Floats, counted: bool, chunk: Any, first: int
) -> Floats:
    used = np.isin(np.arange(chunk.shape[1]), support) & counted
    return _checked("A", chunk, first, names, used)[:, support] @ values


def _reduce_chunk(
    chunks: dict[str, Any], weights: Any, first: int, names: Names, intercept: bool
) -> _ReducedChunk:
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
        _checked(name, chunk, first, names if name == "A" else None, w > 0)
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
    runs = [Runs.of(y[seen]) for y in blocks[-1].T]
    return _ReducedChunk(R, shift, len(seen), float(w.sum()), runs)


def _first_shift(chunks: list[tuple[Floats, int]]) -> Floats:
    return next((shift for shift, count in chunks if count), chunks[0][0])


def _shifted(factor: _ReducedChunk, shift: Floats) -> Floats:
    """A change of shift is a multiple of the ones, which only the first row holds."""
    R = factor.R.copy()
    R[0, len(R) - len(shift) :] += R[0, 0] * (factor.shift - shift)
    return R
