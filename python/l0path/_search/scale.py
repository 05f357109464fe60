"""A warning for a `total` that does not suit the size of y."""

from __future__ import annotations

import numpy as np

from .._input.arrays import Floats
from .._input.matrices import Matrix
from .._results.solution import Solution
from .._warn import warn

_FAR = 10.0  # A poor fit may be a few times too large or small. Other units are further off.
_LIKE = 0.25  # The share of y that a fit of the right shape explains, once it has the right size.


def warn_if_out_of_scale(
    solution: Solution,
    A: Matrix,
    y: Floats,
    weights: Floats | None,
    covariates: Floats | None = None,
) -> None:
    """Regresses y on the atoms' part of the fit, which should have a factor near 1."""
    seen = slice(None) if weights is None else weights > 0
    roots = np.sqrt(np.ones(len(y)) if weights is None else weights)[seen, None]
    pair = roots * np.column_stack([A.product(solution.support, solution.values), y])[seen]
    baseline = [np.ones((len(y), int(solution._fit_intercept)))]
    columns = roots * np.hstack(baseline if covariates is None else [*baseline, covariates])[seen]
    if columns.size:
        pair -= columns @ np.linalg.lstsq(columns, pair, rcond=None)[0]
    fit_norm, y_norm = np.linalg.norm(pair, axis=0)
    if not (fit_norm and y_norm):
        return
    correlation = (pair[:, 0] / fit_norm) @ (pair[:, 1] / y_norm)
    factor = abs(correlation) * y_norm / fit_norm
    if correlation**2 > _LIKE and not 1 / _FAR < factor < _FAR:
        warn(
            f"y is about {factor:.2g} times the size of what values with total={solution._total:g} "
            "can fit. Give y in the units of A, or scale total"
        )
