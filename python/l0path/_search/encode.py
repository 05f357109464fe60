"""Sparse codes for many signals on one dictionary."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._input import checks
from .._input.arrays import Floats, read_only
from .._input.containers import Dask
from .._input.data import Data, read
from .._input.matrices import Matrix, OperatorMatrix, as_matrix
from .._input.options import check_weights
from .._input.pairing import shuffles_of, together
from .._input.problem import require_signals
from .._input.threads import count_threads
from .._native import core
from .._optional import progress_bar, require
from .._results.codes import Codes
from .._types import Integer, Real
from .._warn import warn
from .scale import warn_if_out_of_scale

_ENTRIES_CONVERTED = 2**22  # At a time, of a Y that the core cannot read as it is: 34 MB.
_ROUNDING = 1e-7  # The accuracy of an rss.

Part = tuple[NDArray[Any], ...]  # The arrays of the `Codes` of some signals.


class Settings(NamedTuple):
    """The core reads these by name."""

    size: int | None
    penalty: float | None
    rss: float | None
    noise: float | None
    swaps: bool
    nonnegative: bool
    fit_intercept: bool
    weights: Floats | None
    total: float | None
    threads: int


def encode(
    A: Any,
    Y: Any,
    *,
    size: Integer | None = None,
    penalty: Real | None = None,
    rss: Real | None = None,
    noise: Real | None = None,
    swaps: bool = True,
    nonnegative: bool = False,
    total: Real | None = None,
    fit_intercept: bool = False,
    weights: ArrayLike | None = None,
    progress: bool = False,
    n_jobs: Integer | None = 1,
) -> Codes:
    """Find one sparse solution for each column of Y. It builds no paths, and so outruns `batch`.

    Among strongly correlated atoms, `batch` with `solve` finds better supports.

    Parameters
    ----------
    A
        The dictionary, with an atom in each column, in any real form that `solve` takes. The fast
        loop needs its Gram matrix, and so serves up to about 4,000 atoms.
    Y
        A signal in each column. Y is read by blocks, so it may be sparse, or a memory map. A Dask
        array is encoded chunk by chunk, and only the codes are gathered.
    size
        The number of atoms, unless fewer fit exactly or the signs allow no more. Give at most one
        of this and the next three.
    penalty
        The fall in rss that an atom must bring.
    rss
        The rss to reach, with few atoms. A warning names a signal that cannot reach it. Use this
        for images, whose fine detail would otherwise pass for noise.
    noise
        The standard deviation of a sample of weight 1. With this, or with none of the four, each
        size is chosen as by `Path.select`. That is several times slower, since the search must go
        past the size.
    swaps
        Swap atoms until no single swap lowers the rss. Without, it is forward selection.
    nonnegative, total, fit_intercept, weights
        As for `solve`. The weights, one for each row, serve every signal.
    progress, n_jobs
        Show a tqdm bar; use so many threads. The result does not depend on them.

    Returns
    -------
    Codes
        The solutions, in the order of Y's columns.

    Examples
    --------
    >>> import l0path
    >>> Y = [[0, 1], [0, 1], [2, 1], [2, 4]]
    >>> print(l0path.encode(l0path.Jumps(4), Y, size=2).coef.T.round(1))
    [[0. 0. 2. 0.]
     [1. 0. 0. 3.]]
    """
    Y = read("Y", Y)
    # The rows of a shuffle pair with those of A only if both are computed in one graph.
    Y.stays_lazy = isinstance(Y, Dask) and Y.is_array and not shuffles_of(Y)
    A, Y, weights = together(A=read("A", A), Y=Y, weights=weights)
    matrix = as_matrix(A)
    if matrix.is_complex:
        raise TypeError("A must hold real numbers for encode, got complex ones: use l0path.batch")
    checks.at_most_one(size=size, penalty=penalty, rss=rss, noise=noise)
    threads = count_threads(n_jobs)
    settings = Settings(
        None if size is None else checks.integer("size", size),
        None if penalty is None else checks.nonnegative("penalty", penalty),
        None if rss is None else checks.nonnegative("rss", rss),
        checks.noise(noise),
        checks.flag("swaps", swaps),
        checks.flag("nonnegative", nonnegative),
        checks.flag("fit_intercept", fit_intercept),
        None if weights is None else check_weights("weights", weights, matrix.m),
        checks.total(total),
        1 if isinstance(matrix, OperatorMatrix) else threads,
    )
    model = matrix.for_search(settings.weights)
    signals = _sliceable(Y)
    hint = "; if atoms and signals are rows, pass A.T and Y.T" * (signals.shape[-1:] == (matrix.n,))
    require_signals(signals.shape, matrix, hint)
    with progress_bar(checks.flag("progress", progress), signals.shape[1], "signal") as bar:
        show = bar or (lambda _: None)
        parts = (
            _by_dask(model, signals, settings)
            if Y.is_lazy
            else _here(model, signals, settings, show)
        )
        codes = _joined(parts, matrix, settings)
        show(len(codes))
    if settings.rss and (missed := np.flatnonzero(codes.rss > settings.rss * (1 + _ROUNDING))).size:
        warn(
            f"no further atom brings {missed.size} of the signals down to rss={settings.rss:g}; "
            f"the first is column {missed[0]} of Y, at {codes.rss[missed[0]]:.6g}"
        )
    if settings.total and len(codes):
        worst = int(np.argmax(codes.rss))
        y = read("Y", signals[:, worst : worst + 1]).floats()[:, 0]
        warn_if_out_of_scale(codes[worst], model, y, settings.weights)
    return codes


def _sliceable(Y: Data) -> Any:
    """Returns Y in a form of known shape whose columns can be converted a block at a time."""
    if Y.is_lazy:
        return Y.source.copy().compute_chunk_sizes() if np.isnan(Y.shape).any() else Y.source
    if Y.sparse is not None:
        return Y.sparse.tocsc() if len(Y.shape) == 2 else Y.sparse
    return Y.source if type(Y.source) in (np.ndarray, np.memmap) else Y.floats()


def _part(A: Matrix, Y: Any, first: int, settings: Settings, show: Any = None) -> Part:
    signals = read("Y", Y).floats()
    if not _is_readable(signals):
        signals = np.array(signals, order="F")
    try:
        return tuple(core.encode(A.handle(), signals, first, settings, show))
    except ValueError:
        A.require_finite()
        raise


def _is_readable(Y: Any) -> bool:
    return isinstance(Y, np.ndarray) and bool(
        Y.dtype == np.float64 and Y.flags.aligned and min(Y.strides) >= 0
    )


def _here(
    A: Matrix, Y: NDArray[Any], settings: Settings, show: Callable[[int], None]
) -> list[Part]:
    count = max(Y.shape[1], 1)
    step = count if _is_readable(Y) else max(_ENTRIES_CONVERTED // A.m, A.n)
    return [
        _part(A, Y[:, j : j + step], j, settings, lambda done, j=j: show(j + done))
        for j in range(0, count, step)
    ]


def _by_dask(A: Matrix, Y: Any, settings: Settings) -> list[Part]:
    """A travels as one key, and only the codes come back."""
    dask = require("dask", "a Dask array")
    Y = Y.rechunk({0: -1})
    model, task = dask.delayed(A, traverse=False), dask.delayed(_part)
    chunks = zip(Y.to_delayed().ravel(), np.cumsum([0, *Y.chunks[1][:-1]]).tolist(), strict=True)
    given = dask.delayed(settings, traverse=False)
    return list(dask.compute(*(task(model, chunk, first, given) for chunk, first in chunks)))


def _joined(parts: list[Part], A: Matrix, settings: Settings) -> Codes:
    starts, *rest = parts[0]
    if len(parts) > 1:
        starts = np.cumsum(np.concatenate([[0], *(np.diff(part[0]) for part in parts)]))
        rest = [np.concatenate(arrays) for arrays in list(zip(*parts, strict=True))[1:]]
    read_only(starts, *rest)
    described = {
        "_numbered": bool(A.labels and not A.names),
        "_model": (0.0, settings.nonnegative, 1),
        "_fit_intercept": settings.fit_intercept,
        "_total": settings.total,
        "_units": (A.units, ()),
    }
    atoms, values, rss, intercepts = rest
    return Codes(starts, atoms, values, rss, intercepts, A.n, A.names, described)
