"""Dask collections whose rows belong together.

A sort, merge or shuffle orders the rows of a partition differently each time that it runs, and
Dask's optimiser gives each selection of columns a shuffle of its own. So collections are taken
unoptimised, and computed in one graph, where they share one shuffle.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._warn import warn


def is_collection(value: Any) -> bool:
    dask = sys.modules.get("dask")
    return bool(dask and dask.is_dask_collection(value))


def is_lazy(value: Any) -> bool:
    """Whether it is a Dask array, frame or series."""
    return is_collection(value) and hasattr(value, "to_delayed") and hasattr(value, "ndim")


def parts_of(table: Any) -> Any:
    """Its delayed blocks, in nested lists."""
    parts = table.to_delayed(optimize_graph=False)
    return parts.tolist() if isinstance(parts, np.ndarray) else parts


def together(**arguments: Any) -> list[Any]:
    """The arguments, with the Dask collections among them computed."""
    lazy = {name: value for name, value in arguments.items() if is_collection(value)}
    if lazy:
        warn_if_unpaired(**arguments)
        tasks = [parts_of(value) if is_lazy(value) else value for value in lazy.values()]
        computed = sys.modules["dask"].compute(*tasks, optimize_graph=False)
        for (name, value), result in zip(lazy.items(), computed, strict=True):
            arguments[name] = _joined(value, result) if is_lazy(value) else result
    return list(arguments.values())


def _joined(table: Any, blocks: Any) -> Any:
    join, extras = table.__dask_postcompute__()
    return join(blocks if table.ndim else [blocks], *extras)


def warn_if_unpaired(**arguments: Any) -> None:
    """One graph cannot pair what came from separate shuffles, or was computed beforehand."""
    rows = {name: value for name, value in arguments.items() if _has_rows(value)}
    shuffles = {name: _shuffles_of(value) for name, value in rows.items()}
    for name, own in shuffles.items():
        if other := next((other for other, theirs in shuffles.items() if own - theirs), None):
            warn(
                f"{name} comes from a Dask sort, merge or shuffle that {other} does not share, so "
                "their rows may pair differently on each run. Pass columns of one frame as they "
                "are, or call persist() on that frame before you convert or compute any"
            )
            return


def _has_rows(value: Any) -> bool:
    return is_collection(value) or hasattr(value, "__len__")


def _shuffles_of(value: Any) -> set[str]:
    """The tasks that gather rows in the order of their arrival: on disk, or between workers."""
    if not is_lazy(value):
        return set()
    part = parts_of(value)
    while isinstance(part, list):
        part = part[0]
    names = {key[0] if isinstance(key, tuple) else key for key in part.dask}
    return {name for name in names if name.startswith(("diskshuffle", "shuffle-barrier"))}
