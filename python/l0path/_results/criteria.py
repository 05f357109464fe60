"""Order selection, whose formulas are the core's."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._input import checks
from .._input.arrays import Floats, Indices
from .._native import core

CRITERIA: dict[str, Any] = core.Criterion.__members__


def scores(outline: Any, criterion: str, noise: float | None = None) -> Floats:
    """The criterion for each solution in the core's outline of a path. Lower is better."""
    known = CRITERIA[checks.choice("criterion", criterion, CRITERIA)]
    return np.asarray(outline.scores(known, checks.noise(noise)))


def scores_of_fits(
    criterion: str, sizes: Indices, rss: Floats, m: int, n: int, unpenalised: int, rss_floor: float
) -> Floats:
    """For fits, of m samples by some of n atoms, that are not yet a path."""
    outline = core.Outline(
        sizes,
        rss,
        np.zeros(len(sizes)),
        False,
        m,
        n,
        False,
        rss_floor,
        [],
        0.0,
        False,
        unpenalised,
        1,
        1,
    )
    return scores(outline, criterion)
