"""How many threads `n_jobs` asks for."""

from __future__ import annotations

import os

from .._native import core
from . import checks


def count_threads(n_jobs: object) -> int:
    jobs = 1 if n_jobs is None else checks.integer("n_jobs", n_jobs, -checks.LARGEST_COUNT)
    if jobs == 0:
        raise ValueError("n_jobs must be positive, or negative to count from all processors, got 0")
    return jobs if jobs > 0 else max(1, _usable_processors() + 1 + jobs)


def _usable_processors() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    processors = len(affinity(0)) if affinity else os.cpu_count() or 1
    return int(min(processors, core.container_processors()))
