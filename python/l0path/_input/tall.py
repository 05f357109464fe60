"""The factor of a tall matrix in memory, from its Gram matrix where that keeps enough digits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._native import core
from .arrays import Floats
from .factor import Factor, typical_row
from .grid import grid_variances
from .matrices import DenseMatrix, Matrix
from .options import Options

# Any rss errs by about 1e-16 over the least eigenvalue of the unit columns' Gram matrix.
_LEAST_EIGENVALUE = 1e-7
_ENTRIES_IN_CACHE = 2**18
# With fewer rows for each column, or fewer entries, a search is about as fast as the reduction.
_TALL, _LARGE = 10, 10**6
_USUAL_SIZE = 20  # Of a path that stops by itself.
_COLUMNS_PER_ATOM = 4  # The Gram columns that `solve` asks for, as it tries swaps.
_LEAST_SQUARE, _LARGEST_SQUARE = 1e-250, 1e250  # Beyond these, products may leave a float's range.


def pays(A: Matrix, options: Options, method: str) -> bool:
    """The whole Gram matrix takes as long as a tenth of its columns do singly, and a few more."""
    if not isinstance(A, DenseMatrix) or A.m < _TALL * A.n or A.m * A.n < _LARGE:
        return False
    if options.loss != "squared":
        return False
    size = _USUAL_SIZE if options.max_size is None else options.max_size
    size = size if options.support is None else len(options.support) + len(options.keep)
    columns = {"exact": A.n, "solve": _COLUMNS_PER_ATOM * size}.get(method, size)
    return options.n_samples is None and min(columns, 2 * A.n) > 10 + A.n / 10


def factor_of(A: Floats, Y: Floats, options: Options) -> tuple[Factor, list[bool]] | None:
    """Each signal has its own rss in R's last row. The list says for which that is accurate."""
    Z, ones = options.covariates, int(options.fit_intercept)
    blocks = [A] if Z is None else [Z, A]
    weights = options.weights
    seen = slice(None) if weights is None else np.flatnonzero(weights)[:: max(len(A) // 1000, 1)]
    shift = np.concatenate([typical_row(block[seen]) * ones for block in (*blocks, Y)])
    width = ones + len(shift) - Y.shape[1]
    gram, products = np.zeros((width, width)), np.zeros((Y.shape[1], width + 1))
    with np.errstate(all="ignore"):
        for rows, part in _parts(blocks, shift, weights, ones):
            gram += part.T @ part
            for y, offset, sums in zip(Y.T, shift[width - ones :], products, strict=True):
                own = (y[rows] - offset) * (1 if weights is None else np.sqrt(weights[rows]))
                sums += np.append(own @ part, own @ own)
    squares, used = np.diag(gram), np.flatnonzero(gram.any(axis=0))
    if not (
        np.isfinite(products).all()
        and np.all((squares[used] > _LEAST_SQUARE) & (squares[used] < _LARGEST_SQUARE))
    ):
        return None
    first_atom = width - A.shape[1]
    blank = [j for j in range(A.shape[1]) if squares[first_atom + j] == 0]
    if not used.size or any(np.any(A[:, j] != shift[first_atom - ones + j]) for j in blank):
        return None  # A square underflowed.
    norms = np.sqrt(squares[used])
    try:
        lower = np.linalg.cholesky(gram[np.ix_(used, used)] / norms / norms[:, None])
    except np.linalg.LinAlgError:
        return None
    inverse = np.linalg.inv(lower)
    R, accurate = np.zeros((len(used) + 1, width + Y.shape[1])), []
    R[:-1, used] = lower.T * norms
    seen_rows = slice(None) if weights is None else weights > 0
    for column, y, sums in zip(R.T[width:], Y.T, products, strict=True):
        column[:-1] = along = inverse @ (sums[used] / norms)
        rss, values = sums[-1] - along @ along, along @ inverse
        column[-1] = np.sqrt(max(rss, 0))
        room = 1 / _LEAST_EIGENVALUE - np.sum(inverse**2)
        is_accurate = sums[-1] > _LEAST_SQUARE and sums[-1] + values @ values < room * rss
        may_have_smooth_error = rss < core.small_error * sums[-1] and _is_smooth(y[seen_rows])
        accurate.append(bool(is_accurate and not may_have_smooth_error))
    samples = len(A) if weights is None else int(np.count_nonzero(weights))
    return Factor(R, shift, samples, grid_variances(Y, weights)), accurate


def _is_smooth(y: Floats) -> bool:
    """Whether neighbours differ by under half their size, as in the core's `leaves_smooth_error`.

    The default criterion may then need the residual, which a factor does not have.
    """
    return bool(2 * np.std(np.diff(y)) < np.std(y))


def _parts(
    blocks: list[Floats], shift: Floats, weights: Floats | None, ones: int
) -> Iterator[tuple[slice, Floats]]:
    """The weighted table [1, covariates, A] less the shift, a few rows at a time."""
    A = blocks[-1]
    if len(blocks) == 1 and weights is None and not ones and A.flags.forc:
        yield slice(None), A
        return
    width = ones + sum(block.shape[1] for block in blocks)
    length = max(_ENTRIES_IN_CACHE // width, 512)
    table = np.empty((length, width), order="F" if A.flags.f_contiguous else "C")
    for first in range(0, len(A), length):
        rows, part, column = slice(first, first + length), table[: len(A) - first], ones
        part[:, :ones] = 1
        for block in blocks:
            end = column + block.shape[1]
            np.subtract(block[rows], shift[column - ones : end - ones], out=part[:, column:end])
            column = end
        if weights is not None:
            part *= np.sqrt(weights[rows, None])
        yield rows, part
