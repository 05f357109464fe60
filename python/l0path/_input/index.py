"""The axis that y carries with it: a pandas index, or a coordinate of an xarray."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._warn import warn
from .containers import Xarray
from .data import Data


class OwnAxis(NamedTuple):
    values: Any
    name: str  # For a message.
    is_meant: bool  # Whether it is surely meant as x, so that a fault in it is an error.


def own_axis(y: Data) -> OwnAxis | None:
    if isinstance(y, Xarray):
        return _coordinate(y.source)
    if y.index is None:
        return None
    index = y.index.get_level_values(0) if y.index.nlevels == 1 else y.index
    if index.dtype.kind in "iu" and y.was_lazy and index.name is None:
        # Each partition may number its rows afresh.
        if not (index.is_monotonic_increasing and index.is_unique):
            return None
    elif index.dtype.kind in "iu" and not y.was_lazy:
        _require_monotonic(index)
    is_meant = index.dtype.kind in "iufmM" or index.inferred_type in ("date", "period")
    name = "the index of y" if index.nlevels == 1 else "the MultiIndex of y"
    return OwnAxis(index, name, is_meant and not y.was_lazy)


def _coordinate(y: Any) -> OwnAxis | None:
    """Only the dimension's own coordinate, or dates, may put the samples in another order."""
    along = {name: values for name, values in y.coords.items() if values.dims == y.dims[:1]}
    for name in sorted(along, key=lambda name: name != y.dims[0]):
        index = along[name].to_index()
        if name == y.dims[0] or index.dtype.kind == "M" or _is_monotonic(index.dropna()):
            values = y.indexes[name] if name in y.indexes else along[name]
            return OwnAxis(values, f"the coordinate {name!r} of y", False)
    if along:
        warn(
            f"y has no coordinate {y.dims[0]!r}, and {', '.join(map(repr, along))} would reorder "
            "its samples, so they are taken as evenly spaced. Pass x=, or y.to_numpy() if they are"
        )
    return None


def _is_monotonic(index: Any) -> bool:
    return bool(index.is_monotonic_increasing or index.is_monotonic_decreasing)


def _require_monotonic(index: Any) -> None:
    if index.hasnans or _is_monotonic(index):
        return
    i = int(np.argmax(np.asarray(index[1:] < index[:-1]))) + 1
    raise ValueError(
        f"the index of y stands for x, and one of integers must be monotonic, got {index[i]} after "
        f"{index[i - 1]} at row {i}. If sort_values or concat left it over, pass "
        "y.reset_index(drop=True); if it is the axis, pass x=y.index"
    )
