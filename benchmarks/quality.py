"""How close `solve` comes to the best supports, and what its width buys.

Set L0PATH_DATA to a folder of real data sets with known optima to measure those too.
"""

from __future__ import annotations

import json
import os
import pathlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import PolynomialFeatures

import l0path
from l0path import datasets

from . import common
from .common import Floats, rss_by_size, table

TRIALS = range(30)
PENALTIES = np.geomspace(5, 1000, 11)  # Times the noise variance.
PAPERS: dict[str, Callable[..., l0path.Path]] = {"csbr": l0path.csbr, "l0pd": l0path.l0pd}
SEARCHES = PAPERS | {f"width {w}": partial(l0path.solve, width=w) for w in (1, 4, 16, 64)}


def costs(path: l0path.Path, penalties: Floats) -> Floats:
    return np.array([path.at_penalty(p).rss + p * path.at_penalty(p).size for p in penalties])


def cell(values: list[float], paths: list[l0path.Path], digits: int) -> str:
    milliseconds = 1e3 * np.mean([path.stats.seconds for path in paths])
    mean = round(float(np.mean(values)), digits) + 0.0  # Never -0.
    return f"{mean:.{digits}f}% in {common.figure(float(milliseconds))} ms"


def noisy(name: str) -> list[str]:
    """Cost above dynamic programming for jumps, and above l0-PD for deconvolutions."""
    trials = [datasets.scenario(name, seed) for seed in TRIALS]
    grids = [trial.noise_variance * PENALTIES for trial in trials]
    paths = {
        label: [
            search(t.dictionary, t.y, min_penalty=grid[0])
            for t, grid in zip(trials, grids, strict=True)
        ]
        for label, search in SEARCHES.items()
    }
    jumps = isinstance(trials[0].dictionary, l0path.Jumps)
    bases = [
        np.min(common.exact_steps(t.y, 80) + np.outer(grid, range(81)), axis=1)
        if jumps
        else costs(path, grid)
        for t, grid, path in zip(trials, grids, paths["l0pd"], strict=True)
    ]
    row = [f"{name}: cost above {'the optimum' if jumps else '`l0pd`'}"]
    for found in paths.values():
        above = [
            100 * np.mean(costs(p, g) / base - 1)
            for p, g, base in zip(found, grids, bases, strict=True)
        ]
        row.append(cell(above, found, 3 if jumps else 1))
    return row


def noise_free(name: str) -> list[str]:
    trials = [datasets.scenario(name, seed) for seed in TRIALS]
    row = [f"{name}: true support on the path"]
    for search in SEARCHES.values():
        paths = [search(trial.dictionary, trial.y) for trial in trials]
        hits = [
            100.0 * any(np.array_equal(solution.support, trial.support) for solution in path)
            for trial, path in zip(trials, paths, strict=True)
        ]
        row.append(cell(hits, paths, 0))
    return row


def against_best(
    label: str, A: Any, y: Floats, least: Floats | None, size: int, intercept: bool
) -> list[str]:
    """Without known optima, the best is that of the widest search."""
    paths = [search(A, y, max_size=size, fit_intercept=intercept) for search in SEARCHES.values()]
    least = rss_by_size(paths[-1], size) if least is None else least
    return [label, *(cell(list(100 * (rss_by_size(p, size) / least - 1)), [p], 2) for p in paths)]


def real_data(folder: pathlib.Path) -> str:
    rows = []
    for name, known in json.loads((folder / "optima.json").read_text()).items():
        data = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1, ndmin=2)
        is_series = data.shape[1] < 4
        A = l0path.Jumps(len(data)) if is_series else data[:, :-1]
        label = f"{name}: rss above the {'optimum' if known['proven'] else 'best known'}"
        least = np.array(known["rss"])
        rows.append(against_best(label, A, data[:, -1], least, len(least), not is_series))
    return table(["", *SEARCHES], rows)


def main() -> None:
    write = common.wants_writing(__doc__)
    X, y = load_diabetes(return_X_y=True)
    terms = PolynomialFeatures(3, include_bias=False).fit_transform(X)
    rows = [*map(noisy, "ACDEFG"), *map(noise_free, "HIJ")]
    rows.append(against_best("diabetes, 285 terms: rss above width 64", terms, y, None, 20, True))
    common.publish("quality", table(["", *SEARCHES], rows), write)
    if folder := os.environ.get("L0PATH_DATA"):
        print(f"\n{real_data(pathlib.Path(folder))}")


if __name__ == "__main__":
    main()
