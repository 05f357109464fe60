"""Each form that A may take, behind one interface."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._native import core
from .arrays import (
    Floats,
    Indices,
    Names,
    as_floats,
    column_names,
    not_finite,
    place,
    require_finite,
)
from .dictionaries import Structured


class Matrix:
    """A validated A. This base class serves the structured dictionaries."""

    names: Names = None
    thread_safe = True

    def __init__(self, source: Any) -> None:
        shape = tuple(source.shape)
        if len(shape) != 2:
            hint = "; for one atom use A.reshape(-1, 1)" if len(shape) == 1 else ""
            raise ValueError(f"A must be two-dimensional, got shape {shape}{hint}")
        if 0 in shape:
            raise ValueError(f"A must have at least one row and one column, got shape {shape}")
        self.source = source
        self.m, self.n = map(int, shape)

    def handle(self) -> Any:
        """The core's dictionary."""
        return self.source._handle()

    def apply(self, x: Floats) -> Floats:
        return np.asarray(self.source @ x)

    def peaks(self, atoms: Indices) -> tuple[Indices, Floats]:
        """The row where each of these atoms is largest in size, and its entry there."""
        rows, entries = np.empty(len(atoms), dtype=np.intp), np.empty(len(atoms))
        for s, atom in enumerate(atoms):
            column = self.apply(np.eye(1, self.n, atom)[0])
            rows[s] = np.argmax(np.abs(column))
            entries[s] = column[rows[s]]
        return rows, entries

    def require_finite(self) -> None:
        """Find a bad entry, where the constructor leaves that to the core's first pass."""


class DenseMatrix(Matrix):
    def __init__(self, source: Any) -> None:
        super().__init__(as_floats("A", source))
        self.names = column_names(source)

    def handle(self) -> Any:
        A = self.source
        if not (A.flags.aligned and A.flags.forc):
            A = A.copy(order="K")
        return core.dense_by_columns(A) if A.flags.f_contiguous else core.dense_by_rows(A)

    def require_finite(self) -> None:
        require_finite("A", self.source, self.names)


class SparseMatrix(Matrix):
    def __init__(self, source: Any) -> None:
        super().__init__(source)
        if source.dtype.kind not in "biuf":
            entries = source.tocoo()
            first = np.argmax(entries.data.imag != 0) if entries.nnz else None
            where = (
                "" if first is None else f" at {place((entries.row[first], entries.col[first]))}"
            )
            raise TypeError(f"A must hold real numbers, got the type {source.dtype}{where}")
        # The core indexes with these arrays, so they are checked before anything follows them.
        source = source.copy()
        try:
            if hasattr(source, "check_format"):
                source.check_format(full_check=True)
        except ValueError as error:
            raise ValueError(f"A must be a well-formed sparse matrix: {error}") from error
        self.source = columns = source.astype(np.float64, copy=False).tocsc()
        columns.sum_duplicates()
        if not np.isfinite(columns.data).all():
            entries = columns.tocsr().tocoo()
            bad = np.argmin(np.isfinite(entries.data))
            raise not_finite("A", entries.data[bad], place((entries.row[bad], entries.col[bad])))

    def handle(self) -> Any:
        A = self.source
        starts, rows = (np.ascontiguousarray(a, dtype=np.intp) for a in (A.indptr, A.indices))
        return core.sparse(self.m, starts, rows, np.ascontiguousarray(A.data))


class OperatorMatrix(Matrix):
    thread_safe = False

    def apply(self, x: Floats) -> Floats:
        return self._call("matvec", x, self.m)

    def _correlate(self, v: Floats) -> Floats:
        return self._call("rmatvec", v, self.n)

    def _call(self, method: str, argument: Floats, length: int) -> Floats:
        function: Callable[[Floats], Any] = getattr(self.source, method)
        name = f"the result of A.{method}"
        result = as_floats(name, function(argument)).ravel()
        if len(result) != length:
            raise ValueError(f"{name} must have {length} entries, got {len(result)}")
        require_finite(name, result)
        return result

    def handle(self) -> Any:
        self._check_adjoint()
        return core.operator(self.m, self.n, self.apply, self._correlate)

    def _check_adjoint(self) -> None:
        random = np.random.default_rng(0)
        x, v = random.standard_normal(self.n), random.standard_normal(self.m)
        forward, backward = v * self.apply(x.copy()), x * self._correlate(v.copy())
        if abs(forward.sum() - backward.sum()) > 1e-11 * (abs(forward).sum() + abs(backward).sum()):
            raise ValueError(
                "A.rmatvec must be the adjoint of A.matvec, and both must compute in float64, but "
                f"for random x and v, v·matvec(x) = {forward.sum():.15g} and "
                f"x·rmatvec(v) = {backward.sum():.15g}"
            )


def as_matrix(A: Any) -> Matrix:
    if isinstance(A, Matrix):
        return A
    if isinstance(A, Structured):
        return Matrix(A)
    sparse = sys.modules.get("scipy.sparse")
    if sparse and sparse.issparse(A):
        return SparseMatrix(A)
    if callable(getattr(A, "matvec", None)):
        for member in ("shape", "rmatvec"):
            if not hasattr(A, member):
                raise TypeError(f"A must have shape, matvec and rmatvec, but {A!r} has no {member}")
        return OperatorMatrix(A)
    return DenseMatrix(A)
