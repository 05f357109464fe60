"""Many signals on one dictionary."""

from __future__ import annotations

import dataclasses
import inspect
import math
import os
from collections.abc import Callable
from concurrent.futures import Executor, as_completed
from typing import Any, TypeVar, cast

from numpy.typing import ArrayLike

from .._input import checks
from .._input.problem import Problem
from .._optional import Report, progress_bar
from .._results.path import Path
from .._results.solution import Solution
from . import engine
from .functions import csbr, l0pd, sbr, solve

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
    problem = Problem.of_signals(A, Y, **options)
    threads = _count_threads(n_jobs)

    with progress_bar(checks.flag("progress", progress), problem.Y.shape[1], "signal") as report:
        if executor is None:
            threads = threads if problem.A.thread_safe else 1
            paths = engine.search(method.__name__, problem, report, threads)
        else:
            paths = _distribute(executor, method.__name__, problem, report)
        if report:
            report(len(paths))
    return cast(list[Result], [path[0] for path in paths] if method.__name__ == "sbr" else paths)


def _count_threads(n_jobs: int | None) -> int:
    jobs = 1 if n_jobs is None else checks.integer("n_jobs", n_jobs, -checks.LARGEST_COUNT)
    if jobs == 0:
        raise ValueError("n_jobs must be positive, or negative to count from all processors, got 0")
    affinity = getattr(os, "sched_getaffinity", None)
    processors = len(affinity(0)) if affinity else os.cpu_count() or 1
    return jobs if jobs > 0 else max(1, processors + 1 + jobs)


def _distribute(executor: Executor, method: str, problem: Problem, report: Report) -> list[Path]:
    Y = problem.Y
    size = min(max(1, math.ceil(Y.shape[1] / _CHUNKS)), _LARGEST_CHUNK)
    futures = [
        executor.submit(
            engine.search,
            method,
            dataclasses.replace(problem, Y=Y[:, first : first + size]),
            threads=1,
            first_column=first,
        )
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
