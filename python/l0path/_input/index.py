"""The axis that y carries with it: a pandas index, or the coordinate of an xarray."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

import numpy as np

from .dates import is_temporal
from .labels import is_pandas


class OwnAxis(NamedTuple):
    values: Any
    name: str  # For a message.
    is_meant: bool  # Whether it is surely meant as x, so that a fault in it is an error.


def own_axis(y: Any, was_lazy: bool) -> OwnAxis | None:
    xarray = sys.modules.get("xarray")
    if xarray and isinstance(y, xarray.DataArray):
        return _coordinate(y)
    if not is_pandas(y):
        return None
    index = y.index.get_level_values(0) if y.index.nlevels == 1 else y.index
    if index.dtype.kind in "iu" and was_lazy and index.name is None:
        # Each partition may number its rows afresh.
        if not (index.is_monotonic_increasing and index.is_unique):
            return None
    elif index.dtype.kind in "iu" and not was_lazy:
        _require_monotonic(index)
    is_meant = index.dtype.kind in "iuf" or is_temporal(index) or index.inferred_type == "date"
    name = "the index of y" if index.nlevels == 1 else "the MultiIndex of y"
    return OwnAxis(index, name, is_meant and not was_lazy)


def _coordinate(y: Any) -> OwnAxis | None:
    along = {name: values for name, values in y.coords.items() if values.dims == y.dims[:1]}
    if not along:
        return None
    name = y.dims[0] if y.dims[0] in along else next(iter(along))
    values = y.indexes[name] if name in y.indexes else along[name]
    return OwnAxis(values, f"the coordinate {name!r} of y", False)


def _require_monotonic(index: Any) -> None:
    if index.hasnans or index.is_monotonic_increasing or index.is_monotonic_decreasing:
        return
    i = int(np.argmax(np.asarray(index[1:] < index[:-1]))) + 1
    raise ValueError(
        f"the index of y stands for x, and one of integers must be monotonic, got {index[i]} after "
        f"{index[i - 1]} at row {i}. If sort_values or concat left it over, pass "
        "y.reset_index(drop=True); if it is the axis, pass x=y.index"
    )
