"""A whole call, validated: A, the signals and the options."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import checks, tall
from .arrays import Floats, Numbers, is_complex, one_dimensional, require_finite, require_rows
from .data import Data, Units, read
from .factor import Factor, with_constant_first_column
from .labels import Names
from .lazy import streamed
from .matrices import DenseMatrix, LazyMatrix, Matrix, as_matrix
from .options import Options
from .pairing import together


@dataclass(frozen=True, eq=False)
class Problem:
    A: Matrix
    # A signal a column, finite, in Fortran order, and zero where there is no weight. It is complex
    # if any argument is.
    Y: Numbers
    options: Options
    covariate_header: tuple[Names, Units] = None, ()  # Their labels and units.
    shift: Floats | None = None  # What a reduction took from the covariates and from A.
    grid_variances: Floats | None = None  # Of each signal, before a reduction.

    @classmethod
    def of_signal(cls, A: Any, y: Any, /, **given: Any) -> Problem:
        """For one search, in which several signals may share the support."""
        matrix, y, given = _read(A, "y", y, given)
        if isinstance(matrix, LazyMatrix):
            return cls._of_chunks(matrix, y, given, one_signal=not given.get("shared"))
        model, table = cls._model(matrix, given), y.numbers()
        if model.options.shared and table.ndim != 1:
            require_signals(table.shape, matrix, name="y", least=1)
            return model._with_signals(_observed("y", table, model.options, y.names))
        hint = "; for many signals use shared=True, l0path.encode or l0path.batch"
        vector = one_dimensional("y", table, hint)
        require_rows("y", len(vector), matrix.m, matrix.explain_rows())
        return model._with_signals(_observed("y", vector, model.options, None)[:, None])

    @classmethod
    def of_signals(cls, A: Any, Y: Any, /, **given: Any) -> Problem:
        """For a search of each signal."""
        if checks.flag("shared", given.get("shared", False)):
            raise ValueError("shared must be False in batch, got True: call the search itself")
        matrix, Y, given = _read(A, "Y", Y, given)
        require_signals(Y.shape, matrix)
        if isinstance(matrix, LazyMatrix):
            return cls._of_chunks(matrix, Y, given, one_signal=False)
        model = cls._model(matrix, given)
        return model._with_signals(_observed("Y", Y.numbers(), model.options, Y.names))

    def _with_signals(self, Y: Numbers) -> Problem:
        if is_complex(Y) or self.A.is_complex or is_complex(self.options.covariates):
            self.options.refuse("complex data", "nonnegative", "min_spacing", "total")
            if option := self.options.beyond_squares:
                raise ValueError(f"{option} cannot be combined with complex data")
            Y = Y.astype(np.complex128, order="F")
        return Problem(self.A, Y, self.options, self.covariate_header)

    @classmethod
    def _model(cls, matrix: Matrix, given: dict[str, Any]) -> Problem:
        """With no signal yet."""
        options = Options.checked(matrix, **given)
        if options.covariates is not None:
            finite = _observed("covariates", options.covariates, options, given["covariates"].names)
            options = replace(options, covariates=finite)
        if options.offset is not None:
            options = replace(options, offset=_observed("offset", options.offset, options, None))
        matrix = matrix.for_search(options.weights)
        return cls(matrix, np.empty((matrix.m, 0)), options, _header(given.get("covariates")))

    @classmethod
    def _of_chunks(
        cls, matrix: Matrix, Y: Data, given: dict[str, Any], one_signal: bool
    ) -> Problem:
        weights, covariates = given.pop("weights"), given.pop("covariates")
        model = replace(cls._model(matrix, given), covariate_header=_header(covariates))
        intercept = model.options.fit_intercept
        return model._of_factor(
            *matrix.source.factor(Y, weights, covariates, intercept, one_signal)
        )

    def _of_factor(self, factor: Factor, p: int) -> Problem:
        """y gets its shift back, since its size sets the level of rounding."""
        end = p + self.A.n
        table, weights = np.asfortranarray(factor.R), None
        if self.options.fit_intercept:
            table, weights = with_constant_first_column(factor.R)
        A = DenseMatrix(table[:, p:end])
        A.names, A.labels, A.units = self.A.names, self.A.labels, self.A.units
        options = replace(
            self.options,
            weights=weights,
            covariates=table[:, :p] if p else None,
            n_samples=factor.n_samples,
        )
        Y = np.asfortranarray(table[:, end:] + factor.shift[end:])
        reduction = factor.shift[:end], factor.grid_variances
        return Problem(A, Y, options, self.covariate_header, *reduction)

    @property
    def atoms(self) -> int:
        groups = self.options.groups
        return self.A.n if groups is None else int(groups.numbers.max()) + 1

    def signals(self, columns: slice) -> dict[str, Any]:
        """The fields that differ in the problem of only these signals."""
        variances = None if self.grid_variances is None else self.grid_variances[columns]
        return {"Y": self.Y[:, columns], "grid_variances": variances}

    def parts(self, method: str) -> list[Problem]:
        """Consecutive signals in runs. A run uses A's factor if that is faster and accurate."""
        if is_complex(self.Y):  # A signal that happens to be real is searched as one.
            return self._in_runs(self.Y.imag.any(axis=0), self)
        reduced = tall.pays(self.A, self.options, method) and tall.factor_of(
            self.A.source, self.Y, self.options
        )
        if not reduced or not any(reduced[1]):
            return [self]
        factor, accurate = reduced
        small = self._of_factor(factor, len(factor.shift) - self.A.n - len(accurate))
        return self._in_runs(accurate, small)

    def _in_runs(self, suits: Any, other: Problem) -> list[Problem]:
        """The signals that suit the other form of this problem take that form."""
        if self.options.shared or not len(suits):
            return [other if all(suits) else self]
        edges = [0, *(np.flatnonzero(np.diff(suits)) + 1), len(suits)]
        runs = ((other if suits[a] else self, slice(a, b)) for a, b in itertools.pairwise(edges))
        return [replace(problem, **problem.signals(columns)) for problem, columns in runs]


def require_signals(
    shape: tuple[int, ...], A: Matrix, hint: str = "", name: str = "Y", least: int = 0
) -> None:
    if len(shape) != 2 or shape[0] != A.m or shape[1] < least:
        raise ValueError(
            f"{name} must have shape ({A.m}, signals), a signal a column, got {shape}"
            f"{A.explain_rows()}{hint}"
        )


def _read(A: Any, name: str, Y: Any, given: dict[str, Any]) -> tuple[Matrix, Any, dict[str, Any]]:
    """Returns Y, and any weights and covariates among the options, as `Data`."""
    weights, covariates = given.get("weights"), given.get("covariates")
    A, Y = read("A", A), read(name, Y)
    if given.get("loss", "squared") != "squared" or given.get("offset") is not None:
        # No factor of A can stand for its rows under another loss, so a Dask A is computed.
        rows = {key: given.get(key) for key in ("weights", "covariates", "offset")}
        A, Y, *paired = together(A=A, Y=Y, **rows)
        return as_matrix(A), Y, given | dict(zip(rows, paired, strict=True))
    if type(A) is type(Y) is Data and weights is None and covariates is None:
        return as_matrix(A), Y, given  # Nothing needs pairing, which a small call would notice.
    A, Y, weights, covariates = streamed(A=A, Y=Y, weights=weights, covariates=covariates)
    return as_matrix(A), Y, given | {"weights": weights, "covariates": covariates}


def _header(data: Data | None) -> tuple[Names, Units]:
    return (data.labels, data.units) if data else (None, ())


def _observed(name: str, values: Floats, options: Options, names: Names) -> Floats:
    if options.weights is not None:
        values = np.where(options.weights > 0, values.T, 0.0).T
    require_finite(name, values, names)
    return np.asfortranarray(values if values.flags.aligned else values.copy())
