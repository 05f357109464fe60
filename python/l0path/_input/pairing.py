"""Arguments whose rows belong together.

A Dask sort, merge or shuffle orders the rows of a partition differently each time that it runs, and
Dask's optimiser gives each selection of columns a shuffle of its own. So collections are taken
unoptimised, and computed in one graph, where they share one shuffle. A frame without a shuffle is
simplified, so that only its own columns are read from a file. No tasks are fused, so a function
that two arguments share still runs once.
"""

from __future__ import annotations

import itertools
import sys
from typing import Any

import numpy as np

from .._warn import warn
from .containers import Dask
from .data import Data, read


def together(**arguments: Any) -> list[Any]:
    """Reads arguments whose rows pair by position. Returns `Data` for each that is not None."""
    given = [read(name, value) for name, value in arguments.items() if value is not None]
    if any(data.is_lazy for data in given):
        _warn_if_unpaired(given)
        given = _computed(given)
    labelled = [data for data in given if data.index is not None and not data.by_position]
    for first, second in itertools.combinations(labelled, 2):
        _require_same_rows(first, second)
    found = iter(given)
    return [None if value is None else next(found) for value in arguments.values()]


def _require_same_rows(first: Data, second: Data) -> None:
    """Two indexes must not hold the same labels in another order."""
    ours, theirs, a, b = first.index, second.index, first.name, second.name
    if len(ours) != len(theirs) or ours.nlevels != theirs.nlevels or ours.equals(theirs):
        return
    differing = (i for i, pair in enumerate(zip(ours, theirs, strict=True)) if pair[0] != pair[1])
    if set(ours) == set(theirs) and (row := next(differing, None)) is not None:
        raise ValueError(
            f"{b} must have its rows in the order of {a}'s, but the indexes hold the same labels "
            f"in another order: row {row} is {theirs[row]} in {b} and {ours[row]} in {a}. Align "
            f"them, as pandas does with {b}.reindex({a}.index), or pair them by position with "
            f"{b}.to_numpy()"
        )


def has_blocks(data: Data) -> bool:
    return isinstance(data, Dask) and (data.is_array or data.is_frame)


def blocks_of(collection: Any) -> Any:
    """Returns the delayed blocks of a Dask array or frame, in nested lists."""
    if hasattr(type(collection), "simplify") and not _shuffles(collection):
        collection = collection.simplify()
    return _unoptimised_blocks(collection)


def _unoptimised_blocks(collection: Any) -> Any:
    blocks = collection.to_delayed(optimize_graph=False)
    return blocks.tolist() if isinstance(blocks, np.ndarray) else blocks


def _computed(given: list[Data]) -> list[Data]:
    due = {j: data for j, data in enumerate(given) if data.is_lazy and not data.stays_lazy}
    tasks = [blocks_of(data.source) if has_blocks(data) else data.source for data in due.values()]
    results = sys.modules["dask"].compute(*tasks, optimize_graph=False)
    for (j, data), result in zip(due.items(), results, strict=True):
        if has_blocks(data):
            join, extras = data.source.__dask_postcompute__()
            result = join(result if data.source.ndim else [result], *extras)
        given[j] = read(data.name, result)
        given[j].by_position, given[j].was_lazy = data.by_position, True
    return given


def _warn_if_unpaired(given: list[Data]) -> None:
    """One graph cannot pair what came from separate shuffles, or was computed beforehand."""
    with_rows = [data for data in given if data.is_lazy or hasattr(data.source, "__len__")]
    shuffles = {data.name: shuffles_of(data) for data in with_rows}
    for name, own in shuffles.items():
        if other := next((other for other, theirs in shuffles.items() if own - theirs), None):
            warn(
                f"{name} comes from a Dask sort, merge or shuffle that {other} does not share, so "
                "their rows may pair differently on each run. Pass columns of one frame as they "
                "are, or call persist() on that frame before you convert or compute any"
            )
            return


def shuffles_of(data: Data) -> set[str]:
    """Names the tasks that gather rows in their order of arrival, on disk or between workers."""
    return _shuffles(data.source) if has_blocks(data) else set()


def _shuffles(collection: Any) -> set[str]:
    block = _unoptimised_blocks(collection)
    while isinstance(block, list):
        block = block[0]
    names = {key[0] if isinstance(key, tuple) else key for key in block.dask}
    return {name for name in names if name.startswith(("diskshuffle", "shuffle-barrier"))}
