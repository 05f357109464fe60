"""Memory bandwidth, Ctrl-C, non-negativity, and the reach of quadratic splines."""

from __future__ import annotations

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from sklearn.linear_model import lars_path

import l0path
from l0path import datasets

from . import common
from .common import best_time, table


def bandwidth() -> str:
    """GB of A read in a second. The set-up makes two passes, and each later one gives 8 columns."""
    problem = datasets.regression(4000, 5000, 60, correlation=0.0)
    rows = []
    for order in "FC":
        A = np.asarray(problem.A, order=order)  # type: ignore[call-overload]
        search: Callable[..., l0path.Path] = partial(l0path.csbr, A, problem.y)
        calls = {size: partial(search, max_size=int(size)) for size in ("0", "48")}
        times = common.best_times({"NumPy": partial(np.matmul, problem.y, A), **calls})
        passes = calls["48"]().stats.gram_columns / 8
        seconds = [times["NumPy"], times["0"] / 2, (times["48"] - times["0"]) / passes]
        rows.append([order, *(A.nbytes / 1e9 / each for each in seconds)])
    return table(
        ["order", "NumPy's `y @ A`", "norms and Aᵀy", "eight Gram columns, with the search"], rows
    )


def interruption() -> str:
    """The longest delay from Ctrl-C to KeyboardInterrupt, over five moments of a long search."""
    A = l0path.Splines(500_000, 1)
    y, delays = datasets.sparse_signal(A, 50).y, []
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for moment in 0.1, 0.4, 1.0, 3.0, 7.0:
        threading.Timer(moment, os.kill, (os.getpid(), signal.SIGINT)).start()
        start = time.perf_counter()
        try:
            l0path.solve(A, y, max_size=30)
        except KeyboardInterrupt:
            delays.append(time.perf_counter() - start - moment)
    return f"Ctrl-C stops `solve` on a million atoms of `Splines` within {max(delays):.2f} s."


def positive_spikes() -> str:
    rows = []
    for name in "AC":
        trials = []
        for seed in range(20):
            problem = datasets.scenario(name, seed)
            A, size = problem.A, len(problem.support)
            clean = A @ np.abs(problem.x)
            y = clean + (problem.y - A @ problem.x) * np.linalg.norm(clean) / np.linalg.norm(
                A @ problem.x
            )
            lasso = lars_path(A, 1e6 * y, method="lasso", positive=True, max_iter=10 * size)[2]
            small = [np.flatnonzero(x) for x in lasso.T if np.count_nonzero(x) <= size]
            rival = min(common.refit_rss(A, y, support) for support in small)
            row = []
            for search in l0path.csbr, l0path.solve:
                free, signed = (
                    partial(search, A, y, max_size=size, nonnegative=flag) for flag in (False, True)
                )
                row.append(
                    [
                        signed().at_size(size).rss / rival,
                        1e3 * best_time(signed, 0.05),
                        1e3 * best_time(free, 0.05),
                    ]
                )
            trials.append(row)
        for label, values in zip(("csbr", "solve"), np.swapaxes(trials, 0, 1), strict=True):
            ratio, signed_time, free_time = map(common.geometric_mean, values.T)
            rows.append(
                [
                    name,
                    f"`{label}`",
                    ratio,
                    f"{np.sum(values[:, 0] < 1)} of 20",
                    signed_time,
                    free_time,
                ]
            )
    return table(
        ["scenario", "search", "rss / lasso's", "lower in", "ms", "ms without the constraint"], rows
    )


def closest_knots() -> str:
    """The least gap at which two, or three, quadratic knots in mid-signal count as independent."""

    def least_gap(m: int, knots: int) -> int:
        def independent(gap: int) -> bool:
            keep = [2 * m + m // 2 + gap * i for i in range(knots)]
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    l0path.csbr(l0path.Splines(m, 2), np.ones(m), keep=keep, max_size=knots)
            except ValueError:
                return False
            return True

        low, high = 0, m // 8
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if independent(middle) else (middle, high)
        return high

    lengths = [300, 1000, 10_000, 100_000]
    rows = [[f"{knots} knots", *(least_gap(m, knots) for m in lengths)] for knots in (2, 3, 4)]
    return table(["samples", *(f"{m:,}" for m in lengths)], rows)


def main() -> None:
    write = common.wants_writing(__doc__)
    for measure in bandwidth, interruption, positive_spikes:
        common.publish(measure.__name__, measure(), write)
    common.publish("closest_knots", closest_knots(), write)


if __name__ == "__main__":
    main()
