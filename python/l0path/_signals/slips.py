"""Warnings for arguments that are valid, and yet hardly what the caller meant."""

from __future__ import annotations

import itertools

import numpy as np

from .._input.arrays import Floats
from .._input.labels import column
from .._input.series import Series
from .._warn import warn

_WIDEST_LONG_TABLE = 10  # A long table has a few keys, and a few values.
_ROWS_LOOKED_AT = 1000
_LEAST_SERIES = 8  # Samples. Fewer are monotonic by chance more than once in 20,000 draws.


def warn_if_swapped(series: Series, call: str) -> None:
    """Many libraries take x first."""
    if series.columns or len(series.y) < _LEAST_SERIES:
        return
    if _is_monotonic(series.as_given(series.y)) and not _is_monotonic(series.x.offsets()):
        warn(f"y is monotonic and x is not: the order of the arguments is {call}")


@np.errstate(over="ignore")
def warn_if_kernel_is_an_axis(series: Series, taps: Floats) -> None:
    """A decay falls, but no kernel that is as long as y rises throughout or is a straight line."""
    if len(taps) != len(series.x.points) or len(taps) < _LEAST_SERIES:
        return
    for name, values in ("kernel", taps), ("y", series.as_given(series.y)):
        steps = np.diff(values, axis=0)
        if np.all(steps > 0) or (np.all(steps < 0) and np.allclose(steps, steps[0], 1e-3, 0)):
            warn(
                f"{name} looks like an axis, and the kernel is as long as y: the order of the "
                "arguments is deconvolve(y, kernel, x)"
            )
            return


@np.errstate(over="ignore")
def warn_if_long(series: Series) -> None:
    """In a long table, one column numbers the series, and the time rises only within each."""
    if not series.columns or len(series.columns) > _WIDEST_LONG_TABLE:
        return
    rows = np.arange(len(series.y))
    if len(rows) > _ROWS_LOOKED_AT:  # A fixed stride could meet only one of interleaved series.
        rows = np.unique(np.random.default_rng(0).choice(rows, _ROWS_LOOKED_AT))
    table = np.column_stack([series.y[rows], series.offsets[rows]])
    whole = [j for j, keys in enumerate(table.T[:-1]) if np.all(keys == np.round(keys))]
    for j, times in itertools.product(whole, table.T):
        order = np.argsort(table[:, j], kind="stable")
        within, steps = np.diff(table[order, j]) == 0, np.diff(times[order])
        restarts = 0 < np.count_nonzero(~within) < len(rows) / _LEAST_SERIES
        repeats = len(np.unique(times)) < len(rows)
        if restarts and repeats and np.all((steps > 0) == within):
            warn(
                f"y looks like a long table, in which {column(j, series.columns)} is an "
                "identifier, but each column is fitted as a signal. Pivot it, or use groupby"
            )
            return


@np.errstate(over="ignore")
def _is_monotonic(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool(np.all(steps > 0) or np.all(steps < 0))
