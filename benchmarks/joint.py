"""Shared supports beside SPAMS, groups beside abess, and a fixed total beside SciPy."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import abess
import numpy as np
import spams
from scipy.optimize import nnls
from threadpoolctl import threadpool_limits

import l0path

from . import common
from .common import correlated, noisy, table

DRAWS, TIMED = 100, 5
# The true atoms, and a call for each contender that returns the atoms that it finds.
Draw = tuple[set[int], dict[str, Callable[[], Any]]]


def shared(random: np.random.Generator, m: int = 40, n: int = 150, size: int = 10) -> Draw:
    A, true = correlated(random, m, n, 0.9), random.choice(n, size, replace=False)
    Y, starts = (
        noisy(random, A[:, true] @ random.standard_normal((size, 6)), 20),
        np.zeros(1, np.int32),
    )

    def ours(search: Any) -> Any:
        return search(A, Y, shared=True, max_size=size)[-1].support

    return set(true), {
        "SPAMS `somp`": lambda: spams.somp(Y, A, starts, L=size, eps=0.0, numThreads=1).indices,
        "`csbr`": partial(ours, l0path.csbr),
        "`solve`": partial(ours, l0path.solve),
    }


def groups(random: np.random.Generator) -> Draw:
    labels = np.repeat(np.arange(500), random.integers(2, 9, 500))[:1000]
    A, true = correlated(random, 300, 1000, 0.5), random.choice(labels[-1], 5, replace=False)
    y = noisy(random, A @ (np.isin(labels, true) * random.standard_normal(1000)), 10)

    def ours(search: Any) -> Any:
        return search(A, y, groups=labels, fit_intercept=True).select().groups

    return set(true), {
        "abess": lambda: labels[abess.LinearRegression(group=labels).fit(A, y).coef_ != 0],
        "`csbr`": partial(ours, l0path.csbr),
        "`solve`": partial(ours, l0path.solve),
    }


def mixtures(random: np.random.Generator) -> Draw:
    """Each of 500 spectra is a slope with five dips."""
    grid = np.linspace(0, 1, 200)[:, None, None]
    centres, widths, depths = random.uniform([0, 0.02, 0], [1, 0.2, 0.3], (500, 5, 3)).transpose(
        2, 0, 1
    )
    dips = np.sum(depths * np.exp(-(((grid - centres) / widths) ** 2)), axis=2)
    A = np.exp(random.uniform(-0.5, 0.5, 500) * grid[:, 0] - dips) * random.uniform(0.2, 1, 500)
    true = random.choice(500, 3, replace=False)
    y = noisy(random, A[:, true] @ (0.1 + 0.7 * random.dirichlet(np.ones(3))), 40)
    model: dict[str, Any] = {"nonnegative": True, "total": 1}
    return set(true), {
        "SciPy `nnls`, its largest three": lambda: np.argsort(nnls(A, y)[0])[-3:],
        "`encode`": lambda: l0path.encode(A, y[:, None], size=3, **model)[0].support,
        "`solve`": lambda: l0path.solve(A, y, max_size=3, **model)[-1].support,
    }


def race(label: str, draw: Callable[[np.random.Generator], Draw]) -> list[list[object]]:
    draws = [draw(np.random.default_rng(seed)) for seed in range(DRAWS)]
    times = [common.best_times(calls, 3) for _, calls in draws[:TIMED]]
    rows: list[list[object]] = []
    for name in times[0]:
        right = np.mean([set(calls[name]()) == true for true, calls in draws])
        milliseconds = 1e3 * common.geometric_mean(each[name] for each in times)
        rows.append(["" if rows else label, name, f"{right:.0%}", milliseconds])
    return rows


def main() -> None:
    write = common.wants_writing(__doc__)
    with threadpool_limits(1):
        rows = race("shared, 40×150, 10 atoms", shared)
        rows += race("shared, 160×600, 40 atoms", partial(shared, m=160, n=600, size=40))
        rows += race("groups, 300×1,000", groups) + race("total, 200×500", mixtures)
    common.publish("joint", table(["", "", "true support", "ms"], rows), write)


if __name__ == "__main__":
    main()
