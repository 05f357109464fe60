"""What a fit of a series, a trace or a spectrum assumed."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._optional import require
from .._types import DataFrame
from .record import Record


class ModelWarning(UserWarning):
    """The model does not suit the data, so the answer may be wrong."""


@dataclass(frozen=True, eq=False, repr=False)
class Report(Record):
    """Says what a fit assumed, and what its residual still shows. Print it."""

    _lines: tuple[tuple[str, str, float], ...]
    _score: float

    def to_frame(self) -> DataFrame:
        """A pandas table of each `part` of the model, the `choice` made, and its `gain`.

        The gain is how much the choice lowered the score. It is NaN if there was no rival.
        """
        pandas = require("pandas", "report.to_frame()")
        return pandas.DataFrame(self._lines, columns=["part", "choice", "gain"])

    def __repr__(self) -> str:
        width = max(len(part) for part, _, _ in self._lines)
        return "\n".join(
            f"{part:{width}}  {choice}" + ("" if math.isnan(gain) else f" (gain {gain:.0f})")
            for part, choice, gain in self._lines
        )
