"""The one call into the core, and its flat arrays turned into results."""

from __future__ import annotations

from .._input.problem import Problem
from .._native import core
from .._optional import Report
from .._results.path import Path, Stats


def search(
    method: str, problem: Problem, report: Report = None, threads: int = 0, first_column: int = 0
) -> list[Path]:
    """A path for each signal. With no threads, the only signal runs on the caller's.

    Errors number the signals from `first_column`.
    """
    A, options = problem.A, problem.options
    try:
        results = core.search(method, A.handle(), problem.Y, options, report, threads, first_column)
    except ValueError:
        A.require_finite()
        raise
    model = A.n, options.fit_intercept, A.names
    return [
        Path(sizes, rss, breakpoints, stop_reason, Stats(*stats), n_samples, *model, *rest)
        for sizes, rss, breakpoints, stop_reason, stats, n_samples, *rest in results
    ]
