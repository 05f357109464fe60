"""Prediction beside the lasso, and tall data in memory and in Dask."""

from __future__ import annotations

import time
import warnings
from functools import partial

import dask.array as da
import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV, lars_path

import l0path
from l0path import datasets
from l0path.sklearn import L0RegressorCV

from . import common
from .common import table


def prediction() -> str:
    """The expected squared error on a new sample, over the lasso's."""
    rows = []
    problems = [(200, 200, 8, 0.35, snr) for snr in (0.25, 1.0, 6.0)]
    for m, n, size, correlation, snr in [
        *problems,
        (150, 100, 10, 0.5, 0.3),
        (200, 400, 80, 0.5, 2.0),
    ]:
        covariance = correlation ** abs(np.subtract.outer(range(n), range(n)))
        truth = np.zeros(n)
        truth[np.linspace(0, n - 1, size).astype(int)] = 1
        variance, errors = truth @ covariance @ truth / snr, np.zeros(3)
        for seed in range(30):
            random = np.random.default_rng(seed)
            X = random.standard_normal((m, n)) @ np.linalg.cholesky(covariance).T
            y = X @ truth + random.normal(0, variance**0.5, m)
            for j, model in enumerate([LassoCV(), L0RegressorCV(), L0RegressorCV(ridges="auto")]):
                miss = model.fit(X, y).coef_ - truth
                errors[j] += variance + miss @ covariance @ miss + model.intercept_**2
        rows.append([f"{m}×{n}", size, correlation, snr, *(errors[1:] / errors[0])])
    header = ["", "true columns", "r", "variance of signal / noise", "`L0RegressorCV()`"]
    return table([*header, 'with `ridges="auto"`'], rows)


def tall() -> str:
    problem = datasets.regression(100_000, 200, 25)
    A = np.asfortranarray(problem.A / np.linalg.norm(problem.A, axis=0))
    solve = partial(l0path.solve, A, problem.y, max_size=42)
    times = common.best_times(
        {
            "`lars_path`": partial(lars_path, A, 1e6 * problem.y, max_iter=42),
            '`lars_path`, `Gram="auto"`': partial(
                lars_path, A, 1e6 * problem.y, max_iter=42, Gram="auto"
            ),
            "`solve`": solve,
            "`solve`, intercept": partial(solve, fit_intercept=True),
        }
    )
    return table(["", "ms"], [[name, 1e3 * seconds] for name, seconds in times.items()])


def chunks() -> str:
    def measure(m: int) -> list[object]:
        random = da.random.default_rng(0)
        A = random.standard_normal((m, 100), chunks=(100_000, 100))
        y = A[:, ::20].sum(axis=1) + random.standard_normal(m, chunks=100_000)
        found, start = [], time.perf_counter()
        megabytes = common.peak_megabytes(
            lambda: found.append(l0path.solve(A, y, fit_intercept=True).select())
        )
        assert found[0].support.tolist() == [0, 20, 40, 60, 80]
        return [f"{m:,}", A.nbytes / 1e9, time.perf_counter() - start, megabytes]

    return table(["rows", "GB of A", "seconds", "MB"], map(measure, (10**6, 10**7)))


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)  # The lasso's, at its least penalties.
    write = common.wants_writing(__doc__)
    for measure in prediction, tall, chunks:
        common.publish(measure.__name__, measure(), write)


if __name__ == "__main__":
    main()
