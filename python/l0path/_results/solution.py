"""One fitted model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.abscissa import Abscissa
from .._input.arrays import (
    Floats,
    Indices,
    Numbers,
    as_numbers,
    is_complex,
    one_dimensional,
    require_rows,
)
from .._input.dictionaries import Convolution, Splines
from .._input.groups import in_order
from .._input.labels import Names, column_labels, positions, require_same_columns, require_same_rows
from .._input.matrices import LazyMatrix, Matrix, as_matrix, paired
from .._input.options import check_covariates
from .._input.pairing import together
from .._input.problem import Problem
from .._input.real_form import RealForm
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
        The indices of the columns, ascending.
    values
        Their coefficients, in the units of the caller's A. If signals share the support, this,
        `coef`, `intercept` and `covariate_values` have a last axis over the signals.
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
    values: Numbers
    intercept: Any
    rss: float
    n_atoms: int
    atom_names: Names = None
    covariate_values: Numbers = field(default_factory=lambda: np.empty(0))
    _numbered: bool = field(default=False, compare=False)  # A was a frame labelled 0, 1, ...
    _covariate_labels: Names = field(default=None, compare=False)
    _model: Model = field(default=PLAIN, compare=False)
    _fit_intercept: bool = field(default=False, compare=False)
    _groups: tuple[Any, ...] | None = field(default=None, compare=False)  # Each column's label.
    _total: float | None = field(default=None, compare=False)

    @property
    def size(self) -> int:
        """The number of atoms. A group is one, and an intercept is none."""
        return len(self.support if self._groups is None else self.groups)

    @property
    def groups(self) -> list[Any]:
        """The labels of the selected groups, sorted if they can be. Without groups, `labels`."""
        if self._groups is None:
            return self.labels
        return in_order(list(dict.fromkeys(self._groups[j] for j in self.support)))

    @property
    def coef(self) -> Numbers:
        """The whole of x, with its zeros."""
        coef = np.zeros(
            (self.n_atoms, *np.shape(self.values)[1:]),
            complex if is_complex(self.values) else float,
        )
        coef[self.support] = self.values
        return coef

    @property
    def labels(self) -> list[str] | list[int]:
        """The support by column name, or by index if the columns have no names."""
        indices: list[int] = self.support.tolist()
        return [self.atom_names[j] for j in indices] if self.atom_names else indices

    def predict(self, A: Any, covariates: ArrayLike | None = None) -> Numbers:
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
            product = matrix.product(self.support, self.values)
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
        noise variance, the data cannot tell the two apart. Under groups a row is a group.
        """
        pandas = require("pandas", "Solution.summary()")
        A, y, weights, covariates = paired(A, y=y, weights=weights, covariates=covariates)
        require_same_rows(A=A, y=y, weights=weights, covariates=covariates)
        model = dict(zip(("ridge", "nonnegative", "min_spacing"), self._model, strict=True))
        intercept = self._fit_intercept or bool(np.any(self.intercept))
        problem = Problem.of_signal(
            self._with_the_same_columns(A),
            y,
            fit_intercept=intercept,
            weights=weights,
            covariates=covariates,
            groups=self._groups,
            shared=self.values.ndim == 2,
            total=self._total,
            **model,
        )
        problem.A.require_finite()
        form = RealForm.of(problem)
        rss, rows = core.substitutes(form.A.handle(), form.Y, form.options, self.support)
        if not math.isclose(rss, self.rss, rel_tol=1e-6, abs_tol=1e-20 * np.sum(form.Y**2)):
            raise ValueError(
                f"A, y, weights and covariates must be those of the search, which had an rss of "
                f"{self.rss:.6g}, but these give {rss:.6g}"
            )
        without, others, replaced = np.reshape(rows, (-1, 3)).T
        names: Sequence[object] = self._groups or self.atom_names or range(self.n_atoms)
        labels, values = self._by_atom()
        substitutes = [names[int(j)] if j >= 0 else None for j in others]
        return pandas.DataFrame(
            {
                "label": labels,
                "value": values,
                "rise": without - rss,
                "substitute": pandas.Series(substitutes, dtype=object),
                "substitute_rise": replaced - rss,
            }
        )

    def _by_atom(self) -> tuple[list[Any], Any]:
        """The label and the values of each atom, in the core's order."""
        if self._groups is None:
            return self.labels, self.values if self.values.ndim == 1 else self.values.tolist()
        values: dict[Any, list[Any]] = {}
        for j, value in zip(self.support, self.values.tolist(), strict=True):
            values.setdefault(self._groups[j], []).append(value)
        return list(values), list(values.values())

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
        return np.asarray(table @ self.covariate_values + self.intercept)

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
        matrix, data = self._with_the_same_columns(A), as_numbers("y", y)
        data = one_dimensional("y", data) if self.values.ndim == 1 else data.reshape(len(data), -1)
        axis, m = Abscissa(np.arange(matrix.m) if x is None else x), matrix.m
        require_rows("y", len(data), m, matrix.explain_rows())
        require_rows("x", len(axis.points), m)
        require_same_rows(A=A, y=y, x=x, covariates=covariates)
        baseline = self._baseline(matrix, covariates)
        fitted, points = matrix.product(self.support, self.values) + baseline, axis.drawn()
        if data.shape != fitted.shape:
            raise ValueError(f"y must have the shape {fitted.shape} of the fit, got {data.shape}")
        data, fitted, names = _real_columns(data, fitted)
        kind = "knots" if isinstance(A, Splines) else self._kind_of_atoms(matrix)
        if kind == "variables" and x is None:
            return plots.data_against_fit(data.ravel(), fitted.ravel(), ax)
        order, caption = axis.order, "sample" if x is None else axis.caption("")
        if names:
            return plots.several_fits(points[order], data[order], fitted[order], names, caption, ax)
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
        some = self.support[:: len(self.support) // _ATOMS_LOOKED_AT + 1, None]
        atoms = [matrix.combine(atom, np.ones(1)).real for atom in some]
        return "variables" if matrix.names else plots.kind_of(atoms)

    def __repr__(self) -> str:
        shows_intercept = np.ndim(self.values) == 1 and self.intercept
        intercept = f", intercept={self.intercept:.6g}" if shows_intercept else ""
        atoms = f"{'groups' if self._groups else 'support'}=[{shorten(self.groups, 20, ', ')}]"
        return f"Solution(size={self.size}, rss={self.rss:.6g}{intercept}, {atoms})"


def _real_columns(data: Numbers, fitted: Numbers) -> tuple[Floats, Floats, list[str]]:
    """With a name for each signal, or each part of a complex one; none for one real signal."""
    names = [f"signal {j}" for j in range(data.shape[1])] if data.ndim == 2 else []
    if not (is_complex(data) or is_complex(fitted)):
        return data, fitted, names
    data, fitted = (
        a.astype(complex, order="C").reshape(len(a), -1).view(float) for a in (data, fitted)
    )
    parts = "real part", "imaginary part"
    return data, fitted, [f"{name}, {part}" for name in names for part in parts] or [*parts]


def shorten(labels: list[str] | list[int], most: int, separator: str) -> str:
    return separator.join([*map(str, labels[:most]), *(["..."] if len(labels) > most else [])])
