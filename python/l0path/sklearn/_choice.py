"""The choice from a path by a size, a penalty or a criterion."""

from __future__ import annotations

from typing import Any

from .._input import checks
from .._results import criteria
from .._results.path import Path
from .._results.solution import Solution
from .._types import Integer, Real


class Choosing:
    """Reads an estimator's parameters of these names."""

    criterion: str
    size: Integer | None
    penalty: Real | None
    max_size: Integer | None
    noise: Real | None = None  # For an estimator that has none, or was stored without it.

    def _rules(self) -> dict[str, Any]:
        """Returns the stopping rules that the choice needs."""
        checks.choice("criterion", self.criterion, criteria.CRITERIA)
        checks.noise(self.noise)
        if self.size is not None and self.penalty is not None:
            raise ValueError(
                f"size and penalty must not both be set, got {self.size} and {self.penalty}"
            )
        most = None if self.max_size is None else checks.integer("max_size", self.max_size)
        if self.size is not None:
            size = checks.integer("size", self.size, 0, most)
            return {"max_size": size if most is None else most}
        penalty = None if self.penalty is None else checks.nonnegative("penalty", self.penalty)
        return {"max_size": most, "min_penalty": penalty}

    def _choice(self, path: Path) -> Solution:
        if self.size is not None:
            return path.at_size(self.size)
        if self.penalty is None:
            return path.select(self.criterion, self.noise)
        return path.at_penalty(self.penalty) if self.penalty > path.breakpoints[-1] else path[-1]
