"""A batch in chunks, on someone else's workers."""

from __future__ import annotations

import dataclasses
import math
import warnings
from concurrent.futures import FIRST_EXCEPTION, Executor, ThreadPoolExecutor, wait
from typing import Any

from .._input.problem import Problem
from . import engine
from .watch import SECONDS_BETWEEN_LOOKS, Watch

# Each chunk fills a cache of its own, so they are few.
_CHUNKS = 32
_LARGEST_CHUNK = 1000


def distribute(
    executor: Executor, method: str, problem: Problem, watch: Watch
) -> list[engine.Outcome]:
    Y = problem.Y
    model = _shared(executor, dataclasses.replace(problem, **problem.signals(slice(0))))
    size = _chunk_size(executor, Y.shape[1])
    futures = [
        executor.submit(
            _search_chunk, method, model, problem.signals(slice(first, first + size)), first
        )
        for first in range(0, Y.shape[1], size)
    ]
    try:
        done, pending = 0, set(futures)
        while pending:
            finished, pending = wait(pending, SECONDS_BETWEEN_LOOKS, FIRST_EXCEPTION)
            done += sum(len(future.result()) for future in finished)
            watch(done)
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return [outcome for future in futures for outcome in future.result()]


def _search_chunk(
    method: str, model: Problem, signals: dict[str, Any], first: int
) -> list[engine.Outcome]:
    return engine.search(
        method, dataclasses.replace(model, **signals), threads=1, first_column=first
    )


def _shared(executor: Executor, model: Problem) -> Any:
    """On Dask, a future, which each worker fetches once. Unlike `scatter`, it waits for workers."""
    client = getattr(executor, "_client", None)
    if not hasattr(client, "scatter"):
        return model
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(dataclasses.replace, model, pure=False)  # type: ignore[union-attr]


def _chunk_size(executor: Executor, signals: int) -> int:
    """A pool of processes gets A with every chunk, and so one chunk for each process."""
    processes = getattr(executor, "_max_workers", None)
    if processes and not isinstance(executor, ThreadPoolExecutor):
        return max(1, math.ceil(signals / int(processes)))
    return min(max(1, math.ceil(signals / _CHUNKS)), _LARGEST_CHUNK)
