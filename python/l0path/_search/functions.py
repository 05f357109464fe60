"""The searches."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from .._input.problem import Problem
from .._results.path import Path
from .._results.solution import Solution
from .._types import Integer, Real
from .engine import run


def solve(
    A: Any,
    y: ArrayLike,
    *,
    width: Integer = 4,
    max_size: Integer | None = None,
    min_penalty: Real | None = None,
    min_rss: Real | None = None,
    time_limit: Real | None = None,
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
    n_jobs: Integer | None = 1,
    progress: bool = False,
) -> Path:
    """Minimise ‖y − Ax‖² for every number of atoms, and so ‖y − Ax‖² + λ‖x‖₀ for every λ.

    Use this search unless you need the paper's algorithms or their lower cost. It starts from the
    `csbr` and `l0pd` paths, and improves them with swaps and pairs of atoms. It usually finds the
    best support, which `exact` can prove. `Jumps` are solved by dynamic programming, with a proof.

    Parameters
    ----------
    A
        The m×n dictionary, whose columns are the atoms: an array-like, a data frame, a SciPy sparse
        matrix, an operator with ``shape``, ``matvec`` and ``rmatvec``, or a `Convolution`, `Jumps`
        or `Splines`. Atoms need no scaling. A tall Dask array or frame is reduced where it lies.
    y
        The m samples to fit. If A, y or the covariates are complex, so are the values.
    width
        How many supports of each size to keep; a quarter as many for shifts of a single hump.
        Doubling it never gives a worse solution.
    max_size
        No solution has more atoms.
    min_penalty
        Cover the penalties down to this one; 0 asks for the complete path.
    min_rss
        End at the first solution whose squared residual norm is at most this. With none of these
        three rules, the path ends well past the size that `Path.select` chooses.
    time_limit
        Seconds, after which the valid path found so far is returned.
    fit_intercept
        Fit an unpenalised constant, which is not an atom.
    weights
        rss = Σ wᵢ rᵢ². A zero weight drops the sample, which may then hold NaN in y and A.
    keep
        Atoms in every support, counted in its size: indices, column names or a boolean mask.
    nonnegative
        Keep every value at least 0. Only a kept atom's value can be 0.
    covariates
        m×p columns that are always fitted, with either sign. Like the intercept they are not atoms.
    ridge
        Adds ridge·Σ‖aᵢ‖²xᵢ² to the rss. The norms are those after weights and centring. The
        default is 0 for squares, and 0.16/Σw for another loss.
    min_spacing
        Selected atoms differ by at least this in index.
    groups
        A label for each column. The columns of one label enter and leave together, and count as one
        atom in sizes and costs. A column in `keep` stands for its group.
    shared
        y is m×p, and its p signals take one support. The rss is their sum.
    total
        The values sum to this, as abundances or portfolio weights do. The path starts at one atom.
    loss
        ``"logistic"`` for a y from 0 to 1, or ``"poisson"`` for counts. Ax is then the log of the
        odds or of the mean, and every rss is a deviance.
    offset
        m numbers that are added to that logarithm, such as the log of an exposure.
    bounds
        ``(lower, upper)`` holds each value, with lower ≤ 0 ≤ upper. Either may be infinite, or
        have an entry for each atom. `nonnegative` raises the lower one to 0.
    n_jobs
        Threads: -1 is one for each processor. The result does not depend on it.
    progress
        Show a tqdm bar.
    """
    problem = Problem.of_signal(
        A,
        y,
        width=width,
        max_size=max_size,
        min_penalty=min_penalty,
        min_rss=min_rss,
        time_limit=time_limit,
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
        n_jobs=n_jobs,
    )
    return run("solve", problem, progress)


def exact(
    A: Any,
    y: ArrayLike,
    *,
    max_size: Integer | None = None,
    min_penalty: Real | None = None,
    min_rss: Real | None = None,
    time_limit: Real | None = None,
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
    n_jobs: Integer | None = 1,
    progress: bool = False,
) -> Path:
    """Minimise ‖y − Ax‖² for every number of atoms, and prove each support the best.

    Use it for `Jumps`, for up to some tens of atoms, or for small supports among hundreds. It
    starts from `solve`, whose arguments it takes, and its time grows exponentially with the size.
    With `time_limit` it returns the best supports found and the bounds reached: see `Path.proven`.
    With no stopping rule it ends a little past the size that `Path.select` chooses. It refuses
    `bounds`, and any `loss` but squares.
    """
    problem = Problem.of_signal(
        A,
        y,
        max_size=max_size,
        min_penalty=min_penalty,
        min_rss=min_rss,
        time_limit=time_limit,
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
        n_jobs=n_jobs,
    )
    if option := problem.options.beyond_squares:
        raise ValueError(f"{option} cannot be combined with exact: use solve")
    return run("exact", problem, progress)


def csbr(
    A: Any,
    y: ArrayLike,
    *,
    max_size: Integer | None = None,
    min_penalty: Real | None = None,
    min_rss: Real | None = None,
    time_limit: Real | None = None,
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
    n_jobs: Integer | None = 1,
    progress: bool = False,
) -> Path:
    """Minimise ‖y − Ax‖² + λ‖x‖₀ for every λ by Continuation SBR, the fastest path search.

    Each solution is a local minimum for the penalties of its interval. The cost may jump at a
    breakpoint, and sizes may skip or fall. The arguments are those of `solve`.
    """
    problem = Problem.of_signal(
        A,
        y,
        max_size=max_size,
        min_penalty=min_penalty,
        min_rss=min_rss,
        time_limit=time_limit,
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
        n_jobs=n_jobs,
    )
    return run("csbr", problem, progress)


def l0pd(
    A: Any,
    y: ArrayLike,
    *,
    max_size: Integer | None = None,
    min_penalty: Real | None = None,
    min_rss: Real | None = None,
    time_limit: Real | None = None,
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
    n_jobs: Integer | None = 1,
    progress: bool = False,
) -> Path:
    """Minimise ‖y − Ax‖² + λ‖x‖₀ for every λ by l0 regularisation path descent.

    It costs a little more than `csbr` and is usually better. Its cost is a concave, continuous
    function of λ, and its sizes increase. The arguments are those of `solve`.
    """
    problem = Problem.of_signal(
        A,
        y,
        max_size=max_size,
        min_penalty=min_penalty,
        min_rss=min_rss,
        time_limit=time_limit,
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
        n_jobs=n_jobs,
    )
    return run("l0pd", problem, progress)


def sbr(
    A: Any,
    y: ArrayLike,
    penalty: Real,
    *,
    init: Iterable[Any] = (),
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
    """Minimise ‖y − Ax‖² + penalty·‖x‖₀ by Single Best Replacement.

    Use it when the penalty is known, or to improve the support `init`. It makes the best insertion
    or removal until none lowers the cost. The other arguments are those of `solve`.
    """
    problem = Problem.of_signal(
        A,
        y,
        penalty=penalty,
        init=init,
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
    return run("sbr", problem)[0]
