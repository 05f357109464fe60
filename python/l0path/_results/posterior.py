"""How probable each atom is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.arrays import Floats, Numbers
from .._optional import require
from .._plots import paths as plots
from .._plots.axes import counted
from .._types import Axes, DataFrame
from .record import Record
from .solution import Solution, shorten


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Record):
    """The result of `posterior`.

    Attributes
    ----------
    probabilities
        For each column of A, the probability that its value is not 0.
    draws
        How many supports were drawn.
    error
        The largest standard error of a probability, from the spread of the chains.

    Examples
    --------
    >>> import l0path
    >>> problem = l0path.datasets.regression(100, 40, 3, snr=30)
    >>> found = l0path.posterior(problem.A, problem.y)
    >>> print(found.probabilities[problem.support].round(1))
    [1. 1. 1.]
    """

    probabilities: Floats
    draws: int
    error: float
    _set_numbers: Any  # For each column, the position of its set in `sets`, or -1.
    _mean: Solution

    @property
    def sets(self) -> list[list[int]]:
        """Lists of columns, each of which holds a true one with a probability of 95%.

        The columns of a set correlate by 0.5 or more, and no column is in two sets.
        """
        numbers = self._set_numbers
        return [np.flatnonzero(numbers == j).tolist() for j in range(numbers.max() + 1)]

    @property
    def coef(self) -> Numbers:
        """The posterior mean of x."""
        return self._mean.coef

    @property
    def intercept(self) -> float:
        """The posterior mean of the intercept."""
        return float(self._mean.intercept)

    @property
    def covariate_values(self) -> Numbers:
        """The posterior means of the covariates' values."""
        return self._mean.covariate_values

    def predict(self, A: Any, covariates: ArrayLike | None = None) -> Numbers:
        """The posterior mean of y, which averages over the supports."""
        return self._mean.predict(A, covariates)

    def to_frame(self) -> DataFrame:
        """A pandas table with a row for each column of A: its probability, mean value and set."""
        pandas = require("pandas", "Posterior.to_frame()")
        sets = pandas.arrays.IntegerArray(self._set_numbers.copy(), self._set_numbers < 0)
        columns = {"probability": self.probabilities, "coef": self.coef, "set": sets}
        return pandas.DataFrame(columns, self._mean.atom_names and list(self._mean.atom_names))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw each column's probability, with a colour for each credible set."""
        return plots.probabilities(self.probabilities, self.sets, self._mean.atom_names, ax)

    def __repr__(self) -> str:
        names = self._mean.atom_names or range(len(self.probabilities))
        sets = [f"[{shorten([str(names[j]) for j in own], 6, ', ')}]" for own in self.sets]
        title = (
            f"{self.probabilities.sum():.1f} atoms expected, {counted(len(sets), 'credible set')}"
        )
        return f"Posterior({title}{': ' * bool(sets)}{shorten(sets, 10, ', ')})"
