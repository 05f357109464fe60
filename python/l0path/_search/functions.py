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
        The m×n dictionary, whose columns are the atoms. Atoms need no scaling. Without a `ridge` or
        a `total`, an atom of zeros is never selected, and of identical atoms only the first is. The
        notes list the forms of A.
    y
        The m samples to fit. If A, y or the covariates are complex, so are the values.
    width
        How many supports of each size to keep. Time grows about in proportion. Raise it fourfold
        until the answer stops changing, or set a large one with a `time_limit`. Nearly parallel
        columns, such as spectra, gain the most. For shifts of a single hump, and for a very wide A,
        widths 1 to 7 are the same.
    max_size
        No solution has more atoms. A generous value allocates nothing.
    min_penalty
        Cover the penalties down to this one; 0 asks for the complete path.
    min_rss
        End at the first solution whose squared residual norm is at most this. With none of these
        three rules, the path ends well past the size that `Path.select` chooses.
    time_limit
        Seconds, after which the valid path found so far is returned. Without this or `progress`, a
        search warns once when it has run for five seconds.
    fit_intercept
        Fit an unpenalised constant, which is not an atom.
    weights
        rss = Σ wᵢ rᵢ². A zero weight drops the sample, which may then hold NaN in y and A. For
        squares a weight is a precision, and its scale does not change the choice of `Path.select`.
        Under another loss it counts as so many copies of its row, so those of a survey should have
        a mean of 1.
    keep
        Atoms in every support, counted in its size: indices, column names or a boolean mask.
    nonnegative
        Keep every value at least 0. Only a kept atom's value can be 0, or some values of a group or
        of a shared atom.
    covariates
        m×p columns that are always fitted, with either sign. Like the intercept they are not atoms.
    ridge
        Adds ridge·Σ‖aᵢ‖²xᵢ² to the rss. The norms are those after weights and centring, so units do
        not matter. The default is 0 for squares. For another loss it is 0.16/Σw, a normal prior of
        deviation 2.5 on the value of a standardised column, without which separable classes would
        have no finite fit.
    min_spacing
        Selected atoms differ by at least this in index.
    groups
        A label for each column. The columns of one label enter and leave together, and count as one
        atom in sizes and costs. They need not be neighbours. A column that adds nothing to the rest
        of its group gets the value 0. A column in `keep` stands for its group.
    shared
        y is m×p, and its p signals take one support. The rss is their sum, so scale the signals to
        a like noise.
    total
        The values sum to this, as abundances or portfolio weights do. It may not be 0. The path
        starts at one atom, or under `bounds` at the fewest that can reach the total.
    loss
        ``"logistic"`` for a y from 0 to 1, or ``"poisson"`` for counts. Ax is then the log of the
        odds or of the mean, and every rss is a deviance. For shares of trials, give the trials as
        `weights`.
    offset
        m numbers that are added to that logarithm, such as the log of an exposure.
    bounds
        ``(lower, upper)`` holds each value, with lower ≤ 0 ≤ upper. Either may be infinite, or have
        an entry for each atom. `nonnegative` raises the lower one to 0.
    n_jobs
        Threads: -1 is one for each processor. The result does not depend on it.
    progress
        Show a tqdm bar.

    Returns
    -------
    Path
        The best support found of each size. `Path.select` chooses one.

    Notes
    -----
    An array or a data frame is read in place if it is float64 in C or Fortran order, and is
    otherwise converted. A sparse matrix is copied to compressed columns. A `Convolution`, `Jumps`
    or `Splines` never forms its matrix. `exact` alone makes these dense, except for `Jumps`.

    An operator is anything with ``shape``, ``matvec`` and ``rmatvec``, as in SciPy and PyLops. Each
    call checks that ``rmatvec`` is the adjoint. Measuring the atoms takes n to 2n products, so an
    operator suits up to some tens of thousands of atoms. It is called from one thread at a time,
    and its exceptions reach the caller unchanged.

    A Dask array or frame with at least 4n + 256 rows is reduced to a triangular factor in one pass,
    and is never gathered. It must be real. Any other is loaded, and so is any under another loss.
    All Dask arguments are computed in one graph, so columns of one frame stay paired after a sort,
    merge or shuffle.

    Examples
    --------
    >>> import l0path
    >>> problem = l0path.datasets.regression(100, 40, 3, snr=30)
    >>> path = l0path.solve(problem.A, problem.y)
    >>> print(path.select().support, problem.support)
    [0 2 7] [0 2 7]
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

    Use it for `Jumps`, for up to about fifty atoms, or for three or four atoms among hundreds. With
    a `ridge` it reaches about ten among a thousand, if they stand out. It starts from `solve`, and
    its time grows exponentially with the size. It warns if the proof looks hopeless.

    Parameters
    ----------
    A, y
        As for `solve`.
    max_size, min_penalty, min_rss
        As for `solve`. With no stopping rule, the path ends two sizes past the choice of
        `Path.select`.
    time_limit
        Seconds. The sizes that are not proven by then have the supports of `solve`, and the best
        bound reached. Sizes are proven from the smallest up; but with a ridge and more atoms than
        samples, the chosen size goes first.
    keep, nonnegative
        As for `solve`, but not both.
    fit_intercept, weights, covariates, ridge, min_spacing, groups, shared, total, n_jobs, progress
        As for `solve`. Proofs for groups, shared supports and complex data run on one thread, and
        reach a few dozen atoms. More than 64 `Jumps` are left unproven under `nonnegative` with
        `min_spacing`.
    loss, offset, bounds
        Any value but the default is refused.

    Returns
    -------
    Path
        The best support of each size. `Path.proven` and `Path.lower_bounds` say what is certain. A
        proof is about one size: a support larger than the last may still cost less at
        `min_penalty`.

    Examples
    --------
    >>> import l0path
    >>> problem = l0path.datasets.regression(100, 20, 3)
    >>> path = l0path.exact(problem.A, problem.y, max_size=4)
    >>> print(path.sizes, path.proven.all())
    [0 1 2 3 4] True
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

    Parameters
    ----------
    A, y, max_size, min_penalty, min_rss, time_limit, n_jobs, progress
        As for `solve`. A solution that overshoots `max_size` is dropped, so the path may end below
        that size.
    fit_intercept, weights, keep, nonnegative, covariates, ridge, min_spacing
        As for `solve`.
    groups, shared, total, loss, offset, bounds
        As for `solve`.

    Returns
    -------
    Path
        Each solution is a local minimum for the penalties of its interval. The cost may jump at a
        breakpoint, and sizes may skip or fall.

    Examples
    --------
    >>> import l0path
    >>> path = l0path.csbr(l0path.Jumps(6), [0, 0, 2, 2, 5, 5])
    >>> print(path.sizes, path.breakpoints.round(1), path[-1].support)
    [0 1 2] [50.  8.  0.] [2 4]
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

    It takes about twice the time of `csbr` and is usually better. Prefer it to `solve` for many
    hundreds of atoms of a dense A.

    Parameters
    ----------
    A, y, max_size, min_penalty, min_rss, time_limit, n_jobs, progress
        As for `solve`. The search looks a quarter past `max_size`, since removals from there
        improve the last solutions.
    fit_intercept, weights, keep, nonnegative, covariates, ridge, min_spacing
        As for `solve`.
    groups, shared, total, loss, offset, bounds
        As for `solve`.

    Returns
    -------
    Path
        Its cost is a concave, continuous function of λ. Its sizes increase, and may skip.

    Examples
    --------
    >>> import l0path
    >>> path = l0path.l0pd(l0path.Jumps(6), [0, 0, 2, 2, 5, 5])
    >>> print(path.at_penalty(10).support, path.at_penalty(1).support)
    [4] [2 4]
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

    Use it when the penalty is known, or to improve a support. It makes the best insertion or
    removal until none lowers the cost.

    Parameters
    ----------
    A, y
        As for `solve`.
    penalty
        The fall in rss that an atom must bring. The cost has no factor ½ or 1/m.
    init
        The support to start from, in any form that `keep` takes.
    fit_intercept, weights, keep, nonnegative, covariates, ridge, min_spacing
        As for `solve`.
    groups, shared, total, loss, offset, bounds
        As for `solve`.

    Returns
    -------
    Solution
        A local minimum of the cost.

    Examples
    --------
    >>> import l0path
    >>> best = l0path.sbr(l0path.Jumps(6), [0, 0, 2, 2, 5, 5], 1.0)
    >>> print(best.support, best.values.round(1))
    [2 4] [2. 3.]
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
