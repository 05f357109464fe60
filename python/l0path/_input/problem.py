"""A whole call, validated: A, the signals and the options."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats, as_floats, as_vector, require_finite, require_rows
from .labels import Names, column_names, require_same_rows
from .matrices import Matrix, as_matrix
from .options import Options


@dataclass(frozen=True, eq=False)
class Problem:
    A: Matrix
    Y: Floats  # A signal a column, finite, in Fortran order, and zero where there is no weight.
    options: Options

    @classmethod
    def of_signal(cls, A: Any, y: Any, /, **given: object) -> Problem:
        matrix = as_matrix(A)
        options = Options.checked(matrix, **given)
        vector = as_vector("y", y, hint="; for many signals use l0path.batch")
        require_rows("y", len(vector), matrix.m, matrix.explain_rows())
        require_same_rows(A=A, y=y, weights=given.get("weights"))
        return cls(matrix, _observed("y", vector, options, None)[:, None], options)

    @classmethod
    def of_signals(cls, A: Any, Y: Any, /, **given: object) -> Problem:
        matrix = as_matrix(A)
        options = Options.checked(matrix, **given)
        table = as_floats("Y", Y)
        if table.ndim != 2 or len(table) != matrix.m:
            raise ValueError(
                f"Y must have shape ({matrix.m}, signals), a signal a column, got {table.shape}"
                + matrix.explain_rows()
            )
        require_same_rows(A=A, Y=Y, weights=given.get("weights"))
        return cls(matrix, _observed("Y", table, options, column_names(Y)), options)


def _observed(name: str, values: Floats, options: Options, names: Names) -> Floats:
    if options.weights is not None:
        values = np.where(options.weights > 0, values.T, 0.0).T
    require_finite(name, values, names)
    return np.asfortranarray(values if values.flags.aligned else values.copy())
