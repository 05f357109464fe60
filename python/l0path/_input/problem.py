"""A whole call, validated: A, the signals and the options."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Floats, as_floats, as_vector, require_finite, require_rows
from .labels import Names, column_labels, column_names, require_same_rows
from .matrices import Matrix, as_matrix
from .options import Options


@dataclass(frozen=True, eq=False)
class Problem:
    A: Matrix
    Y: Floats  # A signal a column, finite, in Fortran order, and zero where there is no weight.
    options: Options
    covariate_labels: Names = None

    @classmethod
    def of_signal(cls, A: Any, y: Any, /, **given: object) -> Problem:
        model = cls._model(A, given)
        vector = as_vector("y", y, hint="; for many signals use l0path.batch")
        require_rows("y", len(vector), model.A.m, model.A.explain_rows())
        require_same_rows(A=A, y=y, **_by_row(given))
        return replace(model, Y=_observed("y", vector, model.options, None)[:, None])

    @classmethod
    def of_signals(cls, A: Any, Y: Any, /, **given: object) -> Problem:
        model = cls._model(A, given)
        table, m = as_floats("Y", Y), model.A.m
        if table.ndim != 2 or len(table) != m:
            raise ValueError(
                f"Y must have shape ({m}, signals), a signal a column, got {table.shape}"
                + model.A.explain_rows()
            )
        require_same_rows(A=A, Y=Y, **_by_row(given))
        return replace(model, Y=_observed("Y", table, model.options, column_names(Y)))

    @classmethod
    def _model(cls, A: Any, given: dict[str, object]) -> Problem:
        """With no signal yet."""
        matrix, table = as_matrix(A), given.get("covariates")
        options = Options.checked(matrix, **given)
        if options.covariates is not None:
            finite = _observed("covariates", options.covariates, options, column_names(table))
            options = replace(options, covariates=finite)
        return cls(matrix, np.empty((matrix.m, 0)), options, column_labels(table))


def _by_row(given: dict[str, object]) -> dict[str, object]:
    return {name: given.get(name) for name in ("weights", "covariates")}


def _observed(name: str, values: Floats, options: Options, names: Names) -> Floats:
    if options.weights is not None:
        values = np.where(options.weights > 0, values.T, 0.0).T
    require_finite(name, values, names)
    return np.asfortranarray(values if values.flags.aligned else values.copy())
