"""Each form that A may take, behind one interface."""

from __future__ import annotations

import copy
import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from .._native import core
from .arrays import Floats, Indices, Numbers, is_complex, not_finite, require_finite
from .data import Data, Units, read
from .dictionaries import Convolution, Structured
from .labels import Names, place
from .lazy import Chunks
from .pairing import together


class Matrix:
    """A validated A. This base class serves the structured dictionaries."""

    names: Names = None
    labels: Names = None  # As the names, but also where they are just the positions.
    units: Units = ()

    def __init__(self, source: Any) -> None:
        shape = tuple(source.shape)
        if len(shape) != 2:
            hint = "; use A.reshape(-1, 1) for one column, or A.reshape(1, -1) for one row"
            hint *= len(shape) == 1
            raise ValueError(f"A must be two-dimensional, got shape {shape}{hint}")
        if 0 in shape:
            raise ValueError(f"A must have at least one row and one column, got shape {shape}")
        self.source = source
        self.m, self.n = map(int, shape)

    @property
    def is_complex(self) -> bool:
        return is_complex(self.source)

    def handle(self) -> Any:
        """The core's dictionary."""
        return self.source._handle()

    def apply(self, x: Floats) -> Floats:
        return np.asarray(self.source @ x)

    def is_local(self) -> bool:
        """Whether the effect of a move is local, so that a search scales to many atoms."""
        return bool(self.handle().is_local())

    def explain_rows(self) -> str:
        """The end of a message that refuses a vector of another length."""
        return self.source._explain_rows() if isinstance(self.source, Structured) else ""

    def combine(self, support: Indices, values: Floats) -> Floats:
        """A x, for the values of x on its support."""
        if isinstance(self.source, Convolution) and 4 * len(support) < self.n:
            return np.asarray(self.handle().combine(support, values))
        x = np.zeros(self.n)
        x[support] = values
        return self.apply(x)

    def product(self, support: Indices, values: Numbers) -> Numbers:
        """The same for values that may be complex, or have a column for each signal."""
        if np.ndim(values) == 2:
            return np.column_stack([self.product(support, own) for own in values.T])
        if is_complex(values):
            return self.combine(support, values.real) + 1j * self.combine(support, values.imag)
        return self.combine(support, values)

    def peaks(self, atoms: Indices) -> tuple[Indices, Floats]:
        """The row where each of these atoms is largest in size, and its entry there."""
        rows, entries = self.handle().peaks(atoms)
        return np.array(rows, dtype=np.intp), entries

    def require_finite(self, atoms: Indices | None = None) -> None:
        """Of these atoms, or of all."""

    def for_search(self, weights: Floats | None) -> Matrix:
        """With zeros for what is not finite in the rows of no weight."""
        return self


class CoreMatrix(Matrix):
    """One of the core's private dictionaries."""

    def __init__(self, handle: Any, m: int, n: int) -> None:
        self.source, self.m, self.n = handle, m, n

    def handle(self) -> Any:
        return self.source

    def combine(self, support: Indices, values: Floats) -> Floats:
        return np.asarray(self.source.combine(support, values))


class LazyMatrix(Matrix):
    """A tall Dask array or frame, which is never gathered."""

    def combine(self, support: Indices, values: Floats) -> Floats:
        return np.asarray(together(A=self.source.product(support, values))[0].array)


class DenseMatrix(Matrix):
    def handle(self) -> Any:
        A = self.source
        if not (A.flags.aligned and A.flags.forc):
            A = A.copy(order="K")
        return core.dense_by_columns(A) if A.flags.f_contiguous else core.dense_by_rows(A)

    def is_local(self) -> bool:
        return False

    def combine(self, support: Indices, values: Floats) -> Floats:
        return np.asarray(self.source[:, support] @ values)

    def require_finite(self, atoms: Indices | None = None) -> None:
        if atoms is None:
            require_finite("A", self.source, self.names)
        elif not np.isfinite(self.source[:, atoms]).all():
            used = np.isin(np.arange(self.n), atoms)
            require_finite("A", np.where(used, self.source, 0.0), self.names)

    def for_search(self, weights: Floats | None) -> Matrix:
        """The other rows are checked by the core's first pass."""
        if weights is None or np.isfinite(self.source[weights == 0]).all():
            return self
        cleaned = copy.copy(self)
        cleaned.source = np.where(weights[:, None] > 0, self.source, 0.0)
        return cleaned


class SparseMatrix(Matrix):
    def __init__(self, source: Any) -> None:
        super().__init__(source)
        if source.dtype.kind not in "biufc":
            raise TypeError(f"A must hold numbers, got the type {source.dtype}")
        # The core indexes with these arrays, so they are checked before anything follows them.
        source = source.copy()
        try:
            if hasattr(source, "check_format"):
                source.check_format(full_check=True)
        except ValueError as error:
            raise ValueError(f"A must be a well-formed sparse matrix: {error}") from error
        self.source = columns = source.astype(
            complex if self.is_complex else float, copy=False
        ).tocsc()
        columns.sum_duplicates()

    def combine(self, support: Indices, values: Floats) -> Floats:
        return np.asarray(self.source[:, support] @ values)

    def require_finite(self, atoms: Indices | None = None) -> None:
        if np.isfinite(self.source.data).all():
            return
        entries = self.source.tocsr().tocoo()
        bad = ~np.isfinite(entries.data) & (atoms is None or np.isin(entries.col, atoms))
        for e in np.flatnonzero(bad)[:1]:
            where = place((entries.row[e], entries.col[e]), self.names)
            raise not_finite("A", entries.data[e], where)

    def for_search(self, weights: Floats | None) -> Matrix:
        cleaned = self
        if weights is not None and not (finite := np.isfinite(self.source.data)).all():
            cleaned = copy.deepcopy(self)
            cleaned.source.data[~finite & (weights[self.source.indices] == 0)] = 0.0
        cleaned.require_finite()
        return cleaned

    def handle(self) -> Any:
        A = self.source
        starts, rows = (np.ascontiguousarray(a, dtype=np.intp) for a in (A.indptr, A.indices))
        return core.sparse(self.m, starts, rows, np.ascontiguousarray(A.data))


# The two sides of the adjoint's identity may differ by this share: float64 passes, float32 fails.
_ADJOINT_ERROR = 1e-11

# An operator may reuse a buffer, so its callers take turns. The key is its id.
_turns: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_turns_lock = threading.Lock()


class OperatorMatrix(Matrix):
    def apply(self, x: Floats) -> Floats:
        return self._call("matvec", x, self.m)

    def is_local(self) -> bool:
        return False

    def product(self, support: Indices, values: Numbers) -> Numbers:
        """A complex operator gets x whole, since it may be linear over the real numbers only."""
        if not self.is_complex or np.ndim(values) == 2:
            return super().product(support, values)
        x = np.zeros(self.n, dtype=complex)
        x[support] = values
        return self.apply(x)

    def correlate(self, v: Floats) -> Floats:
        return self._call("rmatvec", v, self.n)

    def _call(self, method: str, argument: Floats, length: int) -> Floats:
        function: Callable[[Floats], Any] = getattr(self.source, method)
        name = f"the result of A.{method}"
        with _turns_lock:
            turn = _turns.setdefault(id(self.source), threading.RLock())
        with turn:
            result = read(name, function(argument)).numbers(self.is_complex).flatten()
        if len(result) != length:
            raise ValueError(f"{name} must have {length} entries, got {len(result)}")
        require_finite(name, result)
        return result

    def handle(self) -> Any:
        self._check_adjoint()
        return core.operator(self.m, self.n, self.apply, self.correlate)

    def _check_adjoint(self) -> None:
        random = np.random.default_rng(0)
        x, v = random.standard_normal(self.n), random.standard_normal(self.m)
        forward, backward = v * self.apply(x.copy()), x * self.correlate(v.copy())
        if abs(forward.sum() - backward.sum()) > _ADJOINT_ERROR * (
            abs(forward).sum() + abs(backward).sum()
        ):
            raise ValueError(
                "A.rmatvec must be the adjoint of A.matvec, and both must compute in float64, but "
                f"for random x and v, v·matvec(x) = {forward.sum():.15g} and "
                f"x·rmatvec(v) = {backward.sum():.15g}"
            )


def as_matrix(data: Data) -> Matrix:
    A = data.source
    if type(A) is np.ndarray:
        return DenseMatrix(data.numbers())
    if isinstance(A, Structured):
        return Matrix(A)
    if callable(getattr(A, "matvec", None)) and type(data) is Data:
        for member in ("shape", "rmatvec"):
            if not hasattr(A, member):
                raise TypeError(f"A must have shape, matvec and rmatvec, but {A!r} has no {member}")
        return OperatorMatrix(A)
    matrix: Matrix
    if isinstance(data, Chunks):
        matrix = LazyMatrix(data)
    else:
        matrix = DenseMatrix(data.numbers()) if data.sparse is None else SparseMatrix(data.sparse)
    matrix.names, matrix.labels, matrix.units = data.names, data.labels, data.units
    return matrix
