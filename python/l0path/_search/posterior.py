"""A probability for each atom."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks
from .._input.arrays import is_complex, read_only
from .._input.matrices import OperatorMatrix
from .._input.problem import Problem
from .._input.real_form import RealForm
from .._native import core
from .._results.posterior import Posterior
from .._results.report import ModelWarning
from .._types import Integer, Real
from .._warn import warn
from .engine import outcomes_of
from .watch import watching


def posterior(
    A: Any,
    y: ArrayLike,
    *,
    fit_intercept: bool = False,
    weights: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
    keep: Iterable[Any] = (),
    draws: Integer | None = None,
    seed: Integer = 0,
    time_limit: Real | None = None,
    progress: bool = False,
    n_jobs: Integer | None = 1,
) -> Posterior:
    """Find the probability that each atom is in the support, by sampling supports.

    Use it when columns are so correlated that many supports fit about as well as the best. A draw
    takes O(kn) for k atoms of n, so it suits supports of up to some tens of atoms.

    Parameters
    ----------
    A, y, fit_intercept, weights, covariates, keep, progress
        As for `solve`, but real.
    draws
        How many supports to draw, at least 100. By default 5,000, or 800 for each atom that
        `Path.select` chooses if that is more.
    seed
        The same seed gives the same answer, at any `n_jobs`.
    time_limit
        Seconds, after which the draws so far are used, with a warning.
    n_jobs
        Threads, each of which takes whole chains.

    Returns
    -------
    Posterior
        The probabilities, the credible sets and the mean.

    Warns
    -----
    ModelWarning
        If `Posterior.error` is above 0.2, when more `draws` may help; or if the residual has heavy
        tails, under which the sets cover less than they claim.

    Notes
    -----
    The model is Bernoulli–Gaussian. The noise is white, with an unknown variance σ². The values of
    the selected columns, at unit norm, are normal with the variance gσ². A size k has the prior
    2⁻ᵏ, and g = 2ⁱ has the prior 1/i, up to i = 32. The values and σ are integrated out.

    Four chains start from the choices of `solve` and `csbr`. A step drops one atom or none, and
    then draws one atom or none from its exact conditional law.

    Examples
    --------
    >>> import l0path
    >>> problem = l0path.datasets.regression(100, 40, 3, snr=30)
    >>> print(l0path.posterior(problem.A, problem.y).sets, problem.support)
    [[0], [2], [7]] [0 2 7]
    """
    model = {"fit_intercept": fit_intercept, "weights": weights, "covariates": covariates}
    problem = Problem.of_signal(A, y, keep=keep, time_limit=time_limit, n_jobs=n_jobs, **model)
    if is_complex(problem.Y):
        raise TypeError("A, y and covariates must be real for posterior, got complex data")
    draws = None if draws is None else checks.integer("draws", draws, 100, 2**62)
    seed = checks.integer("seed", seed, 0, 2**63 - 1)
    if isinstance(problem.A, OperatorMatrix):  # An operator is called from one thread at a time.
        problem = replace(problem, options=replace(problem.options, n_jobs=1))
    form = RealForm.of(problem)
    with watching(time_limit, progress, draws, "draw") as watch:
        try:
            found = core.posterior(form.A.handle(), form.Y[:, 0], form.options, draws, seed, watch)
        except ValueError:
            problem.A.require_finite()
            raise
        mean, probabilities, sets, done, error, warnings = found
        watch.finish(done)
    for warning in warnings:
        warn(warning, UserWarning if warning.startswith("time_limit") else ModelWarning)
    numbers = np.full(problem.A.n, -1)
    for number, atoms in enumerate(sets):
        numbers[atoms] = number
    read_only(probabilities, numbers)
    return Posterior(
        probabilities, done, error, numbers, outcomes_of([mean], problem, form)[0].path[0]
    )
