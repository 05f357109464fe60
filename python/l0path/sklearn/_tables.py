"""X and y, in a form that scikit-learn's own checks read rightly."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._input.arrays import as_floats, is_masked, loaded, not_finite, require_finite
from .._input.labels import Names, column_labels, column_names, place
from .._input.matrices import sparse_columns


def numbers(name: str, value: Any, unused: Any = False) -> Any:
    """Reads tables and masks, whose columns scikit-learn would not name, or mask it would drop.

    `unused` marks rows or, as a row itself, columns. What is not finite there becomes 0.
    """
    value, names = loaded(value), column_names(value)
    columns = sparse_columns(name, value)
    if columns is not None or sparse.issparse(value):
        return _sparse_numbers(name, value if columns is None else columns, unused, names)
    if not (column_labels(value) or is_masked(value) or np.any(unused)):
        return value
    try:
        array = as_floats(name, value)
    except TypeError as error:
        if names:
            raise
        try:  # Without names, text counts as scikit-learn reads it.
            array = np.asarray(value, dtype=np.float64)
        except ValueError:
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


def unweighted(sample_weight: Any) -> Any:
    """The rows of no weight, as a column."""
    if sample_weight is None or np.isscalar(sample_weight):
        return False
    return as_floats("sample_weight", sample_weight).reshape(-1, 1) == 0
