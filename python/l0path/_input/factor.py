"""A tall problem as the triangular factor of its table, which has all that a search needs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Floats


class Factor(NamedTuple):
    """R'R is the weighted Gram matrix of [1, covariates, A, Y] less `shift`.

    Without an intercept there is no column of ones, and the shift is zero.
    """

    R: Floats
    shift: Floats  # For each column but the ones.
    n_samples: int
    grid_variances: Floats  # Of each signal, which R does not show.


def typical_row(table: Floats) -> Floats:
    """Near the means, so that offsets cost no digits; and exact for a constant column."""
    sample = np.sort(table[:: max(len(table) // 64, 1)], axis=0)
    return np.asarray(sample[len(sample) // 2] if len(sample) else np.zeros(table.shape[1]))


def with_constant_first_column(R: Floats) -> tuple[Floats, Floats]:
    """The other columns, and weights, once a reflection has made the first a column of ones."""
    rows, length = len(R), R[0, 0]
    mirror = np.full(rows, rows**-0.5)
    mirror[0] += 1
    reflected = np.empty((rows, R.shape[1] - 1), order="F")
    for j, column in enumerate(R.T[1:]):  # One at a time, so that none depends on the others.
        column = np.ascontiguousarray(column)
        reflected[:, j] = (mirror * (mirror @ column / mirror[0]) - column) * (rows**0.5 / length)
    return reflected, np.full(rows, length**2 / rows)
