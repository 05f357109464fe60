"""One fitted model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.arrays import Floats, Indices, Names, as_vector
from .._input.dictionaries import Splines
from .._input.matrices import as_matrix
from .._plots import fits as plots
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        The (weighted) sum of squared residuals.
    n_atoms, atom_names
        How many columns A has, and their names if it was a data frame.
    """

    support: Indices
    values: Floats
    intercept: float
    rss: float
    n_atoms: int
    atom_names: Names = None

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

    def predict(self, A: Any) -> Floats:
        """``A @ coef + intercept``, for any form of A with the same columns."""
        matrix = as_matrix(A)
        if matrix.n != self.n_atoms:
            raise ValueError(f"A must have the {self.n_atoms} columns of the fit, got {matrix.n}")
        for j, (name, fitted) in enumerate(
            zip(matrix.names or (), self.atom_names or (), strict=False)
        ):
            if name != fitted:
                raise ValueError(f"column {j} of A must be {fitted!r}, as in the fit, got {name!r}")
        matrix.require_finite()
        return matrix.apply(self.coef) + self.intercept

    def plot(
        self, A: Any, y: ArrayLike, *, x: ArrayLike | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draw the data, the fit and the spikes, against `x` if given, and return the axes."""
        fitted = self.predict(A)
        m = len(fitted)
        abscissa = np.arange(m, dtype=float) if x is None else as_vector("x", x, m)
        label = "sample" if x is None else ""
        ax = plots.data_and_fit(abscissa, as_vector("y", y, m), fitted, label, ax)
        if isinstance(A, Splines):
            plots.knots(abscissa[np.unique(self.support % m)], ax)
        elif self.size:
            rows, peaks = as_matrix(A).peaks(self.support)
            plots.spikes(abscissa[rows], self.intercept, self.values * peaks, ax)
        ax.legend()
        return ax

    def __repr__(self) -> str:
        intercept = f", intercept={self.intercept:.6g}" if self.intercept else ""
        support = shorten(self.labels, 20, ", ")
        return f"Solution(size={self.size}, rss={self.rss:.6g}{intercept}, support=[{support}])"


def shorten(labels: list[str] | list[int], most: int, separator: str) -> str:
    return separator.join([*map(str, labels[:most]), *(["..."] if len(labels) > most else [])])
