"""The large groups that only fit noise.

A group of r columns gains r noise variances by chance, and a path has the least rss of each size.
So such a group would precede the weaker true features, and no size would have those without it.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from .._input.groups import Groups
from .._input.problem import Problem
from .._native import core
from .._results.path import Path
from .._results.solution import Solution

_MORE_COLUMNS = 8  # Than the smallest group. By chance they gain as a feature with t = 3 does.
_USEFUL_RATIO = 2.0  # An F above this lowers the error of prediction (Mallows, 1973).
_CHANCE = 0.01  # A less likely gain is a signal, of which a ridge may make use.


def noise_columns(problem: Problem, search: Callable[..., Path]) -> NDArray[np.bool_]:
    """Those of the large groups that add no more than noise would to the choice of Bayes."""
    is_noise = np.zeros(problem.A.n, dtype=bool)
    if problem.options.groups is None:
        return is_noise
    numbers = problem.options.groups.numbers
    widths = np.bincount(numbers)
    if not (large := np.flatnonzero(widths >= widths.min() + _MORE_COLUMNS)).size:
        return is_noise
    path = search(problem, "csbr", max_size=None)
    chosen = path._choice("bayes")[0]
    for group in np.setdiff1d(large, numbers[chosen.support]):
        wanted = np.isin(numbers, [*numbers[chosen.support], group])
        with suppress(core.DependenceError):  # In these rows the group is empty.
            fuller = _fit_of(wanted, problem, search)
            is_noise[numbers == group] = _gains_by_chance(chosen, fuller, path)
    return is_noise


def _fit_of(wanted: NDArray[np.bool_], problem: Problem, search: Callable[..., Path]) -> Solution:
    """As one group the columns may depend on each other, as a region does on its towns."""
    labels = np.where(wanted, -1, np.arange(len(wanted)))
    groups, support = Groups.of("groups", labels, len(wanted), None), (int(wanted.argmax()),)
    options = {"groups": groups, "support": support, "max_size": None, "time_limit": None}
    return search(problem, "refit", **options)[0]


def _gains_by_chance(smaller: Solution, larger: Solution, path: Path) -> bool:
    """The F test. It counts the values that are not zero, which allows for a sign constraint."""
    values = np.count_nonzero(larger.values)
    added = values - np.count_nonzero(smaller.values)
    spare = (path.n_samples - path.fit_intercept) * path._n_signals - values
    if added <= 0 or spare <= 0 or larger.rss == 0:
        return False
    ratio = max(smaller.rss / larger.rss - 1, 0) * spare / added
    return bool(ratio < _USEFUL_RATIO and fdtrc(added, spare, ratio) > _CHANCE)
