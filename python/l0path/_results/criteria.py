"""Order selection, whose formulas are the core's."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._input import checks
from .._input.arrays import Floats, Indices
from .._native import core

CRITERIA: dict[str, Any] = core.Criterion.__members__


def scores(summary: Any, criterion: str, noise: object = None) -> Floats:
    """The criterion for each solution in the core's summary of a path. Lower is better."""
    known = CRITERIA[checks.choice("criterion", criterion, CRITERIA)]
    return np.asarray(summary.scores(known, checks.noise(noise)))


def scores_of_fits(
    criterion: str, sizes: Indices, rss: Floats, m: int, n: int, unpenalised: int, rss_floor: float
) -> Floats:
    """For fits, of m samples by some of n atoms, that are not yet a path."""
    fields = {
        "sizes": sizes,
        "rss": rss,
        "breakpoints": np.zeros(len(sizes)),
        "n_samples": m,
        "n_atoms": n,
        "n_covariates": int(unpenalised),
        "_rss_floor": rss_floor,
    }
    return scores(core.PathSummary(fields), criterion)
