"""Many signals on one dictionary."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, TypeVar, cast

from numpy.typing import ArrayLike

from .._input.problem import Problem
from .._input.threads import count_threads
from .._results.path import Path
from .._results.solution import Solution
from .._types import Integer
from . import engine
from .executors import distribute
from .functions import csbr, exact, l0pd, sbr, solve
from .watch import watching

Result = TypeVar("Result", Path, Solution)


def batch(
    method: Callable[..., Result],
    A: Any,
    Y: ArrayLike,
    *,
    n_jobs: Integer | None = -1,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> list[Result]:
    """Run one search on many signals, in parallel and with one cache of Gram columns.

    For one solution of each signal, and not a whole path, `encode` is far faster.

    Parameters
    ----------
    method
        `solve`, `exact`, `csbr`, `l0pd` or `sbr`.
    A, Y
        The dictionary, as for `solve`, and a table with a signal in each column.
    n_jobs
        Native threads: -1 is one for each processor that the process may use, -2 one fewer, and
        None is 1. An operator is called from one thread at a time.
    executor
        Any `concurrent.futures` executor, such as a Dask client's ``get_executor()``. It is sent
        chunks of signals, each to be run on one thread. A travels once to each worker.
    progress
        Show a tqdm bar.
    **options
        Those of `method`, but for ``shared``. A ``time_limit`` is for each signal.

    Returns
    -------
    list
        The same results as ``[method(A, y, **options) for y in Y.T]``.

    Examples
    --------
    >>> import l0path
    >>> Y = [[0, 1], [0, 1], [2, 1], [2, 4]]
    >>> [path[-1].support.tolist() for path in l0path.batch(l0path.csbr, l0path.Jumps(4), Y)]
    [[2], [0, 3]]
    """
    if not any(method is search for search in (solve, exact, csbr, l0pd, sbr)):
        raise TypeError(f"method must be l0path.solve, exact, csbr, l0pd or sbr, got {method!r}")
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
    threads = count_threads(n_jobs)

    name, time_limit = method.__name__, problem.options.time_limit
    remedy = engine.REMEDIES.get(name, "Set time_limit for each signal, or progress=True for a bar")
    with watching(time_limit, progress, problem.Y.shape[1], "signal", remedy) as watch:
        if executor is None:
            outcomes = engine.search(name, problem, watch, threads)
        else:
            outcomes = distribute(executor, name, problem, watch)
        watch.finish(len(outcomes))
    paths = engine.paths_of(problem, outcomes)
    return cast(list[Result], [path[0] for path in paths] if name == "sbr" else paths)
