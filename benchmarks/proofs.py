"""How long `exact` takes, beside R's leaps and, with a ridge, beside El0ps."""

from __future__ import annotations

import importlib
import math
from functools import partial

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import PolynomialFeatures

import l0path
from l0path import datasets

from . import common, contenders
from .common import Floats, best_time, correlated, noisy, table

RIDGE = 0.02


def quadratic_diabetes() -> tuple[Floats, Floats]:
    """The 64 terms of Efron et al. (2004), centred: the square of sex is no new variable."""
    X, y = load_diabetes(return_X_y=True)
    terms = PolynomialFeatures(2, include_bias=False).fit(X)
    A = terms.transform(X)[:, terms.powers_[:, 1] < 2]
    return A - A.mean(axis=0), y - y.mean()


def proofs() -> str:
    diabetes, wide = quadratic_diabetes(), datasets.regression(60, 400, 6, correlation=0.99)
    problems = [("diabetes, 442×64", diabetes, size) for size in (8, 10, 15)]
    problems += [("regression, 60×400", (wide.A, wide.y), size) for size in (3, 4)]
    rows = []
    for label, (A, y), size in problems:
        search = partial(l0path.exact, A, y, max_size=size)
        one, two = (best_time(partial(search, n_jobs=jobs), 3) for jobs in (1, 2))
        peer = math.nan
        if size == 8 and contenders.has_leaps():
            entry = contenders.leaps(A, y, size, "exhaustive")
            peer = entry.seconds or peer
            optima = [common.refit_rss(A, y, support) for support in entry.supports()]
            np.testing.assert_allclose(search().rss[1:], optima, rtol=1e-9)
        rows.append([label, size, one, one / two, peer / one])
    return table(
        ["", "sizes up to", "seconds", "speed-up on two threads", "leaps' time / ours"], rows
    )


def el0ps_seconds(A: Floats, y: Floats, penalty: float, support: list[int]) -> float:
    """Its cost is half of ours. The first call compiles it."""
    datafit, shrinkage, solver = (
        importlib.import_module(f"el0ps.{name}") for name in ("datafit", "penalty", "solver")
    )
    model = datafit.Leastsquares(y), shrinkage.L2norm(RIDGE / 2), A, penalty / 2
    results = [solver.BnbSolver(time_limit=60.0).solve(*model) for _ in range(2)]
    is_right = np.flatnonzero(results[1].x).tolist() == support and results[1].solve_time < 60
    return float(results[1].solve_time) if is_right else math.nan


def wide_proofs() -> str:
    rows = []
    for seed in range(3):
        random = np.random.default_rng(seed)
        A = correlated(random, 500, 1000, 0.5)
        y = noisy(random, A[:, ::111].sum(axis=1), 10)
        search = partial(l0path.exact, A, y, ridge=RIDGE, max_size=10)
        limit = next(
            (t for t in 0.25 * 1.2 ** np.arange(25) if search(time_limit=t).proven[-1]), math.nan
        )
        path = search(time_limit=60)
        penalty = float(np.sqrt(path.breakpoints[-2] * path.breakpoints[-1]))
        peer = el0ps_seconds(A, y, penalty, path[-1].support.tolist())
        rows.append(
            [seed, float(limit), peer, path.stats.seconds if path.proven.all() else math.nan]
        )
    return table(["Draw", "size 10: seconds", "El0ps", "every size up to 10"], rows)


if __name__ == "__main__":
    write = common.wants_writing(__doc__)
    common.publish("proofs", proofs(), write)
    common.publish("wide_proofs", wide_proofs(), write)
