"""One fitted model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.abscissa import Abscissa
from .._input.arrays import Floats, Indices, as_vector, require_rows
from .._input.dictionaries import Convolution, Splines
from .._input.labels import Names, column_labels, positions, require_same_columns, require_same_rows
from .._input.matrices import LazyMatrix, Matrix, as_matrix, paired
from .._input.options import check_covariates
from .._input.pairing import together
from .._input.problem import Problem
from .._native import core
from .._optional import require
from .._plots import fits as plots
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Model = tuple[float, bool, int]  # The search's ridge, nonnegative and min_spacing.
PLAIN: Model = (0.0, False, 1)
_ATOMS_LOOKED_AT = 16  # To tell what kind of picture suits them.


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
        """``A @ coef + intercept + covariates @ covariate_values``, for any form of A.

        Columns outside the support are not read, and may hold NaN.
        """
        A, covariates = paired(A, covariates=covariates)
        matrix = self._with_the_same_columns(A)
        require_same_rows(A=A, covariates=covariates)
        matrix.require_finite(self.support)
        if isinstance(matrix, LazyMatrix):
            product = matrix.source.product(self.support, self.values)
            product, covariates = together(A=product, covariates=covariates)
        else:
            product = matrix.combine(self.support, self.values)
        return np.asarray(product + self._baseline(matrix, covariates))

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
        A, y, weights, covariates = paired(A, y=y, weights=weights, covariates=covariates)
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
        problem.A.require_finite()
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
        """Draw the data and the fit, and return the axes. `x` is numbers or dates.

        Atoms that are pulses are drawn as spikes, and those of `Splines` as knots. A regression,
        whose rows have no order, shows y against the fit unless `x` is given.
        """
        A, y, x, covariates = together(A=A, y=y, x=x, covariates=covariates)
        matrix, data = self._with_the_same_columns(A), as_vector("y", y)
        axis, m = Abscissa(np.arange(matrix.m) if x is None else x), matrix.m
        require_rows("y", len(data), m, matrix.explain_rows())
        require_rows("x", len(axis.points), m)
        require_same_rows(A=A, y=y, x=x, covariates=covariates)
        baseline = self._baseline(matrix, covariates)
        fitted, points = matrix.combine(self.support, self.values) + baseline, axis.drawn()
        kind = "knots" if isinstance(A, Splines) else self._kind_of_atoms(matrix)
        if kind == "variables" and x is None:
            return plots.data_against_fit(data, fitted, ax)
        order, caption = axis.order, "sample" if x is None else axis.caption("")
        ax = plots.data_and_fit(points[order], data[order], fitted[order], caption, ax)
        if kind == "knots":
            plots.knots(points[np.unique(self.support % m)], ax)
        elif kind == "pulses" and self.size:
            rows, peaks = matrix.for_search(1.0 * np.isfinite(data)).peaks(self.support)
            plots.spikes(points[rows], baseline[rows], self.values * peaks, ax)
        ax.legend(loc="best" if m < 20_000 else "upper right")  # The best takes long to find.
        return ax

    def _kind_of_atoms(self, matrix: Matrix) -> str:
        if isinstance(matrix.source, Convolution):
            return "pulses"
        some = self.support[:: self.size // _ATOMS_LOOKED_AT + 1, None]
        atoms = [matrix.combine(atom, np.ones(1)) for atom in some]
        return "variables" if matrix.names else plots.kind_of(atoms)

    def __repr__(self) -> str:
        intercept = f", intercept={self.intercept:.6g}" if self.intercept else ""
        support = shorten(self.labels, 20, ", ")
        return f"Solution(size={self.size}, rss={self.rss:.6g}{intercept}, support=[{support}])"


def shorten(labels: list[str] | list[int], most: int, separator: str) -> str:
    return separator.join([*map(str, labels[:most]), *(["..."] if len(labels) > most else [])])
