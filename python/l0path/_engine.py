"""The one call into the core, and its flat arrays turned into results."""

from __future__ import annotations

from ._arrays import Floats
from ._matrices import Matrix
from ._native import core
from ._optional import Report
from ._path import Path, Stats
from ._problem import Settings


def search(
    method: str,
    A: Matrix,
    Y: Floats,
    settings: Settings,
    report: Report = None,
    threads: int = 0,
) -> list[Path]:
    """A path for each column of Y. With no threads, the only column runs on the caller's."""
    try:
        results = core.search(method, A.handle(), Y, settings, report, threads)
    except ValueError:
        A.require_finite()
        raise
    model = A.n, settings.get("fit_intercept", False), A.names
    return [
        Path(sizes, rss, breakpoints, stop_reason, Stats(*stats), n_samples, *model, *rest)
        for sizes, rss, breakpoints, stop_reason, stats, n_samples, *rest in results
    ]
