"""Signals of up to a million samples, from the call to `select()`, with no stopping rule."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import ruptures

import l0path
from l0path import datasets

from . import common
from .common import Floats, best_time, table
from .quality import PENALTIES, costs

LENGTHS = 100_000, 1_000_000


def spikes(m: int) -> tuple[l0path.Convolution, Floats]:
    random = np.random.default_rng(0)
    A = l0path.Convolution(datasets.gaussian_kernel(3), m, "same")
    x = np.zeros(m)
    x[random.choice(m, m // 100, replace=False)] = random.uniform(1, 2, m // 100)
    return A, A @ x + 0.1 * random.standard_normal(m)


def steps(m: int) -> Floats:
    random = np.random.default_rng(0)
    x, k = np.zeros(m), m // 1000
    x[random.choice(m, k, replace=False)] = random.choice([-1, 1], k) * random.uniform(1, 2, k)
    return np.cumsum(x) + random.standard_normal(m)


def chosen(search: Callable[..., l0path.Path], *problem: Any, **options: Any) -> l0path.Solution:
    return search(*problem, **options).select()


def long_spikes() -> str:
    searches: dict[str, Callable[..., l0path.Path]] = {
        "`csbr`": l0path.csbr,
        "`csbr`, intercept": partial(l0path.csbr, fit_intercept=True),
        "`csbr`, `nonnegative`": partial(l0path.csbr, nonnegative=True),
        "`l0pd`": l0path.l0pd,
        "`solve`": l0path.solve,
        "`solve`, two threads": partial(l0path.solve, n_jobs=2),
    }
    rows = []
    for m in LENGTHS:
        A, y = spikes(m)
        unit = best_time(partial(np.convolve, y, np.ones(201)))
        for label, search in searches.items():
            call = partial(chosen, search, A, y)
            seconds, stored = best_time(call, 2), len(pickle.dumps(search(A, y))) / 1e6
            memory = common.peak_megabytes(call)
            rows.append([label, f"{m:,}", call().size, seconds, seconds / unit, memory, stored])
    return table(["", "samples", "chosen", "seconds", "/ `np.convolve`", "MB", "pickle, MB"], rows)


def long_jumps() -> str:
    rows = []
    for m in LENGTHS:
        y = steps(m)
        peer = ruptures.KernelCPD("linear", min_size=1).fit(y)
        peer_seconds = best_time(partial(peer.predict, pen=2 * np.log(m)))
        path = l0path.solve(l0path.Jumps(m), y, fit_intercept=True)
        assert path.proven[np.argmin(path.scores())]
        for search in l0path.csbr, l0path.solve:
            call = partial(chosen, search, l0path.Jumps(m), y, fit_intercept=True)
            seconds = best_time(call, 2)
            rows.append(
                [f"`{search.__name__}`", f"{m:,}", call().size, seconds, peer_seconds / seconds]
            )
    return table(["", "samples", "chosen", "seconds", "ruptures' time / ours"], rows)


def long_series() -> str:
    """`segment`, in units of its time for a clean series of the full length."""
    random, rows = np.random.default_rng(1), []
    unit = best_time(partial(l0path.segment, steps(LENGTHS[-1]), outliers=False), 4)
    for m in LENGTHS:
        wild = (random.random(m) < 0.01) * random.choice([-10, 10], m)
        levels = np.repeat(random.standard_normal((m // 10_000, 20)), 1000, axis=0)
        for label, y in (
            ("clean", steps(m)),
            ("1% outliers", steps(m) + wild),
            ("20 channels", levels + random.standard_normal(levels.shape)),
        ):
            fit, seconds = l0path.segment(y), best_time(partial(l0path.segment, y), 4)
            rows.append(
                [label, f"{len(y):,}", len(fit.changes), fit.proven, seconds, seconds / unit]
            )
    return table(["", "rows", "changes", "proven", "seconds", "/ plain 10⁶"], rows)


def blocks() -> str:
    """Scenario A at ten times its length."""
    A = l0path.Convolution(datasets.gaussian_kernel(3), 2820)
    savings, seconds = [], []
    for seed in range(30):
        trial = datasets.sparse_signal(A, 300, seed=seed)
        grid = trial.noise_variance * PENALTIES
        base, path = (
            search(A, trial.y, min_penalty=grid[0]) for search in (l0path.l0pd, l0path.solve)
        )
        savings.append(100 * np.mean(1 - costs(path, grid) / costs(base, grid)))
        seconds.append(path.stats.seconds)
    return (
        f"On scenario A at ten times its length, with 300 spikes, the cost of `solve` is "
        f"{np.mean(savings):.1f}% below `l0pd`'s, in {1e3 * np.mean(seconds):.0f} ms."
    )


def main() -> None:
    write = common.wants_writing(__doc__)
    for measure in long_spikes, long_jumps, long_series:
        common.publish(measure.__name__, measure(), write)
    common.publish("blocks", blocks(), write)


if __name__ == "__main__":
    main()
