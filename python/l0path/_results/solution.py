"""One fitted model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.arrays import Floats, Indices, as_abscissa, as_vector, require_rows
from .._input.dictionaries import Splines
from .._input.labels import Names, column_labels, positions, require_same_columns, require_same_rows
from .._input.matrices import Matrix, as_matrix
from .._input.options import check_covariates
from .._input.problem import Problem
from .._native import core
from .._optional import require
from .._plots import fits as plots
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Model = tuple[float, bool, int]  # The search's ridge, nonnegative and min_spacing.
PLAIN: Model = (0.0, False, 1)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Record):
    """The least-squares fit on one support.

    Attributes
    ----------
    support
        The indices of the atoms, ascending.
    values
        Their coefficients, in the units of the caller's A.
    intercept
        0 unless one was fitted.
    rss
        The (weighted) sum of squared residuals, plus any ridge's term.
    n_atoms, atom_names
        How many columns A has, and their names if it was a data frame.
    covariate_values
        One for each column of `covariates`.
    """

    support: Indices
    values: Floats
    intercept: float
    rss: float
    n_atoms: int
    atom_names: Names = None
    covariate_values: Floats = field(default_factory=lambda: np.empty(0))
    _numbered: bool = field(default=False, compare=False)  # A was a frame labelled 0, 1, ...
    _covariate_labels: Names = field(default=None, compare=False)
    _model: Model = field(default=PLAIN, compare=False)
    _fit_intercept: bool = field(default=False, compare=False)

    @property
    def size(self) -> int:
        """The number of atoms; an intercept is not one."""
        return len(self.support)

    @property
    def coef(self) -> Floats:
        """The whole of x, with its zeros."""
        coef = np.zeros(self.n_atoms)
        coef[self.support] = self.values
        return coef

    @property
    def labels(self) -> list[str] | list[int]:
        """The support by column name, or by index if the columns have no names."""
        indices: list[int] = self.support.tolist()
        return [self.atom_names[j] for j in indices] if self.atom_names else indices

    def predict(self, A: Any, covariates: ArrayLike | None = None) -> Floats:
        """``A @ coef + intercept + covariates @ covariate_values``, for any form of A."""
        matrix = self._with_the_same_columns(A)
        require_same_rows(A=A, covariates=covariates)
        return matrix.combine(self.support, self.values) + self._baseline(matrix, covariates)

    def summary(
        self,
        A: Any,
        y: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        covariates: ArrayLike | None = None,
    ) -> Any:
        """A pandas table of how much each atom matters. The arguments are those of the search.

        "rise" is how far the rss would rise without the atom, "substitute" the best other atom to
        take its place, and "substitute_rise" the rise with that one. If it is small beside the
        noise variance, the data cannot tell the two apart.
        """
        pandas = require("pandas", "Solution.summary()")
        require_same_rows(A=A, y=y, weights=weights, covariates=covariates)
        model = dict(zip(("ridge", "nonnegative", "min_spacing"), self._model, strict=True))
        intercept = self._fit_intercept or self.intercept != 0
        problem = Problem.of_signal(
            self._with_the_same_columns(A),
            y,
            fit_intercept=intercept,
            weights=weights,
            covariates=covariates,
            **model,
        )
        rss, rows = core.substitutes(
            problem.A.handle(), problem.Y[:, 0], problem.options, self.support
        )
        if not math.isclose(rss, self.rss, rel_tol=1e-6, abs_tol=1e-20 * np.sum(problem.Y**2)):
            raise ValueError(
                f"A, y, weights and covariates must be those of the search, which had an rss of "
                f"{self.rss:.6g}, but these give {rss:.6g}"
            )
        without, others, replaced = np.reshape(rows, (-1, 3)).T
        names: Sequence[object] = self.atom_names or range(self.n_atoms)
        substitutes = [names[int(j)] if j >= 0 else None for j in others]
        return pandas.DataFrame(
            {
                "label": self.labels,
                "value": self.values,
                "rise": without - rss,
                "substitute": pandas.Series(substitutes, dtype=object),
                "substitute_rise": replaced - rss,
            }
        )

    def _with_the_same_columns(self, A: Any) -> Matrix:
        matrix = as_matrix(A)
        if matrix.n != self.n_atoms:
            raise ValueError(f"A must have the {self.n_atoms} columns of the fit, got {matrix.n}")
        fitted = positions(self.n_atoms) if self._numbered else self.atom_names
        require_same_columns("A", matrix.labels, fitted)
        matrix.require_finite()
        return matrix

    def _baseline(self, matrix: Matrix, covariates: ArrayLike | None) -> Floats:
        wanted = len(self.covariate_values)
        given = np.empty((matrix.m, 0)) if covariates is None else covariates
        table = check_covariates("covariates", given, matrix)
        if table.shape[1] != wanted:
            found = table.shape[1] or None
            raise ValueError(f"covariates must have the {wanted} columns of the fit, got {found}")
        require_same_columns("covariates", column_labels(covariates), self._covariate_labels)
        return table @ self.covariate_values + self.intercept

    def plot(
        self,
        A: Any,
        y: ArrayLike,
        *,
        x: ArrayLike | None = None,
        ax: Axes | None = None,
        covariates: ArrayLike | None = None,
    ) -> Axes:
        """Draw the data, the fit and the spikes, and return the axes. `x` is numbers or dates."""
        matrix = as_matrix(A)
        fitted, data, m = self.predict(matrix, covariates), as_vector("y", y), matrix.m
        abscissa = np.arange(m, dtype=float) if x is None else as_abscissa("x", x)
        require_rows("y", len(data), m, matrix.explain_rows())
        require_rows("x", len(abscissa), m)
        require_same_rows(A=A, y=y, x=x, covariates=covariates)
        ax = plots.data_and_fit(abscissa, data, fitted, "sample" if x is None else "", ax)
        if isinstance(A, Splines):
            plots.knots(abscissa[np.unique(self.support % m)], ax)
        elif self.size:
            rows, peaks = matrix.peaks(self.support)
            plots.spikes(
                abscissa[rows], self._baseline(matrix, covariates)[rows], self.values * peaks, ax
            )
        ax.legend(loc="best" if m < 20_000 else "upper right")  # The best takes long to find.
        return ax

    def __repr__(self) -> str:
        intercept = f", intercept={self.intercept:.6g}" if self.intercept else ""
        support = shorten(self.labels, 20, ", ")
        return f"Solution(size={self.size}, rss={self.rss:.6g}{intercept}, support=[{support}])"


def shorten(labels: list[str] | list[int], most: int, separator: str) -> str:
    return separator.join([*map(str, labels[:most]), *(["..."] if len(labels) > most else [])])
