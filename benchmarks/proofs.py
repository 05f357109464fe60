"""How long `exact` takes, beside the exhaustive search of R's leaps."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import PolynomialFeatures

import l0path
from l0path import datasets

from . import common, contenders
from .common import Floats, best_time, table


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


if __name__ == "__main__":
    common.publish("performance.md", "proofs", proofs(), common.wants_writing(__doc__))
