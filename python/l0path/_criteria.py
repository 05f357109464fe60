"""Order selection."""

from __future__ import annotations

import math

import numpy as np

from . import _checks
from ._arrays import Floats, Indices

CRITERIA = ("ebic", "bic", "mdl", "mdlc", "aic", "hq")


def scores(
    criterion: str, sizes: Indices, rss: Floats, m: int, n: int, intercept: bool, rss_floor: float
) -> Floats:
    """The criterion for fits of m samples by some of n atoms. Lower is better.

    A saturated fit scores infinity, except the first, so that there is always a choice.
    """
    _checks.choice("criterion", criterion, CRITERIA)
    k = sizes + intercept
    log_m = math.log(m)
    log_rss = np.log(np.maximum(rss, max(rss_floor, float(np.finfo(float).tiny))))
    if criterion == "mdlc":
        score = log_rss + log_m * (k + 1) / np.maximum(m - k - 2, 1)
    else:
        price = {"aic": 2.0, "hq": 2 * math.log(max(log_m, 1.0))}.get(criterion, log_m)
        score = m * log_rss + price * k
    if criterion == "ebic":
        counts = np.arange(1, sizes.max() + 1)
        log_binomials = np.append(0.0, np.cumsum(np.log((n - counts + 1) / counts)))
        score += 2 * log_binomials[sizes]
    score[1:][k[1:] >= m - 2] = np.inf
    return np.asarray(score, dtype=np.float64)
