"""One fitted model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.abscissa import Abscissa
from .._input.arrays import Floats, Indices, Numbers, is_complex, one_dimensional, require_rows
from .._input.data import Data, Units, read
from .._input.dictionaries import Convolution, Splines
from .._input.groups import in_order
from .._input.labels import Names, positions, require_same_columns
from .._input.lazy import streamed
from .._input.matrices import LazyMatrix, Matrix, as_matrix
from .._input.options import check_covariates, check_offset
from .._input.pairing import together
from .._input.problem import Problem
from .._input.real_form import RealForm
from .._native import core
from .._optional import require
from .._plots import fits as plots
from .._plots.abscissa import drawn_on
from .._plots.axes import given_or_new
from .._types import Axes
from .record import Record

Model = tuple[float, bool, int]  # The search's ridge, nonnegative and min_spacing.
PLAIN: Model = (0.0, False, 1)
# The loss, whether there was an offset, and `Options.beyond_squares`.
Family = tuple[str, bool, str]
SQUARES: Family = ("squared", False, "")
_ATOMS_LOOKED_AT = 16  # To tell what kind of picture suits them.


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Record):
    """The best fit on one support.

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
        The (weighted) sum of squared residuals, or the deviance, plus any ridge's term.
    n_atoms, atom_names
        How many columns A has, and their names if it was a data frame.
    covariate_values
        One for each column of `covariates`.

    Examples
    --------
    >>> import l0path
    >>> A = l0path.Jumps(6)
    >>> best = l0path.solve(A, [1, 1, 2, 2, 5, 5], fit_intercept=True).at_size(1)
    >>> print(best.support, best.values.round(1), best.predict(A).round(1))
    [4] [3.5] [1.5 1.5 1.5 1.5 5.  5. ]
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
    _units: tuple[Units, Units] = field(default=((), ()), compare=False)  # Of A and the covariates.
    _family: Family = field(default=SQUARES, compare=False)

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

    def predict(
        self, A: Any, covariates: ArrayLike | None = None, *, offset: ArrayLike | None = None
    ) -> Numbers:
        """Return ``A @ coef + intercept + covariates @ covariate_values``.

        Parameters
        ----------
        A
            New rows, in any form. Columns outside the support are not read, and may hold NaN.
        covariates, offset
            Their values in those rows. Each is needed if the fit had it.

        Returns
        -------
        numpy.ndarray
            The mean of y. Under another loss, that is a probability or a count.
        """
        if offset is None:
            A, covariates = streamed(A=A, covariates=covariates)
        else:
            A, covariates, offset = together(A=A, covariates=covariates, offset=offset)
        matrix = as_matrix(self._as_fitted(A))
        matrix.require_finite(self.support)
        if isinstance(matrix, LazyMatrix):
            lazy = matrix.source.product(self.support, self.values)
            computed, covariates = together(A=lazy, covariates=covariates and covariates.source)
            product = computed.array
        else:
            product = matrix.product(self.support, self.values)
        return self._mean(product + self._baseline(matrix, covariates), matrix, offset)

    def _mean(self, predictor: Numbers, matrix: Matrix, offset: Any) -> Numbers:
        loss, had_offset, _ = self._family
        if had_offset != (offset is not None):
            rule = "given, as the fit had one" if had_offset else "None, as the fit had none"
            raise ValueError(f"offset must be {rule}")
        return mean_of(
            predictor + check_offset("offset", offset, matrix) if had_offset else predictor, loss
        )

    def summary(
        self,
        A: Any,
        y: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        covariates: ArrayLike | None = None,
    ) -> Any:
        """Say how much each atom matters. It is refused under `bounds` or another loss.

        Parameters
        ----------
        A, y, weights, covariates
            Those of the search.

        Returns
        -------
        pandas.DataFrame
            A row for each atom, or group. "rise" is how far the rss would rise without the atom,
            "substitute" the best other atom to take its place, and "substitute_rise" the rise with
            that one. If that is small beside the noise variance, the data cannot tell the two
            apart.
        """
        pandas = require("pandas", "Solution.summary()")
        if option := self._family[2]:
            raise ValueError(f"summary cannot be combined with {option}: use refit on each support")
        A, y, weights, covariates = streamed(A=A, y=y, weights=weights, covariates=covariates)
        model = dict(zip(("ridge", "nonnegative", "min_spacing"), self._model, strict=True))
        intercept = self._fit_intercept or bool(np.any(self.intercept))
        problem = Problem.of_signal(
            self._as_fitted(A),
            y,
            fit_intercept=intercept,
            weights=weights,
            covariates=covariates and covariates.in_units(self._units[1]),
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

    def _as_fitted(self, A: Data) -> Data:
        """Returns A in the units of the fit, whose columns it must have."""
        if len(A.shape) == 2 and A.shape[1] != self.n_atoms:
            raise ValueError(f"A must have the {self.n_atoms} columns of the fit, got {A.shape[1]}")
        fitted = positions(self.n_atoms) if self._numbered else self.atom_names
        require_same_columns("A", A.labels, fitted)
        return A.in_units(self._units[0])

    def _baseline(self, matrix: Matrix, covariates: Data | None) -> Floats:
        wanted = len(self.covariate_values)
        given = covariates or read("covariates", np.empty((matrix.m, 0)))
        table = check_covariates("covariates", given.in_units(self._units[1]), matrix)
        if table.shape[1] != wanted:
            found = table.shape[1] or None
            raise ValueError(f"covariates must have the {wanted} columns of the fit, got {found}")
        require_same_columns("covariates", given.labels, self._covariate_labels)
        return np.asarray(table @ self.covariate_values + self.intercept)

    def plot(
        self,
        A: Any,
        y: ArrayLike,
        *,
        x: ArrayLike | None = None,
        ax: Axes | None = None,
        covariates: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Axes:
        """Draw the data and the fit, with pulses as spikes and the atoms of `Splines` as knots.

        Parameters
        ----------
        A, y, covariates, offset
            Those of the search.
        x
            Numbers or dates. Without them, a regression shows y against the fit.
        ax
            The axes to draw on; by default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
        """
        atoms, signal, places, extras, shift = together(
            A=read("A", A), y=read("y", y), x=x, covariates=covariates, offset=offset
        )
        matrix, data = as_matrix(self._as_fitted(atoms)), signal.numbers()
        data = one_dimensional("y", data) if self.values.ndim == 1 else data.reshape(len(data), -1)
        axis, m = Abscissa(places or np.arange(matrix.m)), matrix.m
        require_rows("y", len(data), m, matrix.explain_rows())
        require_rows("x", len(axis.points), m)
        baseline = self._baseline(matrix, extras)
        fitted = self._mean(matrix.product(self.support, self.values) + baseline, matrix, shift)
        if data.shape != fitted.shape:
            raise ValueError(f"y must have the shape {fitted.shape} of the fit, got {data.shape}")
        data, fitted, names = _real_columns(data, fitted)
        kind = "knots" if isinstance(A, Splines) else self._kind_of_atoms(matrix)
        if kind == "variables" and x is None:
            return plots.data_against_fit(data.ravel(), fitted.ravel(), ax)
        order, ax = axis.order, given_or_new(ax)
        points, caption = drawn_on(ax, axis, "sample" if x is None else "")
        if names:
            return plots.several_fits(points[order], data[order], fitted[order], names, caption, ax)
        plots.data_and_fit(points[order], data[order], fitted[order], caption, ax)
        if kind == "knots":
            plots.knots(points[np.unique(self.support % m)], ax)
        elif kind == "pulses" and self.size and self._family[0] == "squared":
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


def mean_of(predictor: Numbers, loss: str) -> Numbers:
    """Returns the mean of y at a linear predictor."""
    if loss == "logistic":
        return np.asarray(np.exp(-np.logaddexp(0, -predictor)))
    return np.asarray(np.exp(predictor) if loss == "poisson" else predictor)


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
