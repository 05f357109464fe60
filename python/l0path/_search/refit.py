"""Least squares on a support that the caller gives."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from .._input.problem import Problem
from .._results.solution import Solution
from .._types import Integer, Real
from .engine import run


def refit(
    A: Any,
    y: ArrayLike,
    support: Iterable[Any],
    *,
    fit_intercept: bool = False,
    weights: ArrayLike | None = None,
    keep: Iterable[Any] = (),
    nonnegative: bool = False,
    covariates: ArrayLike | None = None,
    ridge: Real | None = None,
    min_spacing: Integer = 1,
    groups: Iterable[Any] | None = None,
    shared: bool = False,
    total: Real | None = None,
    loss: str = "squared",
    offset: ArrayLike | None = None,
    bounds: tuple[Any, Any] | None = None,
) -> Solution:
    """Minimise ‖y − Ax‖² over the values of the atoms in `support` and `keep`.

    Use it to fit a known support to new data, or to price a support of your own.

    Parameters
    ----------
    A, y
        As for `solve`.
    support
        Indices, column names or a boolean mask. Its atoms must be independent.
    fit_intercept, weights, keep, nonnegative, covariates, ridge, min_spacing
        As for `solve`. Under `nonnegative` a value may be 0.
    groups, shared, total, loss, offset, bounds
        As for `solve`.

    Returns
    -------
    Solution
        The best fit on that support.

    Examples
    --------
    >>> import l0path
    >>> best = l0path.refit(l0path.Jumps(6), [0, 0, 2, 2, 5, 5], [2])
    >>> print(best.values.round(1), round(best.rss, 1))
    [3.5] 9.0
    """
    if support is None:
        raise TypeError("support must be a sequence of atom indices, got None")
    problem = Problem.of_signal(
        A,
        y,
        support=support,
        fit_intercept=fit_intercept,
        weights=weights,
        keep=keep,
        nonnegative=nonnegative,
        covariates=covariates,
        ridge=ridge,
        min_spacing=min_spacing,
        groups=groups,
        shared=shared,
        total=total,
        loss=loss,
        offset=offset,
        bounds=bounds,
    )
    return run("refit", problem)[0]
