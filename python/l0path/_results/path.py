"""A sequence of solutions, and the ways to choose one."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .._input import checks
from .._input.arrays import Floats, Indices, Names
from .._native import core
from .._optional import require
from .._plots import paths as plots
from . import criteria
from .record import Record
from .solution import Solution, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# What would make a path longer. The other two reasons end a complete path.
_REMEDIES = {
    "max_size": "raise max_size",
    "min_penalty": "lower min_penalty",
    "min_rss": "lower min_rss",
    "time_limit": "raise time_limit",
    "auto": "set min_penalty or max_size",
}


@dataclass(frozen=True)
class Stats:
    """The work that a search did."""

    explorations: int
    insertions: int
    removals: int
    gram_columns: int
    seconds: float


@dataclass(frozen=True, eq=False, repr=False)
class Path(Record, Sequence[Solution]):
    """The `Solution`s for falling penalties, from the empty (or kept) support.

    Attributes
    ----------
    sizes, rss
        One entry for each solution.
    breakpoints
        Solution j is the answer for ``breakpoints[j] < penalty <= breakpoints[j - 1]``. They never
        increase. The last is the least penalty covered, 0 for a complete path.
    stop_reason
        ``"max_size"``, ``"min_penalty"``, ``"min_rss"``, ``"time_limit"``, ``"auto"``,
        ``"exact_fit"``, or ``"exhausted"`` when no atom can lower the rss.
    stats
        The work done. Paths that differ only in this are equal.
    n_samples, n_atoms, fit_intercept, atom_names
        The problem; only samples of positive weight count.
    """

    sizes: Indices
    rss: Floats
    breakpoints: Floats
    stop_reason: str
    stats: Stats = field(compare=False)
    n_samples: int
    n_atoms: int
    fit_intercept: bool
    atom_names: Names
    _rss_floor: float
    _intercepts: Floats
    _supports: Indices  # Of all the solutions, end to end.
    _values: Floats

    @cached_property
    def _ends(self) -> Indices:
        return np.cumsum(self.sizes)

    @cached_property
    def _outline(self) -> Any:
        """The core's copy of all but the supports and values, which makes every choice."""
        ends_exact = self.stop_reason == "exact_fit"
        problem = self.n_samples, self.n_atoms, self.fit_intercept, self._rss_floor
        return core.Outline(self.sizes, self.rss, self.breakpoints, ends_exact, *problem)

    def __len__(self) -> int:
        return len(self.sizes)

    def __iter__(self) -> Iterator[Solution]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [self[j] for j in range(len(self))[index]]
        j = operator.index(index)
        if not -len(self) <= j < len(self):
            raise IndexError(f"index must be within the path's {len(self)} solutions, got {j}")
        own = slice(self._ends[j] - self.sizes[j], self._ends[j])
        return Solution(
            support=self._supports[own],
            values=self._values[own],
            intercept=float(self._intercepts[j]),
            rss=float(self.rss[j]),
            n_atoms=self.n_atoms,
            atom_names=self.atom_names,
        )

    def at_penalty(self, penalty: float) -> Solution:
        """The solution for the cost rss + penalty·size."""
        penalty = checks.nonnegative("penalty", penalty)
        j: int = self._outline.at_penalty(penalty)
        if j < 0:
            raise ValueError(
                f"penalty must exceed {self.breakpoints[-1]:.6g}, where the path ends, "
                f"got {penalty}{self._remedy()}"
            )
        return self[j]

    def at_size(self, size: int) -> Solution:
        """The solution of least rss with at most `size` atoms."""
        j: int = self._outline.at_size(checks.integer("size", size, int(self.sizes[0])))
        return self[j]

    def at_rss(self, rss: float) -> Solution:
        """The solution of fewest atoms whose rss is at most this."""
        j: int = self._outline.at_rss(checks.nonnegative("rss", rss))
        if j < 0:
            raise ValueError(
                f"rss must be at least {self.rss.min():.6g}, the least on the path, "
                f"got {rss}{self._remedy()}"
            )
        return self[j]

    def scores(self, criterion: str = "ebic") -> Floats:
        """Each solution's "ebic", "bic" (or "mdl"), "mdlc", "aic" or "hq". Lower is better."""
        return criteria.scores(self._outline, criterion)

    def select(self, criterion: str = "ebic") -> Solution:
        """The solution of least score. Warns if it is the last of a path that was cut short."""
        best = int(np.argmin(self.scores(criterion)))
        if best == len(self) - 1 and self.stop_reason in _REMEDIES:
            warnings.warn(
                f"{criterion} chose the last solution of a path that was cut short, so a larger "
                f"one may be better{self._remedy()}",
                stacklevel=2,
            )
        return self[best]

    def _remedy(self) -> str:
        return f": {_REMEDIES[self.stop_reason]}" if self.stop_reason in _REMEDIES else ""

    def plot(self, kind: str = "curve", *, criterion: str = "ebic", ax: Axes | None = None) -> Axes:
        """Draw the path and return the axes.

        ``"curve"`` is the cost against the penalty, ``"scores"`` the rss and the criterion against
        the size, and ``"atoms"`` shows which atoms are in at each size.
        """
        checks.choice("kind", kind, ("curve", "scores", "atoms"))
        if kind == "curve":
            return plots.curve(self.sizes, self.rss, self.breakpoints, ax)
        if kind == "scores":
            return plots.scores(self.sizes, self.rss, self.scores(criterion), criterion, ax)
        order = np.lexsort((self.rss, self.sizes))
        best = [self[j] for j in order[np.unique(self.sizes[order], return_index=True)[1]]]
        return plots.atoms([(s.support, s.values) for s in best], self.atom_names, ax)

    def to_frame(self) -> Any:
        """A pandas table with a row for each solution."""
        return require("pandas", "Path.to_frame()").DataFrame(
            {
                "size": self.sizes,
                "rss": self.rss,
                "breakpoint": self.breakpoints,
                "ebic": self.scores(),
                "intercept": self._intercepts,
                "support": [solution.labels for solution in self],
                "values": [solution.values.tolist() for solution in self],
            }
        )

    def __repr__(self) -> str:
        lines = [
            f"Path of {len(self)} solution{'s' * (len(self) > 1)}, stopped by {self.stop_reason}",
            f"{'size':>5} {'rss':>12} {'breakpoint':>12}  change",
        ]
        shown = range(len(self)) if len(self) <= 16 else [*range(10), -1, *range(len(self))[-4:]]
        for j in shown:
            lines.append(f"{'...':>5}" if j < 0 else self._describe(j))
        return "\n".join(lines)

    def _describe(self, j: int) -> str:
        now, before = self[j].labels, self[j - 1].labels if j else []
        changes = [f"+{label}" for label in now if label not in before]
        changes += [f"-{label}" for label in before if label not in now]
        text = shorten(changes, 6, " ")
        return (
            f"{self.sizes[j]:5d} {self.rss[j]:12.6g} {self.breakpoints[j]:12.6g}  {text}".rstrip()
        )
