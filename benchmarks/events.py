"""How well found events match known ones.

`f1` and `cover` are those of the Turing Change Point Dataset (van den Burg and Williams, 2020).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike


def hits(marked: Iterable[int], found: Iterable[int], margin: int) -> int:
    """How many marked points have a found one within the margin, each found one used once."""
    unused, total = set(found), 0
    for point in sorted(marked):
        if close := unused.intersection(range(point - margin, point + margin + 1)):
            unused.remove(min(close, key=lambda other: (abs(other - point), other)))
            total += 1
    return total


def match(true: ArrayLike, found: ArrayLike, margin: int) -> float:
    """The F1 of found events against true ones. One may stand for a burst within the margin."""

    def share_near(points: ArrayLike, others: ArrayLike) -> float:
        return float(np.isin(points, np.add.outer(others, range(-margin, margin + 1))).mean())

    precision, recall = share_near(found, true), share_near(true, found)
    return 2 * precision * recall / (precision + recall)


def f1(marks: Sequence[Sequence[int]], changes: Iterable[int]) -> float:
    """Precision is against all the marks together, and recall the mean over their lists."""
    found, lists = {0, *changes}, [{0, *marked} for marked in marks]
    precision = hits(set.union(*lists), found, 5) / len(found)
    recall = float(np.mean([hits(marked, found, 5) / len(marked) for marked in lists]))
    return 2 * precision * recall / (precision + recall)


def cover(marks: Sequence[Sequence[int]], changes: Iterable[int], m: int) -> float:
    """Each marked segment's best Jaccard overlap with a found one, weighted by its length."""
    found = list(pairwise(sorted({0, *changes, m})))

    def overlap(a: int, b: int) -> float:
        return max((min(b, d) - max(a, c)) / (max(b, d) - min(a, c)) for c, d in found)

    segments = (pairwise(sorted({0, *marked, m})) for marked in marks)
    return float(np.mean([sum((b - a) * overlap(a, b) for a, b in each) / m for each in segments]))
