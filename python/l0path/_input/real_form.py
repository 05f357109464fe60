"""A problem as the core sees it, which knows only real numbers."""

from __future__ import annotations

import importlib
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, Numbers, is_complex
from .groups import Groups
from .matrices import DenseMatrix, Matrix, OperatorMatrix, SparseMatrix
from .options import Options
from .problem import Problem


class RealForm(NamedTuple):
    """A complex problem takes the simplest of three forms.

    - If no number has an imaginary part, it is the real problem.
    - If only the signals have one, each is *split* into two signals that share a support.
    - Otherwise the imaginary parts are *stacked* under the real ones, and each column a is a group
      of two, a and ia, whose values are the real and the imaginary part of its own.
    """

    A: Matrix
    Y: Floats
    options: Options
    is_split: bool = False
    is_stacked: bool = False

    @classmethod
    def of(cls, problem: Problem) -> RealForm:
        A, Y, options = problem.A, problem.Y, problem.options
        if not is_complex(Y):
            return cls(A, Y, options)
        Z = np.empty((A.m, 0)) if options.covariates is None else options.covariates
        if _has_imaginary_part(A) or Z.imag.any():
            return cls(
                _stacked_matrix(A), _stacked(Y), _stacked_options(options, Z, A.n), False, True
            )
        A = type(A)(A.source.real) if A.is_complex else A
        options = replace(options, covariates=Z.real)
        if not Y.imag.any():
            return cls(A, np.asfortranarray(Y.real), options)
        return cls(A, np.asfortranarray(np.ascontiguousarray(Y).view(np.float64)), options, True)


def _has_imaginary_part(A: Matrix) -> bool:
    if not A.is_complex or isinstance(A, OperatorMatrix):
        return A.is_complex
    return bool((A.source.data if isinstance(A, SparseMatrix) else A.source).imag.any())


def _stacked(table: Numbers) -> Floats:
    return np.asfortranarray(np.concatenate([table.real, table.imag]))


def _doubled(table: Numbers) -> Floats:
    """The columns a, and then the columns ia, stacked."""
    m, n = table.shape
    real = np.empty((2 * m, 2 * n), order="F")
    real[:m, :n] = real[m:, n:] = table.real
    real[m:, :n] = table.imag
    np.negative(real[m:, :n], out=real[:m, n:])
    return real


def _stacked_matrix(A: Matrix) -> Matrix:
    if isinstance(A, SparseMatrix):
        real, imaginary = A.source.real, A.source.imag
        join = importlib.import_module("scipy.sparse").bmat
        return SparseMatrix(join([[real, -imaginary], [imaginary, real]]))
    if not isinstance(A, OperatorMatrix):
        return DenseMatrix(_doubled(A.source if isinstance(A, DenseMatrix) else A.source.toarray()))

    def on_halves(product: Any) -> Any:
        def apply(v: Floats) -> Floats:
            real, imaginary = np.split(v, 2)
            if A.is_complex:
                return _stacked(product(real + 1j * imaginary))
            return np.concatenate([product(real), product(imaginary)])

        return apply

    forward, backward = on_halves(A.apply), on_halves(A.correlate)
    return OperatorMatrix(
        SimpleNamespace(shape=(2 * A.m, 2 * A.n), matvec=forward, rmatvec=backward)
    )


def _stacked_options(options: Options, covariates: Numbers, n: int) -> Options:
    """The intercept is the last covariate."""
    ones = np.ones((len(covariates), int(options.fit_intercept)))
    numbers = np.tile(np.arange(n) if options.groups is None else options.groups.numbers, 2)
    return replace(
        options,
        fit_intercept=False,
        covariates=_doubled(np.hstack([covariates, ones])),
        weights=None if options.weights is None else np.tile(options.weights, 2),
        groups=Groups(tuple(numbers.tolist()), numbers),
    )
