"""Order selection, whose formulas are the core's."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._input import checks
from .._input.arrays import Floats, Indices
from .._native import core

CRITERIA: dict[str, Any] = core.Criterion.__members__


def scores(outline: Any, criterion: str) -> Floats:
    """The criterion for each solution in the core's outline of a path. Lower is better."""
    return np.asarray(outline.scores(CRITERIA[checks.choice("criterion", criterion, CRITERIA)]))


def scores_of_fits(
    criterion: str, sizes: Indices, rss: Floats, m: int, n: int, intercept: bool, rss_floor: float
) -> Floats:
    """The same for fits, of m samples by some of n atoms, that are not yet a path."""
    no_breakpoints = np.zeros(len(sizes))
    return scores(
        core.Outline(sizes, rss, no_breakpoints, False, m, n, intercept, rss_floor), criterion
    )
