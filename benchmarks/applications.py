"""`segment` and `deconvolve`, with their defaults, beside pwlf, ruptures and OASIS.

Set L0PATH_DATA to a folder that holds calcium.csv to measure that too.
"""

from __future__ import annotations

import os
import pathlib
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pwlf
import ruptures
from oasis.functions import deconvolve as oasis
from scipy.signal import lfilter
from statsmodels.datasets import co2

import l0path

from . import common, events
from .common import Floats, table


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = call()
    seconds = time.perf_counter() - start
    return result, seconds if seconds > 2 else common.best_time(call, 2 * seconds)


def broken_line(m: int, corners: int, seed: int) -> Floats:
    random = np.random.default_rng(seed)
    knots = np.r_[0, np.sort(random.choice(np.arange(5, m - 5), corners, replace=False)), m - 1]
    return np.interp(np.arange(m), knots, random.normal(0, 5, len(knots))) + random.normal(0, 1, m)


def segments() -> str:
    rows: list[list[object]] = []
    for seed in range(3):
        y = broken_line(500, 6, seed)
        fit, seconds = timed(partial(l0path.segment, y, degree=1, continuous=True, n_changes=6))
        peer = pwlf.PiecewiseLinFit(np.arange(500), y, seed=seed)
        peer_seconds = timed(partial(peer.fit, 7))[1]
        label = f"broken line, 500 samples, 6 corners given, seed {seed}; pwlf"
        rows.append([label, 6, seconds, peer_seconds / seconds, f"{fit.rss / peer.ssr:.4f}"])

    weekly = co2.load_pandas().data["co2"].dropna()
    lines = np.column_stack([weekly, np.ones(len(weekly)), (weekly.index - weekly.index[0]).days])
    fit, seconds = timed(partial(l0path.segment, weekly, degree=1, outliers=False))
    pelt = ruptures.Pelt("linear", min_size=2, jump=1).fit(lines)
    j = int(np.argmin(fit.path.scores()))
    ends, peer_seconds = timed(partial(pelt.predict, fit.path.breakpoints[j - 1 : j + 1].mean()))
    ratio = f"{fit.rss / pelt.cost.sum_of_costs(ends):.4f}"
    rows.append(
        ["CO₂, separate lines; ruptures", len(fit.changes), seconds, peer_seconds / seconds, ratio]
    )

    for label, y in (
        ("CO₂, broken line", weekly),
        ("broken line, 10⁵ samples, 50 corners", broken_line(100_000, 50, 0)),
    ):
        fit, seconds = timed(partial(l0path.segment, y, degree=1, continuous=True))
        rows.append([label, len(fit.changes), seconds, "–", "–"])
    return table(["", "changes", "seconds", "peer's time / ours", "rss / peer's"], rows)


def decays(label: str, y: Floats, counts: Floats, margin: int) -> list[object]:
    fit, seconds = timed(partial(l0path.deconvolve, y, l0path.kernels.decay(), nonnegative=True))
    ours = np.zeros(len(y))
    ours[fit.positions] = fit.amplitudes
    peer, peer_seconds = timed(partial(oasis, y, penalty=0))
    row: list[object] = [label]
    for spikes, spent in (ours, seconds), (peer[1], peer_seconds):
        f1 = events.match(np.flatnonzero(counts), np.flatnonzero(spikes > 1e-9), margin)
        binned = [np.add.reduceat(each, range(0, len(y), 4)) for each in (spikes, counts)]
        row += [f1, np.corrcoef(binned)[0, 1], spent]
    return row


def traces(rows: list[list[object]]) -> str:
    return table(["", "F1", "correlation", "seconds", "OASIS: F1", "correlation", "seconds"], rows)


def spiking(shape: tuple[int, ...], tau: float, rate: float) -> Floats:
    random = np.random.default_rng(0)
    x = (random.random(shape) < rate) * random.uniform(1, 2, shape)
    return np.asarray(
        lfilter([1], [1, -np.exp(-1 / tau)], x, axis=0) + random.normal(0, 0.3, shape)
    )


def many_traces() -> str:
    rows: list[list[object]] = []
    for tau in 20, 20_000:
        call = partial(l0path.deconvolve, spiking((10**6,), tau, 1e-3), l0path.kernels.decay(tau))
        rows.append(
            [f"10⁶ samples, `decay({tau})`", timed(partial(call, nonnegative=True))[1], "–"]
        )
    call = partial(
        l0path.deconvolve, spiking((6000, 1000), 20, 0.01), l0path.kernels.decay(), nonnegative=True
    )
    for threads in 1, 2:
        seconds = timed(own := partial(call, n_jobs=threads))[1]
        rows.append(
            [
                f"1,000 traces of 6,000 samples, `n_jobs={threads}`",
                seconds,
                common.peak_megabytes(own),
            ]
        )
    return table(["", "seconds", "MB, with the results"], rows)


def main() -> None:
    write = common.wants_writing(__doc__)
    warnings.filterwarnings("ignore", "this call has run")
    common.publish("segments", segments(), write)
    random, m = np.random.default_rng(0), 100_000
    x = (random.random(m) < 0.01) * random.uniform(1, 2, m)
    y = np.convolve(x, 0.95 ** np.arange(700))[:m] + random.normal(0, 0.3, m)
    common.publish("traces", traces([decays("10⁵ samples", y, x, 1)]), write)
    common.publish("many_traces", many_traces(), write)
    if folder := os.environ.get("L0PATH_DATA"):
        _, counts, y = np.loadtxt(pathlib.Path(folder, "calcium.csv"), delimiter=",", skiprows=1).T
        drifting = y + np.sin(np.arange(len(y)) / 700)
        rows = [decays("calcium", y, counts, 2), decays("plus 1", y + 1, counts, 2)]
        print(traces([*rows, decays("drifting", drifting, counts, 2)]))


if __name__ == "__main__":
    main()
