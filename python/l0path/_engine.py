"""The one call into the core, and its flat arrays turned into results."""

from __future__ import annotations

from collections.abc import Callable

from ._arrays import Floats, read_only
from ._matrices import Matrix
from ._native import core
from ._path import Path, Stats
from ._problem import Settings


def search(
    method: str,
    A: Matrix,
    Y: Floats,
    settings: Settings,
    report: Callable[[int], None] | None = None,
    threads: int = 0,
) -> list[Path]:
    """A path for each column of Y. With no threads, the only column runs on the caller's."""
    try:
        summaries, *arrays = core.search(method, A.handle(), Y, settings, report, threads)
    except ValueError:
        A.require_finite()
        raise
    read_only(*arrays)
    sizes, rss, intercepts, breakpoints, supports, values = arrays
    paths = []
    own = atoms = slice(0, 0)
    for length, entries, stop_reason, n_samples, rss_floor, stats in summaries:
        own, atoms = slice(own.stop, own.stop + length), slice(atoms.stop, atoms.stop + entries)
        paths.append(
            Path(
                sizes=sizes[own],
                rss=rss[own],
                breakpoints=breakpoints[own],
                stop_reason=stop_reason,
                stats=Stats(*stats),
                n_samples=n_samples,
                n_atoms=A.n,
                fit_intercept=settings.get("fit_intercept", False),
                atom_names=A.names,
                _rss_floor=rss_floor,
                _intercepts=intercepts[own],
                _supports=supports[atoms],
                _values=values[atoms],
            )
        )
    return paths
