"""Many signals on one dictionary."""

from __future__ import annotations

import inspect
import math
import os
import re
from collections.abc import Callable
from concurrent.futures import Executor, as_completed
from typing import Any, TypeVar, cast

from numpy.typing import ArrayLike

from . import _checks, _engine
from ._arrays import Floats
from ._matrices import Matrix, as_matrix
from ._optional import Report, progress_bar
from ._path import Path
from ._problem import Settings, check_settings, check_signals
from ._search import csbr, l0pd, sbr, solve
from ._solution import Solution

Result = TypeVar("Result", Path, Solution)

# Each chunk carries a copy of A and fills a cache of its own, so they are few.
_CHUNKS = 32
_LARGEST_CHUNK = 1000


def batch(
    method: Callable[..., Result],
    A: Any,
    Y: ArrayLike,
    *,
    n_jobs: int | None = -1,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> list[Result]:
    """``[method(A, y, **options) for y in Y.T]``, in parallel and with one Gram cache.

    Parameters
    ----------
    method
        `solve`, `csbr`, `l0pd` or `sbr`.
    n_jobs
        Native threads: -1 is one for each processor, -2 one fewer, and None is 1. An operator is
        always called from one thread.
    executor
        Any `concurrent.futures` executor, such as a Dask client's ``get_executor()``. It is sent
        chunks of signals, each to be run on one thread.
    progress
        Show a tqdm bar.
    """
    if not any(method is search for search in (solve, csbr, l0pd, sbr)):
        raise TypeError(f"method must be l0path.solve, csbr, l0pd or sbr, got {method!r}")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor (of a Dask client, take "
            f"client.get_executor()), got {executor!r}"
        )
    try:
        inspect.signature(method).bind(A, Y, **options)
    except TypeError as error:
        raise TypeError(f"options must be those of {method.__name__}: {error}") from None
    matrix = as_matrix(A)
    settings = check_settings(matrix, options)
    signals = check_signals(matrix, Y, settings)
    threads = _count_threads(n_jobs)

    with progress_bar(_checks.flag("progress", progress), signals.shape[1], "signal") as report:
        if executor is None:
            threads = threads if matrix.thread_safe else 1
            paths = _engine.search(method.__name__, matrix, signals, settings, report, threads)
        else:
            paths = _distribute(executor, method.__name__, matrix, signals, settings, report)
        if report:
            report(len(paths))
    return cast(list[Result], [path[0] for path in paths] if method.__name__ == "sbr" else paths)


def _count_threads(n_jobs: int | None) -> int:
    jobs = 1 if n_jobs is None else _checks.integer("n_jobs", n_jobs, -_checks.LARGEST_COUNT)
    if jobs == 0:
        raise ValueError("n_jobs must be positive, or negative to count from all processors, got 0")
    affinity = getattr(os, "sched_getaffinity", None)
    processors = len(affinity(0)) if affinity else os.cpu_count() or 1
    return jobs if jobs > 0 else max(1, processors + 1 + jobs)


def _distribute(
    executor: Executor, method: str, A: Matrix, Y: Floats, settings: Settings, report: Report
) -> list[Path]:
    size = min(max(1, math.ceil(Y.shape[1] / _CHUNKS)), _LARGEST_CHUNK)
    futures = [
        executor.submit(_search_chunk, method, A, Y[:, first : first + size], settings, first)
        for first in range(0, Y.shape[1], size)
    ]
    try:
        done = 0
        for future in as_completed(futures):
            done += len(future.result())
            if report:
                report(done)
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return [path for future in futures for path in future.result()]


def _search_chunk(method: str, A: Matrix, Y: Floats, settings: Settings, first: int) -> list[Path]:
    try:
        return _engine.search(method, A, Y, settings, threads=1)
    except ValueError as error:
        found = re.fullmatch(r"column (\d+)( of Y: .*)", str(error))
        if not found:
            raise
        raise ValueError(f"column {first + int(found[1])}{found[2]}") from None
