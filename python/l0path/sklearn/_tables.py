"""X and y, in a form that scikit-learn's own checks read rightly."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._input.arrays import not_finite, require_finite
from .._input.data import Data, read
from .._input.labels import Names, place


def by_position(**arguments: Any) -> dict[str, Data | None]:
    """Reads an estimator's arguments. As is usual in scikit-learn, row labels are ignored."""
    given = {name: read(name, value) for name, value in arguments.items() if value is not None}
    for data in given.values():
        data.by_position = True
    return dict.fromkeys(arguments) | given


def numbers(data: Data | None, unused: Any = False) -> Any:
    """Returns an array, dense or sparse. A bare one is left for scikit-learn to check and convert.

    `unused` marks rows or, as a row itself, columns. What is not finite there becomes 0.
    """
    if data is None:
        return None
    name, names = data.name, data.names
    if data.sparse is not None:
        return _sparse_numbers(name, data.sparse, unused, names)
    if type(data) is Data and not (data.header or np.ma.isMA(data.array) or np.any(unused)):
        return data.source
    try:
        array = data.floats()
    except TypeError as error:
        if names or data.array.dtype.kind in "mM":
            raise
        try:  # Without names, text counts as scikit-learn reads it.
            array = data.array.astype(
                np.float64, casting="unsafe" if data.array.dtype.kind != "c" else "safe"
            )
        except (TypeError, ValueError):
            raise ValueError(str(error)) from None
    if np.any(unused) and _fits(unused, array.shape):
        unused = unused if array.ndim == 2 else np.ravel(unused)
        array = np.where(unused & ~np.isfinite(array), 0.0, array)
    require_finite(name, array, names)
    return array


def _sparse_numbers(name: str, matrix: Any, unused: Any, names: Names) -> Any:
    if not (names or np.any(unused)):
        return matrix
    entries = matrix.tocsr().tocoo(copy=True)
    bad = ~np.isfinite(entries.data)
    if np.any(unused) and _fits(unused, matrix.shape):
        entries.data[bad & np.broadcast_to(unused, matrix.shape)[entries.row, entries.col]] = 0
    for e in np.flatnonzero(~np.isfinite(entries.data))[:1]:
        raise not_finite(name, entries.data[e], place((entries.row[e], entries.col[e]), names))
    return entries.tocsc()


def _fits(unused: Any, shape: tuple[int, ...]) -> bool:
    """If not, scikit-learn will refuse the shapes."""
    sides = zip(unused.shape, (*shape, 1), strict=False)
    return len(shape) in (1, 2) and all(own in (1, side) for own, side in sides)


def unweighted(weights: Data | None) -> Any:
    """Returns the rows of no weight, as a column."""
    return weights.floats().reshape(-1, 1) == 0 if weights and weights.shape else False
